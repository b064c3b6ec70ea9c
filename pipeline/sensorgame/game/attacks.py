"""The attacks that the adversary may choose: sets of inputs, each with a target if it picks that too."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from sensorgame.arrays import Attack, Attacks, Floats, Ints
from sensorgame.model.problem import Problem


@dataclass(frozen=True, eq=False)
class AttackSpace:
    inputs: Ints
    count: int
    # For each target that can be picked, as the end of an attack, the inputs that may be attacked to harm it.
    open_to: dict[tuple[int, ...], Ints]

    @classmethod
    def of(cls, problem: Problem, inputs: Ints) -> "AttackSpace":
        model = problem.model
        open_to: dict[tuple[int, ...], Ints] = {(): inputs}
        if problem.picks_target:
            labels = np.array(model.inputs, dtype=object)[inputs]
            open_to = {(target,): inputs[labels != model.outputs[target]] for target in problem.targets}
        return cls(
            inputs, problem.attacked, {end: some for end, some in open_to.items() if len(some) >= problem.attacked}
        )

    @property
    def total(self) -> int:
        return sum(math.comb(len(inputs), self.count) for inputs in self.open_to.values())

    def first(self) -> Attacks:
        end, inputs = next(iter(self.open_to.items()))
        return np.array([[*inputs[: self.count], *end]], dtype=np.int64)

    def every(self) -> Attacks:
        sets = (
            (*each, *end) for end, inputs in self.open_to.items() for each in combinations(inputs.tolist(), self.count)
        )
        return np.array(sorted(sets), dtype=np.int64)

    def neighbours(self, attack: Attack) -> set[Attack]:
        """Those that differ from it in one input, or in the target."""
        members, end = attack[: self.count], attack[self.count :]
        others = np.setdiff1d(self.open_to[end], members).tolist()
        found = {(*sorted([*kept, other]), *end) for kept in combinations(members, self.count - 1) for other in others}
        return found | {members + end for end, inputs in self.open_to.items() if np.isin(members, inputs).all()}

    def ceilings(self, reach: dict[tuple[int, ...], Floats], attacks: Attacks) -> Floats:
        """No placement lets these attacks do more. `reach` is the root of each input's impact alone, with no sensor.

        The target's signal is the sum of those from each input, so `sqrt(impact) <= sum(reach)`, by the triangle
        inequality. The impacts against sensors obey no such rule, since inputs can cancel at a sensor.
        """
        roots = [reach[tuple(attack[self.count :])][attack[: self.count]].sum() for attack in attacks.tolist()]
        return np.square(np.array(roots, dtype=np.float64))

    def ceiling(self, reach: dict[tuple[int, ...], Floats]) -> float:
        return max(float(np.sort(reach[end][inputs])[-self.count :].sum()) ** 2 for end, inputs in self.open_to.items())

    def above(self, reach: dict[tuple[int, ...], Floats], cutoff: float) -> Iterator[Attacks]:
        """All whose ceiling is over the cutoff, in groups that differ only in their first input."""

        def branch(rest: tuple[int, ...], inputs: Ints, roots: Floats, needed: float, left: int) -> Iterator[Attacks]:
            if left == 1:
                if len(heads := inputs[roots > needed]):
                    yield np.column_stack([heads, np.tile(np.array(rest, dtype=np.int64), (len(heads), 1))])
                return
            for place in np.argsort(-roots, kind="stable").tolist():
                if place >= left - 1 and roots[place] + np.sort(roots[:place])[1 - left :].sum() > needed:
                    lowered = needed - roots[place] if math.isfinite(roots[place]) else -1.0
                    yield from branch((int(inputs[place]), *rest), inputs[:place], roots[:place], lowered, left - 1)

        for end, inputs in self.open_to.items():
            yield from branch(end, inputs, reach[end][inputs], math.sqrt(cutoff), self.count)
