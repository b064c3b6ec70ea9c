"""The one document that says what a study holds.

Zarr spreads a study's shape over several files, none with a checksum, which a killed run leaves at odds. So the
catalog is written first and alone is trusted, and those files are derived from it.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from sensorgame.arrays import Placement
from sensorgame.store.chunks import Chunk
from sensorgame.store.codecs import decode_group, encode_group

FORMAT = 1
CATALOG = "catalog/zarr.json"


@dataclass(frozen=True)
class Catalog:
    identity: str
    scenarios: int = 0
    placements: tuple[Placement, ...] = ()
    # Chunks known to have been written, which tells a deleted one from one never solved. There may be more.
    chunks: frozenset[Chunk] = frozenset()

    def encode(self) -> bytes:
        return encode_group(
            {
                "format": FORMAT,
                "identity": self.identity,
                "scenarios": self.scenarios,
                "placements": self.placements,
                "chunks": _runs(self.chunks),
            }
        )


def decode_catalog(document: bytes | None) -> Catalog | None:
    """None when the document is absent or damaged."""
    found = decode_group(document)
    if found is None:
        return None
    chunks = frozenset(
        Chunk(array, column, block)
        for array, runs in found["chunks"].items()
        for column, start, stop in runs
        for block in range(start, stop)
    )
    return Catalog(found["identity"], found["scenarios"], tuple(map(tuple, found["placements"])), chunks)


def _runs(chunks: Iterable[Chunk]) -> dict[str, list[list[int]]]:
    """For each array, `[column, start, stop]` for every run of consecutive blocks."""
    arrays: dict[str, list[list[int]]] = {}
    for array, column, block in sorted(chunks):
        runs = arrays.setdefault(array, [])
        if runs and runs[-1][0] == column and runs[-1][2] == block:
            runs[-1][2] += 1
        else:
            runs.append([column, block, block + 1])
    return arrays
