import math

import networkx as nx
import numpy as np
import pytest

import sensorgame as sg
from sensorgame.study import baselines
from tests.report.support import ten_vertex


def by_rule(result):
    return {baseline.rule: baseline for baseline in result._shown.baselines}


def random_graph(seed):
    graph, rng = nx.connected_watts_strogatz_graph(9, 4, 0.5, seed=seed), np.random.default_rng(seed)
    nx.set_edge_attributes(graph, {edge: rng.uniform(1, 10) for edge in graph.edges}, "weight")
    return graph


@pytest.mark.parametrize(("seed", "measure"), [(0, "var"), (1, "cvar"), (2, "mean"), (3, "max")])
def test_each_baseline_agrees_with_a_table_of_every_placement(seed, measure):
    graph, options = random_graph(seed), {"sensors": 2, "energy": 500.0, "measure": measure}
    risky = {"relative": 0.5, "scenarios": 30, **options}
    found, table = by_rule(sg.place(graph, 0, **risky)), sg.place(graph, 0, search="list", **risky)
    worst = dict(zip(table.placements, table.payoff.max(axis=0), strict=True))
    assert {rule: each.value for rule, each in found.items()} == {
        rule: worst[found[rule].vertices] for rule in ("nominal", "central")
    }
    nominal = sg.place(graph, 0, relative=0, search="list", **options)
    chosen = nominal.payoff[:, nominal.placements.index(found["nominal"].vertices)]
    assert chosen.max() == pytest.approx(nominal.best_fixed.value, rel=1e-6)
    ranked = sorted(range(1, 9), key=lambda vertex: (graph.degree(vertex), graph.degree(vertex, "weight")))
    assert set(found["central"].vertices) == set(map(str, ranked[-2:]))


def test_the_baselines_honour_fixed_and_allowed_sensors():
    found = by_rule(ten_vertex(sensors=2, fixed_sensors=("9",), allowed_sensors=("2", "4", "6", "8"), scenarios=20))
    assert found["central"].vertices == ("2", "9")
    assert found["nominal"].vertices in {("2", "9"), ("6", "9")}


def test_an_inadmissible_baseline_and_one_in_the_table_are_not_solved(monkeypatch):
    result, counts, summary = ten_vertex.__wrapped__(), set(), baselines.unstored_payoffs
    monkeypatch.setattr(baselines, "unstored_payoffs", lambda *given: counts.add(given[3].count) or summary(*given))
    found = by_rule(result)
    assert (found["central"].value, found["central"].note) == (math.inf, "relative_degree")
    assert found["nominal"].value == result.payoff[:, result.placements.index(found["nominal"].vertices)].max()
    assert counts == {1}


def test_a_search_past_its_limit_is_left_out_and_not_guessed(monkeypatch):
    monkeypatch.setattr(baselines, "MOST_SEARCH_STEPS", 1)
    nominal = by_rule(ten_vertex.__wrapped__(sensors=2, scenarios=20))["nominal"]
    assert (nominal.vertices, nominal.value, nominal.note) == (None, None, "too_costly")
