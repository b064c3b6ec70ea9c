import networkx as nx
import numpy as np
import pytest

from sensorgame.model.graph import CutVertices
from sensorgame.solvers.interface import Status
from sensorgame.solvers.spectrum import SampledSolver
from tests.random_cases import players, problem_on, spread, weak_link
from tests.references import reference_cases


def cut_off(graph, vertex, source, others):
    """Whether every path from `source` to `others` goes through `vertex`."""
    if vertex == source:
        return True
    return not nx.node_connected_component(graph.subgraph(set(graph) - {vertex}), source).intersection(others)


@pytest.mark.parametrize("seed", range(30))
def test_proxies_separators_and_distances_match_their_definitions(seed):
    rng = np.random.default_rng(seed)
    problem, _ = (spread, weak_link)[seed % 2](rng)
    graph, target, cuts = (
        nx.Graph(problem.model.edges.tolist()),
        problem.target,
        CutVertices(problem.graph, problem.target),
    )
    placement = tuple(sorted(set(rng.choice(players(problem), 1 + seed % 3).tolist())))
    distance = dict(nx.shortest_path_length(graph))
    separators = [vertex for vertex in graph if cut_off(graph, vertex, target, placement)]
    separator = max(separators, key=distance[target].get)
    assert cuts.separator(placement) == separator
    for attack in players(problem).tolist():
        between = [vertex for vertex in graph if cut_off(graph, vertex, attack, [target, *placement])]
        assert cuts.proxies(placement)[attack] == max(between, key=distance[attack].get)
        assert cuts.behind(separator)[attack] == cut_off(graph, separator, attack, [target])
        late = all(distance[attack][monitor] > distance[attack][target] for monitor in placement)
        assert problem.improper(np.array([attack]), [placement]).item() == late


def test_the_sweep_is_right_or_says_that_it_failed():
    cases = reference_cases()[::37]
    values = np.array([case.solve(SampledSolver())[0] for case in cases])
    solved = ~np.isnan(values)
    assert solved.mean() > 0.75
    assert values[solved] == pytest.approx(np.array([case.impact for case in cases])[solved], rel=1e-4)


def test_the_sweep_reaches_a_slow_pole_and_owns_up_to_a_peak_beyond_it():
    line = problem_on(nx.path_graph(130), 1e-3 * np.eye(130)[0], target=12)
    weights = np.where(np.arange(129) == 1, 1e-7, 10.0)[None]
    assert SampledSolver().solve(line, weights, np.array([3]), [(5,)]).value.item() == pytest.approx(1, rel=1e-5)
    ring = problem_on(nx.cycle_graph(200), 0.5, target=70)
    weights = np.where(ring.model.edges[:, 1] <= 70, 10.2, 10.0)[None]
    assert SampledSolver().solve(ring, weights, np.array([0]), [(130,)]).status.item() == Status.FAILED
