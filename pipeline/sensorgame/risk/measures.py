"""The risk measures, each a function of one pair's impacts over the scenarios, and what a sample says of them."""

import math
from bisect import bisect_left
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from scipy.special import betainc

from sensorgame.arrays import Floats
from sensorgame.errors import InputError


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

    def deciding_scenario(self, impacts: Floats) -> tuple[int, int]:
        """The scenario that decides a finite payoff, and its rank. A mean has none, so the VaR's stands in."""
        rank = var_rank(self.count, self.beta) if self.name == "mean" else self.rank
        rank = min(rank, int(np.isfinite(impacts).sum()))
        return int(np.argsort(impacts, kind="stable")[rank - 1]), rank


def var_rank(count: int, beta: float) -> int:
    """`ceil(count (1 - beta))`, with `beta` read as the decimal that was typed: floats put 150 x 0.82 above 123."""
    return math.ceil(count * (1 - Fraction(repr(float(beta)))))


def scenario_count(epsilon: float, beta1: float) -> int:
    """`ceil(ln(2 / beta1) / (2 epsilon^2))`.

    With that many, an estimated probability is within `epsilon` of the true one, with confidence `1 - beta1`.
    """
    for key, value in (("risk.epsilon", epsilon), ("risk.beta1", beta1)):
        if not 0 < value < 1:
            raise InputError(f"{key} is {value}. Set it to a number strictly between 0 and 1.")
    count = math.log(2 / beta1) / 2 / epsilon / epsilon
    if math.isinf(count):
        raise InputError(f"risk.epsilon={epsilon} and risk.beta1={beta1} ask for too many scenarios. Raise them.")
    return math.ceil(count)


def interval_ranks(count: int, beta: float, miss: float) -> tuple[int, int]:
    """Order statistics that bracket the true VaR, each side failing with a probability of at most `miss / 2`.

    The number of impacts under the VaR is binomial. Rank 0 stands for no harm, and rank `count + 1` for infinity.
    """
    ranks = range(1, count + 1)
    low = bisect_left(ranks, True, key=lambda rank: bool(betainc(count - rank + 1, rank, beta) > miss / 2))
    high = bisect_left(ranks, True, key=lambda rank: bool(betainc(rank, count - rank + 1, 1 - beta) <= miss / 2))
    return low, high + 1
