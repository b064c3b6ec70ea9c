import json

import networkx as nx
import numpy as np
import pytest

from sensorgame.io.canonical import canonical
from sensorgame.io.reading import read_network
from sensorgame.scenarios.choose import scenario_source
from sensorgame.settings.keys import UncertaintySettings
from tests.io.support import (
    REAL_NETWORKS,
    ieee14_weights,
    needs_real_networks,
    read_quietly,
    weights,
    with_notices,
)

pytestmark = needs_real_networks
FACTS = json.loads((REAL_NETWORKS / "facts.json").read_text()) if REAL_NETWORKS.is_dir() else {"absent": None}


@pytest.mark.parametrize("name", FACTS)
def test_counts_match_an_independent_reader(name):
    graph, facts = read_quietly(REAL_NETWORKS / name), FACTS[name]
    assert len(graph) == facts["vertices"]
    assert graph.size() == facts["edges"]
    assert nx.number_connected_components(graph) == facts["components"]
    largest = max(nx.connected_components(graph), key=len)
    network, _ = with_notices(canonical, graph, min(largest))
    assert network.size == len(largest)
    assert np.ptp(np.log10(scenario_source(network, UncertaintySettings(), 0).parameters(0, 2))) < 5


@pytest.mark.parametrize("name", ["Abilene", "Cogentco"])
def test_gml_and_graphml_agree(name):
    gml, graphml = (read_quietly(REAL_NETWORKS / form / f"{name}.{form}") for form in ("gml", "graphml"))
    assert list(gml.edges(data=True)) == list(graphml.edges(data=True))
    assert list(gml.nodes(data=True)) == list(graphml.nodes(data=True))


@pytest.mark.parametrize(("name", "first"), [("karate", 0), ("dolphins", 0), ("karate_undirected", 1)])
def test_edge_list_and_matrix_market_agree(name, first):
    matrix = read_network(REAL_NETWORKS / "mtx" / f"{name.partition('_')[0]}.mtx", first_label=first)
    assert weights(read_network(REAL_NETWORKS / "edgelist" / f"{name}.csv")) == weights(matrix)


def test_matpower_weights_match_the_reference_study():
    found = weights(read_network(REAL_NETWORKS / "matpower" / "pglib_opf_case14_ieee.m"))
    assert found == ieee14_weights()


@pytest.mark.parametrize(
    ("name", "told"),
    [("300_ieee", "negative reactance: 1201 - 120 (line"), ("1803_snem", "2 branches have a zero reactance: 101 -")],
)
def test_odd_reactances_are_named(name, told):
    assert told in with_notices(read_network, REAL_NETWORKS / "matpower" / f"pglib_opf_case{name}.m")[1]
