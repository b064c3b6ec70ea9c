import math
from itertools import count

import networkx as nx
import numpy as np
import pytest

import sensorgame as sg
from sensorgame.game import placements as placement_space
from sensorgame.io.examples import example_graph
from sensorgame.report import advice, sentences
from sensorgame.risk import reduction
from sensorgame.study import bounds, search
from tests.random_cases import KINDS, several_monitors


def assert_search_agrees_with_listing(network, target, **options):
    graph = example_graph(network) if isinstance(network, str) else network
    options = {"scenarios": 12, "beta": 0.25, "limited_energy": None} | options
    found, listed = (sg.place(graph, target, search=how, **options) for how in ("search", "list"))
    assert found.value == pytest.approx(listed.value, rel=1e-6)
    assert found.unbounded == listed.unbounded
    if math.isfinite(listed.value):
        assert found.best_fixed.vertices == listed.best_fixed.vertices
        assert found.best_fixed.value == pytest.approx(listed.best_fixed.value, rel=1e-6)
        assert found.search.optimal
        assert found.search.best_fixed_optimal
        assert listed.value * (1 - 1e-6) <= found.search.lower <= listed.value
    return found, listed


@pytest.mark.parametrize(
    ("name", "target", "options"),
    [
        ("ieee14", 4, {"sensors": 3}),
        ("ieee14", 8, {"sensors": 2, "measure": "cvar"}),
        ("ieee14", 6, {"sensors": 2, "energy": 50, "measure": "mean"}),
        ("ieee14", 9, {"sensors": 3, "fixed_sensors": [10], "threshold": {v: 1 + v % 3 for v in range(1, 15)}}),
        ("ieee30", 15, {"sensors": 3, "measure": "max"}),
        ("ieee30", 6, {"sensors": 2, "allowed_attacks": [12, 15, 26, 30], "allowed_sensors": range(10, 31)}),
        ("ieee30", 20, {"sensors": 1, "energy": 1e4}),
        ("ieee118", 55, {"sensors": 1, "scenarios": 100, "beta": 0.08}),
    ],
)
def test_the_search_agrees_with_listing(name, target, options):
    found, _ = assert_search_agrees_with_listing(name, target, **options)
    assert math.isfinite(found.value)
    for placement in found.placements:
        assert len(placement) == options["sensors"]
        assert {str(vertex) for vertex in options.get("fixed_sensors", ())} <= set(placement)
        assert all(int(vertex) in options.get("allowed_sensors", [int(vertex)]) for vertex in placement)


@pytest.mark.parametrize("options", [{}, {"measure": "cvar"}, {"measure": "mean", "energy": 50}])
def test_the_search_agrees_with_listing_on_the_paths_that_large_studies_take(options, monkeypatch):
    monkeypatch.setattr(placement_space, "_FEW", 0)
    monkeypatch.setattr(bounds, "_BLOCK", 60)
    monkeypatch.setattr(bounds, "_HARMS_EACH", 60 * 32)
    monkeypatch.setattr(reduction, "_MOST_HELD", 24 * 5)
    assert_search_agrees_with_listing("ieee14", 4, sensors=3, **options)


@pytest.mark.parametrize("energy", [50, 1e6])
def test_the_search_agrees_with_listing_on_the_mixed_tones_of_large_networks(energy, monkeypatch):
    monkeypatch.setattr(placement_space, "_FEW", 0)
    monkeypatch.setattr("sensorgame.solvers.frequency.bounds._LARGE", 0)
    monkeypatch.setattr(bounds, "_WORTH_SHARING", 0)
    assert_search_agrees_with_listing("ieee14", 4, sensors=3, energy=energy)


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 9))])
@pytest.mark.filterwarnings("ignore::sensorgame.SensorGameWarning")
def test_the_search_agrees_with_listing_on_hard_networks(seed, monkeypatch):
    monkeypatch.setattr(placement_space, "_FEW", 10_000 * (seed % 2))
    for number, kind in enumerate(KINDS[:-1]):
        rng = np.random.default_rng([number, seed])
        problem, weights = kind(rng)
        problem, _ = several_monitors(rng, problem, weights)
        graph = nx.Graph()
        graph.add_weighted_edges_from((*edge, w) for edge, w in zip(problem.model.edges.tolist(), weights, strict=True))
        options = {"theta": dict(enumerate(problem.model.gains)), "threshold": dict(enumerate(problem.thresholds))}
        options |= {"energy": problem.energy, "sensors": 2, "relative": 0.2 * problem.generic}
        assert_search_agrees_with_listing(graph, problem.target, **options)


