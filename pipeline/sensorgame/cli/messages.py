"""Notices and errors, as plain lines on stderr."""

import io
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sensorgame.cli.job import BAD_INPUT, WORK_FAILED
from sensorgame.errors import InputError, SensorGameError, SensorGameWarning
from sensorgame.report.text import plain

# A full disk or a lack of memory is no bug of ours, so a traceback would not help.
EXPECTED_ERRORS = (SensorGameError, OSError, MemoryError)


def tell(kind: str, message: str) -> None:
    sys.stdout.flush()  # keeps the order when both streams go to one file
    # Later lines are indented, so that a line break in a label cannot pass for a message of its own.
    print(f"{kind}: " + "\n  ".join(map(plain, message.split("\n"))), file=sys.stderr, flush=True)


def report_error(error: BaseException) -> tuple[int, str]:
    """Print the error, and give its exit status and its message."""
    message = str(error)
    if isinstance(error, MemoryError):
        message = "Memory ran out. Try fewer workers (cluster.workers) or smaller batches (cluster.batch_size)."
    tell("Error", message)
    return BAD_INPUT if isinstance(error, InputError) else WORK_FAILED, message


@contextmanager
def notices_as_lines() -> Iterator[None]:
    """Show each `SensorGameWarning` when it is raised, and only once within this context."""
    told: set[str] = set()
    with warnings.catch_warnings():
        show_other = warnings.showwarning

        def show(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
            if not issubclass(category, SensorGameWarning):
                show_other(message, category, *where, **more)
            elif str(message) not in told:
                told.add(str(message))
                tell("Notice", str(message))

        warnings.simplefilter("always", SensorGameWarning)
        warnings.showwarning = show
        yield


def tolerate_any_text() -> None:
    """A label that the terminal's encoding lacks must not end a run that has found its answer."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
