"""A study's impacts, weights and search records, addressed by scenario, attack and placement."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sensorgame.arrays import Attacks, Codes, Floats, Ints, Mask, Placement, lone_inputs
from sensorgame.errors import WorkError, notice
from sensorgame.scenarios.sources import ScenarioSource
from sensorgame.store.chunks import GAMMA, STATUS, WEIGHT, Chunk
from sensorgame.store.codecs import Scalar
from sensorgame.store.files import StudyFiles
from sensorgame.store.folders import ReadOnlyError
from sensorgame.store.searches import decode_record, encode_record, record_name
from sensorgame.store.shared import SharedStudy
from sensorgame.store.survey import CORRUPT, survey

# Chunks that are decoded at one time, which is also how many go to an object store together.
_COLUMNS_AT_ONCE = 16


def as_placement(vertices: Iterable[int]) -> Placement:
    return tuple(sorted({int(vertex) for vertex in vertices}))


class StudyStore:
    """Made by `open_study`. It is for one thread."""

    def __init__(self, files: StudyFiles) -> None:
        self._files = files
        self._layout = files.layout
        self._columns: dict[Placement, int] = {}
        self._unsaved_records: dict[str, bytes] = {}

    @property
    def location(self) -> str | None:
        """The path or URL of the Zarr group, or None in memory."""
        return self._files.folder.location

    @property
    def writable(self) -> bool:
        return self._files.writable

    @property
    def placements(self) -> tuple[Placement, ...]:
        return self._files.catalog.placements

    @property
    def scenarios(self) -> int:
        """The length of the scenario axis. An unfinished study has unsolved rows within it."""
        return self._files.catalog.scenarios

    @property
    def block_rows(self) -> int:
        """Scenarios in a block, which depends on the network alone."""
        return self._layout.rows

    def blocks(self, placement: Placement, attacks: Attacks, count: int) -> Iterator[tuple[Floats, Codes]]:
        """Values and statuses over (scenario, attack) for the first `count` scenarios, with NaN for what is absent."""
        positions, column = self.positions(attacks), self.column(placement)
        for block, start in enumerate(range(0, count, self.block_rows)):
            rows = min(self.block_rows, count - start)
            values, status = self._read_impacts(column, block)
            shape = (rows, len(positions))
            yield (
                np.full(shape, np.nan) if values is None else values[:rows].take(positions, axis=1),
                np.zeros(shape, np.uint8) if status is None else status[:rows].take(positions, axis=1),
            )

    def lacking(self, placement: Placement, attacks: Attacks, block: int, count: int) -> Mask:
        """Over (scenario, attack): which entries of one block, within the first `count` scenarios, are NaN."""
        start, stop = self._layout.span(block, count)
        positions = self.positions(attacks)
        values = self._read(GAMMA, self.column(placement), block, np.float64)
        if values is None:
            return np.ones((stop - start, len(positions)), dtype=bool)
        return np.isnan(values[: stop - start].take(positions, axis=1))

    def parameters(self, start: int, stop: int) -> Floats:
        """Over (scenario, parameter). The store calls them weights."""
        weights = np.full((stop - start, self._layout.parameters), np.nan)
        for block in range(start // self.block_rows, -(-stop // self.block_rows)):
            first, last = self._layout.span(block, stop)
            held = self._read(WEIGHT, 0, block, np.float64)
            if held is not None:
                weights[max(first - start, 0) : last - start] = held[max(start - first, 0) : last - first]
        absent = np.flatnonzero(np.isnan(weights[:, 0]))
        if len(absent):
            raise WorkError(
                f"The study at {self.location} lacks the weights of scenario {start + absent[0]}. Run "
                "`sensorgame solve` with the same settings to finish it."
            )
        return weights

    def grow(self, scenarios: int, placements: Sequence[Placement]) -> None:
        """Make room for that many scenarios, and append the placements that are new."""
        self._files.require_lock()
        new = [placement for placement in dict.fromkeys(map(as_placement, placements)) if self.column(placement) < 0]
        for placement in new:
            if not placement or placement[0] < 0 or placement[-1] >= len(self._layout.members):
                raise ValueError(f"{placement} is not a set of this model's outputs")
        if new or scenarios > self.scenarios:
            self._files.grow(int(scenarios), new)

    def draw(self, source: ScenarioSource, block: int, count: int) -> Floats:
        """The weights of one block, within the first `count` scenarios, drawing and storing those not yet held."""
        start, stop = self._layout.span(block, count)
        if stop > self.scenarios:
            raise ValueError("grow the study before drawing its weights")
        weights = self._editable(self._read(WEIGHT, 0, block, np.float64), WEIGHT)
        held = int(np.count_nonzero(~np.isnan(weights[:, 0])))
        if start + held < stop:
            weights[held : stop - start] = source.parameters(start + held, stop)
            self._files.write({Chunk(WEIGHT, 0, block): weights})
        return weights[: stop - start]

    def put(
        self, scenarios: Ints, attacks: Attacks, placements: Sequence[Placement], values: Floats, status: Codes
    ) -> None:
        """Store arrays over (scenario, attack, placement). The scenarios lie in one block, whose weights are drawn."""
        blocks, rows = np.divmod(scenarios, self.block_rows)
        block, columns = int(blocks[0]), [self.column(placement) for placement in placements]
        if (blocks != block).any() or scenarios.max() >= self.scenarios or min(columns) < 0:
            raise ValueError("the entries must lie in one block of the grown study")
        where = _cells(rows, self.positions(attacks))
        for first in range(0, len(columns), _COLUMNS_AT_ONCE):
            new_values, new_status = {}, {}
            for index, column in enumerate(columns[first : first + _COLUMNS_AT_ONCE], first):
                old_values, old_status = self._read_impacts(column, block)
                if old_status is not None or status[:, :, index].any():
                    codes = np.zeros(self._layout.chunk_shape(STATUS), np.uint8) if old_status is None else old_status
                    new_status[Chunk(STATUS, column, block)] = codes = codes.copy()
                    codes[where] = status[:, :, index]
                if not np.isnan(values[:, :, index]).all():
                    new_values[Chunk(GAMMA, column, block)] = merged = self._editable(old_values, GAMMA)
                    merged[where] = values[:, :, index]
            self._files.write(new_status)
            self._files.write(new_values)

    def holds(self, placement: Placement, block: int) -> bool:
        """Whether anything of that block has been stored against the placement."""
        column = self.column(placement)
        return self._files.holds(Chunk(GAMMA, column, block)) or self._files.holds(Chunk(STATUS, column, block))

    def holds_weights(self, block: int) -> bool:
        return self._files.holds(Chunk(WEIGHT, 0, block))

    def shared(self) -> SharedStudy:
        """What a worker needs to create chunks and to read them. `adopt` those that it reports."""
        return SharedStudy(str(self.location), self._files.token(), self.block_rows, self._layout.attacks)

    def adopt(self, chunks: Iterable[Chunk]) -> None:
        self._files.adopt(chunks)

    def record_search(self, settings_digest: str, certificate: Mapping[str, Any]) -> None:
        """Save that a search finished. `certificate` must be strict JSON: no infinity and no NaN."""
        name, record = record_name(settings_digest), encode_record(settings_digest, certificate)
        try:
            self._files.write_files({name: record})
        except ReadOnlyError:
            # A read-only store that held every impact can still give this run its answer.
            self._unsaved_records[name] = record

    def search_record(self, settings_digest: str) -> dict[str, Any] | None:
        name = record_name(settings_digest)
        document = self._unsaved_records.get(name) or self._files.folder.read(name)
        if document is None:
            return None
        certificate = decode_record(name, document)
        if certificate is None:
            if not self._files.writable:
                raise self._files.damage_error(f"{name} {CORRUPT}")
            notice(f"In the study at {self.location}, {name} {CORRUPT}. The search is run again.")
        return certificate

    def check(self) -> list[str]:
        """Read the whole study, and name each damaged piece."""
        return survey(self._files.folder, self._layout).problems

    def column(self, placement: Placement) -> int:
        """The placement's index along its axis, or -1."""
        known = len(self._columns)
        self._columns.update({held: column for column, held in enumerate(self.placements[known:], known)})
        return self._columns.get(as_placement(placement), -1)

    def positions(self, attacks: Attacks) -> Ints:
        """The attack axis holds every input that is open to attack."""
        inputs, axis = lone_inputs(attacks), self._layout.key.problem.open_inputs
        positions = np.minimum(np.searchsorted(axis, inputs), len(axis) - 1)
        if (axis[positions] != inputs).any():
            raise ValueError("an attack must be an input other than the target")
        return positions

    def _read_impacts(self, column: int, block: int) -> tuple[Floats | None, Codes | None]:
        # In the reverse order of writing, so that a reader beside a writer never sees a value without its status.
        values = self._read(GAMMA, column, block, np.float64)
        status = self._read(STATUS, column, block, np.uint8)
        # Finding the status damaged drops the values too.
        dropped = self._files.writable and not self._files.holds(Chunk(GAMMA, column, block))
        return None if dropped else values, status

    def _read(self, array: str, column: int, block: int, dtype: type[Scalar]) -> NDArray[Scalar] | None:
        if column < 0 or block * self.block_rows >= self.scenarios:
            return None
        return self._files.read(Chunk(array, column, block), dtype)

    def _editable(self, held: Floats | None, array: str) -> Floats:
        return np.full(self._layout.chunk_shape(array), np.nan) if held is None else held.copy()


def _cells(rows: Ints, positions: Ints) -> tuple[Ints | slice, Ints | slice]:
    """An index for rows by positions. A slice, where one will do, is ten times faster."""
    down, across = _as_slice(rows), _as_slice(positions)
    return (rows[:, None], positions) if down is rows and across is positions else (down, across)


def _as_slice(indices: Ints) -> Ints | slice:
    return slice(indices[0], indices[-1] + 1) if (np.diff(indices) == 1).all() else indices
