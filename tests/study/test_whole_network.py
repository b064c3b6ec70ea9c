"""Sets of attacks, several targets and budgets, against listings, single impacts and what must hold of any game."""

import shutil
from dataclasses import replace
from itertools import combinations, count
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import xarray

import sensorgame as sg
from sensorgame.cli.main import main
from sensorgame.game import placements
from sensorgame.game.equilibrium import equilibrium
from sensorgame.io.examples import example_graph
from sensorgame.report import advice, sentences
from sensorgame.report.page import captions
from sensorgame.report.page.study import write_report
from sensorgame.settings import keys
from sensorgame.solvers.table import choose_solver
from sensorgame.study import analysis, oracle, search
from sensorgame.study.setup import prepare
from tests.hard_models import random_network
from tests.report.support import text_of
from tests.study.test_models import scenarios

CLOSE = 2e-6


def network(seed, size=7, directed=False):
    return random_network(np.random.default_rng(seed), size, directed)


GRID_PLAYERS = {"allowed_attacks": [3, 20, 25, 29], "allowed_sensors": [16, 26, 31, 34, 38]}
MODELS = {
    "consensus": lambda: (network(1), [5, 6], {"energy": 300.0, "scenarios": 8}),
    "directed": lambda: (network(3, directed=True), [5, 6], {"energy": 300.0, "scenarios": 8, "directed": True}),
    "second order": lambda: (network(2, 6), [4, 5], {"energy": 30.0, "scenarios": 6, "model": "second_order"}),
    "linear": lambda: (scenarios(6), ["y0", "y1"], {"energy": 50.0}),
    "grid": lambda: (sg.read_grid("ieee39"), [28, 31], {"scenarios": 3, **GRID_PLAYERS}),
}


def priced(given, seed=0):
    if isinstance(given, sg.LinearModel):
        labels = [f"y{index}" for index in range(len(given.C))]
    else:
        labels = list(given) if isinstance(given, nx.Graph) else GRID_PLAYERS["allowed_sensors"]
    return dict(zip(labels, np.random.default_rng(seed).integers(2, 6, len(labels)).tolist(), strict=True))


GAMES = {
    "two attacks": lambda given, targets: {"target": targets[0], "attacks": 2, "sensors": 2},
    "three attacks": lambda given, targets: {"target": targets[0], "attacks": 3},
    "total on a budget": lambda given, targets: {"targets": targets, "cost": priced(given), "budget": 6},
    "worst": lambda given, targets: {"targets": targets, "combine": "worst", "sensors": 2},
    "all together": lambda given, targets: {
        "targets": targets,
        "combine": "worst",
        "weight": dict(zip(targets, (1.0, 1.3), strict=True)),
        "attacks": 2,
        "cost": priced(given),
        "budget": 7,
        "fixed_sensors": targets[1:],
        "measure": "cvar",
    },
}


@pytest.mark.parametrize("game", GAMES)
@pytest.mark.parametrize("model", MODELS)
def test_the_search_finds_what_a_listing_does(model, game, monkeypatch):
    given, targets, options = MODELS[model]()
    options |= GAMES[game](given, targets) | {"beta": 0.3}
    listed = sg.place(given, search="list", **options)
    monkeypatch.setattr(placements, "_FEW", 0)
    monkeypatch.setattr(oracle, "_NEW_ATTACKS", 1)
    monkeypatch.setattr(oracle, "_MOST_SCREENED", 0)
    found = sg.place(given, search="search", **options)
    assert found.search.optimal
    assert found.search.best_fixed_optimal
    assert (found.value, found.best_fixed.value) == pytest.approx((listed.value, listed.best_fixed.value), rel=CLOSE)
    assert found.best_fixed.vertices in (listed.best_fixed.vertices, *listed.tied)
    mix = [listed.placements.index(move.vertices) for move in found.detector], [m.probability for m in found.detector]
    assert (listed.payoff[:, mix[0]] @ mix[1]).max() == pytest.approx(listed.value, rel=CLOSE)


