"""Simpler rules for placing the sensors, each judged by its worst-case payoff under the study's own risk.

What the table lacks is solved in memory, so that the store and the count of solved impacts are left as they are.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sensorgame.arrays import Floats, Ints, Placement
from sensorgame.compute.runners import InlineRunner
from sensorgame.game.knowledge import Knowledge
from sensorgame.game.search import Search
from sensorgame.report.evidence import Baseline
from sensorgame.risk.measures import Measure
from sensorgame.scenarios.fixed import FixedScenarios
from sensorgame.solvers.structure import too_near
from sensorgame.store import open_study
from sensorgame.study.ledger import Ledger
from sensorgame.study.oracle import StoreOracle
from sensorgame.study.searching import GAP
from sensorgame.study.setup import Study

# The limits on each baseline. Seconds are the solver's estimate and not the clock's, so every machine agrees.
MOST_SECONDS, MOST_SEARCH_STEPS = 3.0, 20_000
# What it takes to open one more column in a store, in the same seconds.
_COLUMN_SECONDS = 1e-3


class _TooCostlyError(Exception):
    pass


def baselines(study: Study, measure: Measure, worst: Mapping[Placement, float]) -> tuple[Baseline, ...]:
    """`worst` holds the worst-case payoff of each placement in the study's table."""
    known, found = dict(worst), []
    if known and min(known.values()) < math.inf:
        found.append(_judged("fixed", min(known, key=known.__getitem__), study, measure, known))
    nominal = _best_for_nominal_weights(study, known)
    if isinstance(nominal, str):
        found.append(Baseline("nominal", None, None, nominal))
    else:
        found.append(_judged("nominal", nominal, study, measure, known))
    return (*found, _judged("central", most_central(study), study, measure, known))


def most_central(study: Study) -> Placement:
    """By degree centrality: the number of edges, and among equals their total nominal weight."""
    network, free = study.network, study.choices.free
    degrees = np.bincount(network.edges.ravel())
    strengths = np.bincount(network.edges.ravel(), np.repeat(network.weights, 2))
    return study.choices.placement(np.lexsort((-strengths[free], -degrees[free]))[: study.choices.picks].tolist())


def _judged(rule: str, placement: Placement, study: Study, measure: Measure, known: dict[Placement, float]) -> Baseline:
    names = study.names(placement)
    if too_near(study.system, study.attacks, [placement]).any():
        return Baseline(rule, names, math.inf, "relative_degree")
    if placement not in known:
        if measure.count * study.solver.seconds(study.system, len(study.attacks), 1) > MOST_SECONDS:
            return Baseline(rule, names, None, "too_costly")
        with open_study(None, study.key, write=True) as store:
            summary = Ledger(study, store, InlineRunner()).summary(study.attacks, [placement], measure)
        if summary.least_payoff.max() < summary.payoff.max() * (1 - GAP):
            return Baseline(rule, names, None, "failed")
        known[placement] = float(summary.payoff.max())
    return Baseline(rule, names, known[placement], "unstable_zero" if math.isinf(known[placement]) else "")


def _best_for_nominal_weights(study: Study, known: Mapping[Placement, float]) -> Placement | str:
    """Or why there is none. Of placements that tie, the one that is known to fare best under the risk."""
    start = study.choices.one_admissible()
    if start is None:
        return "none_bounded"
    source = FixedScenarios(study.network.weights[None])
    nominal = replace(study, source=source, scenarios=1, system=replace(study.system, generic=source.generic))
    with open_study(None, nominal.key, write=True) as store:
        oracle = _Budgeted(StoreOracle.of(Ledger(nominal, store, InlineRunner()), Measure.of("max", 0.5, 1)))
        try:
            columns = _candidates(study, oracle, start)
        except _TooCostlyError:
            return "too_costly"
        summary = oracle.inner.ledger.summary(study.attacks, columns, oracle.inner.measure)
    worst = summary.payoff.max(axis=0)
    if summary.least_payoff.max(axis=0).min() < worst.min() * (1 - GAP):
        return "failed"
    if math.isinf(worst.min()):
        return "none_bounded"
    tied = [columns[column] for column in np.flatnonzero(worst <= worst.min() * (1 + GAP))]
    return min(tied, key=lambda placement: known.get(placement, math.inf))


def _candidates(study: Study, oracle: "_Budgeted", start: Placement) -> list[Placement]:
    """Placements among which the best is sure to be."""
    if study.listed is None:
        search = Search(Knowledge(oracle, study.choices, study.attacks), [start], oracle.expired)
        search.best_fixed(GAP)
        return search.columns
    late = too_near(study.system, study.attacks, study.listed).any(axis=0)
    columns = [study.listed[column] for column in np.flatnonzero(~late)]
    oracle.charge(len(study.attacks), len(columns))
    return columns


@dataclass(eq=False)
class _Budgeted:
    """An oracle that gives up once the limits are spent."""

    inner: StoreOracle
    seconds: float = 0.0
    steps: int = 0

    def charge(self, attacks: int, placements: int) -> None:
        study = self.inner.ledger.study
        self.seconds += study.solver.seconds(study.system, attacks, placements) + placements * _COLUMN_SECONDS
        if self.seconds > MOST_SECONDS:
            raise _TooCostlyError

    def payoffs(self, attacks: Ints, placements: Sequence[Placement]) -> Floats:
        self.charge(len(attacks), len(placements))
        return self.inner.payoffs(attacks, placements)

    def bounds(self, attacks: Ints, placements: Sequence[Placement]) -> Floats:
        return self.inner.bounds(attacks, placements)

    def tones(self, attack: int) -> Floats:
        return self.inner.tones(attack)

    def expired(self) -> bool:
        self.steps += 1
        if self.steps > MOST_SEARCH_STEPS:
            raise _TooCostlyError
        return False
