"""What a search asks of a study: payoffs through the store, and cheap bounds on them from single tones."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from sensorgame.arrays import Codes, Floats, Ints, Placement, Singles
from sensorgame.compute.runners import InlineRunner
from sensorgame.risk.measures import Measure
from sensorgame.risk.reduction import summarise
from sensorgame.study.harms import Harms, most_scenarios_kept
from sensorgame.study.ledger import Ledger

# More than single precision loses, and less than the search's gap, so that bounds still settle ties.
_ROUNDING = 1e-7


@dataclass(frozen=True, eq=False)
class StoreOracle:
    ledger: Ledger
    measure: Measure
    harms: Harms

    @classmethod
    def of(cls, ledger: Ledger, measure: Measure) -> "StoreOracle":
        return cls(ledger, measure, Harms(ledger.study, ledger.runner or InlineRunner(), measure.count))

    def cut_down(self) -> "StoreOracle":
        """This oracle, or one on few enough scenarios for their harms to be kept."""
        measure, count = self.measure, most_scenarios_kept(self.ledger.study)
        return self if measure.count <= count else self.of(self.ledger, Measure.of(measure.name, measure.beta, count))

    def payoffs(self, attacks: Ints, placements: Sequence[Placement]) -> Floats:
        return self.ledger.summary(attacks, placements, self.measure).least_payoff

    def bounds(self, attacks: Ints, placements: Sequence[Placement]) -> Floats:
        """The measure of the best tone in each scenario, which is often the payoff itself."""
        stream = partial(self._best_tones, attacks, np.array(placements, dtype=np.int64))
        found = summarise(stream, np.arange(len(placements) * len(attacks)), self.measure).payoff
        return found.reshape(len(placements), len(attacks)).T * (1 - _ROUNDING)

    def tones(self, attack: int) -> Floats:
        """Bounds that hold in enough scenarios for the least of a placement's to be under its payoff.

        The impact of rank `r` is at least `x` if under `r` scenarios fall short of `x`, so each of a placement's
        limits may fall short in an equal part of `r - 1` scenarios.
        """
        study, spared = self.ledger.study, self.measure.rank - 1
        limits = study.settings.sensors.count + (study.system.energy is not None)
        everywhere = np.array([*study.choices.fixed, *study.choices.free, -1])
        blocks = self.harms.reduced(attack, partial(_quantiles, spared, limits * self.measure.count, everywhere))
        quantiles, floors = zip(*blocks, strict=True)
        bounds = np.vstack([np.min(quantiles, axis=0), self._tone_for_ties(attack, np.concatenate(floors))])
        return np.asarray(bounds, dtype=np.float64) * (1 - _ROUNDING)

    def _tone_for_ties(self, attack: int, floors: Singles) -> Singles:
        """One more row, in which all limits spare the same scenarios: the mildest with a sensor everywhere.

        It is exact for placements that do as well as that, and on a large network millions of them can tie.
        """
        spared = self.measure.rank - 1
        tone = int(np.partition(floors, spared, axis=0)[spared].argmax())
        harshest = np.sort(np.argsort(floors[:, tone], kind="stable")[spared:])
        return np.asarray(np.min(self.harms.reduced(attack, partial(_least, tone), harshest), axis=0))

    def _best_tones(self, attacks: Ints, placements: Ints, pairs: Ints) -> Iterator[tuple[Floats, Codes]]:
        """Blocks over (scenario, pair), for a run of the pairs (placement, attack)."""
        first, skipped = divmod(pairs[0], len(attacks))
        for block in self.harms.best(attacks, placements[first : pairs[-1] // len(attacks) + 1]):
            values = block.reshape(len(block), -1)[:, skipped : skipped + len(pairs)]
            yield values, np.zeros(values.shape, dtype=np.uint8)


def _quantiles(spared: int, out_of: int, everywhere: Ints, harms: Singles) -> tuple[Singles, Singles]:
    """Over (tone, vertex), and over (scenario, tone) the harm with a sensor everywhere."""
    rank = len(harms) * spared // out_of
    return np.partition(harms, rank, axis=0)[rank].T.copy(), harms[:, everywhere].min(axis=1)


def _least(tone: int, harms: Singles) -> Singles:
    return np.asarray(harms[:, :, tone].min(axis=0))
