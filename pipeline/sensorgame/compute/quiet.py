"""Keeping Dask's own reports off the terminal: each failure that matters reaches the user as one `WorkError`."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

SILENT = logging.CRITICAL + 1

_LOGGERS = ("distributed", "dask_jobqueue", "tornado", "asyncio", "bokeh")


@contextmanager
def quiet_dask() -> Iterator[None]:
    # A batch carries its weights on purpose. The filters stay, since restoring them would undo the caller's changes.
    warnings.filterwarnings("ignore", message="Sending large graph")
    warnings.filterwarnings("ignore", message="Mismatched versions found")
    loggers = [logging.getLogger(name) for name in _LOGGERS]
    loggers += [logging.getLogger(name) for name in list(logging.root.manager.loggerDict) if _is_dask(name)]
    levels = {logger: logger.level for logger in loggers}
    if not logging.root.isEnabledFor(logging.DEBUG):
        for logger in loggers:
            logger.setLevel(SILENT)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)


def _is_dask(name: str) -> bool:
    return name.partition(".")[0] in _LOGGERS