@pytest.mark.parametrize("combine", ["total", "worst"])
def test_the_game_is_that_of_single_impacts(combine):
    graph, targets, costs = network(4, 5), [3, 4], {0: 2, 1: 1, 2: 2, 3: 4, 4: 3}
    affordable = [each for size in (1, 2) for each in combinations(graph, size) if sum(map(costs.get, each)) <= 4]
    aims = [targets] if combine == "total" else targets
    rows = [(aim, pair) for aim in aims for pair in combinations(graph, 2) if combine == "total" or aim not in pair]

    def impact(aim, pair, sensors):
        if combine == "worst" and aim in sensors:
            # `impact` keeps sensors off a lone target. Such a sensor only caps the harm at its threshold.
            others = [each for each in sensors if each != aim]
            return min(1.0, sg.impact(graph, aim, pair, others, energy=40.0).value)
        return sg.impact(graph, aim, pair, sensors, energy=40.0).value

    payoff = np.array([[impact(*row, sensors) for sensors in affordable] for row in rows])
    result = sg.place(graph, targets, attacks=2, combine=combine, cost=costs, budget=4, energy=40.0, relative=0)
    assert result.value == pytest.approx(equilibrium(payoff, 0.0).value, rel=CLOSE)
    assert result.best_fixed.value == pytest.approx(payoff.max(axis=0).min(), rel=CLOSE)
    assert result.cost == sum(costs[int(vertex)] for vertex in result.best_fixed.vertices)
    if combine == "worst":
        column = payoff[:, affordable.index(tuple(map(int, result.best_fixed.vertices)))]
        harmed = max(value for value, (aim, _) in zip(column, rows, strict=True) if str(aim) == result.worst_target)
        assert harmed == pytest.approx(column.max(), rel=CLOSE)


def test_two_attacks_cancel_at_a_sensor():
    """Alone, each leaf is seen as well as it is felt. Together they leave the hub at rest."""
    graph = nx.Graph([("a", "hub"), ("b", "hub"), ("hub", "c"), ("a", "t")])
    alone = [sg.impact(graph, "t", leaf, "hub", energy=1e4).value for leaf in "ab"]
    assert sg.impact(graph, "t", ["a", "b"], "hub", energy=1e4).value > 10 * sum(np.sqrt(alone)) ** 2


@pytest.mark.parametrize("seed", range(6))
def test_a_further_attack_never_lowers_the_impact(seed):
    rng, graph = np.random.default_rng(seed), network(seed, 8, directed=seed % 2 == 1)
    order, sensors = rng.permutation(7).tolist(), rng.choice(7, 2, replace=False).tolist()
    options = {"energy": 10 ** rng.uniform(0, 5), "directed": graph.is_directed()}
    values = np.array([sg.impact(graph, 7, order[:count], sensors, **options).value for count in range(1, 5)])
    assert (values[1:] >= values[:-1] * (1 - CLOSE)).all()


@pytest.mark.parametrize("seed", range(4))
def test_more_to_spend_never_raises_the_value(seed):
    graph = network(seed, 6)
    options = {"targets": [4, 5], "combine": ("total", "worst")[seed % 2], "energy": 500.0, "scenarios": 5}
    options |= {"attacks": 1 + seed // 2}
    counts = [sg.place(graph, sensors=count, **options).value for count in (1, 2, 3)]
    assert [sg.place(graph, budget=count + 0.5, **options).value for count in (1, 2, 3)] == pytest.approx(counts, CLOSE)
    budgets = [sg.place(graph, cost=priced(graph, seed), budget=budget, **options).value for budget in (5, 6, 9)]
    for values in (np.array(counts), np.array(budgets)):
        assert (values[1:] <= values[:-1] * (1 + CLOSE)).all()


@pytest.mark.parametrize(("case", "fewest"), [(14, 4), (30, 10), (39, 13), (57, 17), (118, 32)])
def test_guarding_every_vertex_takes_a_smallest_dominating_set(case, fewest, command):
    said = command("inspect", f"network=ieee{case}", "targets.vertices=all", "targets.combine=worst")
    assert f"Fewest sensors: {fewest}," in said


def test_an_unbounded_game_names_a_dominating_set():
    graph = nx.cycle_graph(6)
    result = sg.place(graph, targets="all", combine="worst", scenarios=4)
    assert result.unbounded.fewest_sensors == 2
    assert nx.is_dominating_set(graph, map(int, result.unbounded.vertices))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"budget": 0.5}, "cheapest sensor costs 1"),
        ({"budget": 3, "cost": 2, "fixed_sensors": [0, 1]}, "sensors.fixed, which cost 4"),
        ({"budget": 3, "cost": {0: -1, 1: 1, 2: 1}}, "sensors.cost cannot.*from 0 up"),
        ({"targets": [2, 3], "target": None, "weight": {2: -1, 3: 1}}, "targets.weight cannot.*from 0 up"),
        ({"attacks": 3, "energy": 1.0, "allowed_attacks": [0, 1]}, "only 2 can be attacked"),
        ({"sensors": 2, "budget": 3}, "sensors.count.*sensors.budget|sensors.budget.*sensors.count"),
        ({"attacks": 2}, "attack.energy"),
    ],
)
def test_impossible_requests(options, message):
    with pytest.raises(sg.InputError, match=message):
        sg.place(nx.path_graph(4), **{"target": 3} | options)


