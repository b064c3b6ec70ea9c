"""Checking a stored study: every checksum, its weights, and a sample of its values by another method."""

from dataclasses import dataclass

import numpy as np

from sensorgame.arrays import Placement
from sensorgame.compute.signals import raise_if_interrupted
from sensorgame.report.result import Check
from sensorgame.solvers.interface import Solver
from sensorgame.solvers.sdp.solver import MAX_VERTICES
from sensorgame.solvers.structure import too_near
from sensorgame.solvers.sweep import SweepSolver
from sensorgame.store import open_study
from sensorgame.study.comparing import compare, other_solver, verdict
from sensorgame.study.ledger import Ledger
from sensorgame.study.setup import Study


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


def verify(study: Study, root: str) -> Verification:
    with open_study(root, study.key, write=False) as store:
        if damage := store.check():
            return Verification(store.location, tuple(damage), 0, None)
        ledger = Ledger(study, store)
        stored, sample = _sample(ledger)
        other, values = _second_opinion(study), []
        for scenario, attack, placement, value in sample:
            raise_if_interrupted()
            if not np.array_equal(store.weights(scenario, scenario + 1), study.source.weights(scenario, scenario + 1)):
                damage.append(f"the weights of scenario {scenario} are not the ones that the settings give")
            values.append(compare(ledger, other, scenario, attack, placement, value))
        return Verification(store.location, tuple(damage), stored, verdict(study, other, values) if values else None)


def _second_opinion(study: Study) -> Solver:
    beyond_sdp = study.network.size > MAX_VERTICES and not study.settings.solver.force
    return SweepSolver() if beyond_sdp and study.settings.solver.name == "frequency" else other_solver(study)


def _sample(ledger: Ledger) -> tuple[int, list[tuple[int, int, Placement, float]]]:
    """How many values are stored, and an even sample of those that distances alone did not decide."""
    study, store, size = ledger.study, ledger.store, ledger.study.settings.check.samples
    attacks = np.delete(np.arange(study.system.size), study.system.target)
    near = too_near(study.system, attacks, store.placements)
    random, stored = np.random.default_rng(study.settings.seed), 0
    drawn: list[tuple[float, int, int, Placement, float]] = []
    for column, placement in enumerate(store.placements):
        for block, (values, _) in enumerate(store.blocks(placement, attacks, store.scenarios)):
            stored += int(np.count_nonzero(~np.isnan(values)))
            rows, places = np.nonzero(~np.isnan(values) & ~near[:, column])
            lots = random.random(len(rows))
            for i in np.argpartition(lots, size)[:size] if len(lots) > size else range(len(lots)):
                scenario, value = block * store.block_rows + int(rows[i]), float(values[rows[i], places[i]])
                drawn.append((lots[i], scenario, int(attacks[places[i]]), placement, value))
            drawn = sorted(drawn)[:size]
    return stored, sorted(entry[1:] for entry in drawn)
