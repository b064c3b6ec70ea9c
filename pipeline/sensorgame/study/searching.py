"""Running the search over the store, and keeping its certificate there."""

import hashlib
import json
import math
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from typing import Any

from sensorgame.arrays import Placement
from sensorgame.compute.signals import raise_if_interrupted
from sensorgame.errors import WorkError
from sensorgame.game.knowledge import Grade, Knowledge
from sensorgame.game.search import Search
from sensorgame.report.result import strict_json
from sensorgame.risk.measures import Measure
from sensorgame.study.ledger import Ledger, UnsolvedError
from sensorgame.study.oracle import StoreOracle
from sensorgame.study.setup import Study

# Ten times the solver's own gap, so that placements which tie are not told apart by its last digits.
GAP = 5e-7
# The lower end of a confidence interval need not be found as finely. Bounds may widen it by about the slack.
_INTERVAL_GAP, _INTERVAL_SLACK = 1e-4, 0.02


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
    oracle = StoreOracle.of(ledger, measure)
    known, smaller = Knowledge(oracle, study.choices, study.attacks), oracle.cut_down()
    rehearsed = known if smaller is oracle else Knowledge(smaller, study.choices, study.attacks)
    # A rehearsal stores nothing, so it must leave time for the search.
    halfway = deadline((study.settings.search.time_limit or math.inf) / 2)
    rehearsal = Search.rehearsal(rehearsed, start, GAP, lambda: halfway() or expired())
    search = rehearsal.followed_by(known, rehearsal.chosen[: 1 if expired() else None], expired)
    best_fixed_lower = search.best_fixed(GAP)
    if not search.bounded and not math.isinf(best_fixed_lower):
        raise WorkError(
            "The search met its time limit before it found a placement with a finite risk. "
            "Raise search.time_limit; the same command carries on from the store."
        )
    lower = search.equilibrium(GAP) if search.bounded else math.inf
    least_value = 0.0
    if low_rank:
        lows = Knowledge(replace(oracle, measure=measure.at_rank(low_rank)), study.choices, study.attacks)
        shortfall = search.value - rehearsal.value if smaller is oracle else math.inf
        least_value = _least_value(lambda: search.followed_by(lows, search.columns, expired), lower, shortfall)
    return Found(sorted(search.columns), lower, best_fixed_lower, least_value, finished=not expired())


def _least_value(low_search: Callable[[], Search], value: float, shortfall: float) -> float:
    """The bounds alone give the interval's lower end, if what they fell short of the value by is small beside it."""
    if math.isfinite(shortfall):
        least = low_search().lower_bound(_INTERVAL_GAP, Grade.CLOSE)
        if shortfall <= _INTERVAL_SLACK * (value - least):
            return least
    return low_search().lower_bound(_INTERVAL_GAP, Grade.EXACT)
