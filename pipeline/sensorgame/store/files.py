"""A study's chunks and catalog, kept consistent whenever the process dies.

Three orders of writing see to that: the catalog before what is derived from it, labels and weights before impacts,
and a status before its impact. An impact that is present therefore has all that goes with it.
"""

import uuid
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sensorgame.arrays import Placement
from sensorgame.errors import WorkError, notice
from sensorgame.store import codecs
from sensorgame.store.catalog import CATALOG, Catalog, decode_catalog
from sensorgame.store.chunks import GAMMA, STATUS, WEIGHT, Chunk
from sensorgame.store.folders import PARTIAL, Folder
from sensorgame.store.layout import Layout
from sensorgame.store.locks import Lock
from sensorgame.store.searches import is_record
from sensorgame.store.survey import CORRUPT, MISSING, describe, survey

_NAMED_AT_MOST = 10


class StudyFiles:
    def __init__(self, folder: Folder, layout: Layout, catalog: Catalog | None, access: Lock | WorkError) -> None:
        """`catalog` is None when it is damaged. `access` is the lock held, or the error for any try at writing."""
        self.folder = folder
        self.layout = layout
        self._catalog = catalog
        self._access = access
        # The chunks that count while the lock is held, which saves looking for the others.
        self._chunks = set(catalog.chunks if catalog else ())
        self._committed: bytes | None = None
        self._token: str | None = None

    @classmethod
    def repaired(cls, folder: Folder, layout: Layout, lock: Lock) -> "StudyFiles":
        """Create the study, or check all of it and drop or rewrite what is damaged."""
        is_new = all(name.endswith(PARTIAL) for name in folder.names())
        found = survey(folder, layout)
        files = cls(folder, layout, found.catalog, lock)
        files._chunks = found.sound
        files._committed = folder.read(CATALOG)
        # Until something is stored, files that are out of step are just an interrupted creation.
        if found.problems and not is_new and (found.sound or found.lost or found.rubbish):
            files._announce(found.problems)
        if any(not name.endswith(PARTIAL) for name in found.rubbish):
            files._forget_searches()
        folder.delete(found.rubbish)
        files._discard(found.lost)
        if decode_catalog(files._committed) is None:
            files._commit(files.catalog)
        files.write_files(found.stale)
        return files

    @property
    def catalog(self) -> Catalog:
        if self._catalog is None:
            raise self.damage_error(f"{CATALOG} is missing or {CORRUPT}")
        return self._catalog

    @property
    def writable(self) -> bool:
        return not isinstance(self._access, WorkError)

    def require_lock(self) -> None:
        if isinstance(self._access, WorkError):
            raise self._access
        self._access.confirm()

    def holds(self, chunk: Chunk) -> bool:
        return chunk in self._chunks

    def read(self, chunk: Chunk, dtype: type[codecs.Scalar]) -> NDArray[codecs.Scalar] | None:
        """None for a chunk never written. A damaged one is dropped under the lock, and is an error otherwise."""
        if self.writable and chunk not in self._chunks:
            return None
        data = self.folder.read(chunk.name)
        if data is None and chunk not in self._chunks:
            return None
        block = codecs.decode_block(data or b"", dtype, self.layout.chunk_shape(chunk.array))
        if block is not None:
            return block
        problem = f"{describe(chunk, self.layout, self.catalog)} {MISSING if data is None else CORRUPT}"
        if not self.writable:
            raise self.damage_error(problem)
        self._announce([problem])
        self._discard([chunk])
        return self.read(chunk, dtype) if chunk.array == WEIGHT and chunk in self._chunks else None

    def write(self, blocks: Mapping[Chunk, NDArray[Any]]) -> None:
        self.write_files({chunk.name: codecs.encode_block(block) for chunk, block in blocks.items()})
        self._chunks.update(blocks)

    def token(self) -> str:
        """The file by which workers know this store and this hold on it. The next holder clears it as rubbish."""
        if self._token is None:
            token = f"writer-{uuid.uuid4().hex}{PARTIAL}"
            self.write_files({token: b"Workers may write while this file is here."})
            self._token = token
        return self._token

    def adopt(self, chunks: Iterable[Chunk]) -> None:
        """Chunks that workers have created."""
        self.require_lock()
        self._chunks.update(chunks)

    def write_files(self, files: Mapping[str, bytes]) -> None:
        if files:
            self.require_lock()
            self.folder.write(files)

    def grow(self, scenarios: int, appended: Sequence[Placement]) -> None:
        known = self.catalog
        grown = replace(known, scenarios=max(scenarios, known.scenarios), placements=(*known.placements, *appended))
        self._commit(grown)
        self.write_files(self.layout.label_chunks(grown.placements, len(known.placements)))
        self.write_files(self.layout.shape_files(grown))
        self._catalog = grown

    def close(self) -> None:
        """Turn late workers away, and list the chunks. That only helps to name deleted ones, so it may fail."""
        with suppress(WorkError):
            self.folder.delete(filter(None, [self._token]))
            if self._chunks != self.catalog.chunks:
                self._commit(self.catalog)

    def damage_error(self, problem: str) -> WorkError:
        return WorkError(
            f"The study at {self.folder.location} is damaged: {problem}. `sensorgame solve` with the same settings "
            "repairs it, provided that it can write to the store."
        )

    def _commit(self, catalog: Catalog) -> None:
        self.require_lock()
        # Where locks do not reach across machines, two runs could give one column to two placements.
        if self.folder.read(CATALOG) != self._committed:
            raise WorkError(
                f"The study at {self.folder.location} was changed while this run held its lock. If another machine "
                "is writing it, the file system does not share locks: let that run finish. Then run this one again."
            )
        document = replace(catalog, chunks=frozenset(self._chunks)).encode()
        self.folder.write({CATALOG: document}, durable=True)
        self._committed = document
        self._catalog = replace(self.catalog, chunks=frozenset(self._chunks))

    def _discard(self, lost: Iterable[Chunk]) -> None:
        """Draw lost weights again. Impacts and their statuses go together, so that both are solved again."""
        lost = sorted(lost)
        if not lost:
            return
        self.require_lock()
        places = [chunk for chunk in lost if chunk.array != WEIGHT]
        dropped = [chunk._replace(array=array) for array in (GAMMA, STATUS) for chunk in places]
        if dropped:
            self._forget_searches()
        self.folder.delete(chunk.name for chunk in dropped)
        self._chunks.difference_update(dropped)
        for chunk in lost:
            if chunk.array == WEIGHT:
                start, stop = self.layout.span(chunk.block, self.catalog.scenarios)
                weights = np.full(self.layout.chunk_shape(WEIGHT), np.nan)
                weights[: stop - start] = self.layout.key.source.parameters(start, stop)
                self.write({chunk: weights})
        self._commit(self.catalog)

    def _forget_searches(self) -> None:
        """A certificate may rest on impacts that are about to go. Searching again solves only what is lacking."""
        self.folder.delete(filter(is_record, self.folder.names()))

    def _announce(self, problems: Sequence[str]) -> None:
        more = f"; and {len(problems) - _NAMED_AT_MOST} more" if len(problems) > _NAMED_AT_MOST else ""
        notice(
            f"Repairing the study at {self.folder.location}: {'; '.join(problems[:_NAMED_AT_MOST])}{more}. "
            "Any impact that was lost is solved again."
        )
