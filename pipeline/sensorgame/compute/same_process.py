"""Tasks for worker threads of this process, whose arguments and results need not be pickled and sent."""

import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from functools import partial

from sensorgame.compute.runners import Finished, Item, Result, Runner

# For each map under way, how to run its task of a given number.
_MAPS: dict[str, Callable[[int], None]] = {}


class SameProcessRunner:
    """Dask schedules and retries each task as usual, but carries only its number. That halves the driver's work."""

    def __init__(self, runner: Runner) -> None:
        self._runner = runner

    @property
    def workers(self) -> int:
        return self._runner.workers

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Finished[Item, Result]:
        flying: dict[int, Item] = {}
        results: dict[int, Result] = {}

        def numbers() -> Iterator[int]:
            for number, item in enumerate(items):
                flying[number] = item
                yield number

        def run(number: int) -> None:
            results[number] = function(flying[number])

        name = uuid.uuid4().hex
        _MAPS[name] = run
        try:
            with closing(self._runner.map(partial(_run, name), numbers())) as finished:
                for number, _ in finished:
                    yield flying.pop(number), results.pop(number)
        finally:
            del _MAPS[name]


def _run(name: str, number: int) -> None:
    if run := _MAPS.get(name):  # Otherwise the map was abandoned while this task waited.
        run(number)
