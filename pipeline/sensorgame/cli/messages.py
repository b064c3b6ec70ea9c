"""Notices and errors, as plain lines on stderr."""

import io
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sensorgame.cli.job import BAD_INPUT, WORK_FAILED
from sensorgame.errors import InputError, SensorGameError, SensorGameWarning
from sensorgame.report.text import plain

# A full disk or a lack of memory is no bug of ours, so a traceback would not help.
EXPECTED_ERRORS = (SensorGameError, OSError, MemoryError)


_current = threading.local()


class Transcript(io.TextIOBase):
    """A job's standard output, with its messages in between. While `held`, it keeps them for later."""

    def __init__(self, output: Any, *, held: bool) -> None:
        self._output, self.held = output, held
        self._kept: list[tuple[bool, str]] = []
        self._lock = threading.RLock()
        self.told: set[str] = set()

    @property
    def encoding(self) -> str:  # type: ignore[override]
        return getattr(self._output, "encoding", None) or "utf-8"

    def isatty(self) -> bool:
        return bool(self._output.isatty())

    def write(self, text: str, *, is_message: bool = False) -> int:
        with self._lock:
            if self.held:
                self._kept.append((is_message, text))
            else:
                self._output.flush()  # keeps the order when both streams go to one file
                print(text, end="", file=sys.stderr if is_message else self._output, flush=True)
        return len(text)

    def release(self) -> None:
        with self._lock:
            self.held, kept, self._kept = False, self._kept, []
            for is_message, text in kept:
                self.write(text, is_message=is_message)

    @contextmanager
    def listening(self) -> Iterator[None]:
        """Within this, the thread's notices and errors come here, and each notice only once."""
        earlier, _current.transcript = getattr(_current, "transcript", None), self
        try:
            yield
        finally:
            _current.transcript = earlier


def _transcript() -> Transcript:
    return getattr(_current, "transcript", None) or Transcript(sys.stdout, held=False)


def tell(kind: str, message: str) -> None:
    # Later lines are indented, so that a line break in a label cannot pass for a message of its own.
    _transcript().write(f"{kind}: " + "\n  ".join(map(plain, message.split("\n"))) + "\n", is_message=True)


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
    with warnings.catch_warnings(), Transcript(sys.stdout, held=False).listening():
        show_other = warnings.showwarning

        def show(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
            if not issubclass(category, SensorGameWarning):
                show_other(message, category, *where, **more)
            elif str(message) not in (told := _transcript().told):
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
