"""What a search asks of a study: payoffs through the store, and cheap bounds on them from single tones."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from numpy.typing import NDArray

from sensorgame.arrays import Floats, Ints, Placement
from sensorgame.fanout.runners import InlineRunner
from sensorgame.impacts.interface import System
from sensorgame.risk.measures import Measure
from sensorgame.study.ledger import Ledger

# Vertices times scenarios in one task, and the most for which an attack's tones are kept, at 128 bytes each.
_BLOCK, _MOST_KEPT = 120_000, 250_000
_ATTACKS_KEPT = 24
# More than a kept tone's single precision loses, and less than the search's gap, so that bounds still settle ties.
_ROUNDING = 1e-7
_PLACEMENTS_AT_ONCE = 16


@dataclass(frozen=True, eq=False)
class StoreOracle:
    ledger: Ledger
    measure: Measure
    _kept: dict[int, NDArray[np.float32]] = field(default_factory=dict)

    def payoffs(self, attacks: Ints, placements: Sequence[Placement]) -> Floats:
        return self.ledger.summary(attacks, placements, self.measure).least_payoff

    def tones(self, attacks: Ints) -> Floats:
        """Bounds that hold in enough scenarios for the least of a placement's to be under its payoff.

        The impact of rank `r` is at least `x` if under `r` scenarios fall short of `x`, so each of a placement's
        limits may fall short in an equal part of `r - 1` scenarios.
        """
        study, measure = self.ledger.study, self.measure
        limits = study.settings.sensors.count + (study.system.energy is not None)
        task = partial(_tone_quantiles, study.system, study.network.weights, measure.rank - 1, limits * measure.count)
        bounds: dict[int, Floats] = {}
        for (attack, _), found in (self.ledger.runner or InlineRunner()).map(task, self._blocks(attacks)):
            bounds[attack] = np.minimum(found, bounds.get(attack, np.inf))
        return np.stack([bounds[attack] for attack in attacks.tolist()]) * (1 - _ROUNDING)

    def bounds(self, attack: int, placements: Sequence[Placement]) -> Floats:
        """The measure of the best tone in each scenario, which is often the payoff itself. Zeros on a large study."""
        study, measure = self.ledger.study, self.measure
        if not placements or study.system.size * measure.count > _MOST_KEPT:
            return np.zeros(len(placements))
        harms, limits = self._harms(attack), np.array([(*placement, -1) for placement in placements])
        groups = (limits[at : at + _PLACEMENTS_AT_ONCE] for at in range(0, len(limits), _PLACEMENTS_AT_ONCE))
        best = np.concatenate([harms[group].min(axis=1).max(axis=1) for group in groups]).astype(np.float64)
        if measure.name == "mean":
            return np.asarray(best.mean(axis=1) * (1 - _ROUNDING))
        return np.partition(best, measure.rank - 1, axis=1)[:, measure.rank - 1] * (1 - _ROUNDING)

    def _harms(self, attack: int) -> NDArray[np.float32]:
        """Over (vertex, tone, scenario)."""
        if attack not in self._kept:
            study = self.ledger.study
            if len(self._kept) == _ATTACKS_KEPT:
                del self._kept[next(iter(self._kept))]
            harms = _tone_harms(
                study.system, study.network.weights, attack, study.source.weights(0, self.measure.count)
            )
            single = np.where(harms > 1e-37, np.minimum(harms, 1e38), 0.0).transpose(1, 0, 2)
            self._kept[attack] = np.ascontiguousarray(single, dtype=np.float32)
        return self._kept[attack]

    def _blocks(self, attacks: Ints) -> Iterator[tuple[int, Floats]]:
        study, count = self.ledger.study, self.measure.count
        # Equal blocks, since a short one would have no scenario to spare.
        blocks = -(-count // max(_BLOCK // study.system.size, 1))
        for block in range(blocks):
            weights = study.source.weights(block * count // blocks, (block + 1) * count // blocks)
            yield from ((attack, weights) for attack in attacks.tolist())


def _tone_harms(system: System, nominal: Floats, attack: int, weights: Floats) -> Floats:
    # A study that lists its placements by SDP need not load the kernel.
    from sensorgame.impacts.frequency.tones import tone_harms

    return tone_harms(system, nominal, weights, attack)


def _tone_quantiles(system: System, nominal: Floats, spared: int, out_of: int, item: tuple[int, Floats]) -> Floats:
    rank = len(item[1]) * spared // out_of
    return np.partition(_tone_harms(system, nominal, *item), rank, axis=2)[:, :, rank].copy()
