"""Solving stored impacts again with the other solver."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from sensorgame.arrays import Floats, Placement
from sensorgame.report.result import Check, Comparison
from sensorgame.solvers.choose import choose_solver
from sensorgame.solvers.interface import Solver, System
from sensorgame.study.analysis import Analysis
from sensorgame.study.ledger import Ledger
from sensorgame.study.setup import Study

# The SDP vouches for its values to 1e-4, and the frequency solver for its own to 1e-6.
AGREEMENT = 1.01e-4
_MOST_DECIDING = 6


def other_solver(study: Study) -> Solver:
    solver = study.settings.solver
    return choose_solver("frequency") if solver.name == "sdp" else choose_solver("sdp", solver.backend)


def one_impact(solver: Solver, system: System, weights: Floats, attack: int, placement: Placement) -> float | None:
    value = float(solver.solve(system, weights[None], np.array([attack]), [placement]).value.item())
    return None if math.isnan(value) else value


def compare(
    ledger: Ledger, other: Solver, scenario: int, attack: int, placement: Placement, stored: float
) -> Comparison:
    """The frequency solver knows only the weaker adversary, so it checks an `until_impact` value from below."""
    study, weights = ledger.study, ledger.store.weights(scenario, scenario + 1)[0]
    again = one_impact(other, replace(study.system, stealth="always"), weights, attack, placement)
    difference = None
    if again is not None:
        from_below = study.system.stealth != "always" and again < stored
        difference = 0.0 if again == stored or from_below else 1 - min(again, stored) / max(again, stored)
    return Comparison(scenario, study.names([attack])[0], study.names(placement), stored, again, difference)


def verdict(study: Study, other: Solver, values: Sequence[Comparison]) -> Check:
    worst = max((value.difference for value in values if value.difference is not None), default=None)
    name = other.name + " (as a lower bound)" * (study.system.stealth != "always")
    return Check(name, worst is None or worst <= AGREEMENT, worst, tuple(values))


def check_deciding_values(ledger: Ledger, analysis: Analysis) -> Check | None:
    """For the pairs that are played most, the scenario at the risk measure's rank."""
    study, game, settings = ledger.study, analysis.game, ledger.study.settings
    if not settings.check.enabled or study.network.size > settings.check.max_vertices or game.kind == "unbounded":
        return None
    pairs = list(product(np.flatnonzero(game.adversary), np.flatnonzero(game.detector)))
    pairs.sort(key=lambda pair: -game.adversary[pair[0]] * game.detector[pair[1]])
    other, measure, values = other_solver(study), analysis.measure, []
    for row, column in pairs[:_MOST_DECIDING]:
        attack, placement = int(study.attacks[row]), analysis.placements[column]
        samples = ledger.samples(attack, placement, measure.count)
        rank = measure.count if measure.name == "mean" else measure.rank
        scenario = int(np.argsort(samples, kind="stable")[min(rank, int((~np.isnan(samples)).sum())) - 1])
        value = compare(ledger, other, scenario, attack, placement, float(samples[scenario]))
        values.append(replace(value, until_impact=_until_impact(ledger, scenario, attack, placement)))
    return verdict(study, other, values)


def _until_impact(ledger: Ledger, scenario: int, attack: int, placement: Placement) -> float | None:
    """The stronger adversary's impact, where the study assumed the weaker and the two can differ."""
    system = ledger.study.system
    if system.stealth != "always" or (len(placement) == 1 and system.energy is None):
        return None
    sdp, weights = (
        choose_solver("sdp", ledger.study.settings.solver.backend),
        ledger.store.weights(scenario, scenario + 1),
    )
    return one_impact(sdp, replace(system, stealth="until_impact"), weights[0], attack, placement)
