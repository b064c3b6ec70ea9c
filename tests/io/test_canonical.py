import math

import networkx as nx
import numpy as np
import pytest

from sensorgame.errors import InputError
from sensorgame.io.canonical import canonical, gains, per_vertex, vertex_index
from tests.io.support import saved, with_notices


@pytest.fixture
def network():
    """The path 1 - 2 - Malmö, with 8 - 9 apart from it."""
    return with_notices(canonical, nx.Graph([(1, 2), (2, "Malmö"), (8, 9)]), 1)[0]


def test_labels_are_in_natural_order_and_edges_sorted():
    labels = ["2", "010", "10", "1" + "0" * 5000, "bus2", "bus10"]
    graph = nx.path_graph(labels[::-1])
    graph.add_edge("bus10", "2", weight=1)
    network, _ = with_notices(canonical, graph, 2)
    assert list(network.labels) == labels
    assert network.edges.tolist() == [[0, 1], [0, 5], [1, 2], [2, 3], [3, 4], [4, 5]]


@pytest.mark.parametrize("kind", [nx.MultiGraph, nx.MultiDiGraph])
def test_parallel_links_add(kind):
    graph = nx.MultiGraph([(2, 1, {"weight": 2, "half_width": 0.5}), (1, 2, {"weight": 3, "half_width": 0.25})])
    network = canonical(graph.to_directed() if kind is nx.MultiDiGraph else graph, 1)
    assert (network.weights.tolist(), network.half_widths.tolist()) == ([5], [0.75])


def test_any_hashable_labels_and_their_places():
    graph = nx.grid_2d_graph(1, 2)
    graph.nodes[0, 1]["pos"] = np.array([3, 4])
    network = canonical(graph, (0, 0))
    assert network.labels == ("(0, 0)", "(0, 1)")
    np.testing.assert_array_equal(network.coordinates, [[np.nan, np.nan], [3, 4]])


def test_what_is_dropped_is_told():
    graph = nx.Graph([(1, 2, {"weight": 2}), (2, 3), (2, 2), (3, 4, {"weight": 0})])
    network, notices = with_notices(canonical, graph, "1")
    assert (network.labels, network.weights.tolist(), network.outside) == (("1", "2", "3"), [2, 1], {"4"})
    for told in ("1 self-loop", "weight 0: 3 - 4", "had none: 2 - 3", "3 of 4 vertices"):
        assert told in notices


@pytest.mark.parametrize(
    ("graph", "target", "told"),
    [
        *(
            (nx.Graph([(1, 2, {"weight": bad})]), 1, "1 - 2 has the weight")
            for bad in (math.nan, -1, math.inf, "x", 1j)
        ),
        (nx.Graph([(1, "1")]), 1, "both '1' as text"),
        (nx.DiGraph([(1, 2)]), 1, "directed"),
        (nx.DiGraph([(1, 2, {"weight": 2}), (2, 1, {"weight": 1})]), 1, "different weights"),
        (nx.Graph({1: [2], 3: []}), 3, "no edges"),
        (nx.Graph([("Malmö", "Lund")]), "malmo", "Did you mean 'Malmö'"),
        (nx.Graph([("010", "1e3")]), 10, "no vertex '10'"),
        (nx.Graph([(1, 2)]), None, "network.target"),
        (nx.Graph(), 1, "no edges"),
        ([(1, 2)], 1, "networkx graph"),
    ],
)
def test_refusals(graph, target, told):
    with pytest.raises(InputError, match=told):
        canonical(graph, target)


def test_vertex_index(network):
    assert [vertex_index(network, label, "key") for label in (2, "2", np.int64(2), 2.0, "Malmo\u0308")] == [1] * 4 + [2]
    with pytest.raises(InputError, match=r"attack\.allowed: vertex '8' is in another component"):
        vertex_index(network, 8, "attack.allowed")


@pytest.mark.parametrize(
    "table",
    [
        "1,0.5\n2,0\nMalmö,3\n8,7\n",
        "Gains\nBus;Theta\nMalmö;3\n1;0,5\n2;0\n",
        "gain\tnote\tvertex\n0.5\tx\t1\n0\t\t2\n3\ty\tMalmö\n",
        "where,how much\n1,0.5\n2,0\nMalmö,3\n",
    ],
)
def test_gains_from_a_table(table, network, tmp_path):
    assert gains(network, str(saved(tmp_path, table))).tolist() == [0.5, 0, 3]


def test_numbers_mappings_and_defaults(network):
    assert per_vertex(network, 2, "key", None).tolist() == per_vertex(network, "2", "key", None).tolist() == [2] * 3
    values, notices = with_notices(per_vertex, network, {2: 5, "9": 4}, "sensors.threshold", 1.0)
    assert values.tolist() == [1, 5, 1]
    assert "sensors.threshold has no value for 2 vertices (1 and Malmö)" in notices


@pytest.mark.parametrize(
    ("value", "told"),
    [
        (-1, "zero or positive"),
        (math.nan, "not a finite number"),
        (True, "not a finite number"),
        ([1, 2, 3], "must be a number, a mapping"),
        ({1: 1}, "no value for 2 vertices"),
        ({1: 1, "1": 2}, "given twice"),
        ({7: 1}, "no vertex '7'"),
        ("file", "gives no gains"),
        ("absent.csv", "network.theta: there is no file"),
    ],
)
def test_bad_gains(value, told, network):
    with pytest.raises(InputError, match=told):
        gains(network, value)


@pytest.mark.parametrize(("table", "line"), [("1,1\n7,1\n", 2), ("1,1\n2,1\n1,2\n", 3), ("Malmö,x\n1,1\n2,1\n", 1)])
def test_a_bad_table_row_is_refused_with_its_line(table, line, network, tmp_path):
    with pytest.raises(InputError, match=f"line {line}: "):
        per_vertex(network, saved(tmp_path, table), "sensors.threshold", 1.0)
