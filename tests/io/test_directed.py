import networkx as nx
import numpy as np
import pytest
import scipy.io
import scipy.sparse

from sensorgame import InputError, SensorGameWarning, read_network
from sensorgame.io.canonical import canonical
from sensorgame.scenarios.file import read_scenarios

pytestmark = pytest.mark.filterwarnings("ignore::sensorgame.SensorGameWarning")

ARCS = {("1", "2"): 2.0, ("2", "1"): 5.0, ("3", "2"): 3.0, ("3", "4"): 7.0}
GRAPH = nx.DiGraph([(u, v, {"weight": weight}) for (u, v), weight in ARCS.items()])
ADJACENCY = nx.to_numpy_array(GRAPH, nodelist="1234")
WRITERS = {
    "txt": nx.write_edgelist,
    "gml": nx.write_gml,
    "graphml": nx.write_graphml,
    "csv": lambda _, path: np.savetxt(path, ADJACENCY, delimiter=","),
    "npy": lambda _, path: np.save(path, ADJACENCY),
    "mtx": lambda _, path: scipy.io.mmwrite(path, scipy.sparse.coo_array(ADJACENCY)),
    "mat": lambda _, path: scipy.io.savemat(path, {"A": ADJACENCY}),
}


def arcs(graph):
    assert graph.is_directed()
    return nx.get_edge_attributes(graph, "weight")


@pytest.mark.parametrize("suffix", WRITERS)
def test_directions_come_back(tmp_path, suffix):
    WRITERS[suffix](GRAPH, tmp_path / f"g.{suffix}")
    assert arcs(read_network(tmp_path / f"g.{suffix}", directed=True)) == ARCS


def test_a_laplacian_is_the_matrix_of_the_dynamics(tmp_path):
    np.save(tmp_path / "l.npy", np.diag(ADJACENCY.sum(axis=0) + np.arange(4)) - ADJACENCY.T)
    graph = read_network(tmp_path / "l.npy", directed=True)
    assert arcs(graph) == ARCS
    assert nx.get_node_attributes(graph, "theta") == {"1": 0, "2": 1, "3": 2, "4": 3}


def test_what_has_no_direction_acts_both_ways(tmp_path):
    (tmp_path / "w.inp").write_text("[JUNCTIONS]\na\nb\n[PIPES]\n1 a b 100 10 100\n")
    nx.write_graphml(nx.Graph([("a", "b", {"weight": 10})]), tmp_path / "w.graphml")
    for name in ("w.inp", "w.graphml"):
        with pytest.warns(SensorGameWarning, match="both ways"):
            assert arcs(read_network(tmp_path / name, directed=True)) == {("a", "b"): 10, ("b", "a"): 10}
    with pytest.warns(SensorGameWarning, match="both ways"):
        assert canonical(nx.path_graph(2), 0, directed=True).edges.tolist() == [[0, 1], [1, 0]]
    with pytest.raises(InputError, match="Set one"):
        read_network(tmp_path / "w.graphml", directed=True, directions="sum")


def test_the_canonical_form_and_scenarios_keep_directions(tmp_path):
    network = canonical(nx.union(GRAPH, nx.DiGraph([("8", "9", {"weight": 1})])), "4", directed=True)
    assert network.directed
    assert network.outside == {"8", "9"}
    assert network.edges.tolist() == [[0, 1], [1, 0], [2, 1], [2, 3]]
    assert network.weights.tolist() == [2, 5, 3, 7]
    path = tmp_path / "s.csv"
    path.write_text("scenario,source,target,weight\n1,3,4,4\n1,2,1,2\n1,1,2,1\n1,3,2,3\n")
    assert read_scenarios(path, network).tolist() == [[1, 2, 3, 4]]
    path.write_text(path.read_text().replace("1,3,2,3", "1,2,3,3"))
    with pytest.raises(InputError, match="no edge from '2' to '3'"):
        read_scenarios(path, network)
