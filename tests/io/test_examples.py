import networkx as nx
import pytest

from sensorgame.errors import InputError
from sensorgame.io.examples import EXAMPLES, example_graph
from sensorgame.io.reading import read_network
from tests.io.support import ieee14_weights, weights, with_notices
from tests.references import REFERENCE


def test_the_examples_are_the_reference_networks():
    assert weights(example_graph("ten_vertex")) == weights(read_network(REFERENCE / "ten_vertex" / "network.csv"))
    assert weights(example_graph("ieee14")) == ieee14_weights()


@pytest.mark.parametrize("name", EXAMPLES)
def test_each_target_leaves_a_choice_of_monitors(name):
    graph, notices = with_notices(example_graph, name)
    target = EXAMPLES[name].target
    monitors = [vertex for vertex in graph if vertex != target and set(graph[target]) <= {vertex, *graph[vertex]}]
    assert nx.is_connected(graph)
    assert len(monitors) >= 2
    assert ("negative reactance: 1201 - 120" in notices) if name == "ieee300" else not notices


def test_no_edge_is_drawn_through_a_vertex():
    graph = example_graph("ten_vertex")
    places = {vertex: complex(*pos) for vertex, pos in graph.nodes(data="pos")}
    for u, v in graph.edges:
        for other in set(graph) - {u, v}:
            along = (places[other] - places[u]) / (places[v] - places[u])
            assert not 0 < along.real < 1 or abs(along.imag) * abs(places[v] - places[u]) > 0.4, (u, v, other)


def test_an_unknown_example_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean 'ieee118'"):
        example_graph("IEEE 118")
