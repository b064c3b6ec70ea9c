"""Solving what a study lacks, and storing each batch as it finishes."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial

import numpy as np

from sensorgame.arrays import Attacks, Codes, Floats, Ints, Placement
from sensorgame.compute.batches import AIM_SECONDS, LEAST_SECONDS, Piece, Sizer, rectangles
from sensorgame.compute.progress import Progress, Silent
from sensorgame.compute.runners import Runner
from sensorgame.errors import WorkError
from sensorgame.model.problem import Problem
from sensorgame.scenarios.sources import ScenarioSource
from sensorgame.solvers.interface import Solver, Status
from sensorgame.store.study import StudyStore, as_placement


@dataclass(frozen=True)
class Tally:
    """`solved` counts every impact that was computed, those `rescued` and those that `failed` included."""

    solved: int = 0
    rescued: int = 0
    failed: int = 0

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(self.solved + other.solved, self.rescued + other.rescued, self.failed + other.failed)


@dataclass(frozen=True, eq=False)
class Batch:
    """One task. It carries its parameters, so that a worker needs no files."""

    block: int
    pieces: Sequence[Piece]
    rows: Ints  # those that any piece uses, in increasing order
    parameters: Floats  # over (rows, parameter)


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
    placements = list(dict.fromkeys(map(as_placement, placements)))

    def gaps(block: int) -> list[Piece]:
        return rectangles(attacks, ((each, store.lacking(each, attacks, block, count)) for each in placements))

    def batches(sizer: Sizer) -> Iterator[Batch]:
        # Each block's gaps are found again when its turn comes, which keeps memory flat.
        for block in unfinished:
            parameters = store.draw(source, block, count)
            for pieces in sizer.batches(gaps(block)):
                rows = np.unique(np.concatenate([piece.rows for piece in pieces]))
                yield Batch(block, pieces, rows, parameters[rows])

    seconds = partial(solver.seconds, problem)
    unfinished, total = [], 0
    for block in range(-(-count // store.block_rows)):
        lacking = sum(np.count_nonzero(store.lacking(each, attacks, block, count)) for each in placements)
        if lacking:
            unfinished.append(block)
            total += int(lacking)
    if not total:
        return Tally()

    store.grow(count, placements)
    work = total * seconds(len(attacks), len(placements)) / (len(attacks) * len(placements))
    # A small job is cut finer, so that every worker gets two batches.
    aim = min(AIM_SECONDS, max(LEAST_SECONDS, work / (2 * runner.workers))) if runner.workers > 1 else AIM_SECONDS
    progress, tally = progress or Silent(), Tally()
    progress.start(total)
    try:
        task = partial(solve_batch, solver, problem)
        with closing(runner.map(task, batches(Sizer(seconds, aim, batch_size)))) as finished:
            for batch, results in finished:
                done = _store(store, batch, results)
                progress.advance(done.solved)
                tally += done
    finally:
        progress.finish()
    return tally


def solve_batch(solver: Solver, problem: Problem, batch: Batch) -> list[tuple[Floats, Codes]]:
    """Runs on a worker. Whatever the solver does, a value leaves as NaN exactly when its status is failed."""
    results = []
    for piece in batch.pieces:
        parameters = batch.parameters[np.searchsorted(batch.rows, piece.rows)]
        found = solver.solve(problem, parameters, piece.attacks, piece.placements)
        values, status = np.asarray(found.value, np.float64), np.asarray(found.status, np.uint8)
        if values.shape != piece.shape or status.shape != piece.shape:
            raise WorkError(f"The solver {solver.name} gave {values.shape} impacts for {piece.shape}. This is a bug.")
        failed = np.isnan(values) | (status == Status.FAILED.value)
        if failed.any():
            values, status = np.where(failed, np.nan, values), np.where(failed, np.uint8(Status.FAILED), status)
        results.append((values, status))
    return results


def _store(store: StudyStore, batch: Batch, results: Sequence[tuple[Floats, Codes]]) -> Tally:
    tally = Tally()
    for piece, (values, status) in zip(batch.pieces, results, strict=True):
        store.put(batch.block * store.block_rows + piece.rows, piece.attacks, piece.placements, values, status)
        rescued, failed = (int(np.count_nonzero(status == code.value)) for code in (Status.RESCUED, Status.FAILED))
        tally += Tally(piece.size, rescued, failed)
    return tally
