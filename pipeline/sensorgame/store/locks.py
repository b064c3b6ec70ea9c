"""One writer to a study at a time. A killed run never blocks the next."""

import errno
import os
import sys
import time
from typing import Protocol

from sensorgame.errors import notice
from sensorgame.store.folders import Folder, LocalFolder
from sensorgame.store.lease import Lease
from sensorgame.turns import aside

# What a file system without locks answers, such as Lustre mounted with noflock.
_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)


class Lock(Protocol):
    retry_seconds: float

    def try_acquire(self) -> bool: ...

    def confirm(self) -> None:
        """Raise `WorkError` if the lock has passed to another run."""

    def release(self) -> None: ...


def acquire(root: Folder, name: str) -> Lock:
    """Wait until this run holds the study called `name`, saying so if that takes a wait."""
    lock: Lock = Lease(root.child(f"{name}.lease"))
    if isinstance(root, LocalFolder) and sys.platform != "win32":
        try:
            return _wait_for(FileLock(root, f"{name}.lock"), root)
        except NotImplementedError:
            pass
    return _wait_for(lock, root)


def _wait_for(lock: Lock, root: Folder) -> Lock:
    if not lock.try_acquire():
        notice(f"Another run is writing this study in {root.location}. Waiting for it; Ctrl-C stops waiting.")
        with aside():  # The holder may be another job of this sweep.
            while not lock.try_acquire():
                time.sleep(lock.retry_seconds)
    return lock


class FileLock:
    """The system's own lock, which ends with its process. The file stays: removing it would let two runs in."""

    retry_seconds = 0.1

    def __init__(self, root: LocalFolder, name: str) -> None:
        self._root = root
        self._name = name
        self._descriptor = -1

    def try_acquire(self) -> bool:
        import fcntl

        with self._root.explained():
            self._root.path.mkdir(parents=True, exist_ok=True)
            self._descriptor = os.open(self._root.path / self._name, os.O_RDWR | os.O_CREAT, 0o666)
            try:
                fcntl.flock(self._descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError as error:
                self.release()
                if error.errno in _NO_LOCKS:
                    raise NotImplementedError from error
                if error.errno not in (errno.EAGAIN, errno.EACCES):
                    raise
                return False
        return True

    def confirm(self) -> None:
        """The system never takes a lock away."""

    def release(self) -> None:
        os.close(self._descriptor)
