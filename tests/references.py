"""The exact reference impacts, in the form that the solvers take."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import networkx as nx
import numpy as np

import sensorgame as sg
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
        found = solver.solve(self.problem, self.weights[None], np.array([[self.attack]]), [self.placement])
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


@cache
def linear_cases():
    """For each case of `linear.json`: a name, the arguments and keywords of `sg.impact`, the impact and the reason."""
    data = json.loads((REFERENCE / "linear.json").read_text())
    models = {name: _linear_model(model) for name, model in data["models"].items()}
    return [
        (
            f"{case['model']} t={case['targets']} a={case['attack']} m={case['monitors']} E={case['energy']}",
            (models[case["model"]][0], case["targets"], case["attack"], case["monitors"]),
            {"energy": case["energy"], "threshold": case["threshold"], **models[case["model"]][1]},
            float(case["impact"]),
            case["why"],
        )
        for case in data["cases"]
    ]


def _linear_model(model):
    if model["kind"] == "linear":
        return sg.LinearModel(**{name: model[name] for name in "ABCDE" if name in model}), {}
    graph = nx.DiGraph() if model["directed"] else nx.Graph()
    graph.add_weighted_edges_from((str(first), str(second), weight) for first, second, weight in model["edges"])
    options = {name: model[name] for name in ("directed", "theta", "inertia", "damping") if name in model}
    return graph, {"model": model["kind"], **options}
