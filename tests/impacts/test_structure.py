import networkx as nx
import numpy as np
import pytest

from sensorgame.impacts.structure import CutVertices, too_near
from sensorgame.impacts.sweep import SweepSolver
from tests.random_cases import players, spread, weak_link
from tests.references import reference_cases


def cut_off(graph, vertex, source, others):
    """Whether every path from `source` to `others` goes through `vertex`."""
    if vertex == source:
        return True
    return not nx.node_connected_component(graph.subgraph(set(graph) - {vertex}), source).intersection(others)


@pytest.mark.parametrize("seed", range(30))
def test_proxies_gates_and_distances_match_their_definitions(seed):
    rng = np.random.default_rng(seed)
    system, _ = (spread, weak_link)[seed % 2](rng)
    graph, target, cuts = nx.Graph(system.edges.tolist()), system.target, CutVertices(system)
    placement = tuple(sorted(set(rng.choice(players(system), 1 + seed % 3).tolist())))
    distance = dict(nx.shortest_path_length(graph))
    gates = [vertex for vertex in graph if cut_off(graph, vertex, target, placement)]
    gate = max(gates, key=distance[target].get)
    assert cuts.gate(placement) == gate
    for attack in players(system).tolist():
        between = [vertex for vertex in graph if cut_off(graph, vertex, attack, [target, *placement])]
        assert cuts.proxies(placement)[attack] == max(between, key=distance[attack].get)
        assert cuts.behind(gate)[attack] == cut_off(graph, gate, attack, [target])
        late = all(distance[attack][monitor] > distance[attack][target] for monitor in placement)
        assert too_near(system, np.array([attack]), [placement]).item() == late


def test_the_sweep_is_right_or_says_that_it_failed():
    cases = reference_cases()[::37]
    values = np.array([case.solve(SweepSolver())[0] for case in cases])
    solved = ~np.isnan(values)
    assert solved.mean() > 0.75
    assert values[solved] == pytest.approx(np.array([case.impact for case in cases])[solved], rel=1e-4)
