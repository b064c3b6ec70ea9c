"""Where a store's bytes live: on a disk or in memory. `remote.py` adds object stores."""

import errno
import os
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Protocol

from sensorgame.errors import WorkError

# Ends the name of a file that is still being written. One that a killed run left behind is rubbish.
PARTIAL = ".partial"


class ReadOnlyError(WorkError):
    """The store refuses to be written."""


class Folder(Protocol):
    """Files named by relative paths with "/". Every failure is a `WorkError`."""

    @property
    def location(self) -> str | None:
        """A path or URL to show, or None in memory."""

    def child(self, name: str) -> "Folder": ...

    def names(self) -> list[str]:
        """Every file, at any depth."""

    def read(self, name: str) -> bytes | None:
        """The file's bytes, or None when there is no such file."""

    def read_many(self, names: Sequence[str]) -> Iterator[bytes | None]: ...

    def write(self, files: Mapping[str, bytes], *, durable: bool = False) -> None:
        """Replace each file atomically, in any order. A `durable` one also survives a power cut."""

    def create(self, name: str, data: bytes) -> bool:
        """Write a file unless it exists, and say whether it was written. Of several callers, one succeeds."""

    def delete(self, names: Iterable[str]) -> None: ...


def explain(error: OSError, location: str) -> WorkError:
    cause = error.strerror or str(error)
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return WorkError(
            f"The disk that holds {location} is full ({cause}). Finished work is kept: free some space, or move the "
            "store and set store.root, then run the same command again."
        )
    if isinstance(error, PermissionError) or error.errno == errno.EROFS:
        return ReadOnlyError(
            f"The store at {location} is read-only or closed to you ({cause}). Change its permissions, or copy it to "
            "a place that you can write and set store.root."
        )
    return WorkError(
        f"The store at {location} cannot be used ({cause}). Check its file system, or set store.root to another "
        "place, then run the same command again."
    )


class LocalFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.location = str(path)

    def child(self, name: str) -> "LocalFolder":
        return LocalFolder(self.path / name)

    def names(self) -> list[str]:
        def fail(error: OSError) -> None:
            if not isinstance(error, FileNotFoundError):
                raise error

        found: list[str] = []
        with self.explained():
            for parent, _, files in os.walk(self.path, onerror=fail, followlinks=True):
                prefix = "".join(f"{part}/" for part in Path(parent).relative_to(self.path).parts)
                found += [prefix + file for file in files]
        return found

    def read(self, name: str) -> bytes | None:
        with self.explained():
            try:
                return (self.path / name).read_bytes()
            except FileNotFoundError:
                return None

    def read_many(self, names: Sequence[str]) -> Iterator[bytes | None]:
        return map(self.read, names)

    def write(self, files: Mapping[str, bytes], *, durable: bool = False) -> None:
        with self.explained():
            for name, data in files.items():
                _put(self.path / name, data, Path.replace, durable=durable)

    def create(self, name: str, data: bytes) -> bool:
        with self.explained():
            try:
                _put(self.path / name, data, _link, durable=False)
            except FileExistsError:
                return False
        return True

    def delete(self, names: Iterable[str]) -> None:
        with self.explained():
            for name in names:
                (self.path / name).unlink(missing_ok=True)

    @contextmanager
    def explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise explain(error, self.location) from error


def _put(path: Path, data: bytes, commit: Callable[[Path, Path], object], *, durable: bool) -> None:
    partial = path.with_name(f"{path.name}.{uuid.uuid4().hex[:12]}{PARTIAL}")
    if not path.parent.is_dir():
        path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with partial.open("wb") as file:
            file.write(data)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        commit(partial, path)
    except BaseException:
        with suppress(OSError):
            partial.unlink()
        raise


def _link(partial: Path, path: Path) -> None:
    """Like renaming, but it raises `FileExistsError` and does not replace."""
    try:
        path.hardlink_to(partial)
    except OSError as error:
        if error.errno not in (errno.EPERM, errno.ENOTSUP, errno.ENOSYS):
            raise
        # Without hard links, as on FAT, a killed run can leave half a file. Its checksum then gives it away.
        with path.open("xb") as file:
            file.write(partial.read_bytes())
    partial.unlink(missing_ok=True)


class MemoryFolder:
    location = None

    def __init__(self) -> None:
        self._files: dict[str, bytes] = {}
        self._children: dict[str, MemoryFolder] = {}

    def child(self, name: str) -> "MemoryFolder":
        return self._children.setdefault(name, MemoryFolder())

    def names(self) -> list[str]:
        return list(self._files)

    def read(self, name: str) -> bytes | None:
        return self._files.get(name)

    def read_many(self, names: Sequence[str]) -> Iterator[bytes | None]:
        return map(self.read, names)

    def write(self, files: Mapping[str, bytes], *, durable: bool = False) -> None:
        self._files.update(files)

    def create(self, name: str, data: bytes) -> bool:
        if name in self._files:
            return False
        self._files[name] = data
        return True

    def delete(self, names: Iterable[str]) -> None:
        for name in names:
            self._files.pop(name, None)
