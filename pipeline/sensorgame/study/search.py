"""Running the search on a study within a time limit, and keeping in the store what it proved or how far it came."""

import base64
import hashlib
import io
import json
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, replace
from functools import partial
from time import monotonic
from typing import Any

import numpy as np

from sensorgame.arrays import Floats, Ints, Placement
from sensorgame.compute.runners import InlineRunner, Runner
from sensorgame.compute.signals import raise_if_interrupted
from sensorgame.errors import WorkError
from sensorgame.game.search import DoubleOracle, Grade, Journal, KnownPayoffs, TimeLimitError
from sensorgame.result import strict_json
from sensorgame.risk.measures import Measure
from sensorgame.study.bounds import PayoffBounds, most_scenarios_kept
from sensorgame.study.setup import Study
from sensorgame.study.table import TIES, ImpactTable, UnsolvedError, unstored_payoffs

# Ten times the solver's own gap, so that placements which tie are not told apart by its last digits.
GAP = 5e-7
# The lower end of a confidence interval need not be found as finely. Bounds may widen it by about the slack.
_INTERVAL_GAP, _INTERVAL_SLACK = 1e-4, 0.02
# The shares of the time limit at which the warm start and the search itself end. The rest is for the interval.
_WARM_START_ENDS, _SEARCH_ENDS = 0.5, 0.9
# The clock is read between steps, so each is kept to about this.
_STEP_SECONDS, _STEP_PLACEMENTS = 1.0, 4096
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


@dataclass(frozen=True, eq=False)
class StudyOracle:
    """What a search asks of a study. Payoffs go through the `table`, or with none are solved and not stored."""

    measure: Measure
    tones: PayoffBounds
    journal: Journal
    table: ImpactTable | None = None

    @classmethod
    def of(cls, study: Study, measure: Measure, journal: Journal, runner: Runner | None = None) -> "StudyOracle":
        return cls(measure, PayoffBounds(study, runner or InlineRunner(), measure.count), journal)

    @property
    def study(self) -> Study:
        return self.tones.study

    def known(self) -> KnownPayoffs:
        return KnownPayoffs(self, self.study.space, len(self.study.attacks))

    def payoffs(self, rows: Ints, placements: Sequence[Placement]) -> Floats:
        study, attacks, table = self.study, self.study.attacks[rows], self.table

        def solved(run: Sequence[Placement]) -> Floats:
            if table is None:
                return unstored_payoffs(study, attacks, run, self.measure, self.tones.runner)
            return table.summary(attacks, run, self.measure, after_batch=self.journal.check).least_payoff

        # A stored step can stop after any batch.
        each = self.measure.count * study.solver.seconds(study.problem, len(rows), len(placements)) / len(placements)
        size = len(placements) if table else max(int(_STEP_SECONDS / max(each, 1e-9)), 1)
        return self._in_steps("payoffs", rows, placements, size, solved)

    def bounds(self, rows: Ints, placements: Sequence[Placement]) -> Floats:
        def bounded(run: Sequence[Placement]) -> Floats:
            return self.tones.close(rows, np.array(run, dtype=np.int64), self.measure)

        return self._in_steps("bounds", rows, placements, _STEP_PLACEMENTS, bounded)

    def sensor_bounds(self, row: int) -> Floats:
        return self.journal.step([*self._about, row], partial(self.tones.by_sensor, row, self.measure))

    @property
    def _about(self) -> tuple[object, ...]:
        return self.measure.name, self.measure.count, self.measure.rank, self.study.problem.energy

    def _in_steps(
        self, kind: str, rows: Ints, placements: Sequence[Placement], size: int, answer: Callable[..., Floats]
    ) -> Floats:
        runs = (placements[start : start + size] for start in range(0, len(placements), size))
        return np.hstack(
            [self.journal.step([*self._about, kind, rows, np.array(run)], partial(answer, run)) for run in runs]
        )


@dataclass(frozen=True)
class Found:
    """What a search proved. The last two bounds are among the lower ends of the payoffs' intervals."""

    columns: list[Placement]
    lower: float
    best_fixed_lower: float
    finished: bool
    # On the game's value, and on the worst case of any placement that is not a column.
    least_value: float
    least_other: float = 0.0


