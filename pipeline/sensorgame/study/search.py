"""Running the search on a study within a time limit, and keeping in the store what it proved or how far it came."""

import base64
import hashlib
import io
import json
import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, replace
from time import monotonic
from typing import Any

import numpy as np

from sensorgame.arrays import Attack, Attacks, Placement
from sensorgame.compute.signals import raise_if_interrupted
from sensorgame.errors import WorkError
from sensorgame.game.equilibrium import equilibrium
from sensorgame.game.search import DoubleOracle, Grade, Journal, TimeLimitError, tied_best
from sensorgame.result import strict_json
from sensorgame.risk.measures import Measure
from sensorgame.study.oracle import Mix, StudyOracle
from sensorgame.study.setup import Study
from sensorgame.study.table import TIES, ImpactTable, UnsolvedError

# Ten times the solver's own gap, so that placements which tie are not told apart by its last digits.
GAP = 5e-7
# The lower end of a confidence interval need not be found as finely. Bounds may lower it by a share of itself, or by
# about a share of the interval's width.
_INTERVAL_GAP, _INTERVAL_NEAR, _INTERVAL_SLACK = 1e-4, 1e-3, 0.02
# The shares of the time limit at which the warm start and the search itself end. The rest is for the interval.
_WARM_START_ENDS, _SEARCH_ENDS = 0.5, 0.9
# A journal is also stored this often, so that a run which is killed loses little.
_KEEP_SECONDS = 30.0
_FIRST_ROWS = 8


class Clock:
    """It starts when it is first read, so retracing an earlier run's steps takes nothing from this run's time."""

    def __init__(self, limit: float | None) -> None:
        self.limit, self._share = limit or math.inf, 1.0
        self._start: float | None = None

    @property
    def spent(self) -> float:
        return 0.0 if self._start is None else monotonic() - self._start

    def expired(self) -> bool:
        raise_if_interrupted()
        spent, self._start = self.spent, monotonic() if self._start is None else self._start
        return spent > self._share * self.limit

    def check(self) -> None:
        if self.expired():
            raise TimeLimitError

    @contextmanager
    def until(self, share: float) -> Iterator[None]:
        """Within this, the limit is that share of itself. With infinity there is none."""
        usual, self._share = self._share, share
        try:
            yield
        finally:
            self._share = usual


@dataclass(frozen=True)
class Generated:
    """The attacks that a search generated, and what it proved against all the others."""

    attacks: list[Attack]
    # The placements, and the mix, that no other attack does better against.
    proved: list[Placement]
    mix: Mix
    # Whether that holds of the upper ends of their intervals too, and what no attack can gain in any case.
    interval_proved: bool
    ceiling: float


@dataclass(frozen=True)
class Found:
    """What a search proved. `least_value` and `least_other` are among the lower ends of the payoffs' intervals."""

    columns: list[Placement]
    lower: float
    best_fixed_lower: float
    finished: bool
    # Bounds on the game's value, and on the worst case of any placement that is not a column.
    least_value: float
    least_other: float = 0.0
    generated: Generated | None = None

    @classmethod
    def of(cls, record: Mapping[str, Any]) -> "Found":
        generated = None
        if sets := record.get("generated"):
            attacks, proved = (list(map(tuple, sets[key])) for key in ("attacks", "proved"))
            mix = [(tuple(placement), share) for placement, share in sets["mix"]]
            generated = Generated(attacks, proved, mix, sets["interval_proved"], float(sets["ceiling"]))
        lower, fixed_lower, least, other = (
            float(record.get(key, 0)) for key in ("lower", "best_fixed_lower", "least_value", "least_other")
        )
        return cls(list(map(tuple, record["columns"])), lower, fixed_lower, record["finished"], least, other, generated)


def searched(table: ImpactTable, measure: Measure, interval: tuple[int, int] | None, clock: Clock) -> Found:
    """The certificate in the store if the search for these settings has finished, or else a search's own."""
    # Generated attacks are proved at the interval's upper end too, and at no other.
    ends = interval if table.study.generates_attacks else interval and interval[0]
    name = record_name(table.study, "equilibrium", measure, ends)
    record = table.store.search_record(name)
    earlier = None if record is None else Found.of(record)
    if earlier is not None and (earlier.finished or table.runner is None):
        return earlier
    if table.runner is None:
        raise UnsolvedError(f"No search for these settings has finished in {table.store.location}.")
    with kept_journal(table, name, clock) as journal:
        oracle = StudyOracle.of(table.study, measure, journal, table.runner)
        found = _search(replace(oracle, table=table, interval=interval), interval, clock)
        if found.finished:
            journal.steps.clear()
    if earlier is not None and not found.finished:
        # The clock may have cut this run's warm start elsewhere, which must not lose what an earlier one proved.
        found = replace(
            found,
            # Attacks that were generated for some columns say little of others.
            columns=found.columns if found.generated else sorted({*found.columns, *earlier.columns}),
            lower=max(found.lower, earlier.lower),
            best_fixed_lower=max(found.best_fixed_lower, earlier.best_fixed_lower),
            least_value=max(found.least_value, earlier.least_value),
        )
    table.store.record_search(name, strict_json(found))
    return found


