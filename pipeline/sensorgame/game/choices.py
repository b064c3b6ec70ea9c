"""The placements that the detector may choose, and which of them are admissible."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sensorgame.arrays import Ints, Mask, Placement
from sensorgame.game.cover import smallest_cover
from sensorgame.solvers.interface import System
from sensorgame.solvers.structure import hops

_ATTACKS_AT_ONCE = 256


@dataclass(frozen=True, eq=False)
class Choices:
    """A placement is the `fixed` sensors and `picks` of the `free` vertices.

    It is admissible if every attack is at least as near to one of its sensors as to the target. Only the `critical`
    attacks need testing, less those that a fixed sensor hears: `hears` says which free vertex hears which of them.
    """

    fixed: Placement
    free: Ints
    picks: int
    critical: Ints
    hears: Mask

    @classmethod
    def of(cls, system: System, attacks: Ints, allowed: Ints, fixed: Placement, count: int) -> "Choices":
        free = np.setdiff1d(allowed, np.array(fixed, dtype=np.int64))
        critical = nearest_attacks(system, attacks) if system.energy is None else attacks[:0]
        parts = [np.zeros((0, system.size), dtype=bool)]
        for start in range(0, len(critical), _ATTACKS_AT_ONCE):
            distances = hops(system, critical[start : start + _ATTACKS_AT_ONCE])
            parts.append(distances <= distances[:, [system.target]])
        hears = np.concatenate(parts)
        unheard = ~hears[:, list(fixed)].any(axis=1)
        return cls(fixed, free, count - len(fixed), critical[unheard], hears[unheard][:, free])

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
        return smallest_cover(self.hears)

    def one_admissible(self) -> Placement | None:
        if self.fewest_picks is None or len(self.fewest_picks) > self.picks:
            return None
        others = np.setdiff1d(np.arange(len(self.free)), self.fewest_picks)
        return self.placement([*self.fewest_picks, *others[: self.picks - len(self.fewest_picks)]])

    def admissible(self) -> Iterator[Placement]:
        """Each once. The first attack still unheard decides which vertices are tried next."""
        if self.one_admissible() is not None:
            yield from self._completions([], np.ones(len(self.free), dtype=bool), self.hears)

    def _completions(self, picked: list[int], available: Mask, unheard: Mask) -> Iterator[Placement]:
        left = self.picks - len(picked)
        if left == 0 and len(unheard) == 0:
            yield self.placement(picked)
        if left == 0 or least_picks_needed(unheard & available) > left:
            return
        tried = unheard.all(axis=0) if left == 1 or len(unheard) == 0 else unheard[0]
        available = available.copy()
        for place in np.flatnonzero(tried & available).tolist():
            if available.sum() < left:
                return
            available[place] = False
            yield from self._completions([*picked, place], available, unheard[~unheard[:, place]])


def least_picks_needed(unheard: Mask) -> float:
    """A quick lower bound: attacks that no vertex hears together need a sensor each."""
    needed = 0
    while len(unheard):
        listeners = unheard[unheard.sum(axis=1).argmin()]
        if not listeners.any():
            return math.inf
        unheard, needed = unheard[~(unheard & listeners).any(axis=1)], needed + 1
    return needed


def nearest_attacks(system: System, attacks: Ints) -> Ints:
    """The attacks with no other on a shortest path to the target. A sensor that hears those in time hears all."""
    distance = hops(system, [system.target])[0]
    arcs = np.concatenate([system.edges, system.edges[:, ::-1]])
    outward = arcs[distance[arcs[:, 1]] == distance[arcs[:, 0]] + 1]
    attacked, shadowed = np.zeros(system.size, dtype=bool), [False] * system.size
    attacked[attacks] = True
    for inner, outer in outward[np.argsort(distance[outward[:, 0]], kind="stable")].tolist():
        shadowed[outer] = shadowed[outer] or shadowed[inner] or bool(attacked[inner])
    return np.flatnonzero(attacked & ~np.array(shadowed))
