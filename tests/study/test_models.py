"""Whole studies on linear, directed and second-order models."""

import csv
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
import xarray

import sensorgame as sg
from sensorgame.game import placements
from sensorgame.report.page.study import write_report
from sensorgame.risk.measures import var_rank
from sensorgame.solvers.general.solver import GeneralSolver
from sensorgame.solvers.spectrum import SampledSolver
from tests.hard_models import graph_problem, hard_model, random_network
from tests.studies import Command


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    return Command(tmp_path, capsys)


def scenarios(count=30):
    rng = np.random.default_rng(4)
    a, b, c, d = hard_model("dense", rng, 6)
    return sg.LinearModel((a - 0.3 * np.eye(len(a))) * rng.uniform(0.97, 1.03, (count, *a.shape)), b, c, d)


def save(model, path="plant.npz"):
    np.savez(path, A=model.A, B=model.B, C=model.C, D=model.D)
    return "model=linear", f"model.path={path}", "network.target=y0", "attack.energy=50"


def test_the_payoffs_are_the_risk_of_single_impacts():
    model = scenarios(10)
    result = sg.place(model, "y0", beta=0.25, energy=50.0, allowed_attacks=["u1", "u3"], allowed_sensors=["y2", "y5"])
    assert (result.solver, result.scenarios) == ("general", 10)
    for (row, column), payoff in np.ndenumerate(result.payoff):
        pair = result.attacks[row], result.placements[column]
        each = [
            sg.impact(sg.LinearModel(a, model.B, model.C, model.D), "y0", *pair, energy=50.0).value for a in model.A
        ]
        assert payoff == sorted(each)[var_rank(10, 0.25) - 1]


CASES = {
    "linear": lambda rng: (scenarios(), "y0", {"energy": 50.0}),
    "directed": lambda rng: (random_network(rng, 9, True), 7, {"directed": True, "scenarios": 20}),
    "second order": lambda rng: (
        random_network(rng, 7, False),
        6,
        {"model": "second_order", "damping": 0.4, "inertia_uncertainty": 0.1, "scenarios": 20},
    ),
}


@pytest.mark.parametrize("few", [0, 1000])
@pytest.mark.parametrize("case", CASES)
def test_the_search_finds_what_a_listing_does(case, few, monkeypatch):
    monkeypatch.setattr(placements, "_FEW", few)
    given, target, options = CASES[case](np.random.default_rng(3))
    found, listed = (
        sg.place(given, target, sensors=2, search=how, check=few > 0, **options) for how in ("search", "list")
    )
    assert found.search.optimal
    assert 0 < found.value < np.inf
    assert (found.value, found.best_fixed.value) == pytest.approx((listed.value, listed.best_fixed.value), rel=1e-6)
    assert not few or (
        found.check.agrees and found.check.solver.startswith("sdp") and found.check.worst_difference < 1e-5
    )


def test_the_commands_on_a_linear_model(run):
    model = scenarios()
    words = save(model)
    said = run("inspect", *words[:2])
    assert "6 states, 4 inputs and 7 outputs, in 30 scenarios" in said
    with (run.folder / "poles.csv").open(encoding="utf-8-sig") as file:
        poles = [complex(float(row["real"]), float(row["imaginary"])) for row in csv.DictReader(file)]
    expected = np.linalg.eigvals(model.A[0])
    assert np.sort(poles) == pytest.approx(np.sort(expected[expected.imag >= 0]))
    assert "30 scenarios x 4 attacks x 6 placements" in run("inspect", *words)
    assert "Name the output to protect" in run(*words[:2], status=2)
    assert "has no meaning for model=consensus" in run(words[1], status=2)

    run("solve", *words, "attack.allowed=[u0,u1]", "cluster.workers=2", "cluster.processes=true")
    run(*words)
    result = run.read()
    assert (result["solved"], result["check"]["agrees"]) == (30 * 2 * 6, True)
    assert result["value"] == sg.place(model, "y0", energy=50.0).value
    stored = xarray.open_zarr(result["store"], consolidated=False).load()
    assert (
        stored.weight.sel(parameter=(stored.entry_row == 1) & (stored.entry_column == 2)).values.ravel().tolist()
        == model.A[:, 1, 2].tolist()
    )
    run("verify", *words, "check.samples=4")
    assert run.read("verify.json")["passed"]


def test_a_directed_file_keeps_its_directions(run, tmp_path):
    """Along a path, only the vertex just before the target is near enough, and nothing comes back from after it."""
    (tmp_path / "path.csv").write_text("from,to,weight\n1,2,3\n2,3,4\n3,4,5\n4,5,1\n")
    words = "network.path=path.csv", "network.directed=true"
    assert "4 directed edges" in run("inspect", *words)
    assert "1 sensor for 4 vertices" in run("inspect", *words)
    run(*words, "network.target=4", "uncertainty.relative=0")
    result = run.read()
    assert result["best_fixed"] == {"vertices": ["3"], "value": pytest.approx((5 / 5.5) ** 2)}
    assert result["payoff"][result["attacks"].index(["5"])] == [0.0] * 4


def test_a_directed_network_that_needs_more_sensors():
    graph = nx.DiGraph([("a", "t"), ("b", "t"), ("t", "c")])
    result = sg.place(graph, "t", directed=True, scenarios=5)
    assert (result.unbounded.reason, result.unbounded.vertices) == ("relative_degree", ("a", "b"))


