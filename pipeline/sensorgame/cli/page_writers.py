"""Processes that write a sweep's pages. Drawing holds the GIL, so in the driver it would hold up the other jobs."""

import gc
import os
import pickle
import queue
import subprocess
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from sensorgame.compute.signals import raise_if_interrupted
from sensorgame.errors import SensorGameWarning, notice
from sensorgame.turns import aside

Publish = Callable[[Any, Path], list[Path]]

_NICENESS = 5
_LOADED_AHEAD = (
    "sensorgame.report.page.study",
    "sensorgame.report.page.sweep",
    "scipy.optimize",  # for NetworkX's layout
    "matplotlib.backends.backend_pdf",
    "matplotlib.backends.backend_svg",
)


class PageWriters:
    """Until some are started, and whenever one fails, a page is written in this process."""

    def __init__(self) -> None:
        self._all: list[subprocess.Popen[bytes]] = []
        self._idle: queue.SimpleQueue[subprocess.Popen[bytes]] = queue.SimpleQueue()

    def start(self, count: int) -> None:
        """Each ends with this process, when its input closes. In a group of its own, it never hears Ctrl-C."""
        command, pipe = [sys.executable, "-P", "-m", __name__], subprocess.PIPE
        same_code = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
        with suppress(OSError):
            while len(self._all) < count:
                writer = subprocess.Popen(
                    command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, env=same_code, process_group=0
                )
                self._all.append(writer)
                self._idle.put(writer)

    def publish(self, publish: Publish, content: Any, folder: Path) -> list[Path]:
        answer = self._ask(pickle.dumps((publish, content, folder.absolute()))) if self._all else None
        if answer is None:
            return publish(content, folder)
        names, notices = answer
        for message in notices:
            notice(message)
        return [folder / name for name in names]

    def _ask(self, request: bytes) -> tuple[list[str], list[str]] | None:
        with aside():
            writer = self._idle.get()
            assert writer.stdin is not None
            assert writer.stdout is not None
            try:
                writer.stdin.write(request)
                writer.stdin.flush()
                answer: tuple[list[str], list[str]] = pickle.load(writer.stdout)
            except (OSError, ValueError, EOFError, pickle.UnpicklingError):
                raise_if_interrupted()
                return None
            finally:
                self._idle.put(writer)
        return answer

    def close(self) -> None:
        while self._all:
            with suppress(OSError), self._all.pop() as writer:
                writer.kill()


def _serve() -> None:
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    # The libraries load while the driver starts up, on the cores that it leaves idle.
    with suppress(OSError):
        os.nice(_NICENESS)
    gc.disable()
    for module in _LOADED_AHEAD:
        import_module(module)
    gc.freeze()
    gc.enable()
    with suppress(EOFError):
        while True:
            publish, content, folder = pickle.load(sys.stdin.buffer)
            with warnings.catch_warnings(record=True, action="always", category=SensorGameWarning) as heard:
                names = [path.name for path in publish(content, folder)]
            pickle.dump((names, [str(each.message) for each in heard if each.category is SensorGameWarning]), answers)
            answers.flush()


if __name__ == "__main__":
    _serve()
