"""Finding, locking and opening a study."""

from collections.abc import Iterator
from contextlib import contextmanager

from sensorgame.errors import InputError, WorkError
from sensorgame.store import locks
from sensorgame.store.catalog import CATALOG, FORMAT, decode_catalog
from sensorgame.store.codecs import decode_group, unchecked_attributes
from sensorgame.store.files import StudyFiles
from sensorgame.store.folders import Folder, ReadOnlyError
from sensorgame.store.identity import StudyKey
from sensorgame.store.layout import ROOT, Layout
from sensorgame.store.roots import open_root
from sensorgame.store.study import StudyStore


@contextmanager
def open_study(root: str | None, key: StudyKey, *, write: bool) -> Iterator[StudyStore]:
    """Open the study that `key` identifies, under `root` or, for None, in memory.

    For writing, it is locked, then created or repaired. A read-only store opens all the same, and fails only once it
    lacks something. For reading, nothing is locked or changed.
    """
    top = open_root(root)
    folder, layout = top.child(f"{key.name}.zarr"), Layout(key)
    exists = _recognise(folder, key)
    if not write:
        if not exists:
            where = "memory" if top.location is None else top.location
            raise InputError(
                f"The store in {where} holds no study with these settings. Run `sensorgame solve` with the same "
                "settings first, or point store.root at the store that has it."
            )
        yield _for_reading(folder, layout, WorkError("The study was opened for reading only."))
        return
    lock = _lock(top, key, exists)
    if isinstance(lock, ReadOnlyError):
        yield _for_reading(folder, layout, lock)
        return
    try:
        _recognise(folder, key)  # The run that was waited for may have been a newer version.
        files = StudyFiles.repaired(folder, layout, lock)
        try:
            yield StudyStore(files)
        finally:
            files.close()
    finally:
        lock.release()


def _lock(top: Folder, key: StudyKey, exists: bool) -> locks.Lock | ReadOnlyError:
    try:
        return locks.acquire(top, key.name)
    except ReadOnlyError as error:
        if not exists:
            raise InputError(str(error)) from error
        return error


def _for_reading(folder: Folder, layout: Layout, refusal: WorkError) -> StudyStore:
    return StudyStore(StudyFiles(folder, layout, decode_catalog(folder.read(CATALOG)), refusal))


def _recognise(folder: Folder, key: StudyKey) -> bool:
    """Whether the study exists. One that this version must leave alone raises."""
    documents = [folder.read(ROOT), folder.read(CATALOG)]
    for document in documents:
        # A later format may do its checksums differently, so its number is believed without one.
        version = unchecked_attributes(document).get("format")
        if isinstance(version, int) and version > FORMAT:
            raise InputError(
                f"The study at {folder.location} has store format {version}, and this sensorgame knows only format "
                f"{FORMAT}. It was left untouched. Upgrade sensorgame, or set store.root to another place."
            )
        attributes = decode_group(document)
        if attributes is not None and attributes.get("identity") != key.identity:
            raise InputError(
                f"{folder.location} holds another study than its name says, so it was renamed or copied over. Move "
                "it away, or set store.root to another place."
            )
    return any(document is not None for document in documents)
