"""A worker's way into a study that the driver holds.

A worker only ever creates a chunk that is absent, atomically, and never replaces one. A task that runs twice, or a
worker that wakes long after it was given up for dead, therefore finds the chunk there and cannot take a value away.
Whatever a worker cannot do in that way is left to the driver.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sensorgame.arrays import Codes, Floats, Ints
from sensorgame.errors import SensorGameError, WorkError
from sensorgame.store import codecs
from sensorgame.store.chunks import GAMMA, STATUS, WEIGHT, Chunk
from sensorgame.store.folders import Folder
from sensorgame.store.roots import open_root


@dataclass(frozen=True)
class SharedStudy:
    """It is small, and holds no credentials: a worker uses its own. Out of reach, it raises `WorkError`."""

    location: str
    # A file with a name never used before, there while the driver holds the study. Seeing it tells the driver's store
    # from another at the same path, and from a later run's.
    token: str
    rows: int
    attacks: int

    def create_weights(self, block: int, weights: Floats) -> bool:
        """Whether the block's chunk now holds these first rows of weights, and no others."""
        whole = np.full((self.rows, weights.shape[1]), np.nan)
        whole[: len(weights)] = weights
        return self._create({Chunk(WEIGHT, 0, block): whole})

    def create_impacts(
        self, block: int, column: int, positions: Ints, values: Floats, status: Codes
    ) -> list[Chunk] | None:
        """Store the first rows of a block, over (scenario, attack). The chunks made, or None if others were there."""
        chunks: dict[Chunk, NDArray[Any]] = {}
        for array, part, absent in ((STATUS, status, status == 0), (GAMMA, values, np.isnan(values))):
            if not absent.all():
                whole = np.full((self.rows, self.attacks), 0 if array == STATUS else np.nan, part.dtype)
                whole[: len(part), positions] = part
                chunks[Chunk(array, column, block)] = whole
        return list(chunks) if self._create(chunks) else None

    def blocks(self, column: int, count: int, positions: Ints) -> Iterator[tuple[Floats, Codes]]:
        """As `StudyStore.blocks`. Values that are damaged are NaN, so that the driver looks for itself."""
        folder, shape = self._folder(), (self.rows, self.attacks)
        for block, start in enumerate(range(0, count, self.rows)):
            gamma, codes = (folder.read(Chunk(array, column, block).name) for array in (GAMMA, STATUS))
            values = codecs.decode_block(gamma or b"", np.float64, shape)
            status = np.zeros(shape, np.uint8) if codes is None else codecs.decode_block(codes, np.uint8, shape)
            if values is None or status is None:
                values, status = np.full(shape, np.nan), np.zeros(shape, np.uint8)
            yield values[: count - start].take(positions, axis=1), status[: count - start].take(positions, axis=1)

    def _create(self, chunks: Mapping[Chunk, NDArray[Any]]) -> bool:
        """In the order given. The same bytes count as created: they are this task's, from an earlier try."""
        files = {chunk.name: codecs.encode_block(block) for chunk, block in chunks.items()}
        folder = self._folder()
        return all(folder.create(name, data) or folder.read(name) == data for name, data in files.items())

    def _folder(self) -> Folder:
        folder = _probed(self.location, self.token)
        if folder is None or folder.read(self.token) is None:
            raise WorkError(f"This worker does not see the study that the driver holds at {self.location}.")
        return folder


@lru_cache(maxsize=16)
def _probed(location: str, token: str) -> Folder | None:
    """Remembered, since a store that cannot be reached may take many seconds to say so."""
    try:
        folder = open_root(location)
        return None if folder.read(token) is None else folder
    except SensorGameError:
        return None
