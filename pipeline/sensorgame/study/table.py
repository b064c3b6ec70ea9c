"""A study's table of impacts: solved where it is lacking, and read back as payoffs."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from sensorgame.arrays import Attack, Attacks, Floats, Mask, Placement
from sensorgame.compute.batches import AIM_SECONDS, MOST_VALUES
from sensorgame.compute.fill import fill
from sensorgame.compute.progress import Progress, Silent
from sensorgame.compute.reducing import reduced_by_workers
from sensorgame.compute.runners import InlineRunner, Runner, in_order
from sensorgame.errors import WorkError
from sensorgame.model.problem import Problem
from sensorgame.risk.measures import Measure
from sensorgame.risk.reduction import Summary, summarise, summarise_table
from sensorgame.solvers.interface import Solver
from sensorgame.store import StudyStore
from sensorgame.study.setup import Study

# Payoffs this close differ only in digits that the solver does not vouch for.
TIES = 2e-7


class InaccurateError(WorkError):
    """A side question has no sure answer. The message completes "..., because"."""


class UnsolvedError(WorkError):
    """The store lacks something, and this run may not solve it."""


@dataclass(eq=False)
class ImpactTable:
    """With no `runner` it only reads."""

    study: Study
    store: StudyStore
    runner: Runner | None = None
    progress: Progress | None = None
    solved: int = field(default=0, init=False)

    def summary(
        self,
        attacks: Attacks,
        placements: Sequence[Placement],
        measure: Measure,
        interval: tuple[int, int] | None = None,
        after_batch: Callable[[], None] = lambda: None,
    ) -> Summary:
        """Over (attack, placement), from all of the measure's scenarios and never from a part of them."""
        study = self.study
        reduced: dict[Placement, Summary] = {}
        if self.runner is not None:
            job = study.solver, study.problem, study.source, measure.count, attacks, placements
            watching = _Watching(self, self.progress or Silent(), after_batch)
            tally = fill(self.store, *job, self.runner, watching, study.settings.cluster.batch_size)
            if tally.by_workers > MOST_VALUES:
                reduced = reduced_by_workers(self.store, attacks, placements, measure, interval, self.runner)
        columns = [
            reduced.get(each)
            or summarise(partial(self.store.blocks, each, count=measure.count), attacks, measure, interval)
            for each in placements
        ]
        summary = Summary.stacked(columns, len(attacks))
        if missing := int(summary.missing.sum()):
            raise UnsolvedError(
                f"The study is unfinished: {missing:,} of the {measure.count * summary.missing.size:,} impacts that "
                f"these settings need are missing from {self.store.location}."
            )
        return summary

    def impacts(self, attack: Attack, placement: Placement, count: int) -> Floats:
        """One pair's, in each scenario."""
        return np.concatenate([values[:, 0] for values, _ in self.store.blocks(placement, np.array([attack]), count)])


@dataclass(frozen=True)
class _Watching:
    """Counts each batch as it is stored, so that the count holds even if `after_batch` ends the work."""

    table: ImpactTable
    shown: Progress
    after_batch: Callable[[], None]

    def start(self, total: int) -> None:
        self.shown.start(total)

    def advance(self, done: int) -> None:
        self.table.solved += done
        self.shown.advance(done)
        self.after_batch()

    def finish(self) -> None:
        self.shown.finish()


def unstored_payoffs(
    study: Study, attacks: Attacks, placements: Sequence[Placement], measure: Measure, runner: Runner | None = None
) -> Floats:
    """Over (attack, placement). For side questions, which touch neither the store nor the count of solved impacts."""
    summary = unstored_summary(study, attacks, placements, measure, runner)
    if undecided(summary).any():
        raise InaccurateError(f"{int(summary.failed.sum()):,} of its impacts could not be solved accurately")
    return summary.payoff


def unstored_summary(
    study: Study,
    attacks: Attacks,
    placements: Sequence[Placement],
    measure: Measure,
    runner: Runner | None,
    interval: tuple[int, int] | None = None,
) -> Summary:
    workers, count = runner or InlineRunner(), measure.count
    if len(groups := study.problem.by_target(attacks)) > 1:
        parts = [unstored_summary(study, attacks[rows], placements, measure, runner, interval) for rows in groups]
        return Summary.of_groups(parts, groups)

    def blocks(columns: slice) -> Iterator[Floats]:
        some = placements[columns]
        by_time = AIM_SECONDS / max(study.solver.seconds(study.problem, len(attacks), len(some)), 1e-9)
        rows = max(int(min(by_time, MOST_VALUES / len(attacks) / len(some), -(-count // workers.workers))), 1)
        batches = (study.source.parameters(start, min(start + rows, count)) for start in range(0, count, rows))
        return in_order(workers, partial(_solved, study.solver, study.problem, attacks, some), batches)

    return summarise_table(blocks, len(attacks), len(placements), measure, interval)


def undecided(summary: Summary) -> Mask:
    """The payoffs that failed impacts could change."""
    return summary.least_payoff < summary.payoff * (1 - TIES)


def _solved(
    solver: Solver, problem: Problem, attacks: Attacks, placements: Sequence[Placement], parameters: Floats
) -> Floats:
    return solver.solve(problem, parameters, attacks, placements).value.transpose(0, 2, 1)
