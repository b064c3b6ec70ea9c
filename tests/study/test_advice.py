"""What a run tells an engineer to do."""

import math
import re
import shutil

import networkx as nx
import numpy as np
import pytest

import sensorgame as sg
from sensorgame.io.examples import example_graph
from sensorgame.report import advice
from tests.store.test_fixture import FIXTURES


def said(result):
    return " ".join([advice.headline(result), *advice.answer(result), advice.certainty(result)])


def test_where_a_limited_attacker_calls_for_another_sensor_the_first_lines_say_so(command):
    printed = command("network=ieee118", "network.target=55")
    lines = [line for line in printed.splitlines() if not line.startswith(("Solved", "Compiling"))]
    result, limited = command.read(), command.read()["limited_attacker"]
    assert (result["best_fixed"]["vertices"], limited["best_fixed"]["vertices"]) == (["59"], ["56"])
    assert "vertex 56 against a limited one, vertex 59 against one with no limit" in lines[0]
    assert limited["recommended"] > 10 * limited["best_fixed"]["value"]
    assert (limited["unlimited"], result["without_sensors"], result["confidence"]["regret"]) == ("inf", "inf", 0)
    assert "settled" not in printed
    command(*lines[3].split("run: sensorgame ")[1].split())
    assert command.read()["best_fixed"]["vertices"] == ["56"]
    assert command.read()["limited_attacker"] is None


@pytest.mark.parametrize(("target", "sensors", "search"), [(12, 1, "auto"), (4, 1, "auto"), (9, 2, "search")])
def test_the_limited_attacker_is_the_game_at_its_energy(target, sensors, search, monkeypatch):
    monkeypatch.setattr("sensorgame.study.attackers._LISTING_SECONDS", 0 if search == "search" else 1)
    options = {"sensors": sensors, "scenarios": 30}
    result = sg.place(example_graph("ieee14"), target, **options)
    limited = result.limited_attacker
    game = sg.place(example_graph("ieee14"), target, energy=limited.energy, search="list", **options)
    assert (limited.best_fixed, limited.without_sensors) == (game.best_fixed, game.without_sensors)
    own = result.best_fixed and game.payoff[:, game.placements.index(result.best_fixed.vertices)].max()
    assert limited.recommended == own
    assert f"attack.energy={limited.energy:.3g}" in said(result)


def test_its_energy_follows_the_rule_whatever_the_units():
    graph = example_graph("ieee14")
    usual = sg.place(graph, 12, scenarios=5).limited_attacker
    own_gains = np.linalg.inv(nx.laplacian_matrix(graph).toarray() + 0.5 * np.eye(14)).diagonal()
    assert usual.energy == pytest.approx(100**2 * np.median(1 / own_gains**2))
    nx.set_edge_attributes(graph, {(u, v): 7 * weight for u, v, weight in graph.edges(data="weight")}, "weight")
    scaled = sg.place(graph, 12, scenarios=5, theta=3.5, threshold=0.01).limited_attacker
    assert scaled.energy == pytest.approx(49 * 0.01 * usual.energy)
    assert scaled.best_fixed.value == pytest.approx(0.01 * usual.best_fixed.value)
    assert sg.place(graph, 12, scenarios=5, limited_energy=30).limited_attacker.energy == 30
    assert sg.place(graph, 12, scenarios=5, limited_energy=None).limited_attacker is None
    with pytest.raises(sg.InputError, match="auto or a number"):
        sg.place(graph, 12, limited_energy="much")


def test_when_no_sensor_helps_no_vertex_is_named():
    result = sg.place(example_graph("ieee118"), 55, energy=100, scenarios=30)
    assert advice.headline(result).startswith("No sensor helps")
    assert "vertex" not in said(result)
    assert result.without_sensors == result.value


def test_the_risk_without_sensors_is_the_static_gain_or_that_of_the_fixed_ones():
    graph, options = example_graph("ieee14"), {"energy": 1e4, "relative": 0}
    inverse = np.linalg.inv(nx.laplacian_matrix(graph, list(map(str, range(1, 15)))).toarray() + 0.5 * np.eye(14))
    assert sg.place(graph, 9, **options).without_sensors == pytest.approx(1e4 * np.delete(inverse[8], 8).max() ** 2)
    alone, more = (sg.place(graph, 9, sensors=count, fixed_sensors=[4], **options) for count in (1, 2))
    assert more.value < more.without_sensors == alone.value == alone.without_sensors
    assert advice.headline(alone).startswith("With the sensor fixed at vertex 4")
    assert "with only the fixed sensors" in advice.headline(more)


@pytest.mark.parametrize("search", ["list", "search"])
@pytest.mark.parametrize("labels", ["abcdef", "fedcba"])
def test_a_tie_goes_to_the_sensors_nearest_the_target_whatever_the_labels(labels, search):
    # Everything reaches the target through its one neighbour, so a second sensor adds nothing wherever it is.
    result = sg.place(nx.path_graph(labels), labels[0], sensors=2, scenarios=20, search=search)
    assert set(result.best_fixed.vertices) == set(labels[1:3])
    assert result.detector[0].vertices == result.best_fixed.vertices
    assert result.tied
    assert "nearest the target is chosen" in said(result)