def record_name(study: Study, question: str, measure: Measure, *details: Any) -> str:
    """A digest of all that steers a search, beyond the study's identity."""
    space = study.space
    players = [study.adversary.inputs.tolist(), space.fixed, space.free.tolist(), space.picks]
    players += [] if space.costs is None else [space.costs.tolist(), space.budget]
    players += ["generated"] * study.generates_attacks
    steering = asdict(measure) | {"beta": measure.beta if measure.name == "cvar" else None}
    return hashlib.sha256(json.dumps([question, players, steering, details]).encode()).hexdigest()


@contextmanager
def kept_journal(table: ImpactTable, name: str, clock: Clock) -> Iterator[Journal]:
    """It starts with an earlier run's steps. Those that it ends with are stored, so a finished search clears them."""
    store, kept_at = table.store, 0.0

    def check() -> None:
        nonlocal kept_at
        clock.check()
        if clock.spent > kept_at + max(_KEEP_SECONDS, kept_at / 4):
            keep()
            kept_at = clock.spent

    journal = Journal(check)
    record = store.search_record(f"{name}-steps")
    if record:
        journal.steps.update(np.load(io.BytesIO(base64.b64decode(record["npz"]))))

    def keep() -> None:
        if table.runner is None:
            return
        if journal.steps:
            np.savez_compressed(packed := io.BytesIO(), **journal.steps)  # type: ignore[arg-type]
            store.record_search(f"{name}-steps", {"npz": base64.b64encode(packed.getvalue()).decode()})
        elif record or kept_at:
            store.record_search(f"{name}-steps", {})

    try:
        yield journal
    except TimeLimitError:
        keep()
        raise WorkError(
            "The search met its time limit before it found a placement with a finite risk. "
            "Run the same command again to carry on from there, or raise search.time_limit."
        ) from None
    keep()


def warm_started(oracle: StudyOracle, clock: Clock, *, mixed: bool) -> tuple[DoubleOracle, DoubleOracle | None]:
    """An exact search with its first columns, and the warm start behind it if that was on the same scenarios."""
    study, measure, known = oracle.study, oracle.measure, oracle.known()
    first = study.space.one_admissible()
    assert first is not None, "a study with no admissible placement is listed, not searched"
    # On few enough scenarios for their bounds to be kept in memory.
    few = Measure.of(measure.name, measure.beta, oracle.tones.most_scenarios_kept)
    whole = measure.count <= few.count
    cut_down = replace(StudyOracle.of(study, few, oracle.journal, oracle.tones.runner), attacks=oracle.attacks)
    rough = known if whole else cut_down.known()
    # The attacks nearest the target nearly always come into play, and are cheapest to bound in one pass.
    nearest = np.searchsorted(oracle.attacks[:, 0], study.space.critical[:_FIRST_ROWS])
    warm = DoubleOracle(rough, Grade.CLOSE, nearest)
    with clock.until(_WARM_START_ENDS), suppress(TimeLimitError):
        rough.table(nearest, rough.numbers([first]), Grade.CLOSE)
        warm.add_columns([first])
        warm.find_best_fixed(GAP)
        if mixed:
            warm.find_equilibrium(GAP)
    search, chosen = warm.followed_by(known), warm.chosen or [first]
    if whole:
        search.lower, search.fixed_lower = warm.lower, warm.fixed_lower
    with clock.until(_SEARCH_ENDS), suppress(TimeLimitError):
        search.add_columns(chosen)
    # There is no answer without one column, however long it takes.
    with clock.until(math.inf):
        search.add_columns(chosen[:1])
    return search, warm if whole and warm.columns else None


