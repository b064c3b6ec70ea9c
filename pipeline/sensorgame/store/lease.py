"""A lock for storage that has none, such as S3.

Leases are numbered files, and the highest number holds the study. Taking over is creating the next number, which only
one run can do. The holder keeps rewriting its file; one that stops changing has been abandoned. No clocks are compared.
"""

import json
import os
import socket
import threading
import time
import uuid
from contextlib import suppress
from pathlib import Path

import psutil

from sensorgame.errors import WorkError
from sensorgame.store.folders import Folder

_RELEASED = b"released"


class Lease:
    def __init__(self, folder: Folder, lifetime: float = 60.0) -> None:
        self.retry_seconds = lifetime / 60
        self._folder = folder
        self._lifetime = lifetime
        self._number = 0
        self._renewed = 0.0
        self._seen: tuple[int, bytes | None] | None = None
        self._seen_since = 0.0
        self._ending = threading.Event()
        self._renewer = threading.Thread(target=self._keep_renewing, name="sensorgame-lease", daemon=True)

    def try_acquire(self) -> bool:
        earlier = self._numbers()
        last = max(earlier, default=0)
        if last and not self._is_over(last):
            return False
        self._number, self._renewed = last + 1, time.time()
        # The second test catches a run so slow that the number it wanted has been used and cleared since.
        if not self._folder.create(str(self._number), _heartbeat()) or max(self._numbers()) != self._number:
            return False
        with suppress(WorkError):
            self._folder.delete(map(str, earlier))
        self._renewer.start()
        return True

    def confirm(self) -> None:
        # The wall clock, because a monotonic one stands still while a laptop sleeps.
        if abs(time.time() - self._renewed) > self._lifetime / 2:
            self._renew()

    def release(self) -> None:
        self._ending.set()
        self._renewer.join(timeout=5)
        with suppress(WorkError):  # Then it expires.
            self._folder.write({str(self._number): _RELEASED})

    def _numbers(self) -> list[int]:
        return [int(name) for name in self._folder.names() if name.isdecimal()]

    def _is_over(self, number: int) -> bool:
        heartbeat = self._folder.read(str(number))
        if heartbeat == _RELEASED or _died_here(heartbeat):
            return True
        if self._seen != (number, heartbeat):
            self._seen, self._seen_since = (number, heartbeat), time.monotonic()
        return time.monotonic() - self._seen_since > self._lifetime

    def _keep_renewing(self) -> None:
        while not self._ending.wait(self._lifetime / 6):
            with suppress(WorkError):  # `confirm` reports it before the next write, if it lasts.
                self._renew()

    def _renew(self) -> None:
        started = time.time()
        self._folder.write({str(self._number): _heartbeat()})
        if max(self._numbers(), default=0) != self._number:
            raise WorkError(
                f"This run was silent for so long that another took over its study ({self._folder.location}). "
                "Run the same command again: it will wait for that run and use its results."
            )
        self._renewed = started


def _heartbeat() -> bytes:
    return json.dumps({"machine": _machine(), "pid": os.getpid(), "beat": uuid.uuid4().hex}).encode()


def _died_here(heartbeat: bytes | None) -> bool:
    """A holder on this machine whose process is gone need not be waited for."""
    try:
        holder = json.loads(heartbeat or b"")
        return holder["machine"] == _machine() and not psutil.pid_exists(holder["pid"])
    except (ValueError, KeyError, TypeError):
        return False


def _machine() -> str:
    """Equal only where process ids mean the same: containers can share a host name without sharing those."""
    try:
        return f"{Path('/proc/sys/kernel/random/boot_id').read_text().strip()} {Path('/proc/self/ns/pid').readlink()}"
    except OSError:
        return f"{socket.gethostname()} {psutil.boot_time()}"
