import math

import networkx as nx
import pytest

import sensorgame as sg
from sensorgame.io.examples import example_graph


def test_ieee118_rules_out_two_monitors_for_their_unstable_zeros(command):
    printed = command("network=ieee118", "network.target=55")
    result = command.read()
    assert result["best_fixed"]["vertices"] == ["59"]
    assert [(out["vertices"], out["reason"], out["attack"]) for out in result["ruled_out"]] == [
        (["54"], "unstable_zero", "88"),
        (["56"], "unstable_zero", "88"),
    ]
    assert all(0.15 < out["share"] < 0.35 for out in result["ruled_out"])
    assert "vertex 54 is ruled out" in printed
    assert "sensorgame tune" in printed
    assert result["confidence"]["settled"]


def test_an_unbounded_game_names_the_command_that_bounds_it(command):
    printed = command("network=ieee118", "network.target=69", "risk.scenarios=30")
    result = command.read()
    assert "No single sensor bounds the risk" in printed
    assert (result["equilibrium"], result["value"], result["detector"]) == ("unbounded", "inf", [])
    assert result["unbounded"]["fewest_sensors"] == len(result["unbounded"]["vertices"]) == 3
    command(*printed.split("run: sensorgame ")[-1].splitlines()[0].split())
    assert math.isfinite(command.read()["value"])


def test_the_fewest_sensors_allow_for_unstable_zeros():
    options = {"allowed_sensors": [54, 56, 10], "scenarios": 100, "limited_energy": None}
    one = sg.place(example_graph("ieee118"), 55, **options)
    assert (one.unbounded.reason, one.unbounded.fewest_sensors, one.unbounded.exact) == ("unstable_zero", 2, True)
    pair = sg.place(example_graph("ieee118"), 55, sensors=2, fixed_sensors=one.unbounded.vertices, **options)
    assert math.isfinite(pair.value)


def test_no_number_of_sensors_helps_behind_an_unstable_cut_vertex():
    graph = nx.cycle_graph(8)
    nx.add_path(graph, [1, 8, 9])
    nx.set_edge_attributes(graph, 10.0, "weight")
    graph.edges[0, 1]["weight"] = 0.005
    result = sg.place(graph, 3, sensors=2, allowed_sensors=[1, 8, 9], allowed_attacks=[0], scenarios=5)
    assert (result.unbounded.reason, result.unbounded.fewest_sensors, result.unbounded.exact) == (
        "unstable_zero",
        None,
        True,
    )


def test_a_list_that_can_never_do_is_named(command):
    printed = command("sensors.allowed=[9]", "risk.scenarios=3")
    assert "before any vertex in sensors.allowed" in printed
    assert command.read()["unbounded"]["fewest_sensors"] is None


@pytest.mark.parametrize("target", range(1, 15))
def test_the_fewest_sensors_are_the_first_number_with_a_finite_value(target):
    def study(sensors):
        return sg.place(
            example_graph("ieee14"), target, sensors=sensors, scenarios=2, search="list", limited_energy=None
        )

    one = study(1)
    fewest = 1 if one.unbounded is None else one.unbounded.fewest_sensors
    assert math.isfinite(study(fewest).value)
    assert fewest == 1 or math.isinf(study(fewest - 1).value)


def test_a_game_unbounded_by_distance_is_settled_under_any_measure_and_its_remedy_runs(command, tmp_path):
    (tmp_path / "line.csv").write_text("from,to\na,b\nb,c\n")
    words = "network.path=line.csv network.target=b attack.stealth=until_impact risk.measure=max risk.scenarios=2"
    printed = command(*words.split())
    assert command.read()["confidence"]["settled"]
    command(*printed.split("run: sensorgame ")[-1].splitlines()[0].split())
    assert math.isfinite(command.read()["value"])
