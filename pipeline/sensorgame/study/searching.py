"""Running the search over the store, and keeping its certificate there."""

import hashlib
import json
import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

import numpy as np

from sensorgame.arrays import Floats, Ints, Placement
from sensorgame.errors import WorkError
from sensorgame.fanout.runners import InlineRunner
from sensorgame.fanout.signals import raise_if_interrupted
from sensorgame.game.search import Search
from sensorgame.impacts.interface import System
from sensorgame.report.result import strict_json
from sensorgame.risk.measures import Measure
from sensorgame.study.ledger import Ledger, UnsolvedError
from sensorgame.study.setup import Study

# Ten times the solver's own gap, so that placements which tie are not told apart by its last digits.
GAP = 5e-7
# The lower end of a confidence interval need not be found as finely.
_INTERVAL_GAP = 1e-4
_TONE_VALUES_PER_TASK = 120_000
_TONE_ROUNDING = 1e-9


@dataclass(frozen=True)
class Found:
    """What a search proved. `least_value` bounds the game among the lower ends of the payoffs' intervals."""

    columns: list[Placement]
    lower: float
    best_fixed_lower: float
    least_value: float
    finished: bool


def searched(ledger: Ledger, measure: Measure, low_rank: int | None, expired: Callable[[], bool]) -> Found:
    """The certificate in the store if the search for these settings has finished, or else a search's own."""
    name = record_name(ledger.study, "equilibrium", measure, low_rank)
    record = ledger.store.search_record(name)
    if record is not None and (record["finished"] or ledger.runner is None):
        lower, best_fixed_lower, least = (float(record[key]) for key in ("lower", "best_fixed_lower", "least_value"))
        return Found(
            [tuple(column) for column in record["columns"]], lower, best_fixed_lower, least, record["finished"]
        )
    if ledger.runner is None:
        raise UnsolvedError(f"No search for these settings has finished in {ledger.store.location}.")
    found = _search(ledger, measure, low_rank, expired)
    ledger.store.record_search(name, strict_json(found))
    return found


def record_name(study: Study, question: str, measure: Measure, *details: Any) -> str:
    """A digest of all that steers a search, beyond the study's identity."""
    choices = study.choices
    players = [study.attacks.tolist(), choices.fixed, choices.free.tolist(), choices.picks]
    steering = asdict(measure) | {"beta": measure.beta if measure.name == "cvar" else None}
    return hashlib.sha256(json.dumps([question, players, steering, details]).encode()).hexdigest()


def deadline(seconds: float | None) -> Callable[[], bool]:
    end = time.monotonic() + (seconds or math.inf)

    def expired() -> bool:
        raise_if_interrupted()
        return time.monotonic() > end

    return expired


def _search(ledger: Ledger, measure: Measure, low_rank: int | None, expired: Callable[[], bool]) -> Found:
    study = ledger.study
    start = study.choices.one_admissible()
    assert start is not None, "a study with no admissible placement is listed, not searched"
    search = Search(StoreOracle(ledger, measure), study.choices, study.attacks, [start], expired)
    # Its first steps towards a good fixed placement are also the quickest way to a good mix.
    best_fixed_lower = search.best_fixed(GAP)
    lower = search.equilibrium(GAP)
    if not search.bounded and not math.isinf(lower):
        raise WorkError(
            "The search met its time limit before it found a placement with a finite risk. "
            "Raise search.time_limit; the same command carries on from the store."
        )
    least_value = 0.0
    if low_rank:
        low = Search(
            StoreOracle(ledger, measure.at_rank(low_rank)), study.choices, study.attacks, search.columns, expired
        )
        least_value = low.equilibrium(_INTERVAL_GAP)
    return Found(sorted(search.columns), lower, best_fixed_lower, least_value, finished=not expired())


@dataclass(frozen=True)
class StoreOracle:
    ledger: Ledger
    measure: Measure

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
        return np.stack([bounds[attack] for attack in attacks.tolist()]) * (1 - _TONE_ROUNDING)

    def _blocks(self, attacks: Ints) -> Iterator[tuple[int, Floats]]:
        study, count = self.ledger.study, self.measure.count
        rows = max(_TONE_VALUES_PER_TASK // study.system.size, 1)
        # Equal blocks, since a short one would have no scenario to spare.
        blocks = -(-count // rows)
        for block in range(blocks):
            weights = study.source.weights(block * count // blocks, (block + 1) * count // blocks)
            yield from ((attack, weights) for attack in attacks.tolist())


def _tone_quantiles(system: System, nominal: Floats, spared: int, out_of: int, item: tuple[int, Floats]) -> Floats:
    from sensorgame.impacts.frequency.tones import tone_harms

    attack, weights = item
    rank = len(weights) * spared // out_of
    return np.partition(tone_harms(system, nominal, weights, attack), rank, axis=2)[:, :, rank].copy()
