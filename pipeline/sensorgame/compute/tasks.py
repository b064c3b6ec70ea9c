"""What a Dask worker runs."""

import pickle
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from sensorgame.compute.builds import build, require_build
from sensorgame.errors import SensorGameError, WorkError


class Sealed:
    """Hides an argument from Dask, which would take a tuple or a string for a task or a key, and walk any list."""

    def __init__(self, item: object) -> None:
        self.item = item


def run_task(driver_build: str | None, pickled_function: bytes, sealed: Sealed) -> object:
    # Checked with each task as well as before the first, because workers can join at any time.
    if driver_build is not None:
        require_build(driver_build, {"a worker": build()})
    try:
        return _load(pickled_function)(sealed.item)
    except SensorGameError:
        raise
    except Exception as error:  # Put into words here, since some errors lose their message when pickled.
        raise WorkError(
            f"A task kept failing on the workers with {type(error).__name__}: {error}. Finished work is kept. Remove "
            "the cause and run the same command again."
        ) from error


@lru_cache(maxsize=4)
def _load(pickled_function: bytes) -> Callable[[Any], object]:
    """The same objects for every task of a run, so that what a solver has prepared for a problem is found again."""
    function: Callable[[Any], object] = pickle.loads(pickled_function)
    return function
