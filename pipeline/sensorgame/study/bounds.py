"""Lower bounds on a study's payoffs, from the solver's bounds on each impact.

No risk measure falls when an impact rises, so the measure of the bounds is a bound on the measure. The harms of single
tones are kept in memory if they are few, and otherwise worked out in tasks.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import pairwise
from typing import TypeVar

import numpy as np

from sensorgame.arrays import Attack, Attacks, Floats, Ints, Singles
from sensorgame.compute.runners import InlineRunner, Runner, in_order
from sensorgame.risk.measures import Measure
from sensorgame.risk.reduction import summarise_table
from sensorgame.solvers.interface import LowerBounds
from sensorgame.solvers.table import lower_bounds
from sensorgame.study.setup import Study

Reduced = TypeVar("Reduced")

# The most (attack, monitor, scenario) triples whose harms are worked out together.
_BLOCK = 150_000
# What is kept in memory: one attack's harms, at four bytes each, and those of all attacks.
_HARMS_EACH, _HARMS_KEPT, _ATTACKS_KEPT = 12_000_000, 2**28, 32
# From this many bounds on, the workers share them.
_WORTH_SHARING, _SHARES = 100_000, 4
# More than single precision loses, and less than the search's gap, so that bounds still settle ties.
_ROUNDING = 1e-7


@dataclass(frozen=True, eq=False)
class PayoffBounds:
    """Over the first `count` scenarios. Blocks come in the scenarios' order, and do not depend on the workers."""

    study: Study
    runner: Runner
    count: int
    _kept: dict[Attack, Singles] = field(default_factory=dict)

    @property
    def tones_each(self) -> int:
        return self._tones.tones

    @cached_property
    def most_scenarios_kept(self) -> int:
        return max(_HARMS_EACH // (len(self._outputs) * max(self.tones_each, 16)), 1)

    def close(self, attacks: Attacks, placements: Ints, measure: Measure) -> Floats:
        """Over (attack, placement): the measure of the best tone in each scenario, which is often the payoff itself."""
        found = summarise_table(
            lambda run: self._best(attacks, placements[run]), len(attacks), len(placements), measure
        )
        return found.payoff * (1 - _ROUNDING)

    def by_sensor(self, attack: Attack, measure: Measure) -> Floats:
        """Over (tone, limit): bounds such that the least of a placement's is under its payoff.

        The impact of rank `r` is at least `x` if under `r` scenarios fall short of `x`, so each of a placement's
        limits may fall short in an equal part of `r - 1` scenarios.
        """
        space, spared = self.study.space, measure.rank - 1
        limits = len(space.fixed) + space.picks + (self.study.problem.energy is not None)
        everywhere = np.array([*space.fixed, *space.free, -1])
        blocks = self._reduced(attack, partial(_quantiles, spared, limits * self.count, everywhere))
        quantiles, floors = zip(*blocks, strict=True)
        bounds = np.vstack([np.min(quantiles, axis=0), self._tone_for_ties(attack, np.concatenate(floors), spared)])
        return np.asarray(bounds, dtype=np.float64) * (1 - _ROUNDING)

    def _tone_for_ties(self, attack: Attack, floors: Singles, spared: int) -> Singles:
        """One more row, in which all limits spare the same scenarios: the mildest with a sensor everywhere.

        It is exact for placements that do as well as that, and on a large network millions of them can tie.
        """
        tone = int(np.partition(floors, spared, axis=0)[spared].argmax())
        harshest = np.sort(np.argsort(floors[:, tone], kind="stable")[spared:])
        return np.asarray(np.min(self._reduced(attack, partial(_least, tone), harshest), axis=0))

    def _reduced(
        self, attack: Attack, reduce: Callable[[Singles], Reduced], scenarios: Ints | None = None
    ) -> list[Reduced]:
        """`reduce` of one attack's harms over (scenario, limit, tone), for each block of all or of some scenarios."""
        if self._keeps:
            harms = self._everywhere([attack])[0][0]
            return [reduce(harms if scenarios is None else harms[scenarios])]
        task = partial(_reduced, reduce, self._tones, np.array([attack]), self._outputs)
        return list(in_order(self.runner, task, self._blocks(len(self._outputs), scenarios)))

    def _best(self, attacks: Attacks, placements: Ints) -> Iterator[Floats]:
        """The best tone's harm, in blocks over (scenario, placement, attack)."""
        # The driver of a cluster leaves compiled code to its workers.
        if self._keeps and len(attacks) <= self._room and self.study.settings.cluster.name == "local":
            kept = self._everywhere(list(map(tuple, attacks.tolist())))
            shared = self.count * len(attacks) * len(placements) > _WORTH_SHARING
            step = -(-self.count // (_SHARES if shared else 1))
            parts = ([harms[:, start : start + step] for harms in kept] for start in range(0, self.count, step))
            return in_order(self.runner if shared else InlineRunner(), partial(_best, self._tones, placements), parts)
        # A placement's best tone takes a sixteenth of the room of a monitor's harms.
        blocks = self._blocks(len(attacks) * (len(np.unique(placements)) + 1 + len(placements) // 16))
        return in_order(self.runner, partial(self._tones.best_under, attacks, placements), blocks)

    @cached_property
    def _tones(self) -> LowerBounds:
        study = self.study
        return lower_bounds(study.solver, study.problem, study.plant.nominal, study.settings.solver)

    @cached_property
    def _outputs(self) -> Ints:
        return np.arange(len(self.study.problem.model.outputs))

    @cached_property
    def _kept_parameters(self) -> Floats:
        return self.study.source.parameters(0, self.count)

    @property
    def _keeps(self) -> bool:
        return self.count <= self.most_scenarios_kept

    @property
    def _room(self) -> int:
        """For how many attacks' harms."""
        return min(_HARMS_KEPT // (self.count * len(self._outputs) * self.tones_each), _ATTACKS_KEPT)

    def _everywhere(self, attacks: list[Attack]) -> list[Singles]:
        """Each attack's harms at every output. Those last asked for are kept."""
        if new := [attack for attack in attacks if attack not in self._kept]:
            task, start = partial(self._tones.harms, np.array(new), self._outputs), 0
            whole: list[Singles] = []
            for block in in_order(self.runner, task, self._blocks(len(new) * len(self._outputs))):
                whole = whole or [np.empty((1, self.count, *block.shape[2:]), np.float32) for _ in new]
                for harms, part in zip(whole, block, strict=True):
                    harms[0, start : start + len(part)] = part
                start += block.shape[1]
            self._kept.update(zip(new, whole, strict=True))
        for attack in attacks:
            self._kept[attack] = self._kept.pop(attack)
        for attack in list(self._kept)[: -self._room]:
            del self._kept[attack]
        return [self._kept[attack] for attack in attacks]

    def _blocks(self, triples_each: int, scenarios: Ints | None = None) -> Iterator[Floats]:
        """Parameters in equal blocks, since a short one would have no scenario to spare for a quantile."""
        blocks = -(-self.count // max(_BLOCK // triples_each, 1))
        for start, stop in pairwise(block * self.count // blocks for block in range(blocks + 1)):
            block = self._kept_parameters[start:stop] if self._keeps else self.study.source.parameters(start, stop)
            if scenarios is None:
                yield block
            elif len(chosen := scenarios[slice(*np.searchsorted(scenarios, [start, stop]))]):
                yield block[chosen - start]


def _reduced(
    reduce: Callable[[Singles], Reduced], tones: LowerBounds, attack: Attacks, outputs: Ints, parameters: Floats
) -> Reduced:
    return reduce(tones.harms(attack, outputs, parameters)[0])


def _best(tones: LowerBounds, placements: Ints, each: list[Singles]) -> Floats:
    return np.concatenate([tones.best(harms, placements) for harms in each], axis=2)


def _quantiles(spared: int, out_of: int, everywhere: Ints, harms: Singles) -> tuple[Singles, Singles]:
    """Over (tone, limit), and over (scenario, tone) the harm with a sensor everywhere."""
    rank = len(harms) * spared // out_of
    # A sensor that never beats the energy bound's quantile cannot lower a placement's, so its least harm will do.
    least = harms.min(axis=0)
    quantiles = least.copy()
    matters = quantiles <= np.partition(harms[:, -1], rank, axis=0)[rank]
    quantiles[matters] = np.partition(harms.reshape(len(harms), -1).compress(matters.ravel(), 1), rank, axis=0)[rank]
    # A sensor whose least harm is above another's greatest is never the first to see a tone.
    usable = np.zeros(harms.shape[1], dtype=bool)
    usable[everywhere] = True
    first = usable & (least <= harms.max(axis=0)[usable].min(axis=0)).any(axis=1)
    return quantiles.T.copy(), harms[:, first].min(axis=1)


def _least(tone: int, harms: Singles) -> Singles:
    return np.asarray(harms[:, :, tone].min(axis=0))