def study_of(graph, targets, attacks=1, energy=30.0):
    settings = keys.Settings(
        network=keys.NetworkSettings(name=None),
        targets=targets,
        attack=keys.AttackSettings(count=attacks, energy=energy),
    )
    return prepare(graph, settings)


@pytest.mark.parametrize("energy", [None, 30.0])
def test_both_frequency_solvers_agree_with_a_sensor_on_the_target(energy):
    study = study_of(network(5), keys.TargetSettings(("2", "4"), "worst", {"2": 3.0, "4": 1.0}), energy=energy)
    asked = study.problem, study.source.parameters(0, 2), study.attacks, [(2,), (2, 5), (0, 4), (1, 3)]
    general = choose_solver(study.problem, keys.SolverSettings("general"))
    assert (study.solver.name, general.name) == ("frequency", "general")
    assert study.solver.solve(*asked).value == pytest.approx(general.solve(*asked).value, rel=CLOSE)


@pytest.mark.parametrize("combine", ["total", "worst"])
def test_weights_and_bounds_of_each_input_agree_with_the_sdp(combine):
    targets = keys.TargetSettings(("1", "3"), combine, {"1": 0.2, "3": 4.0})
    study = study_of(network(6, 5), targets, 2, {str(vertex): 10.0 * 3**vertex for vertex in range(5)})
    asked = study.problem, study.source.parameters(0, 1), study.attacks[::3], [(3,), (0, 2)]
    sdp = choose_solver(study.problem, keys.SolverSettings("sdp"))
    assert study.solver.solve(*asked).value == pytest.approx(sdp.solve(*asked).value, rel=1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_what_passes_attacks_over_is_never_under_their_impacts(seed):
    study = study_of(network(seed, 9), keys.TargetSettings(("0", "8")), 2 + seed % 2, 10.0 ** (2 * seed))
    asked = study.problem, study.source.parameters(0, 3), study.attacks, [(1, 4), (7,), ()]
    exact, loose = study.solver.solve(*asked).value, study.solver.loosened(1e-3).solve(*asked).value
    assert (exact <= loose).all()
    assert (loose <= exact * 1.002).all()
    alone = study.solver.solve(replace(study.problem, attacked=1), asked[1], np.arange(9)[:, None], [()]).value
    reach = {(): np.sqrt(alone.max(axis=(0, 2)))}
    ceilings = study.adversary.ceilings(reach, study.attacks)
    assert (exact.max(axis=(0, 2)) <= ceilings * (1 + CLOSE)).all()
    cutoff = float(np.median(ceilings)) * 1.0001
    above = np.vstack(list(study.adversary.above(reach, cutoff)))
    assert sorted(above.tolist()) == study.attacks[ceilings > cutoff].tolist()


def test_the_intervals_of_generated_attacks_hold_those_of_a_listing():
    options = {"attacks": 2, "sensors": 2, "energy": 300.0, "scenarios": 80, "beta": 0.3}
    found, listed = (sg.place(network(1), 5, search=how, **options) for how in ("search", "list"))
    assert len(found.attacks) < len(listed.attacks) == found.attack_count
    assert found.confidence.fixed_value[1] < np.inf
    # A search shares the risk of a miss among placements that it never meets, so its intervals may be wider.
    assert found.confidence.fixed_value[1] >= listed.confidence.fixed_value[1] * (1 - CLOSE)
    assert found.confidence.value[0] <= listed.confidence.value[0] * (1 + CLOSE)
    assert found.confidence.value[1] >= listed.confidence.value[1] * (1 - CLOSE)


def test_a_search_cut_short_brackets_the_truth_and_carries_on(tmp_path, monkeypatch):
    graph, ticks = network(1), count()
    options = {"targets": [5, 6], "combine": "worst", "attacks": 2, "sensors": 2, "energy": 300.0, "scenarios": 6}
    listed = sg.place(graph, search="list", **options)
    monkeypatch.setattr(search, "monotonic", lambda: next(ticks))
    runs = []
    while not (runs and runs[-1].search.finished):
        runs.append(sg.place(graph, search="search", time_limit=25, store=tmp_path, **options))
        assert len(runs) < 60
    for run in runs:
        found, truth = run.search, listed.payoff[:, listed.placements.index(run.best_fixed.vertices)].max()
        assert found.lower * (1 - CLOSE) <= listed.value <= found.upper * (1 + CLOSE)
        assert run.best_fixed.value * (1 - CLOSE) <= truth <= found.best_fixed_upper * (1 + CLOSE)
        assert found.optimal or "optimal" not in sentences.search_outcome(run)
        assert ("at least" in advice.headline(run)) == (found.best_fixed_upper > run.best_fixed.value)
    assert sentences.unproved(runs[0])
    assert runs[-1].value == pytest.approx(listed.value, rel=CLOSE)


def test_the_page_shows_the_set_the_shares_and_the_cost(tmp_path):
    graph = network(2, 6)
    result = sg.place(graph, [4, 5], weight={4: 1, 5: 3}, attacks=2, energy=200.0, cost=1.5, budget=3.2, scenarios=5)
    write_report(result, tmp_path)
    text, simulation = text_of(tmp_path / "report.html"), result._shown.attack.simulation
    assert "The worst attack is at vertices {} and {}".format(*result._shown.attacked) in text
    assert "costs 3 of the budget of 3.2" in text
    assert "Share of the worst attack's harm" in text
    assert 0.95 < simulation.harm / result.best_fixed.value <= 1
    assert (np.abs(simulation.envelopes[:, :, -2:]).max(axis=(0, 1)) > 0).all()
    energies = (simulation.signals(np.linspace(0, simulation.times[-1], 200_000))[:, :2] ** 2).sum(axis=0) * [1, 3]
    assert simulation.shares == pytest.approx(energies / energies.sum(), abs=0.01)


SETS = (
    "attack.count=2 attack.energy=100 attack.allowed=[1,7,10] targets.vertices=[5,7] targets.combine=worst "
    "sensors.allowed=[2,6] risk.scenarios=4 report.enabled=false check.enabled=false"
)


def test_a_stored_study_of_sets_opens_whole(command, tmp_path):
    """`sensorgame $SETS store.root=tests/store/sets` wrote it. Users have such stores, so it is never made again."""
    root = shutil.copytree(Path(__file__).parents[1] / "store" / "sets", tmp_path / "kept")
    command(*SETS.split(), f"store.root={root}")
    result = command.read()
    assert result["solved"] == 0
    stored = xarray.open_zarr(result["store"], consolidated=False).gamma.sel(
        attack="1", placement="6+attack:10+target:5"
    )
    row = list(zip(result["attacks"], result["attack_targets"], strict=True)).index((["1", "10"], "5"))
    assert result["payoff"][row][result["placements"].index(["6"])] == stored.values.max()
    command(*SETS.split(), "store.root=fresh", "cluster.workers=2")
    assert np.array(command.read()["payoff"]) == pytest.approx(np.array(result["payoff"]), rel=CLOSE)
    command("verify", *SETS.split(), f"store.root={root}", "check.samples=3")
    assert command.read("verify.json")["passed"]


def test_a_sweep_over_the_budget_says_what_each_step_buys(command, capsys):
    words = (
        "network=ten_vertex",
        "targets.vertices=[5,7]",
        "risk.scenarios=4",
        "sensors.budget=1,1.5,2",
        "check.enabled=false",
        "hydra.sweep.dir=all",
    )
    assert main(["--study", "sensor_budget", *words]) == 0
    said = capsys.readouterr().out
    assert "Budget 1.5: buys nothing more" in said
    assert "Budget 2: vertices" in text_of(command.folder.parent / "all" / "summary.html")
    assert (command.folder.parent / "all" / "figures" / "spending.pdf").exists()


def test_a_stored_proof_serves_only_the_upper_end_that_it_was_made_for(tmp_path, monkeypatch):
    options = {"attacks": 2, "energy": 300.0, "scenarios": 9, "beta": 0.4, "search": "search", "store": tmp_path}
    proved, prove = [], search._AttackGeneration.prove_interval
    monkeypatch.setattr(
        search._AttackGeneration, "prove_interval", lambda self, rank: proved.append(rank) or prove(self, rank)
    )
    for ranks in (2, 9), (2, 8), (2, 9):
        monkeypatch.setattr(analysis, "interval_ranks", lambda *_, ranks=ranks: ranks)
        sg.place(network(1, 5), 4, **options)
    assert proved == [9, 8]


def test_the_least_cost_allows_for_unstable_zeros():
    graph, costs = example_graph("ieee118"), {10: 5, 54: 1, 56: 2, 100: 0.5}
    options = {"allowed_sensors": list(costs), "cost": costs, "scenarios": 30, "limited_energy": None}
    options |= {"allowed_attacks": [54, 88]}
    found = sg.place(graph, 55, budget=1, **options).unbounded
    assert (found.reason, found.exact, found.cost) == ("unstable_zero", True, 1.5)
    assert sg.place(graph, 55, budget=found.cost, **options).best_fixed.vertices == found.vertices


def test_inspect_names_the_cheapest_sensor_where_any_will_do(command):
    printed = command("inspect", "network=ieee14", "attack.energy=100", "sensors.cost={1:5,4:0.5}", "sensors.budget=2")
    assert "Least cost: 0.5, for example at vertex 4." in printed


def test_a_bad_table_of_costs_is_refused_before_any_work(command, tmp_path):
    (tmp_path / "costs.csv").write_text("vertex,cost\n1,-2\n")
    assert "sensors.cost is -2 at 1" in command("inspect", "network=ieee14", "sensors.cost=costs.csv", status=2)


def test_a_sensor_that_costs_too_much_is_not_called_useless():
    graph, options = nx.path_graph(5), {"cost": {0: 5, 1: 5, 2: 5, 3: 5, 4: 1}, "energy": 3.0, "scenarios": 3}
    poor, rich = (sg.place(graph, [0], allowed_attacks=[0], budget=budget, **options) for budget in (1, 5))
    assert advice.placed(rich)
    assert not advice.placed(poor)
    assert "A larger sensors.budget" in " ".join(advice.answer(poor))


def test_a_grid_warns_of_each_bus_by_its_own_bound():
    options = {"allowed_attacks": [3, 12], "allowed_sensors": [16], "scenarios": 1, "attacks": 2}
    said = " ".join(sg.place(sg.read_grid("ieee39"), 28, attack_rms={3: 500, 12: 1}, **options).assumptions)
    assert "bus 3, whose load of 322 MW is less than the 707 MW" in said
    assert "bus 12" not in said


def test_a_budget_of_zero_is_a_step_of_its_own(command, capsys):
    words = "network=ten_vertex", "attack.energy=1e4", "sensors.cost={2:0}", "sensors.budget=0,1", "risk.scenarios=2"
    assert main(["-m", *words, "check.enabled=false", "report.enabled=false", "cluster.workers=1"]) == 0
    assert "Budget 0: vertex 2" in capsys.readouterr().out


def test_a_ranking_against_generated_attacks_says_that_it_may_understate():
    result = sg.place(scenarios(6), "y0", energy=50.0, attacks=2, search="search")
    assert "at least" in " ".join(captions.ranking(replace(result, attack_count=len(result.attacks) + 1)))
    assert "at least" not in " ".join(captions.ranking(replace(result, attack_count=len(result.attacks))))


def test_the_fewest_sensors_hold_against_attacks_that_were_not_generated(monkeypatch):
    """Each input drives an integrator of its own, which the target sees and only one sensor does."""
    monkeypatch.setattr(oracle, "_NEW_ATTACKS", 1)
    model = sg.LinearModel(np.zeros((4, 4)), np.eye(4), np.vstack([np.ones(4), np.eye(4)]))
    options = {"combine": "worst", "energy": 4.0, "allowed_sensors": ["y1", "y2", "y3", "y4"]}
    listed, found = (sg.place(model, ["y0"], search=method, **options).unbounded for method in ("list", "search"))
    assert (listed.fewest_sensors, found.fewest_sensors, found.exact) == (4, 4, True)
