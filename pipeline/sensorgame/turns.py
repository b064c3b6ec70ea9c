"""The overlapping jobs of a sweep take turns, since Matplotlib, Hydra and Python's warning filters are not thread-safe.

A job gives up its turn only while it waits, for the cluster or for a study's lock. Outside a turn, `aside` is idle.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

_LOCK = threading.Lock()
_own = threading.local()


@contextmanager
def turn() -> Iterator[None]:
    _own.state = state = {"holds": False, "over": False}
    try:
        state["holds"] = _LOCK.acquire()
        yield
    finally:
        state["over"] = True
        if state["holds"]:
            state["holds"] = False
            _LOCK.release()


@contextmanager
def aside() -> Iterator[None]:
    state: dict[str, bool] = getattr(_own, "state", {"holds": False})
    if not state["holds"]:
        yield
        return
    state["holds"] = False
    _LOCK.release()
    try:
        yield
    except KeyboardInterrupt:
        state["over"] = True  # Stopping must not wait for another job's report.
        raise
    finally:
        # An abandoned generator may be closed much later, and by any thread.
        if state is getattr(_own, "state", {}) and not state["over"]:
            state["holds"] = _LOCK.acquire()
