"""The table of impacts for attacks that are more than one input, which `store/columns.py` folds into its columns."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sensorgame.arrays import Attack, Attacks, Floats, Placement
from sensorgame.compute.progress import Progress, Silent
from sensorgame.model.problem import Problem
from sensorgame.risk.measures import Measure
from sensorgame.risk.reduction import Summary
from sensorgame.solvers.interface import Impacts, Solver
from sensorgame.store.columns import fold, unfold
from sensorgame.study.table import ImpactTable


class FoldedTable(ImpactTable):
    def summary(
        self,
        attacks: Attacks,
        placements: Sequence[Placement],
        measure: Measure,
        interval: tuple[int, int] | None = None,
        after_batch: Callable[[], None] = lambda: None,
    ) -> Summary:
        groups: dict[Attack, list[int]] = defaultdict(list)
        for row, attack in enumerate(attacks.tolist()):
            groups[tuple(attack[1:])].append(row)
        study, progress = self.study, _OneBar(self.progress or Silent(), len(attacks) * len(placements) * measure.count)
        inner, parts = (
            ImpactTable(replace(study, solver=_Unfolding(study.solver)), self.store, self.runner, progress),
            [],
        )
        try:
            for rest, rows in groups.items():
                columns, before = [fold(study.problem, rest, placement) for placement in placements], inner.solved
                parts.append(inner.summary(attacks[rows, :1], columns, measure, interval, after_batch))
                progress.pass_over(len(rows) * len(columns) * measure.count - (inner.solved - before))
        finally:
            self.solved += inner.solved
            progress.close()
        return Summary.of_groups(parts, list(groups.values()))

    def impacts(self, attack: Attack, placement: Placement, count: int) -> Floats:
        return super().impacts(attack[:1], fold(self.study.problem, attack[1:], placement), count)


class _Unfolding(Solver):
    """The columns of one call hold the same rest of an attack."""

    def __init__(self, inner: Solver) -> None:
        self._inner, self.name = inner, inner.name

    @classmethod
    def unsupported(cls, problem: Problem[Any]) -> str:
        return ""

    def seconds(self, problem: Problem[Any], attacks: int, placements: int) -> float:
        return self._inner.seconds(problem, attacks, placements)

    def solve(
        self, problem: Problem[Any], parameters: Floats, attacks: Attacks, placements: Sequence[Placement]
    ) -> Impacts:
        rests, sensors = zip(*(unfold(problem, column) for column in placements), strict=True)
        (rest,) = set(rests)
        return self._inner.solve(problem, parameters, np.hstack([attacks, np.tile(rest, (len(attacks), 1))]), sensors)


@dataclass(eq=False)
class _OneBar:
    """Shows many small fills as one, from when the first of them has something to solve."""

    shown: Progress
    total: int
    started: bool = False

    def start(self, total: int) -> None:
        if not self.started:
            self.shown.start(self.total)
        self.started = True

    def advance(self, done: int) -> None:
        self.shown.advance(done)

    def pass_over(self, stored: int) -> None:
        self.total -= stored
        if self.started and stored:
            self.shown.advance(stored)

    def finish(self) -> None:
        """Another fill may follow."""

    def close(self) -> None:
        if self.started:
            self.shown.finish()
