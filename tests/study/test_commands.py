import csv
from dataclasses import replace

import numpy as np
import pytest
import zarr

import sensorgame as sg
from sensorgame.compute.runners import InlineRunner
from sensorgame.io.examples import example_graph
from sensorgame.settings.keys import Settings
from sensorgame.solvers.frequency.solver import FrequencySolver
from sensorgame.solvers.interface import Status
from sensorgame.study.answer import answer
from sensorgame.study.setup import load_graph, prepare

QUICK = "risk.scenarios=50", "check.enabled=false"


def test_the_default_run_answers_first_and_checks_itself(command):
    printed = command()
    result = command.read()
    lines = [line for line in printed.splitlines() if not line.startswith(("Solved", "Compiling"))]
    assert lines[0].startswith("Place the sensor at vertex 6. The risk to vertex 5 is then 1.5169; with no sensor")
    assert (result["format"], result["target"], result["scenarios"], result["solved"]) == (1, "5", 448, 36_288)
    assert result["check"]["worst_difference"] < 1e-4
    assert result["check"]["values"][0]["stored"] == result["value"]
    assert "re-solved 1 deciding value" in printed
    with (command.folder / "payoff.csv").open() as file:
        table = np.array(list(csv.reader(file)))
    assert np.array_equal(table[1:, 1:].astype(float), np.array(result["payoff"], dtype=float))
    from_python = sg.place(example_graph("ten_vertex"), target=5).to_dict()
    assert from_python.keys() == result.keys()
    assert all(from_python[key] == result[key] for key in result.keys() - {"store", "command", "settings", "check"})


def test_only_what_changes_an_impact_is_solved_again(command):
    def solved(*words):
        command("check.enabled=false", *words)
        return command.read()["solved"]

    assert solved("sensors.allowed=[2,6]", "attack.allowed=[1,10]") == 448 * 4
    assert solved() == 448 * 77
    assert [solved(word) for word in ("risk.beta=0.15", "risk.measure=cvar", "attack.stealth=until_impact")] == [0] * 3
    assert solved("risk.epsilon=0.03") == (1789 - 448) * 81
    assert solved("network.theta=0.6") == 448 * 81


def test_workers_and_batch_size_change_no_bit(command):
    command(*QUICK, "cluster.workers=1", "store.root=one")
    first = command.read()
    command(*QUICK, "cluster.workers=2", "cluster.batch_size=7", "store.root=two")
    stored = [zarr.open_group(result["store"], mode="r")["gamma"][:] for result in (first, command.read())]
    assert np.array_equal(*stored)
    assert first["payoff"] == command.read()["payoff"]


def test_aggregate_never_answers_from_part_of_a_study(command):
    command("solve", *QUICK)
    assert not (command.folder / "result.json").exists()
    printed = command("aggregate", "risk.scenarios=60", status=1)
    assert "810 of the 4,860 impacts" in printed
    assert "sensorgame solve risk.scenarios=60" in printed
    assert not (command.folder / "result.json").exists()


def test_a_run_with_several_sensors_gives_the_other_adversarys_value(command):
    printed = command(
        "network=ieee14", "network.target=13", "sensors.count=2", "attack.energy=1000", "risk.scenarios=9"
    )
    assert "attack.stealth=always" in printed
    assert "with attack.stealth=until_impact" in printed
    assert all(value["until_impact"] >= value["stored"] * (1 - 1e-4) for value in command.read()["check"]["values"])


def test_the_sdp_solves_a_study_and_the_kernel_checks_it():
    options = {"scenarios": 4, "allowed_attacks": [1, 10], "allowed_sensors": [2, 3, 6], "check": True}
    fast, slow = (sg.place(example_graph("ten_vertex"), 5, solver=name, **options) for name in ("frequency", "sdp"))
    np.testing.assert_allclose(slow.payoff, fast.payoff, 1e-4)
    assert (slow.check.solver, slow.check.agrees) == ("frequency", True)


