"""Simpler rules for placing the sensors, each judged by its worst-case payoff under the study's own risk."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from sensorgame.arrays import Floats, Ints, Placement
from sensorgame.compute.runners import Runner
from sensorgame.evidence import Baseline
from sensorgame.game.search import DoubleOracle, Journal, KnownPayoffs, TimeLimitError
from sensorgame.io.network import Network
from sensorgame.risk.measures import Measure
from sensorgame.scenarios.sources import FixedScenarios
from sensorgame.study.fewest import hidden_by
from sensorgame.study.oracle import StudyOracle
from sensorgame.study.search import GAP
from sensorgame.study.setup import Study
from sensorgame.study.table import InaccurateError, unstored_payoffs

# The limits on each baseline. Seconds are the solver's estimate and not the clock's, so every machine agrees.
MOST_SECONDS, MOST_SEARCH_STEPS = 3.0, 200


def baselines(
    study: Study, measure: Measure, worst: Mapping[Placement, float], runner: Runner | None = None
) -> tuple[Baseline, ...]:
    """`worst` holds the worst-case payoff of each placement in the study's table."""
    known, network = dict(worst), study.plant.network
    if study.generates_attacks:
        # Each would need a search of its own for its worst attack.
        return ()
    rules = {
        "nominal": _best_for_nominal_weights(study, known, runner),
        "central": network and _most_central(study, network),
    }
    return tuple(
        Baseline(rule, None, None, choice)
        if isinstance(choice, str)
        else _judged(rule, choice, study, measure, known, runner)
        for rule, choice in rules.items()
        if choice
    )


def _most_central(study: Study, network: Network) -> Placement:
    """By degree centrality: the number of edges, and among equals their total nominal weight."""
    free, degrees = study.space.free, np.bincount(network.edges.ravel())
    strengths = np.bincount(network.edges.ravel(), np.repeat(network.weights, 2))
    return study.space.filled(np.lexsort((-strengths[free], -degrees[free])).tolist())


def _judged(
    rule: str,
    placement: Placement,
    study: Study,
    measure: Measure,
    known: dict[Placement, float],
    runner: Runner | None,
) -> Baseline:
    names = study.names(placement)
    if study.problem.improper(study.attacks, [placement]).any():
        return Baseline(rule, names, math.inf, "relative_degree")
    if placement not in known:
        if measure.count * study.solver.seconds(study.problem, len(study.attacks), 1) > MOST_SECONDS:
            return Baseline(rule, names, None, "too_costly")
        try:
            known[placement] = float(unstored_payoffs(study, study.attacks, [placement], measure, runner).max())
        except InaccurateError:
            return Baseline(rule, names, None, "failed")
    return Baseline(rule, names, known[placement], hidden_by(study) if math.isinf(known[placement]) else "")


def _best_for_nominal_weights(study: Study, known: Mapping[Placement, float], runner: Runner | None) -> Placement | str:
    """Or why there is none. Of placements that tie, the one that is known to fare best under the risk."""
    start = study.space.one_admissible()
    if start is None:
        return "none_bounded"
    plant, measure = replace(study.plant, source=FixedScenarios(study.plant.nominal[None])), Measure.of("max", 0.5, 1)
    nominal = replace(study, plant=plant, scenarios=1, problem=replace(study.problem, generic=False))
    try:
        columns = _candidates(study, _Budgeted(nominal, measure, runner), start)
        worst = unstored_payoffs(nominal, study.attacks, columns, measure, runner).max(axis=0)
    except TimeLimitError:
        return "too_costly"
    except InaccurateError:
        return "failed"
    if math.isinf(worst.min()):
        return "none_bounded"
    tied = [columns[column] for column in np.flatnonzero(worst <= worst.min() * (1 + GAP))]
    return min(tied, key=lambda placement: known.get(placement, math.inf))


def _candidates(study: Study, oracle: "_Budgeted", start: Placement) -> list[Placement]:
    """Placements among which the best is sure to be."""
    if study.listed is None:
        search = DoubleOracle(KnownPayoffs(oracle, study.space, len(study.attacks)))
        search.add_columns([start])
        search.find_best_fixed(GAP)
        return search.columns
    improper = study.problem.improper(study.attacks, study.listed).any(axis=0)
    columns = [study.listed[column] for column in np.flatnonzero(~improper)]
    oracle.charge(len(study.attacks), len(columns))
    return columns


class _Budgeted:
    """An oracle that gives up once the limits are spent."""

    def __init__(self, study: Study, measure: Measure, runner: Runner | None) -> None:
        self.journal = Journal(self._count_step)
        self._inner, self._seconds, self._steps = StudyOracle.of(study, measure, self.journal, runner), 0.0, 0
        self.bounds, self.sensor_bounds, self.overhead = self._inner.bounds, self._inner.sensor_bounds, 0.0

    def charge(self, attacks: int, placements: int) -> None:
        study = self._inner.study
        self._seconds += study.solver.seconds(study.problem, attacks, placements)
        if self._seconds > MOST_SECONDS:
            raise TimeLimitError

    def payoffs(self, rows: Ints, placements: Sequence[Placement]) -> Floats:
        self.charge(len(rows), len(placements))
        return self._inner.payoffs(rows, placements)

    def _count_step(self) -> None:
        self._steps += 1
        if self._steps > MOST_SEARCH_STEPS:
            raise TimeLimitError
