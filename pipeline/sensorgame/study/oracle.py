"""What a search asks of a study: payoffs through the store, and cheap bounds on them from single tones."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from sensorgame.arrays import Codes, Floats, Ints, Placement, Singles
from sensorgame.fanout.runners import InlineRunner, Runner, in_order
from sensorgame.risk.measures import Measure
from sensorgame.risk.reduction import summarise
from sensorgame.study.ledger import Ledger

if TYPE_CHECKING:
    from sensorgame.impacts.frequency.tones import Tones

# The most (attack, monitor, scenario) triples whose harms are worked out together, at 128 bytes each.
_BLOCK = 150_000
_ATTACKS_KEPT = 32
# More than single precision loses, and less than the search's gap, so that bounds still settle ties.
_ROUNDING = 1e-7


@dataclass(frozen=True, eq=False)
class StoreOracle:
    ledger: Ledger
    measure: Measure
    _kept: dict[int, Singles] = field(default_factory=dict)

    def cut_down(self) -> "StoreOracle":
        """This oracle, or one on few enough scenarios for an attack's harms at every vertex to be kept."""
        if self._keeps:
            return self
        count = max(_BLOCK // self.ledger.study.system.size, 1)
        return replace(self, measure=Measure.of(self.measure.name, self.measure.beta, count), _kept={})

    def payoffs(self, attacks: Ints, placements: Sequence[Placement]) -> Floats:
        return self.ledger.summary(attacks, placements, self.measure).least_payoff

    def tones(self, attack: int) -> Floats:
        """Bounds that hold in enough scenarios for the least of a placement's to be under its payoff.

        The impact of rank `r` is at least `x` if under `r` scenarios fall short of `x`, so each of a placement's
        limits may fall short in an equal part of `r - 1` scenarios.
        """
        study, measure = self.ledger.study, self.measure
        limits = study.settings.sensors.count + (study.system.energy is not None)
        share = measure.rank - 1, limits * measure.count
        if self._keeps:
            parts = [_quantiles(harms, *share) for harms in self._harms(np.array([attack]))]
        else:
            task = partial(_block_quantiles, self._tones, attack, share)
            parts = [found for _, found in self._runner.map(task, self._blocks(study.system.size))]
        return np.asarray(np.min(parts, axis=0), dtype=np.float64) * (1 - _ROUNDING)

    def bounds(self, attacks: Ints, placements: Sequence[Placement]) -> Floats:
        """The measure of the best tone in each scenario, which is often the payoff itself."""
        stream = partial(self._best_tones, attacks, np.array(placements, dtype=np.int64))
        found = summarise(stream, np.arange(len(placements) * len(attacks)), self.measure).payoff
        return found.reshape(len(placements), len(attacks)).T * (1 - _ROUNDING)

    def _best_tones(self, attacks: Ints, placements: Ints, pairs: Ints) -> Iterator[tuple[Floats, Codes]]:
        """Blocks over (scenario, pair), for a run of the pairs (placement, attack)."""
        first = pairs[0] // len(attacks)
        placements, pairs = placements[first : pairs[-1] // len(attacks) + 1], pairs - first * len(attacks)
        if self._keeps and len(attacks) <= _ATTACKS_KEPT:
            blocks = iter([np.concatenate([self._tones.best(each, placements) for each in self._harms(attacks)], 2)])
        else:
            # A pair's best tone takes a sixteenth of the room of a triple's harms.
            weights = self._blocks(len(attacks) * (len(np.unique(placements)) + 1) + len(pairs) // 16)
            blocks = in_order(self._runner, partial(self._tones.best_under, attacks, placements), weights)
        for block in blocks:
            values = block.reshape(len(block), -1)[:, pairs[0] : pairs[-1] + 1]
            yield values, np.zeros(values.shape, dtype=np.uint8)

    @cached_property
    def _tones(self) -> "Tones":
        # A study that lists its placements by SDP need not load the kernel.
        from sensorgame.impacts.frequency.tones import Tones

        return Tones(self.ledger.study.system, self.ledger.study.network.weights)

    @property
    def _keeps(self) -> bool:
        return self.measure.count <= max(_BLOCK // self.ledger.study.system.size, 1)

    @property
    def _runner(self) -> Runner:
        return self.ledger.runner or InlineRunner()

    def _harms(self, attacks: Ints) -> list[Singles]:
        """Each attack's, at every vertex. Those last asked for are kept."""
        if new := [attack for attack in attacks.tolist() if attack not in self._kept]:
            weights = self.ledger.study.source.weights(0, self.measure.count)
            self._kept.update(zip(new, _everywhere(self._tones, new, weights)[:, None], strict=True))
        for attack in attacks.tolist():
            self._kept[attack] = self._kept.pop(attack)
        for attack in list(self._kept)[:-_ATTACKS_KEPT]:
            del self._kept[attack]
        return [self._kept[attack] for attack in attacks.tolist()]

    def _blocks(self, triples_each: int) -> Iterator[Floats]:
        """The scenarios' weights in equal blocks, since a short one would have no scenario to spare for a quantile."""
        source, count = self.ledger.study.source, self.measure.count
        blocks = -(-count // max(_BLOCK // triples_each, 1))
        return (source.weights(block * count // blocks, (block + 1) * count // blocks) for block in range(blocks))


def _everywhere(tones: "Tones", attacks: list[int], weights: Floats) -> Singles:
    return tones.harms(np.array(attacks), np.arange(tones.system.size), weights)


def _quantiles(harms: Singles, spared: int, out_of: int) -> Singles:
    rank = harms.shape[1] * spared // out_of
    return np.array(np.partition(harms[0], rank, axis=0)[rank].T)


def _block_quantiles(tones: "Tones", attack: int, share: tuple[int, int], weights: Floats) -> Singles:
    return _quantiles(_everywhere(tones, [attack], weights), *share)
