"""Solving stored impacts again with another solver: those that decide an answer, or a sample for `verify`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from sensorgame.arrays import Attack, Floats, Placement
from sensorgame.compute.signals import raise_if_interrupted
from sensorgame.model.problem import Problem
from sensorgame.result import Check, Comparison
from sensorgame.solvers.interface import Solver
from sensorgame.solvers.table import second_opinion, supporting
from sensorgame.store import open_study
from sensorgame.store.columns import unfold
from sensorgame.study.analysis import Analysis
from sensorgame.study.setup import Study
from sensorgame.study.table import ImpactTable
from sensorgame.wording import attack_label

_MOST_DECIDING = 6
# A scenario, an attack, a placement and the stored impact.
_Entry = tuple[int, Attack, Placement, float]


@dataclass(frozen=True)
class Verification:
    """What `verify.json` holds. `check` is None if the store is damaged or holds no value to compare."""

    store: str | None
    damage: tuple[str, ...]
    stored: int
    check: Check | None

    @property
    def passed(self) -> bool:
        return not self.damage and (
            self.check is None or (self.check.agrees and self.check.worst_difference is not None)
        )


def check_deciding_values(table: ImpactTable, analysis: Analysis) -> Check | None:
    """For the pairs that are played most and the best fixed placement's worst attack, the scenario that decides."""
    study, game, settings = table.study, analysis.game, table.study.settings
    if (
        not settings.check.enabled
        or study.problem.model.states > settings.check.max_vertices
        or game.kind == "unbounded"
    ):
        return None
    pairs = list(product(np.flatnonzero(game.adversary).tolist(), np.flatnonzero(game.detector).tolist()))
    pairs.sort(key=lambda pair: -game.adversary[pair[0]] * game.detector[pair[1]])
    entries = []
    for row, column in dict.fromkeys([*pairs[:_MOST_DECIDING], analysis.fixed_pair]):
        attack, placement = tuple(study.attacks[row].tolist()), analysis.placements[column]
        impacts = table.impacts(attack, placement, analysis.measure.count)
        scenario, _ = analysis.measure.deciding_scenario(impacts)
        entries.append((scenario, attack, placement, float(impacts[scenario])))
    return _check(table, entries, until_impact=True)


def verify(study: Study, root: str) -> Verification:
    """Every checksum, and the parameters and impacts of a sample."""
    with open_study(root, study.key, write=False) as store:
        if damage := store.check():
            return Verification(store.location, tuple(damage), 0, None)
        table = ImpactTable(study, store)
        stored, sample = _sample(table)
        for at, *_ in sample:
            if not np.array_equal(store.parameters(at, at + 1), study.source.parameters(at, at + 1)):
                damage.append(f"the weights of scenario {at} are not the ones that the settings give")
        return Verification(store.location, tuple(damage), stored, _check(table, sample, until_impact=False))


def _check(table: ImpactTable, entries: Sequence[_Entry], until_impact: bool) -> Check | None:
    """Most solvers know only the weaker adversary, so an `until_impact` value is checked from below."""
    study, weaker = table.study, replace(table.study.problem, stealth="always")
    other, from_below = second_opinion(study.solver, weaker, study.settings.solver), study.problem.stealth != "always"
    if other is None or not entries:
        return None
    values = []
    for scenario, attack, placement, stored in entries:
        raise_if_interrupted()
        case = table.store.parameters(scenario, scenario + 1)[0], attack, placement
        again, difference = _value(other, weaker, *case), None
        if again is not None:
            same = again == stored or (from_below and again < stored)
            difference = 0.0 if same else 1 - min(again, stored) / max(again, stored)
        names = attack_label(*study.attack_names(attack)), study.names(placement)
        stronger = _until_impact(study, *case) if until_impact else None
        values.append(Comparison(scenario, *names, stored, again, difference, stronger))
    worst = max((value.difference for value in values if value.difference is not None), default=None)
    agrees = worst is None or worst <= study.solver.accuracy + other.accuracy
    return Check(other.name + " (as a lower bound)" * from_below, agrees, worst, tuple(values))


def _value(solver: Solver, problem: Problem, parameters: Floats, attack: Attack, placement: Placement) -> float | None:
    value = float(solver.solve_one(problem, parameters, attack, placement).value.item())
    return None if math.isnan(value) else value


def _until_impact(study: Study, parameters: Floats, attack: Attack, placement: Placement) -> float | None:
    """The stronger adversary's impact, where the study assumed the weaker and the two can differ."""
    if study.problem.stealth != "always" or len(study.problem.limits(attack, placement)) == 1:
        return None
    stronger = replace(study.problem, stealth="until_impact")
    able = (solver for solver in supporting(stronger, study.settings.solver) if not solver.too_large(stronger, 1))
    return next((_value(solver, stronger, parameters, attack, placement) for solver in able), None)


def _sample(table: ImpactTable) -> tuple[int, list[_Entry]]:
    """How many values are stored, and an even sample of those that relative degrees alone did not decide."""
    study, store, size = table.study, table.store, table.study.settings.check.samples
    inputs = study.problem.open_inputs[:, None]
    random, stored = np.random.default_rng(study.settings.seed), 0
    drawn: list[tuple[float, _Entry]] = []
    for column in store.placements:
        rest, placement = unfold(study.problem, column)
        attacks = np.hstack([inputs, np.tile(np.array(rest, dtype=np.int64), (len(inputs), 1))])
        improper = study.problem.improper(attacks, [placement])[:, 0]
        for block, (values, _) in enumerate(store.blocks(column, inputs, store.scenarios)):
            stored += int(np.count_nonzero(~np.isnan(values)))
            rows, places = np.nonzero(~np.isnan(values) & ~improper)
            lots = random.random(len(rows))
            for i in np.argpartition(lots, size)[:size] if len(lots) > size else range(len(lots)):
                scenario, value = block * store.block_rows + int(rows[i]), float(values[rows[i], places[i]])
                drawn.append((lots[i], (scenario, tuple(attacks[places[i]].tolist()), placement, value)))
            drawn = sorted(drawn)[:size]
    return stored, sorted(entry for _, entry in drawn)