@pytest.mark.slow
@pytest.mark.parametrize("few", [0, 10_000])
@pytest.mark.parametrize("sensors", [1, 2, 3])
@pytest.mark.parametrize(("name", "size"), [("ieee14", 14), ("ieee30", 30)])
def test_the_search_agrees_with_listing_for_every_target(name, size, sensors, few, monkeypatch):
    monkeypatch.setattr(placement_space, "_FEW", few)
    for target in range(1, size + 1):
        assert_search_agrees_with_listing(name, target, sensors=sensors, scenarios=8)


def test_the_interval_of_a_search_covers_placements_that_it_never_listed():
    found, listed = assert_search_agrees_with_listing("ieee14", 13, sensors=3, scenarios=200, beta=0.2)
    assert len(found.placements) < len(listed.placements)
    # It shares beta1 among more placements than the listing does, so it can only be wider.
    assert 0.9 * listed.confidence.value[0] < found.confidence.value[0] <= listed.confidence.value[0]
    assert found.confidence.value[1] >= listed.confidence.value[1]


@pytest.fixture
def ticks(monkeypatch):
    """A clock that moves on by a second each time it is read."""
    seconds = count()
    monkeypatch.setattr(search, "monotonic", lambda: next(seconds))
    return seconds


def four_sensors(time_limit, store=None):
    return sg.place(
        example_graph("ieee30"), 12, sensors=4, scenarios=20, store=store, time_limit=time_limit, limited_energy=None
    )


@pytest.mark.parametrize("share_of_time", [0.01, 0.2, 0.45])
def test_a_search_that_runs_out_of_time_says_so_and_then_resumes(share_of_time, tmp_path, ticks):
    fresh = four_sensors(None)
    stopped, resumed = four_sensors(share_of_time * next(ticks), tmp_path), four_sensors(None, tmp_path)
    assert not stopped.search.finished
    assert 0 < stopped.search.lower <= fresh.value <= stopped.value
    assert 0 < stopped.confidence.value[0] <= fresh.confidence.value[0] * 1.001
    if not stopped.search.optimal:
        assert "optimal" not in sentences.search_outcome(stopped)
    assert (resumed.value, resumed.detector) == (fresh.value, fresh.detector)
    assert np.array_equal(resumed.payoff, fresh.payoff)
    assert resumed.solved < fresh.solved or stopped.solved <= fresh.scenarios * len(fresh.attacks)


@pytest.mark.parametrize("few", [0, 10_000])
def test_reruns_with_one_short_limit_each_advance_until_the_search_ends(few, tmp_path, ticks, monkeypatch):
    monkeypatch.setattr(placement_space, "_FEW", few)
    fresh = four_sensors(None)
    limit, runs = next(ticks) / 6, []
    while not (runs and runs[-1].search.finished):
        runs.append(four_sensors(limit, tmp_path))
        assert len(runs) < 30
    assert len(runs) > 2
    assert not runs[0].search.optimal
    assert "time limit" in advice.headline(runs[0])
    assert np.all(np.diff([run.search.gap for run in runs[:-1]]) <= 1e-9)
    assert (runs[-1].value, runs[-1].best_fixed) == (pytest.approx(fresh.value, rel=1e-6), fresh.best_fixed)


def test_a_warm_start_that_is_cut_short_leaves_the_search_to_finish(monkeypatch):
    monkeypatch.setattr(search, "_WARM_START_ENDS", -1)
    assert_search_agrees_with_listing("ieee14", 4, sensors=3)


def test_aggregate_needs_the_search_for_its_own_beta(command):
    study = "network=ieee14", "network.target=5", "sensors.count=3", "risk.scenarios=40"
    command("solve", *study)
    command("aggregate", *study)
    assert command.read()["solved"] == 0
    assert command.read()["search"]["optimal"]
    assert "First run: sensorgame solve " in command("aggregate", *study, "risk.beta=0.3", status=1)
    command(*study, "risk.beta=0.3", "check.enabled=false")
    alone = sg.place(example_graph("ieee14"), 5, 0.3, sensors=3, scenarios=40)
    assert command.read()["value"] == alone.value
    assert command.read()["solved"] < alone.solved / 2
