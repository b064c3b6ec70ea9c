"""The placements that the detector may choose, and the set cover that decides which of them are admissible."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np

from sensorgame.arrays import Attacks, Ints, Mask, Placement, lone_inputs
from sensorgame.errors import WorkError
from sensorgame.highs import minimise
from sensorgame.model.graph import Graph
from sensorgame.model.problem import Problem

_ATTACKS_AT_ONCE = 256
# Up to this many admissible placements, bounding each costs less than branching to leave most of them out.
_FEW = 2048
# Up to this many needs, trying the ways to meet each is quicker than setting up an integer program.
_FEW_NEEDS = 10


@dataclass(frozen=True, eq=False)
class PlacementSpace:
    """A placement is the `fixed` sensors and `picks` of the `free` outputs.

    A sensor *covers* an attacked input if its relative degree is no higher than the target's, and a placement is
    admissible if it covers all. Only the `critical` inputs need testing, less those that a fixed sensor covers.
    `covers` is over (critical input, free output).
    """

    fixed: Placement
    free: Ints
    picks: int
    critical: Ints
    covers: Mask

    @classmethod
    def of(cls, problem: Problem, attacks: Attacks, allowed: Ints, fixed: Placement, count: int) -> "PlacementSpace":
        free, outputs = np.setdiff1d(allowed, np.array(fixed, dtype=np.int64)), np.arange(len(problem.model.outputs))
        critical = problem.graph.nearest(problem.target, lone_inputs(attacks)) if problem.energy is None else free[:0]
        parts = [np.zeros((0, len(outputs)), dtype=bool)]
        for start in range(0, len(critical), _ATTACKS_AT_ONCE):
            degrees = problem.graph.relative_degrees(critical[start : start + _ATTACKS_AT_ONCE], outputs)
            parts.append(degrees <= degrees[:, [problem.target]])
        covers = np.concatenate(parts)
        uncovered = ~covers[:, list(fixed)].any(axis=1)
        return cls(fixed, free, count - len(fixed), critical[uncovered], covers[uncovered][:, free])

    @property
    def uncoverable(self) -> Ints:
        """The inputs that no allowed sensor covers."""
        return self.critical[~self.covers.any(axis=1)]

    @cached_property
    def few(self) -> list[Placement] | None:
        """Every admissible placement, or None if they are many."""
        admissible = list(islice(self.admissible(), _FEW + 1))
        return admissible if len(admissible) <= _FEW else None

    @property
    def total(self) -> int:
        """How many placements there are, admissible or not."""
        return math.comb(len(self.free), self.picks)

    def placement(self, picked: Iterable[int]) -> Placement:
        """From places in `free`."""
        return tuple(sorted([*self.fixed, *(int(self.free[place]) for place in picked)]))

    @cached_property
    def fewest_picks(self) -> list[int] | None:
        """The smallest admissible choice, however many `picks` there are. None if even all of `free` would not do."""
        return smallest_cover(self.covers)

    def one_admissible(self) -> Placement | None:
        if self.fewest_picks is None or len(self.fewest_picks) > self.picks:
            return None
        others = np.setdiff1d(np.arange(len(self.free)), self.fewest_picks)
        return self.placement([*self.fewest_picks, *others[: self.picks - len(self.fewest_picks)]])

    def admissible(self) -> Iterator[Placement]:
        """Each once. The first attack still uncovered decides which vertices are tried next."""
        if self.one_admissible() is not None:
            yield from self._completions([], np.ones(len(self.free), dtype=bool), self.covers)

    def _completions(self, picked: list[int], available: Mask, uncovered: Mask) -> Iterator[Placement]:
        left = self.picks - len(picked)
        if left == 0 and len(uncovered) == 0:
            yield self.placement(picked)
        if left == 0 or least_picks_needed(uncovered & available) > left:
            return
        tried = uncovered.all(axis=0) if left == 1 or len(uncovered) == 0 else uncovered[0]
        available = available.copy()
        for place in np.flatnonzero(tried & available).tolist():
            if available.sum() < left:
                return
            available[place] = False
            yield from self._completions([*picked, place], available, uncovered[~uncovered[:, place]])


def least_picks_needed(uncovered: Mask) -> float:
    """A quick lower bound: attacks that no one sensor covers together need a sensor each."""
    needed = 0
    while len(uncovered):
        sensors = uncovered[uncovered.sum(axis=1).argmin()]
        if not sensors.any():
            return math.inf
        uncovered, needed = uncovered[~(uncovered & sensors).any(axis=1)], needed + 1
    return needed


def smallest_cover(meets: Mask) -> list[int] | None:
    """The fewest columns that have a True in every row, or None if a row has none."""
    if not meets.any(axis=1).all():
        return None
    if len(meets) > _FEW_NEEDS:
        return _by_integer_program(meets)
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


def _by_integer_program(meets: Mask) -> list[int]:
    useful = np.flatnonzero(meets.any(axis=0))
    found = minimise(np.ones(len(useful)), meets[:, useful].astype(float), (1.0, math.inf), (0.0, 1.0), whole=True)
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
