"""The harms of single tones over a study's scenarios: kept in memory if they are few, or else worked out in tasks."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import pairwise
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from sensorgame.arrays import Floats, Ints, Singles
from sensorgame.compute.runners import Runner, in_order
from sensorgame.study.setup import Study

if TYPE_CHECKING:
    from sensorgame.solvers.frequency.tones import Tones

Reduced = TypeVar("Reduced")

# The most (attack, monitor, scenario) triples whose harms are worked out together, at 128 bytes each.
_BLOCK = 150_000
_ATTACKS_KEPT = 32


def most_scenarios_kept(study: Study) -> int:
    return max(_BLOCK // study.system.size, 1)


@dataclass(frozen=True, eq=False)
class Harms:
    """Of the first `count` scenarios. Blocks come in the scenarios' order, and do not depend on the workers."""

    study: Study
    runner: Runner
    count: int
    _kept: dict[int, Singles] = field(default_factory=dict)

    def reduced(
        self, attack: int, reduce: Callable[[Singles], Reduced], scenarios: Ints | None = None
    ) -> list[Reduced]:
        """`reduce` of one attack's harms over (scenario, vertex, tone), for each block of all or of some scenarios."""
        if self._keeps:
            harms = self._everywhere([attack])[0][0]
            return [reduce(harms if scenarios is None else harms[scenarios])]
        blocks = self._weights(self.study.system.size, scenarios)
        return list(in_order(self.runner, partial(_reduced, reduce, self._tones, attack), blocks))

    def best(self, attacks: Ints, placements: Ints) -> Iterator[Floats]:
        """The best tone's harm, in blocks over (scenario, placement, attack)."""
        if self._keeps and len(attacks) <= _ATTACKS_KEPT:
            each = [self._tones.best(harms, placements) for harms in self._everywhere(attacks.tolist())]
            return iter([np.concatenate(each, axis=2)])
        # A placement's best tone takes a sixteenth of the room of a monitor's harms.
        blocks = self._weights(len(attacks) * (len(np.unique(placements)) + 1 + len(placements) // 16))
        return in_order(self.runner, partial(self._tones.best_under, attacks, placements), blocks)

    @cached_property
    def _tones(self) -> "Tones":
        # A study that lists its placements by SDP need not load the kernel.
        from sensorgame.solvers.frequency.tones import Tones

        return Tones(self.study.system, self.study.network.weights)

    @cached_property
    def _kept_weights(self) -> Floats:
        return self.study.source.weights(0, self.count)

    @property
    def _keeps(self) -> bool:
        return self.count <= most_scenarios_kept(self.study)

    def _everywhere(self, attacks: list[int]) -> list[Singles]:
        """Each attack's harms at every vertex. Those last asked for are kept."""
        if new := [attack for attack in attacks if attack not in self._kept]:
            harms = self._tones.harms(np.array(new), np.arange(self.study.system.size), self._kept_weights)
            self._kept.update(zip(new, harms[:, None], strict=True))
        for attack in attacks:
            self._kept[attack] = self._kept.pop(attack)
        for attack in list(self._kept)[:-_ATTACKS_KEPT]:
            del self._kept[attack]
        return [self._kept[attack] for attack in attacks]

    def _weights(self, triples_each: int, scenarios: Ints | None = None) -> Iterator[Floats]:
        """In equal blocks, since a short one would have no scenario to spare for a quantile."""
        blocks = -(-self.count // max(_BLOCK // triples_each, 1))
        for start, stop in pairwise(block * self.count // blocks for block in range(blocks + 1)):
            if scenarios is None:
                yield self.study.source.weights(start, stop)
            elif len(chosen := scenarios[slice(*np.searchsorted(scenarios, [start, stop]))]):
                yield self.study.source.weights(start, stop)[chosen - start]


def _reduced(reduce: Callable[[Singles], Reduced], tones: "Tones", attack: int, weights: Floats) -> Reduced:
    return reduce(tones.harms(np.array([attack]), np.arange(tones.system.size), weights)[0])
