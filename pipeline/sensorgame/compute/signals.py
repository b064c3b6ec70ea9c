"""Making Ctrl-C and SIGTERM stop a run in good order."""

import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from types import FrameType

import psutil

# Wrappers and schedulers signal both a process and its group, so a repeat this soon is the same request.
_ECHO_SECONDS = 1.0


class Interrupted(KeyboardInterrupt):
    def __init__(self, number: int) -> None:
        super().__init__(signal.Signals(number).name)
        self.exit_status = 128 + number


@dataclass
class _State:
    received: int | None = None
    received_at: float = 0.0
    holding: bool = False


_state = _State()


@contextmanager
def interruptible() -> Iterator[None]:
    """Within this, Ctrl-C and SIGTERM raise `Interrupted`. A second one, if stopping hangs, ends the run at once."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = {number: signal.signal(number, _handle) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
        raise_if_interrupted()
    except Exception:
        raise_if_interrupted()  # Compiled code can turn an interrupt into an error of its own.
        raise
    finally:
        _state.received = None
        for number, handler in previous.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)


def raise_if_interrupted() -> None:
    """For loops to call: Python drops an exception that is raised in a finaliser or in a callback from C."""
    if _state.received is not None:
        raise Interrupted(_state.received)


@contextmanager
def held_back() -> Iterator[None]:
    """Let a short step finish before an interrupt is raised, where half of it would leave something running."""
    was_holding, earlier = _state.holding, _state.received
    _state.holding = True
    try:
        yield
    finally:
        _state.holding = was_holding
        if earlier is None and not was_holding:
            raise_if_interrupted()


def _handle(number: int, _frame: FrameType | None) -> None:
    if _state.received is None:
        _state.received, _state.received_at = number, time.monotonic()
        if not _state.holding:
            raise Interrupted(number)
    elif time.monotonic() - _state.received_at > _ECHO_SECONDS:
        # Safe at any moment, as the store survives a kill.
        for child in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                child.kill()
        with suppress(OSError):
            os.write(2, b"\nStopped at once. Finished work is kept: run the same command again to resume.\n")
        os._exit(128 + number)
