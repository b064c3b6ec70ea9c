import math
import subprocess
import sys
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from distributed import Client, LocalCluster

import sensorgame as sg
from sensorgame.io.examples import example_graph


@pytest.fixture
def graph():
    return example_graph("ten_vertex")


def test_every_public_name_is_there():
    assert all(getattr(sg, name).__name__ == name for name in sg.__all__)


@pytest.mark.parametrize("solver", ["frequency", "sdp"])
def test_an_impact_and_each_reason_for_infinity(solver):
    pair = nx.Graph([("a", "b", {"weight": 10})])
    # G_b / G_a = w / (s + w + theta), which peaks at zero frequency.
    hit = sg.impact(pair, target="b", attack="a", monitors=["a"], theta=0.5, energy=None, solver=solver)
    assert (hit.value, hit.reason) == (pytest.approx((10 / 10.5) ** 2, rel=1e-4), "bounded")
    assert hit.frequency == {"frequency": 0, "sdp": None}[solver]
    assert sg.impact(nx.path_graph(4), 0, 1, 3, solver=solver) == sg.Impact(math.inf, None, "relative_degree")
    ring = nx.cycle_graph(8)
    nx.set_edge_attributes(ring, {edge: 0.005 if edge == (0, 1) else 10 for edge in ring.edges}, "weight")
    assert sg.impact(ring, 3, 0, [1], solver=solver) == sg.Impact(math.inf, None, "unstable_zero")


def test_an_energy_bound_alone_gives_the_gain_at_zero_frequency():
    path = nx.path_graph(3)
    inverse = np.linalg.inv(nx.laplacian_matrix(path).toarray() + 0.5 * np.eye(3))
    hit = sg.impact(path, 0, 1, [2], energy=3, threshold=1e9)
    assert hit.value == pytest.approx(3 * inverse[0, 1] ** 2, rel=1e-7)


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ({"attack": 5}, "attack holds the target"),
        ({"monitors": []}, "monitors is empty"),
        ({"monitors": [66]}, "monitors"),
        ({"energy": -1}, "energy"),
        ({"solver": "fast"}, "frequency, general, sdp"),
        ({"theta": [1, 2]}, "a mapping"),
        ({"theta": -1}, "theta"),
    ],
)
def test_bad_arguments_are_named(graph, arguments, named):
    with pytest.raises(sg.InputError, match=named):
        sg.impact(graph, **{"target": 5, "attack": 1, "monitors": [2]} | arguments)


def test_a_graphs_order_and_the_type_of_its_labels_do_not_matter(graph):
    shuffled = nx.Graph((int(v), int(u), data) for u, v, data in reversed(list(graph.edges(data=True))))
    first, second = sg.place(graph, "5", scenarios=30), sg.place(shuffled, np.int64(5), scenarios=np.int64(30))
    assert first.to_dict() == second.to_dict()


def test_a_client_and_a_store_change_nothing_but_the_work(graph, tmp_path):
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    with (
        LocalCluster(n_workers=1, threads_per_worker=2, processes=False, **loopback) as cluster,
        Client(cluster) as client,
    ):
        first = sg.place(graph, 5, scenarios=60, sensors=2, client=client, store=tmp_path)
    again, plain = (
        sg.place(graph, 5, scenarios=60, sensors=2, store=tmp_path),
        sg.place(graph, 5, scenarios=60, sensors=2),
    )
    assert (first.solved, again.solved, plain.store) == (plain.solved, 0, None)
    assert first.detector == again.detector == plain.detector


def test_the_library_loads_no_hydra_or_dask_and_writes_no_file(tmp_path):
    program = (
        "import sys, networkx, sensorgame; sensorgame.place(networkx.wheel_graph(5), 1, scenarios=3);"
        "print({'hydra', 'omegaconf', 'distributed', 'matplotlib'} & set(sys.modules))"
    )
    ran = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert ran.stdout.strip() == "set()"
    assert not list(tmp_path.iterdir())


def test_numpy_numbers_and_tuple_labels(graph):
    odd = sg.place(graph, 5, np.float32(0.1), sensors=np.int64(2), scenarios=9, measure="cvar", energy=Fraction(1, 2))
    assert odd.to_dict() == sg.place(graph, 5, 0.1, sensors=2, scenarios=9, measure="cvar", energy=0.5).to_dict()
    grid = nx.grid_2d_graph(3, 3)
    assert sg.impact(grid, (0, 0), (2, 2), (1, 1)) == sg.impact(grid, (0, 0), (2, 2), [(1, 1)])
