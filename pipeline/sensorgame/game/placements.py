"""The placements that the detector may choose, and the set cover that decides which of them are admissible."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import numpy as np

from sensorgame.arrays import Floats, Ints, Mask, Placement
from sensorgame.errors import WorkError
from sensorgame.highs import minimise
from sensorgame.model.graph import OUT_OF_REACH, Graph
from sensorgame.model.problem import Problem

_ATTACKS_AT_ONCE = 256
# Up to this many admissible placements, bounding each costs less than branching to leave most of them out.
_FEW, _MOST_BRANCHES = 2048, 30_000
# Up to this many needs, trying the ways to meet each is quicker than setting up an integer program.
_FEW_NEEDS = 10


class TooManyError(Exception):
    """Listing the admissible placements would take too long."""


@dataclass(frozen=True, eq=False)
class PlacementSpace:
    """A placement is the `fixed` sensors and `picks` of the `free` outputs, or as many as a budget pays for.

    A further sensor never raises a payoff, so only placements that leave no room for another are considered.

    A sensor *covers* an attacked input if its relative degree is no higher than any target's, and a placement is
    admissible if it covers all. Only the `critical` inputs need testing, less those that a fixed sensor covers.
    `covers` is over (critical input, free output).
    """

    fixed: Placement
    free: Ints
    # With a budget, the most that it pays for.
    picks: int
    critical: Ints
    covers: Mask
    # Each output's, and the budget for all the sensors, the fixed ones included.
    costs: Floats | None = None
    budget: float = math.inf

    @classmethod
    def of(
        cls,
        problem: Problem,
        inputs: Ints,
        allowed: Ints,
        fixed: Placement,
        count: int,
        costs: Floats | None = None,
        budget: float = math.inf,
    ) -> "PlacementSpace":
        """With `costs`, the `budget` takes the place of `count`."""
        free = np.setdiff1d(allowed, np.array(fixed, dtype=np.int64))
        critical, covers = _needs(problem, inputs)
        uncovered = ~covers[:, list(fixed)].any(axis=1)
        space = cls(fixed, free, count - len(fixed), critical[uncovered], covers[uncovered][:, free], costs, budget)
        return (
            space if costs is None else replace(space, picks=int((np.sort(costs[free]).cumsum() <= space.left).sum()))
        )

    def with_picks(self, picks: int) -> "PlacementSpace":
        return replace(self, picks=picks, costs=None, budget=math.inf)

    @cached_property
    def prices(self) -> Floats:
        """Of the free outputs. A count is a budget at a price of 1 each."""
        return np.ones(len(self.free)) if self.costs is None else self.costs[self.free]

    @property
    def left(self) -> float:
        """For the free outputs. Sums such as 0.1 + 0.2 must not pass a budget of 0.3 by rounding."""
        return self.picks if self.costs is None else self.budget * (1 + 1e-12) - self.costs[list(self.fixed)].sum()

    @property
    def uncoverable(self) -> Ints:
        """The inputs that no allowed sensor covers."""
        return self.critical[~self.covers.any(axis=1)]

    @cached_property
    def few(self) -> list[Placement] | None:
        """Every admissible placement, or None if they are many or hard to list."""
        try:
            admissible = list(islice(self.admissible(_MOST_BRANCHES), _FEW + 1))
        except TooManyError:
            return None
        return admissible if len(admissible) <= _FEW else None

    @property
    def total(self) -> int:
        """How many placements there are, admissible or not. With unequal costs, no fewer."""
        fewest = int((np.sort(self.prices)[::-1].cumsum() <= self.left).sum())
        return sum(math.comb(len(self.free), size) for size in range(fewest, self.picks + 1))

    def placement(self, picked: Iterable[int]) -> Placement:
        """From places in `free`."""
        return tuple(sorted([*self.fixed, *(int(self.free[place]) for place in picked)]))

    def filled(self, preferred: Iterable[int]) -> Placement:
        """Take each of these places in `free`, in turn, if there is room for it."""
        picked: list[int] = []
        left = self.left
        for place in dict.fromkeys(preferred):
            if self.prices[place] <= left:
                picked, left = [*picked, place], left - self.prices[place]
        return self.placement(picked)

    @cached_property
    def fewest_picks(self) -> list[int] | None:
        """The smallest or cheapest admissible choice, whatever room there is. None if all of `free` would not do."""
        return smallest_cover(self.covers, None if self.costs is None else self.prices)

    def one_admissible(self) -> Placement | None:
        if self.fewest_picks is None or self.prices[self.fewest_picks].sum() > self.left:
            return None
        return self.filled([*self.fewest_picks, *range(len(self.free))])

    def admissible(self, most_branches: float = math.inf) -> Iterator[Placement]:
        """Each once. Past that many branches it raises `TooManyError`."""
        if self.one_admissible() is None:
            return
        everywhere = np.ones(len(self.free), dtype=bool)
        by_count = self.costs is None or self.picks == 0
        branches = self._completions([], everywhere, self.covers) if by_count else self._within_budget([], self.covers)
        for number, placement in enumerate(branches):
            if number > most_branches:
                raise TooManyError
            if placement is not None:
                yield placement

    def _completions(self, picked: list[int], available: Mask, uncovered: Mask) -> Iterator[Placement | None]:
        """None for a dead end. The first attack still uncovered decides which outputs are tried next."""
        left = self.picks - len(picked)
        if left == 0 or least_picks_needed(uncovered & available) > left:
            yield None if len(uncovered) else self.placement(picked)
            return
        tried = uncovered.all(axis=0) if left == 1 or len(uncovered) == 0 else uncovered[0]
        available = available.copy()
        for place in np.flatnonzero(tried & available).tolist():
            if available.sum() < left:
                return
            available[place] = False
            yield from self._completions([*picked, place], available, uncovered[~uncovered[:, place]])
        yield None

    def _within_budget(self, picked: list[int], uncovered: Mask) -> Iterator[Placement | None]:
        last, further = next_picks(self.prices, picked, self.left)
        yield from (self.placement([*picked, place]) for place in last[uncovered[:, last].all(axis=0)].tolist())
        for place in further.tolist():
            if least_picks_needed(uncovered[:, place:]) <= self.picks - len(picked):
                yield from self._within_budget([*picked, place], uncovered[~uncovered[:, place]])
        yield None


def next_picks(prices: Floats, picked: list[int], budget: float) -> tuple[Ints, Ints]:
    """The places after those picked that leave no room for any other sensor, and those that lead on to such a place."""
    left, start = budget - prices[picked].sum(), picked[-1] + 1 if picked else 0
    open_prices = np.append(prices, np.inf)
    open_prices[picked] = np.inf
    before = np.minimum.accumulate(np.append(np.inf, open_prices))[start:-2]
    after = np.minimum.accumulate(open_prices[::-1])[::-1][start + 1 :]
    room, all_later = left - prices[start:], np.cumsum(prices[start:][::-1])[::-1]
    # If even all the later ones leave room for one that was passed over, an earlier branch holds those placements.
    possible = (room >= 0) & (left - all_later < before)
    return start + np.flatnonzero(possible & (room < np.minimum(before, after))), start + np.flatnonzero(
        possible & (room >= after)
    )


def _needs(problem: Problem, inputs: Ints) -> tuple[Ints, Mask]:
    """The critical inputs, and over (critical input, output) which sensors cover them."""
    outputs, targets = np.arange(len(problem.model.outputs)), np.array(problem.targets)
    critical, parts = [inputs[:0]], [np.zeros((0, len(outputs)), dtype=bool)]
    if problem.energy is None:
        inputs = problem.graph.nearest(problem.target, inputs) if problem.protected else inputs
        for some in np.split(inputs, range(_ATTACKS_AT_ONCE, len(inputs), _ATTACKS_AT_ONCE)):
            degrees = problem.graph.relative_degrees(some, outputs)
            itself = (some[:, None] == targets) & problem.picks_target
            needed = np.where(itself, OUT_OF_REACH, degrees[:, targets]).min(axis=1)
            critical.append(some[needed < OUT_OF_REACH])
            parts.append((degrees <= needed[:, None])[needed < OUT_OF_REACH])
    return np.concatenate(critical), np.concatenate(parts)


def least_picks_needed(uncovered: Mask) -> float:
    """A quick lower bound: attacks that no one sensor covers together need a sensor each."""
    needed = 0
    while len(uncovered):
        sensors = uncovered[uncovered.sum(axis=1).argmin()]
        if not sensors.any():
            return math.inf
        uncovered, needed = uncovered[~(uncovered & sensors).any(axis=1)], needed + 1
    return needed


def smallest_cover(meets: Mask, costs: Floats | None = None) -> list[int] | None:
    """The fewest or cheapest columns that have a True in every row, or None if a row has none."""
    if not meets.any(axis=1).all():
        return None
    if len(meets) > (_FEW_NEEDS if costs is None else 0):
        return _by_integer_program(meets, np.ones(meets.shape[1]) if costs is None else costs)
    patterns, first = np.unique((1 << np.arange(len(meets))) @ meets, return_index=True)
    return sorted(int(first[choice]) for choice in _by_trial(patterns.tolist(), len(meets)))


def _by_trial(patterns: Sequence[int], needs: int) -> tuple[int, ...]:
    """Breadth first over the sets of needs still open, each step meeting the first of them."""
    frontier: dict[int, tuple[int, ...]] = {(1 << needs) - 1: ()}
    while 0 not in frontier:
        frontier = {
            still_open & ~pattern: (*chosen, choice)
            for still_open, chosen in frontier.items()
            for choice, pattern in enumerate(patterns)
            if pattern & still_open & -still_open
        }
    return frontier[0]


def _by_integer_program(meets: Mask, costs: Floats) -> list[int]:
    useful = np.flatnonzero(meets.any(axis=0))
    found = minimise(
        costs[useful] / (costs.max() or 1), meets[:, useful].astype(float), (1.0, math.inf), (0.0, 1.0), whole=True
    )
    if found is None:
        raise WorkError("The integer program for the fewest sensors could not be solved. Narrow attack.allowed.")
    return [int(column) for column in useful[found.x > 0.5]]


def covers_of_every_target(graph: Graph) -> Iterator[list[int]]:
    """For each vertex as the target, the fewest sensors that are on or next to each vertex that it listens to."""
    links = graph.adjacency()
    neighbours, listened_to = (np.split(each.indices, each.indptr[1:-1]) for each in (links, links.tocsc()))
    for target, around in enumerate(listened_to):
        covering = [np.append(neighbours[attack], attack) for attack in around]
        if not covering:
            yield []
            continue
        vertices, columns = np.unique(np.concatenate(covering), return_inverse=True)
        meets = np.zeros((len(around), len(vertices)), dtype=bool)
        meets[np.repeat(np.arange(len(around)), [len(each) for each in covering]), columns] = True
        meets[:, vertices == target] = False
        yield vertices[smallest_cover(meets) or []].tolist()