def test_a_mix_comes_after_the_placement_that_can_be_installed():
    result = sg.place(example_graph("ieee14"), 9, sensors=2, energy=1000, scenarios=30)
    assert len(result.detector) > 1
    assert advice.headline(result).startswith(
        f"Place the 2 sensors at vertices {' and '.join(result.best_fixed.vertices)}."
    )
    assert f"{100 * (1 - result.value / result.best_fixed.value):.3g}%" in advice.moving(result)


@pytest.mark.parametrize("search", ["list", "search"])
def test_the_regret_of_the_fixed_placement_is_bounded_and_warned_of_only_if_it_matters(search):
    options = {
        "sensors": 2,
        "energy": 1000,
        "beta": 0.25,
        "allowed_sensors": [4, 7, 10, 11, 14],
        "allowed_attacks": [4, 7, 10, 14],
    }
    truth = sg.place(example_graph("ieee14"), 9, relative=0.4, scenarios=1500, seed=99, search="list", **options)
    worst = dict(zip(truth.placements, truth.payoff.max(axis=0), strict=True))
    wide = sg.place(example_graph("ieee14"), 9, relative=0.4, scenarios=80, search=search, **options)
    low, high = wide.confidence.fixed_value
    assert low < worst[wide.best_fixed.vertices] < high < math.inf
    assert worst[wide.best_fixed.vertices] - truth.best_fixed.value <= wide.confidence.fixed_regret
    assert ("could be sampling noise" in said(wide)) == (wide.confidence.fixed_regret > 0.05 * wide.best_fixed.value)
    # Vertices 1 and 3 are mirror images, so only chance tells them apart.
    close = sg.place(
        nx.cycle_graph(4), 0, 0.25, relative=0.4, scenarios=80, search=search, allowed_sensors=[1, 3], energy=100
    )
    assert re.search(r"could be sampling noise.*more than \d+% better.*pass scenarios=\d+", said(close))
    narrow = sg.place(example_graph("ieee14"), 9, relative=0.01, scenarios=80, search=search, **options)
    assert "noise" not in said(narrow)


def test_the_strength_study_is_the_game_at_each_energy(tmp_path):
    options = {"scenarios": 10, "store": tmp_path, "vary_energy": True}
    result = sg.place(example_graph("ieee14"), 9, **options)
    found = result.strength
    assert (found.winner(0), bool(found.winner(-1)), len(found.placements) >= 3) == ((), True, True)
    for at in (1, 4, 11):
        game = sg.place(example_graph("ieee14"), 9, scenarios=10, energy=found.energies[at])
        assert found.best_fixed[at] == game.best_fixed
        assert found.risk[at].tolist() == [
            game.payoff[:, game.placements.index(each)].max() for each in found.placements
        ]
    assert "no sensor helps" in advice.by_strength(result)[1]
    assert sg.place(example_graph("ieee14"), 9, **options).to_dict()["strength"] == result.to_dict()["strength"]
    risk, _ = result.figure("strength").axes
    assert risk.lines[0].get_ydata().tolist() == found.risk[:, 0].tolist()


def test_side_answers_are_kept_so_a_rerun_solves_nothing(tmp_path, monkeypatch):
    def runs():
        return [
            sg.place(example_graph("ieee14"), 9, scenarios=9, store=tmp_path, **more) for more in ({}, {"energy": 9})
        ]

    first = runs()
    monkeypatch.setattr("sensorgame.solvers.frequency.solver.FrequencySolver.solve", lambda *_: pytest.fail("solved"))
    for before, again in zip(first, runs(), strict=True):
        assert (again.limited_attacker, again.without_sensors) == (before.limited_attacker, before.without_sensors)


@pytest.mark.parametrize("more", [[], ["sensors.count=2", "search.method=search"]], ids=["listed", "searched"])
@pytest.mark.parametrize("verb", ["run", "aggregate"])
def test_a_study_of_format_1_answers_with_nothing_solved_again(verb, more, command, tmp_path):
    shutil.copytree(FIXTURES, tmp_path / "old")
    command(verb, "risk.scenarios=6", "attack.allowed=[1,10]", "sensors.allowed=[2,3,6]", "store.root=old", *more)
    result = command.read()
    assert (result["solved"], result["store"][-25:]) == (0, "1f1d95947aefd83c2535.zarr")
    assert result["limited_attacker"]["recommended"] == pytest.approx(result["best_fixed"]["value"], rel=0.05)


def test_one_of_many_equal_attacks_is_not_singled_out():
    """Every attack on a path reaches its end through the same neighbour."""
    result = sg.place(nx.path_graph(5), 4, scenarios=5, limited_energy=None)
    assert "at vertex 3, and 3 others are as bad" in " ".join(advice.answer(result))
