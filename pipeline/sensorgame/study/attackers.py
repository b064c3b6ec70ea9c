"""The game against other attackers than the study's own: one with limited energy, and a range of them.

With no bound on its energy, an attack that nobody could make often decides the game. These side games are solved in
memory, and only their small answers are kept in the study's store.
"""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from sensorgame.arrays import Placement
from sensorgame.errors import notice
from sensorgame.game.search import Journal, TimeLimitError, tied_best
from sensorgame.model.problem import Problem
from sensorgame.model.response import own_gains
from sensorgame.result import Fixed, LimitedAttacker, Strength, helps, strict_json
from sensorgame.risk.measures import Measure
from sensorgame.solvers.table import supporting
from sensorgame.study.analysis import Analysis
from sensorgame.study.oracle import StudyOracle
from sensorgame.study.search import GAP, Clock, kept_journal, record_name, warm_started, worst_case
from sensorgame.study.setup import Study
from sensorgame.study.table import TIES, ImpactTable, InaccurateError, unstored_payoffs

# The limited attacker's amplitude, against the one that would trip a sensor on the attacked vertex itself.
_AMPLITUDE = 100.0
_MOST_VERTICES = 512
# A side game takes up to this many scenarios, and fewer if one placement would cost more than these seconds. It always
# keeps a few in the tail.
_MOST_SCENARIOS, _COLUMN_SECONDS, _FEWEST_IN_TAIL = 2048, 5.0, 4
# Up to this cost, solving every placement is quicker than setting up the bounds.
_LISTING_SECONDS = 0.5
# The powers of ten that `attack.vary_energy` tries, from the limited attacker's energy.
_DECADES = range(-5, 7)
_FEWEST_CURVES, _MOST_CURVES = 3, 6