class _AttackGeneration:
    """Plays the game on the attacks found so far, then looks for one that beats its answer, until there is none.

    Quick looks come first, since a proof may have to solve most attacks against each placement that is played.
    """

    def __init__(self, oracle: StudyOracle, search: DoubleOracle) -> None:
        self._oracle, self._search, self._ranks = oracle, search, oracle.study.ranks
        self._proved: list[Placement] = []
        self._mix: Mix = []
        self._interval_proved = False

    def run(self) -> None:
        while self._went_on(proving=False) or self._went_on(proving=True):
            pass

    def _went_on(self, proving: bool) -> bool:
        search, stronger = self._search, self._oracle.stronger if proving else self._oracle.likely_stronger
        search.find_best_fixed(GAP)
        if not search.bounded:
            return False
        if proving:
            search.find_ties(TIES, self._ranks)
        for column in tied_best(search.columns, search.table, TIES, self._ranks)[: 1 + proving]:
            if (placement := search.columns[column]) not in self._proved:
                grew = self._added(stronger, [(placement, 1.0)], search.table[:, column].max())
                self._proved += [placement] * (proving and not grew)
                if grew or proving:
                    return True
        # The best fixed placement leads the answer, so it is proved before any time goes to the mix.
        if not self._proved:
            return False
        search.find_equilibrium(GAP)
        columns = search.columns
        proved = np.where([column in self._proved for column in columns], search.table, np.inf)
        game = equilibrium(search.table, TIES, tied_best(columns, proved, TIES, self._ranks)[0])
        mix = [(columns[column], float(game.detector[column])) for column in np.flatnonzero(game.detector)]
        if (len(mix) > 1 or mix[0][0] not in self._proved) and self._added(stronger, mix, game.value):
            return True
        self._mix = mix if proving else []
        return False

    def prove_interval(self, rank: int) -> None:
        """The attacks that are worst at the intervals' upper ends join the table too."""
        self._drop_unsolved()
        for mix in filter(None, (self._mix, *([(placement, 1.0)] for placement in self._proved))):
            grew = True
            while grew:
                high = replace(self._oracle, measure=self._oracle.measure.at_rank(rank))
                most = float(high.conceded(high.attacks, mix).max())
                grew = math.isfinite(most) and self._added(high.stronger, mix, most)
        self._interval_proved = bool(self._proved)

    def _added(self, stronger: Callable[[Mix, float], Attacks], mix: Mix, conceded: float) -> bool:
        new = stronger(mix, conceded * (1 + 0.2 * GAP))
        if len(new):
            self._oracle.attacks = np.vstack([self._oracle.attacks, new])
            self._search.add_rows(len(new))
        return len(new) > 0

    def _drop_unsolved(self) -> None:
        """The time limit may have come between finding attacks and solving them."""
        self._oracle.attacks = self._oracle.attacks[: len(self._search.table)]

    def outcome(self, ceiling: float) -> Generated:
        self._drop_unsolved()
        attacks = sorted(map(tuple, self._oracle.attacks.tolist()))
        return Generated(attacks, self._proved, self._mix, self._interval_proved, ceiling)


def worst_case(oracle: StudyOracle, placement: Placement) -> float:
    """Over every attack, generating those that matter."""
    mix, new = [(placement, 1.0)], oracle.attacks
    while len(new):
        worst = float(oracle.conceded(oracle.attacks, mix).max())
        new = oracle.likely_stronger(mix, worst)
        new = new if len(new) else oracle.stronger(mix, worst)
        oracle.attacks = np.vstack([oracle.attacks, new])
    return worst


def _bounds_will_do(lows: DoubleOracle, search: DoubleOracle, warm: DoubleOracle | None) -> bool:
    """For the interval's lower end: they meet the exact columns' game, or fell short of the value by little of it."""
    if lows.lower >= lows.value * (1 - _INTERVAL_NEAR):
        return True
    width = search.lower - lows.lower
    return search.bounded and warm is not None and search.value - warm.value <= _INTERVAL_SLACK * width < math.inf


def _search(oracle: StudyOracle, interval: tuple[int, int] | None, clock: Clock) -> Found:
    study, finished, ceiling = oracle.study, True, math.inf
    if study.generates_attacks:
        with clock.until(math.inf):
            ceiling, start = oracle.ceiling, [(study.space.one_admissible() or (), 1.0)]
            likely = oracle.likely_stronger(start, float(oracle.conceded(oracle.attacks, start).max()))
        oracle.attacks = likely if len(likely) else oracle.attacks
    search, warm = warm_started(oracle, clock, mixed=not study.generates_attacks)
    generation = _AttackGeneration(oracle, search) if study.generates_attacks else None
    try:
        with clock.until(_SEARCH_ENDS):
            search.find_best_fixed(GAP)
            if generation:
                generation.run()
            elif search.bounded:
                search.find_equilibrium(GAP)
                search.find_ties(TIES, study.ranks)
    except TimeLimitError:
        if not search.bounded:
            raise
        finished = False
        if search.lower == 0:
            with clock.until(math.inf):
                search.bound_roughly()
    if generation and interval:
        try:
            generation.prove_interval(interval[1])
        except TimeLimitError:
            finished = False
    lower, generated = search.lower if search.bounded else math.inf, generation.outcome(ceiling) if generation else None
    found = Found(sorted(search.columns), lower, search.fixed_lower, finished, 0.0, generated=generated)
    if not (interval and interval[0]):
        return found
    lows = replace(oracle, measure=oracle.measure.at_rank(interval[0])).known()
    by_bounds, by_payoffs, least_other = search.followed_by(lows, Grade.CLOSE), search.followed_by(lows), 0.0
    with clock.until(math.inf):
        by_bounds.add_columns(search.columns, Grade.EXACT)
    try:
        by_bounds.bound_value(_INTERVAL_GAP)
        if search.bounded:
            least_other = by_bounds.bound_others(float(search.table.max(axis=0).min()))
        if not _bounds_will_do(by_bounds, search, warm):
            by_payoffs.add_columns(search.columns)
            by_payoffs.add_to_pool(search.pool)
            by_payoffs.bound_value(_INTERVAL_GAP)
    except TimeLimitError:
        finished = False
        if by_bounds.lower == 0:
            with clock.until(math.inf):
                by_bounds.bound_roughly()
    return replace(
        found, finished=finished, least_value=max(by_bounds.lower, by_payoffs.lower), least_other=least_other
    )