class Faulty(FrequencySolver):
    """Fails on one pair in the first scenario of each batch."""

    def __init__(self, attack, monitor):
        self.pair = [attack], (monitor,)

    def solve(self, problem, weights, attacks, placements):
        found = super().solve(problem, weights, attacks, placements)
        if problem.energy is not None:
            return found
        at = 0, attacks.tolist().index(self.pair[0]), placements.index(self.pair[1])
        found.value[at], found.status[at] = np.nan, Status.FAILED
        return found


def test_a_failed_impact_stops_the_answer_only_if_it_could_change_a_payoff(tmp_path):
    study = prepare(*load_graph(Settings()))
    with pytest.raises(sg.WorkError, match="could change 1 payoff"):
        answer(replace(study, solver=Faulty(9, 5)), str(tmp_path), InlineRunner(), check=False)
    repaired = answer(study, str(tmp_path), InlineRunner(), check=False)
    assert 0 < repaired.solved < 10
    harmless = answer(replace(study, solver=Faulty(0, 2)), None, InlineRunner(), check=False)
    assert harmless.failed > 0
    assert np.array_equal(harmless.payoff, repaired.payoff)


def scale_stored_impacts(command, factor):
    gamma = zarr.open_group(command.read()["store"], mode="r+")["gamma"]
    gamma[:] = gamma[:] * factor


def test_wrong_values_with_good_checksums_are_caught_by_verify_and_by_the_check(command):
    command(*QUICK)
    assert "intact" in command("verify", *QUICK, "check.samples=8")
    found = command.read("verify.json")
    assert (found["passed"], found["stored"], len(found["check"]["values"])) == (True, 50 * 81, 8)
    assert 0 < found["check"]["worst_difference"] < 1e-4
    scale_stored_impacts(command, 1.001)
    assert "DISAGREES" in command("verify", *QUICK, "check.samples=8", status=1)
    assert "no answer is given" in command("risk.scenarios=50", status=1)


def test_verify_has_a_second_opinion_beyond_the_sdps_size(command):
    command("network=ieee300", "risk.scenarios=2")
    command("verify", "network=ieee300", "risk.scenarios=2", "check.samples=4")
    check = command.read("verify.json")["check"]
    assert check["solver"] == "sweep/superlu"
    assert check["worst_difference"] < 1e-4


def test_inspect_with_a_target_and_without(command, tmp_path):
    printed = command("inspect", "network=ieee118", "network.target=55")
    assert "118 vertices, 179 edges and 1 component" in printed
    assert "3, namely 54, 56 and 59" in printed
    assert "157,248 impacts" in printed
    assert "Fewest sensors: 3" in command("inspect", "network=ieee118", "network.target=69")
    (tmp_path / "star.csv").write_text("from,to\nhub,a\nhub,b\nhub,c\n")
    assert "3 sensors for 1 vertex: hub" in command("inspect", "network.path=star.csv")
    assert (command.folder / "sensors_needed.csv").read_text().splitlines()[-1] == "hub,3,a+b+c"
    assert not (tmp_path / "sensorgame-store").exists()


@pytest.mark.parametrize(
    ("words", "named"),
    [
        ("network.target=55", "network.target"),
        ("sensors.allowed=[5]", "sensors.allowed holds the target"),
        ("attack.allowed=[1,77]", "attack.allowed"),
        ("sensors.fixed=[1,2]", "Set sensors.count to 2"),
        ("sensors.count=3 sensors.allowed=[1,2]", "widen sensors.allowed"),
        ("sensors.count=10", "Lower sensors.count"),
        ("sensors.count=2 attack.stealth=until_impact", "solver=sdp"),
        ("risk.epsilon=1e-9", "limit"),
        ("network=ieee118 risk.scenarios=90000000 sensors.count=2", "over the limit"),
        ("network=ieee118 solver=sdp", "solver=frequency"),
        ("uncertainty.absolute=10", "reach zero"),
    ],
)
def test_what_cannot_be_met_is_named_before_any_work(command, tmp_path, words, named):
    assert named in command(*words.split(), status=2)
    assert not (tmp_path / "sensorgame-store").exists()
