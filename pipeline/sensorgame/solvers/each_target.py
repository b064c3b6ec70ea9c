"""Where the adversary picks the target too, any solver serves, taking one target at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sensorgame.arrays import Attacks, Floats, Ints, Placement, Singles
from sensorgame.model.problem import Problem
from sensorgame.solvers.interface import Impacts, LowerBounds, Solver


def on_one_target(problem: Problem) -> Problem:
    """What a solver is asked. The targets differ in nothing that bears on which solver suits."""
    return problem.on_target(problem.targets[0])[0] if problem.picks_target else problem


def _parts(problem: Problem, attacks: Attacks) -> Iterator[tuple[Ints, Problem, float]]:
    return ((rows, *problem.on_target(int(attacks[rows[0], -1]))) for rows in problem.by_target(attacks))


class EachTarget(Solver):
    def __init__(self, inner: Solver) -> None:
        self.inner, self.name, self.accuracy = inner, inner.name, inner.accuracy
        self.needs_processes = inner.needs_processes

    @classmethod
    def unsupported(cls, problem: Problem[Any]) -> str:
        return "" if problem.picks_target else "It serves only targets.combine=worst."

    def seconds(self, problem: Problem[Any], attacks: int, placements: int) -> float:
        return self.inner.seconds(on_one_target(problem), attacks, placements)

    def too_large(self, problem: Problem[Any], impacts: int) -> str:
        return self.inner.too_large(on_one_target(problem), impacts)

    def solve(
        self, problem: Problem[Any], parameters: Floats, attacks: Attacks, placements: Sequence[Placement]
    ) -> Impacts:
        shape = len(parameters), len(attacks), len(placements)
        found = Impacts(np.empty(shape), np.empty(shape, dtype=np.uint8), np.empty(shape))
        for rows, picked, weight in _parts(problem, attacks):
            part = self.inner.solve(picked, parameters, attacks[rows, :-1], placements)
            found.value[:, rows], found.status[:, rows] = weight * part.value, part.status
            found.frequency[:, rows] = part.frequency
        return found

    def loosened(self, share: float) -> Solver | None:
        inner = self.inner.loosened(share)
        return inner and EachTarget(inner)

    def lower_bounds(self, problem: Problem[Any], nominal: Floats) -> LowerBounds | None:
        one = self.inner.lower_bounds(on_one_target(problem), nominal)
        return one and _EachTargetsBounds(self.inner, problem, nominal, one)


@dataclass(frozen=True, eq=False)
class _EachTargetsBounds(LowerBounds):
    solver: Solver
    problem: Problem
    nominal: Floats
    any_one: LowerBounds

    @property
    def tones(self) -> int:
        return self.any_one.tones

    def harms(self, attacks: Attacks, monitors: Ints, parameters: Floats) -> Singles:
        order, parts = [], []
        for rows, picked, weight in _parts(self.problem, attacks):
            bounds = self.solver.lower_bounds(picked, self.nominal)
            assert bounds is not None
            harms = bounds.harms(attacks[rows, :-1], monitors, parameters)
            # Rounded down, so that a weighted bound stays one.
            parts.append(
                harms if weight == 1 else np.minimum(harms * np.float64(weight * (1 - 1e-7)), 1e38).astype(np.float32)
            )
            order.append(rows)
        return np.concatenate(parts)[np.argsort(np.concatenate(order))]

    def best(self, harms: Singles, placements: Ints) -> Floats:
        return self.any_one.best(harms, placements)