def test_uncertain_masses_are_drawn_and_stored(tmp_path):
    options = {"model": "second_order", "inertia": {0: 1, 1: 2, 2: 4}, "energy": 10.0, "scenarios": 40, "relative": 0}
    result = sg.place(nx.path_graph(3), 0, inertia_uncertainty=0.2, store=tmp_path, **options)
    stored = xarray.open_zarr(result.store, consolidated=False)
    inertia = stored.weight.sel(parameter="inertia 2").values
    assert 3.2 < inertia.min() < 3.6 < 4.4 < inertia.max() < 4.8
    assert (stored.weight.sel(parameter="damping 2") == 2).all()
    masses = {vertex: stored.weight.sel(parameter=f"inertia {vertex}").values[7] for vertex in range(3)}
    alone = sg.impact(nx.path_graph(3), 0, 2, 1, energy=10.0, model="second_order", inertia=masses)
    assert stored.gamma.sel(attack="2", placement="1").values[7] == alone.value


def test_with_no_bound_a_large_model_is_told_to_set_one():
    far = sg.place(
        nx.cycle_graph(50), 0, model="second_order", sensors=2, fixed_sensors=[1, 49], scenarios=1, limited_energy=None
    )
    assert (far.value < np.inf, far.rescued) == (True, 0)
    with pytest.raises(sg.InputError, match=r"up to 300 states, and it has 302\. Set attack\.energy"):
        sg.impact(nx.cycle_graph(151), 0, 2, 1, model="second_order")
    with pytest.raises(sg.InputError, match=r"not stable.*Raise model\.damping"):
        sg.impact(nx.cycle_graph(5), 0, 2, 1, model="second_order", damping=0.0)


def partly_unstable(count):
    model = scenarios(40)
    model.A[3 : 3 + count] += 5 * np.eye(6)
    return model


@pytest.mark.parametrize("sensors", [1, 2])
def test_unstable_scenarios_are_counted_and_never_dropped(run, sensors):
    words = f"sensors.count={sensors}", "risk.beta=0.1"
    assert "unstable in 2 of the 40 scenarios" in run(*save(partly_unstable(2)), *words)
    result, stable = run.read(), sg.place(scenarios(40), "y0", 0.1, energy=50.0, sensors=sensors)
    assert (result["unstable_scenarios"], result["unstable_zeros"], stable.unstable_scenarios) == (2, 0, 0)
    assert stable.value <= result["value"] < np.inf
    said = run(*save(partly_unstable(5)), *words)
    assert "unstable in 5 of the 40" in said
    assert "zero" not in said
    assert (run.read()["value"], run.read()["unbounded"]["reason"]) == ("inf", "unstable_scenario")


def test_a_target_that_drifts_needs_a_sensor_that_sees_it(run):
    """Each input has an integrator of its own. The target sees both, and two of the other outputs one each."""
    model = sg.LinearModel(
        np.diag([0, 0, -1]), [[1, 0], [0, 1], [1, 1]], [[1, 1, 0], [1, 0, 0], [0, 0, 1], [0, 2, 0]], np.zeros((4, 2))
    )
    said = run(*save(model))
    assert "No single sensor bounds the risk to output y0" in said
    assert "misses the drift from a slow attack at input u1" in said
    assert "vert" not in said.partition("Files:")[0]
    assert (run.read()["unbounded"]["reason"], run.read()["unbounded"]["vertices"]) == ("pole_at_zero", ["y1", "y3"])
    run(*save(model), "sensors.count=2")
    assert run.read()["best_fixed"] == {"vertices": ["y1", "y3"], "value": pytest.approx(1)}
    assert "Allow a sensor that sees the drift" in run(*save(model), "sensors.allowed=[y1,y2]")


def test_the_page_of_a_model_with_no_network(tmp_path):
    result = sg.place(scenarios(12), "y0", energy=50.0)
    write_report(result, tmp_path)
    figures = {path.stem for path in (tmp_path / "figures").iterdir()}
    assert figures == {"ranking", "payoff", "beta", "gain", "attack", "poles", "baselines"}
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "to protect output y0 of the model" in page
    assert not any(word in page for word in ("vertex", " vertices", "consensus", "network.theta"))


def test_a_first_order_study_never_loads_the_general_solver():
    """With its check, its limited attacker and its search, any of which might ask the table for another solver."""
    code = (
        "import sys, networkx, sensorgame;"
        "sensorgame.place(networkx.cycle_graph(7), 0, sensors=2, scenarios=5, check=True);"
        "print([name for name in sys.modules if 'solvers.general' in name or 'solvers.frequency.kernel' in name])"
    )
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert loaded.strip() == "['sensorgame.solvers.frequency.kernel']"


@pytest.mark.parametrize("kind", ["directed", "second_order"])
@pytest.mark.parametrize("energy", [None, 1e3])
def test_the_sampled_response_checks_graphs_that_are_too_large_for_the_sdp(kind, energy):
    problem, parameters = graph_problem(np.random.default_rng(8), 8, kind, energy, generic=True)
    case = (
        problem,
        parameters[None],
        problem.open_inputs[:3, None],
        [(int(each),) for each in problem.open_outputs[-2:]],
    )
    expected = GeneralSolver().solve(*case).value
    assert ((expected > 0) & (expected < np.inf)).any()
    assert SampledSolver().solve(*case).value == pytest.approx(expected, rel=1e-4)
