"""A study's impacts: solved into the store where they are lacking, and read back as payoffs."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from sensorgame.arrays import Floats, Ints, Placement
from sensorgame.compute.fill import fill
from sensorgame.compute.progress import Progress
from sensorgame.compute.runners import Runner
from sensorgame.errors import WorkError
from sensorgame.risk.measures import Measure
from sensorgame.risk.reduction import Summary, summarise
from sensorgame.store import StudyStore
from sensorgame.study.setup import Study


class UnsolvedError(WorkError):
    """The store lacks something, and this run may not solve it."""


@dataclass(eq=False)
class Ledger:
    """With no `runner` it only reads."""

    study: Study
    store: StudyStore
    runner: Runner | None = None
    progress: Progress | None = None
    solved: int = field(default=0, init=False)

    def summary(
        self, attacks: Ints, placements: Sequence[Placement], measure: Measure, interval: tuple[int, int] | None = None
    ) -> Summary:
        """Over (attack, placement), from all of the measure's scenarios and never from a part of them."""
        study = self.study
        if self.runner is not None:
            job = study.solver, study.system, study.source, measure.count, attacks, placements
            self.solved += fill(self.store, *job, self.runner, self.progress, study.settings.cluster.batch_size).solved
        streams = (partial(self.store.blocks, placement, count=measure.count) for placement in placements)
        summary = Summary.stacked([summarise(stream, attacks, measure, interval) for stream in streams], len(attacks))
        if missing := int(summary.missing.sum()):
            raise UnsolvedError(
                f"The study is unfinished: {missing:,} of the {measure.count * summary.missing.size:,} impacts that "
                f"these settings need are missing from {self.store.location}."
            )
        return summary

    def samples(self, attack: int, placement: Placement, count: int) -> Floats:
        """One pair's impact in each scenario."""
        return np.concatenate([values[:, 0] for values, _ in self.store.blocks(placement, np.array([attack]), count)])
