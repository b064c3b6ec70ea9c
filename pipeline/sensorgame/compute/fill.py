"""Solving what a study lacks, and storing each batch as it finishes.

Where a chunk is still absent and quick to solve, one task owns it: the worker draws, solves and writes, and reports
only counts. All else comes back to the driver, which merges it into the chunks.
"""

from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from sensorgame.arrays import Attacks, Codes, Floats, Ints, Placement
from sensorgame.compute.batches import (
    AIM_SECONDS,
    LEAST_SECONDS,
    MOST_OWNED_VALUES,
    OWNED_SECONDS,
    Piece,
    Sizer,
    chunks_per_piece,
    rectangles,
)
from sensorgame.compute.progress import Progress, Silent
from sensorgame.compute.runners import InlineRunner, Runner
from sensorgame.errors import WorkError, notice
from sensorgame.model.problem import Problem
from sensorgame.scenarios.sources import ScenarioSource
from sensorgame.solvers.interface import Solver, Status
from sensorgame.store.chunks import WEIGHT, Chunk
from sensorgame.store.shared import SharedStudy
from sensorgame.store.study import StudyStore, as_placement


@dataclass(frozen=True)
class Tally:
    """`solved` counts every impact that was computed, those `rescued` and those that `failed` included."""

    solved: int = 0
    rescued: int = 0
    failed: int = 0
    # Those that workers stored themselves.
    by_workers: int = field(default=0, compare=False)

    @classmethod
    def of(cls, status: Codes) -> "Tally":
        return cls(
            status.size, *(int(np.count_nonzero(status == code.value)) for code in (Status.RESCUED, Status.FAILED))
        )

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(*(mine + theirs for mine, theirs in zip(vars(self).values(), vars(other).values(), strict=True)))


@dataclass(frozen=True, eq=False)
class Batch:
    """Pieces of one block. With `columns`, it is one piece that owns those chunks."""

    block: int
    pieces: Sequence[Piece]
    rows: Ints  # those that any piece uses, in increasing order
    parameters: Floats | None  # over (rows, parameter), or None for the worker to draw and store
    columns: Sequence[int] = ()


@dataclass
class _Report:
    """What a task sends back."""

    written: Tally = Tally()
    chunks: list[Chunk] = field(default_factory=list)
    # For the driver to store: a block, a piece of it, and that piece's values and statuses.
    unwritten: list[tuple[int, Piece, Floats, Codes]] = field(default_factory=list)
    unreachable: bool = False


@dataclass(frozen=True, eq=False)
class _Task:
    """Runs on a worker."""

    solver: Solver
    problem: Problem
    source: ScenarioSource | None
    shared: SharedStudy | None
    positions: Ints
    block_rows: int

    def __call__(self, batches: Sequence[Batch]) -> _Report:
        report = _Report()
        for batch in batches:
            parameters = batch.parameters
            if parameters is None:
                assert self.source is not None
                start = batch.block * self.block_rows
                parameters = self.source.parameters(start, start + len(batch.rows))
            for piece in batch.pieces:
                values, status = self._solved(parameters[np.searchsorted(batch.rows, piece.rows)], piece)
                if not (batch.columns and self._written(batch, parameters, values, status, report)):
                    report.unwritten.append((batch.block, piece, values, status))
        return report

    def _solved(self, parameters: Floats, piece: Piece) -> tuple[Floats, Codes]:
        """Whatever the solver does, a value leaves as NaN exactly when its status is failed."""
        found = self.solver.solve(self.problem, parameters, piece.attacks, piece.placements)
        values, status = np.asarray(found.value, np.float64), np.asarray(found.status, np.uint8)
        if values.shape != piece.shape or status.shape != piece.shape:
            raise WorkError(
                f"The solver {self.solver.name} gave {values.shape} impacts for {piece.shape}. This is a bug."
            )
        failed = np.isnan(values) | (status == Status.FAILED.value)
        if failed.any():
            values, status = np.where(failed, np.nan, values), np.where(failed, np.uint8(Status.FAILED), status)
        return values, status

    def _written(self, batch: Batch, parameters: Floats, values: Floats, status: Codes, report: _Report) -> bool:
        assert self.shared is not None
        chunks = [Chunk(WEIGHT, 0, batch.block)]
        try:
            if batch.parameters is None and not self.shared.create_weights(batch.block, parameters):
                return False
            for index, column in enumerate(batch.columns):
                made = self.shared.create_impacts(
                    batch.block, column, self.positions, values[..., index], status[..., index]
                )
                if made is None:
                    return False
                chunks += made
        except WorkError:
            report.unreachable = True
            return False
        report.chunks += chunks
        report.written += replace(Tally.of(status), by_workers=status.size)
        return True


