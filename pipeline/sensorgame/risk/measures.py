"""The risk measures, each a function of one pair's impacts over the scenarios."""

import math
from dataclasses import dataclass
from fractions import Fraction


@dataclass(frozen=True)
class Measure:
    """`var` is the `rank`-th smallest of `count` impacts, and `cvar` the mean of their worst share `beta`."""

    name: str
    count: int
    rank: int
    beta: float

    @classmethod
    def of(cls, name: str, beta: float, count: int) -> "Measure":
        """Every measure is at least its `rank`-th smallest impact, which is what the search's bounds rest on."""
        return cls(name, count, {"max": count, "mean": 1}.get(name) or var_rank(count, beta), beta)

    def at_rank(self, rank: int) -> "Measure":
        return Measure("var", self.count, rank, self.beta)


def var_rank(count: int, beta: float) -> int:
    """`ceil(count (1 - beta))`, with `beta` read as the decimal that was typed: floats put 150 x 0.82 above 123."""
    return math.ceil(count * (1 - Fraction(repr(float(beta)))))
