"""The exact reference impacts, in the form that the solvers take."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from sensorgame.model.problem import Problem
from tests.problems import first_order

REFERENCE = Path(__file__).parent / "reference"


@dataclass(frozen=True)
class Case:
    name: str
    problem: Problem
    weights: np.ndarray
    attack: int
    placement: tuple
    impact: float
    why: str
    theta_offset: float | None

    def solve(self, solver):
        """The value and the status that `solver` gives."""
        found = solver.solve(self.problem, self.weights[None], np.array([self.attack]), [self.placement])
        return found.value.item(), found.status.item()


@cache
def reference_cases():
    data = json.loads((REFERENCE / "impacts.json").read_text())
    return [_case(case, data["networks"][case["network"]]) for case in data["cases"]]


def _case(case, network):
    labels = sorted({vertex for edge in network["edges"] for vertex in edge[:2]})
    index = {label: i for i, label in enumerate(labels)}
    rows = sorted((*sorted((index[u], index[v])), weight) for u, v, weight in network["edges"])
    theta = network["theta"]
    gains = [theta[str(label)] if isinstance(theta, dict) else theta for label in labels]
    problem = first_order(
        edges=np.array([row[:2] for row in rows]),
        gains=np.array(gains, dtype=float),
        target=index[case["target"]],
        thresholds=np.ones(len(labels)),
        energy=case["energy"],
    )
    return Case(
        name=f"{case['network']} t={case['target']} a={case['attack']} m={case['monitors']} E={case['energy']}",
        problem=problem,
        weights=np.array([row[2] for row in rows], dtype=float),
        attack=index[case["attack"]],
        placement=tuple(sorted(index[monitor] for monitor in case["monitors"])),
        impact=float(case["impact"]),
        why=case["why"],
        theta_offset=case.get("theta_offset"),
    )