def fill(
    store: StudyStore,
    solver: Solver,
    problem: Problem,
    source: ScenarioSource,
    count: int,
    attacks: Attacks,
    placements: Sequence[Placement],
    runner: Runner,
    progress: Progress | None = None,
    batch_size: int | None = None,
) -> Tally:
    """Solve the NaN entries among the first `count` scenarios x `attacks` x `placements`, and no others."""
    attacks = np.unique(np.asarray(attacks, dtype=np.int64), axis=0)
    gaps = _Gaps(store, source, count, attacks, list(dict.fromkeys(map(as_placement, placements))))
    if not gaps.total:
        return Tally()

    store.grow(count, gaps.placements)
    seconds = partial(solver.seconds, problem)
    per_value = seconds(len(attacks), len(gaps.placements)) / (len(attacks) * len(gaps.placements))
    workers = runner.workers
    # A small job is cut finer, so that every worker gets two batches.
    share = max(LEAST_SECONDS, gaps.total * per_value / (2 * workers))
    sizer = Sizer(seconds, min(AIM_SECONDS, share) if workers > 1 else AIM_SECONDS, batch_size)
    width = 0
    if not (batch_size or store.location is None or isinstance(runner, InlineRunner)):
        rows = min(count, store.block_rows)
        cost = lambda chunks: rows * seconds(len(attacks), chunks)  # noqa: E731
        width = chunks_per_piece(cost, rows * len(attacks), len(gaps.placements), min(share, OWNED_SECONDS))

    def tasks() -> Iterator[list[Batch]]:
        """Owned batches are packed together, into ever shorter tasks so that the workers end together."""
        task: list[Batch] = []
        values, left = 0, gaps.total
        for batch in gaps.batches(sizer, width):
            size = sum(piece.size for piece in batch.pieces)
            aim = min(OWNED_SECONDS, left * per_value / (3 * runner.workers)) / max(per_value, 1e-12)
            if task and not (batch.columns and task[0].columns and values + size <= min(aim, MOST_OWNED_VALUES)):
                yield task
                task, values = [], 0
            task.append(batch)
            values, left = values + size, left - size
        yield task

    shared = store.shared() if width else None
    task = _Task(solver, problem, source if gaps.drawn else None, shared, store.positions(attacks), store.block_rows)
    progress, tally = progress or Silent(), Tally()
    progress.start(gaps.total)
    try:
        with closing(runner.map(task, tasks())) as finished:
            for batches, report in finished:
                done = gaps.close(batches, report)
                progress.advance(done.solved)
                tally += done
    finally:
        progress.finish()
    return tally


class _Gaps:
    """What the store lacks. Each block's gaps are found again when its turn comes, which keeps memory flat."""

    def __init__(
        self, store: StudyStore, source: ScenarioSource, count: int, attacks: Attacks, placements: list[Placement]
    ) -> None:
        self._store, self._source, self._count, self._attacks = store, source, count, attacks
        self.placements = placements
        # A list of scenarios is too large to go with every task.
        self.drawn = source.available is None
        lacking = {block: self._lacking(block) for block in range(-(-count // store.block_rows))}
        self._unfinished = [block for block, values in lacking.items() if values]
        self.total = sum(lacking.values())
        self._told = False

    def _rows(self, block: int) -> int:
        return min(self._store.block_rows, self._count - block * self._store.block_rows)

    def _lacking(self, block: int) -> int:
        return sum(
            int(np.count_nonzero(self._store.lacking(each, self._attacks, block, self._count)))
            if self._store.holds(each, block) or not self._store.writable
            else self._rows(block) * len(self._attacks)
            for each in self.placements
        )

    def batches(self, sizer: Sizer, width: int) -> Iterator[Batch]:
        """Absent chunks are owned `width` at a time, unless that is 0."""
        store, attacks = self._store, self._attacks
        for block in self._unfinished:
            absent = dict.fromkeys(each for each in self.placements if width and not store.holds(each, block))
            others = [each for each in self.placements if each not in absent]
            pieces = rectangles(attacks, ((each, store.lacking(each, attacks, block, self._count)) for each in others))
            by_worker = self.drawn and not pieces and not store.holds_weights(block)
            parameters = None if by_worker else store.draw(self._source, block, self._count)
            rows, owned = np.arange(self._rows(block)), tuple(absent)
            for some in (owned[start : start + width] for start in range(0, len(owned), width or 1)):
                yield Batch(block, [Piece(rows, attacks, some)], rows, parameters, list(map(store.column, some)))
            for part in sizer.batches(pieces):
                assert parameters is not None
                used = np.unique(np.concatenate([piece.rows for piece in part]))
                yield Batch(block, part, used, parameters[used])

    def close(self, batches: Sequence[Batch], report: _Report) -> Tally:
        store, tally = self._store, report.written
        store.adopt(report.chunks)
        if report.unreachable and not self._told:
            self._told = True
            notice(
                f"A worker cannot write to the store at {store.location}, so its results pass through this process, "
                "which can feed about 25 workers. For more, put store.root where every worker can write."
            )
        for block, piece, values, status in report.unwritten:
            if batches[0].columns:
                store.draw(self._source, block, self._count)
            store.put(block * store.block_rows + piece.rows, piece.attacks, piece.placements, values, status)
            tally += Tally.of(status)
        return tally