def searched(table: ImpactTable, measure: Measure, interval: tuple[int, int] | None, clock: Clock) -> Found:
    """The certificate in the store if the search for these settings has finished, or else a search's own."""
    name = record_name(table.study, "equilibrium", measure, interval and interval[0])
    record = table.store.search_record(name)
    earlier = None
    if record is not None:
        bounds = {key: float(value) for key, value in record.items() if key not in ("columns", "finished")}
        earlier = Found([tuple(column) for column in record["columns"]], finished=record["finished"], **bounds)
    if earlier is not None and (earlier.finished or table.runner is None):
        return earlier
    if table.runner is None:
        raise UnsolvedError(f"No search for these settings has finished in {table.store.location}.")
    with kept_journal(table, name, clock) as journal:
        found = _search(
            replace(StudyOracle.of(table.study, measure, journal, table.runner), table=table), interval, clock
        )
        if found.finished:
            journal.steps.clear()
    if earlier is not None and not found.finished:
        # The clock may have cut this run's warm start elsewhere, which must not lose what an earlier one proved.
        found = Found(
            sorted({*found.columns, *earlier.columns}),
            max(found.lower, earlier.lower),
            max(found.best_fixed_lower, earlier.best_fixed_lower),
            False,
            max(found.least_value, earlier.least_value),
            found.least_other,
        )
    table.store.record_search(name, strict_json(found))
    return found


def record_name(study: Study, question: str, measure: Measure, *details: Any) -> str:
    """A digest of all that steers a search, beyond the study's identity."""
    space = study.space
    players = [study.attacks.ravel().tolist(), space.fixed, space.free.tolist(), space.picks]
    steering = asdict(measure) | {"beta": measure.beta if measure.name == "cvar" else None}
    return hashlib.sha256(json.dumps([question, players, steering, details]).encode()).hexdigest()


@contextmanager
def kept_journal(table: ImpactTable, name: str, clock: Clock) -> Iterator[Journal]:
    """It starts with an earlier run's steps. Those that it ends with are stored, so a finished search clears them."""
    store, journal = table.store, Journal(clock.check)
    record = store.search_record(f"{name}-steps")
    if record:
        journal.steps.update(np.load(io.BytesIO(base64.b64decode(record["npz"]))))

    def keep() -> None:
        if table.runner is None:
            return
        if journal.steps:
            np.savez_compressed(packed := io.BytesIO(), **journal.steps)  # type: ignore[arg-type]
            store.record_search(f"{name}-steps", {"npz": base64.b64encode(packed.getvalue()).decode()})
        elif record:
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
    few = Measure.of(measure.name, measure.beta, most_scenarios_kept(study))
    whole = measure.count <= few.count
    rough = known if whole else StudyOracle.of(study, few, oracle.journal, oracle.tones.runner).known()
    # The attacks nearest the target nearly always come into play, and are cheapest to bound in one pass.
    nearest = np.searchsorted(study.attacks[:, 0], study.space.critical[:_FIRST_ROWS])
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


def _search(oracle: StudyOracle, interval: tuple[int, int] | None, clock: Clock) -> Found:
    search, warm = warm_started(oracle, clock, mixed=True)
    finished = True
    try:
        with clock.until(_SEARCH_ENDS):
            search.find_best_fixed(GAP)
            if search.bounded:
                search.find_equilibrium(GAP)
                search.find_ties(TIES, oracle.study.ranks)
    except TimeLimitError:
        if not search.bounded:
            raise
        finished = False
        if search.lower == 0:
            with clock.until(math.inf):
                search.bound_roughly()
    found = Found(
        sorted(search.columns), search.lower if search.bounded else math.inf, search.fixed_lower, finished, 0.0
    )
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
        # The bounds alone will do if what they fell short of the value by is small beside the interval.
        if (
            warm is None
            or not search.value - warm.value <= _INTERVAL_SLACK * (found.lower - by_bounds.lower) < math.inf
        ):
            by_payoffs.add_columns(search.columns)
            by_payoffs.bound_value(_INTERVAL_GAP)
    except TimeLimitError:
        finished = False
        if by_bounds.lower == 0:
            with clock.until(math.inf):
                by_bounds.bound_roughly()
    return replace(
        found, finished=finished, least_value=max(by_bounds.lower, by_payoffs.lower), least_other=least_other
    )
