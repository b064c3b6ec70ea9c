"""Random cases of the kinds that the references hold."""

import networkx as nx
import numpy as np

from sensorgame.solvers.exact.zeros import transfer_functions, unshared_zeros
from tests.problems import changed, first_order

KINDS = ("uniform", "spread", "tiny_gain", "one_grounded", "units", "symmetric", "weak_link", "narrow_peak")
_SYMMETRIC = (
    nx.hypercube_graph(3),
    nx.petersen_graph(),
    nx.cycle_graph(8),
    nx.grid_2d_graph(3, 4),
    nx.ladder_graph(5),
    nx.circular_ladder_graph(6),
    nx.wheel_graph(7),
    nx.complete_bipartite_graph(3, 4),
)


def solve_one(solver, problem, weights, attack, placement):
    found = solver.solve(problem, np.array([weights], dtype=float), np.array([attack]), [tuple(placement)])
    return found.value.item(), found.status.item()


def random_case(rng, kind, monitors=1, energy=False, largest=14):
    """A problem, its weights, an attack and a placement that the relative degree does not rule out."""
    while True:
        problem, weights = _network(rng, kind, largest)
        others = [vertex for vertex in range(problem.model.size) if vertex != problem.target]
        attack = int(rng.choice(others))
        placement = tuple(sorted(rng.choice(others, monitors, replace=False).tolist()))
        if monitors > 1 and rng.random() < 0.5:
            problem = changed(problem, thresholds=10 ** rng.uniform(-2, 2, problem.model.size))
        if energy:
            problem = changed(problem, energy=float(np.median(weights) ** 2 * 10 ** rng.uniform(-3, 7)))
        if problem.improper(np.array([attack]), [placement]).item():
            continue
        if kind == "narrow_peak":
            problem = _barely_stable(rng, problem, weights, attack, placement[0])
        if problem is not None:
            return problem, weights, attack, placement


def _network(rng, kind, largest):
    if kind == "symmetric":
        graph = nx.convert_node_labels_to_integers(_SYMMETRIC[rng.integers(len(_SYMMETRIC))])
    else:
        size = int(rng.integers(max(5, largest - 10), largest + 1))
        graph = nx.Graph((vertex, int(rng.integers(max(0, vertex - 4), vertex))) for vertex in range(1, size))
        graph.add_edges_from(rng.choice(size, 2, replace=False).tolist() for _ in range(rng.integers(size)))
    edges, size = np.array(sorted(map(sorted, graph.edges))), len(graph)
    weights, gains = rng.uniform(9.5, 10.5, len(edges)), np.full(size, 0.5)
    if kind == "spread":
        weights, gains = 10 ** rng.uniform(-2.5, 2.5, len(edges)), 10 ** rng.uniform(-2, 1, size)
    elif kind == "tiny_gain":
        gains[:] = 10 ** rng.uniform(-9, -5)
    elif kind == "one_grounded":
        gains = 2 * np.eye(size)[rng.integers(size)]
    elif kind == "units":
        unit = 10 ** rng.uniform(-9, 9)
        weights, gains = weights * unit, gains * unit
    elif kind == "symmetric":
        weights[:] = 10
    elif kind in ("weak_link", "narrow_peak"):
        weights = np.where(rng.random(len(edges)) < 0.2, 10 ** rng.uniform(-3, -1, len(edges)), weights)
    return first_order(edges, gains, int(rng.integers(size)), np.ones(size)), weights


def _barely_stable(rng, problem, weights, attack, monitor):
    """Raise the gains until the monitor's worst zero is just left of the axis. None if it is there already."""
    (target, seen), _ = transfer_functions(problem, weights, attack, [problem.target, monitor])
    worst = max((float(zero.real) for zero in unshared_zeros(target, [seen])), default=-1)
    return changed(problem, gains=problem.model.gains + worst * (1 + 10 ** rng.uniform(-6, -1))) if worst > 0 else None