def reference_energy(study: Study) -> float:
    """`100^2 sigma_v / |G_vv|^2` for the median vertex `v`. It scales with the units as an attack's energy does."""
    problem = study.problem
    vertices = np.arange(0, problem.graph.size, -(-problem.graph.size // _MOST_VERTICES))
    gains = own_gains(problem.model, study.plant.nominal, vertices)
    return _AMPLITUDE**2 * float(np.median(problem.thresholds[vertices] / gains**2))


def without_sensors(table: ImpactTable, analysis: Analysis, clock: Clock) -> float:
    """The risk with the fixed sensors alone. NaN if it cannot be found accurately, or in time."""
    study, fixed = table.study, table.study.space.fixed
    if fixed in analysis.placements and (not study.generates_attacks or study.space.picks == 0):
        return float(analysis.summary.payoff[:, analysis.placements.index(fixed)].max())
    if study.problem.energy is None and (not fixed or study.problem.improper(study.attacks, [fixed]).any()):
        return math.inf

    def solved(journal: Journal) -> dict[str, Any]:
        side = _on_fastest_solver(study, study.problem)
        if study.generates_attacks:
            try:
                return {"risk": worst_case(StudyOracle.of(side, analysis.measure, journal, table.runner), fixed)}
            except TimeLimitError:
                return {"risk": math.nan, "optimal": False}
        return {"risk": unstored_payoffs(side, study.attacks, [fixed], analysis.measure, table.runner).max()}

    found = _answered(table, "The risk without sensors", analysis.measure, (), clock, solved)
    return math.nan if found is None or found["risk"] is None else float(found["risk"])


def limited_attacker(table: ImpactTable, analysis: Analysis, clock: Clock) -> LimitedAttacker | None:
    study, wanted = table.study, table.study.settings.attack.limited_energy
    if study.problem.energy is not None or wanted is None:
        return None
    measure, own = _side_measure(study, analysis.measure), analysis.best_placement

    def solved(journal: Journal) -> dict[str, Any]:
        energy = reference_energy(study) if isinstance(wanted, str) else wanted
        game = _SideGame(table, energy, measure, journal, clock, own)
        if game.best in analysis.placements:
            unlimited = analysis.summary.payoff[:, analysis.placements.index(game.best)].max()
        elif study.problem.improper(study.attacks, [game.best]).any():
            unlimited = math.inf
        else:
            side = _on_fastest_solver(study, replace(study.problem, stealth="always"))
            unlimited = unstored_payoffs(side, study.attacks, [game.best], measure, table.runner).max()
        best, recommended = game.best_fixed, None if own is None else game.risk(own)
        bare = game.risk(study.space.fixed)
        return vars(LimitedAttacker(energy, best, recommended, bare, unlimited, measure.count, game.optimal))

    found = _answered(table, "The limited attacker", measure, (wanted, own), clock, solved)
    if found is None:
        return None
    risks: dict[str, Any] = {name: float(found[name]) for name in ("without_sensors", "unlimited")}
    risks["best_fixed"] = _fixed(found["best_fixed"])
    return LimitedAttacker(**found | risks)


def strength(table: ImpactTable, analysis: Analysis, clock: Clock) -> Strength | None:
    study = table.study
    if not study.settings.attack.vary_energy:
        return None
    measure, own = _side_measure(study, analysis.measure), analysis.best_placement

    def solved(journal: Journal) -> dict[str, Any]:
        usual = reference_energy(study) if study.problem.model.graph else study.problem.energy or 1.0
        # Past ten times the amplitude that was asked about, a physical model is no longer linear.
        decades = [decade for decade in _DECADES if decade <= 2 or study.plant.legend is None]
        energies = tuple(10.0 ** (round(math.log10(usual)) + decade) for decade in decades)
        games = [_SideGame(table, energy, measure, journal, clock, own) for energy in energies]
        bare = tuple(game.risk(study.space.fixed) for game in games)
        wins = Counter(game.best for game, risk in zip(games, bare, strict=True) if helps(game.best_fixed.value, risk))
        runners_up = (
            analysis.placements[column] for column in np.argsort(analysis.summary.payoff.max(axis=0), kind="stable")
        )
        ranked = dict.fromkeys(
            [own, *(placement for placement, _ in wins.most_common()), *games[_DECADES.index(0)].tried, *runners_up]
        )
        shown = [each for each in ranked if each]
        shown = shown[: min(max(len({own, *wins}), _FEWEST_CURVES), _MOST_CURVES)]
        risk = np.array([[game.risk(placement) for placement in shown] for game in games])
        best, optimal = tuple(game.best_fixed for game in games), all(game.optimal for game in games)
        return vars(Strength(energies, best, bare, tuple(map(study.names, shown)), risk, measure.count, optimal))

    found = _answered(table, "The study of the attacker's strength", measure, (own,), clock, solved)
    if found is None:
        return None
    return Strength(
        tuple(found["energies"]),
        tuple(map(_fixed, found["best_fixed"])),
        tuple(map(float, found["without_sensors"])),
        tuple(map(tuple, found["placements"])),
        np.array(found["risk"], dtype=float),
        found["scenarios"],
        found["optimal"],
    )


class _SideGame:
    """The best fixed placement against an attacker with this energy, who never trips an alarm.

    The study's `own` choice is always among those tried, so a search that is cut short never does worse.
    """

    def __init__(
        self, table: ImpactTable, energy: float, measure: Measure, journal: Journal, clock: Clock, own: Placement | None
    ) -> None:
        problem = table.study.problem
        # Unequal bounds keep their proportions.
        energies = None if problem.energies is None else problem.energies * (energy / problem.energies.max())
        study = _on_fastest_solver(table.study, replace(problem, energy=energy, energies=energies, stealth="always"))
        self._study, self._clock = study, clock
        self._oracle = StudyOracle.of(study, measure, journal, table.runner)
        self.risks: dict[Placement, float] = {}
        self.optimal, few = True, study.space.few
        if few and (
            len(few) == 1
            or measure.count * study.solver.seconds(study.problem, len(study.attacks), len(few)) < _LISTING_SECONDS
        ):
            self._solve(few)
        else:
            search, _ = warm_started(self._oracle, clock, mixed=False)
            self.optimal = False
            with suppress(TimeLimitError):
                search.find_best_fixed(GAP)
                search.find_ties(TIES, study.ranks)
                self.optimal = True
            self.risks.update(zip(search.columns, search.table.max(axis=0).tolist(), strict=True))
        if own is not None:
            self.risk(own)
        placements = self.tried = list(self.risks)
        tied = tied_best(placements, np.array([list(self.risks.values())]), TIES, study.ranks)
        self.best = placements[tied[0] if tied else 0]
        self.best_fixed = Fixed(study.names(self.best), self.risks[self.best])

    def risk(self, placement: Placement) -> float:
        if placement not in self.risks:
            self._solve([placement])
        return self.risks[placement]

    def _solve(self, placements: Sequence[Placement]) -> None:
        with self._clock.until(math.inf):
            payoffs = self._oracle.payoffs(np.arange(len(self._study.attacks)), placements)
        self.risks.update(zip(placements, payoffs.max(axis=0).tolist(), strict=True))


def _on_fastest_solver(study: Study, problem: Problem) -> Study:
    """The study's own solver, unless the table's first for this problem is faster."""
    first = islice(supporting(problem, study.settings.solver), 1)
    able = [solver for solver in (study.solver, *first) if not solver.unsupported(problem)]
    return study.under(problem, min(able, key=lambda solver: solver.seconds(problem, len(study.attacks), 1)))


def _side_measure(study: Study, measure: Measure) -> Measure:
    side = _on_fastest_solver(study, replace(study.problem, energy=study.problem.energy or 1.0, stealth="always"))
    affordable = int(_COLUMN_SECONDS / max(side.solver.seconds(side.problem, len(study.attacks), 1), 1e-9))
    count = max(min(affordable, _MOST_SCENARIOS), math.ceil(_FEWEST_IN_TAIL / measure.beta))
    return Measure.of(measure.name, measure.beta, min(count, measure.count))


def _answered(
    table: ImpactTable,
    question: str,
    measure: Measure,
    details: Sequence[object],
    clock: Clock,
    solve: Callable[[Journal], Mapping[str, Any]],
) -> dict[str, Any] | None:
    """The answer as JSON, from the store if it is there. The study's own answer stands even if this one fails."""
    name = record_name(table.study, question, measure, *details)
    record = table.store.search_record(name)
    if record is not None and (record.get("optimal", True) or table.runner is None):
        return record
    with kept_journal(table, name, clock) as journal:
        try:
            record = strict_json(solve(journal))
        except InaccurateError as error:
            notice(f"{question} is left out, because {error}.")
            record = None
        if record is None or record.get("optimal", True):
            journal.steps.clear()
    if record is not None and table.runner is not None:
        table.store.record_search(name, record)
    return record


def _fixed(record: Mapping[str, Any]) -> Fixed:
    return Fixed(tuple(record["vertices"]), float(record["value"]))
