from dataclasses import replace

import networkx as nx
import pytest

from sensorgame.compute.progress import Silent
from sensorgame.compute.runners import InlineRunner
from sensorgame.settings import keys
from sensorgame.study.setup import prepare
from sensorgame.study.tuning import tune
from tests.problems import changed
from tests.references import reference_cases

UNSTABLE = [case for case in reference_cases() if case.theta_offset is not None]


def tuned(case, relative=0.0, everywhere=False):
    graph = nx.Graph()
    graph.add_weighted_edges_from(
        (*edge, weight) for edge, weight in zip(case.problem.model.edges.tolist(), case.weights, strict=True)
    )
    settings = keys.Settings(
        network=keys.NetworkSettings(target=str(case.problem.target), theta=dict(enumerate(case.problem.model.gains))),
        uncertainty=keys.UncertaintySettings(relative),
        risk=keys.RiskSettings(scenarios=3 if relative else None),
        sensors=keys.SensorSettings(len(case.placement), None if everywhere else case.placement),
        attack=keys.AttackSettings((case.attack,)),
    )
    return tune(prepare(graph, settings), InlineRunner(), Silent())


def test_every_reference_offset():
    assert len(UNSTABLE) > 40
    for case in UNSTABLE:
        tuning = tuned(case)
        assert tuning.theta_offset == pytest.approx(case.theta_offset, rel=1e-6), case.name
        assert tuning.suggested_offset >= 1.25 * tuning.theta_offset


def test_one_placement_for_each_separator_stands_for_all():
    case = next(case for case in UNSTABLE if len(case.placement) > 1)
    listed, by_separator = tuned(case, everywhere=True), tuned(case, relative=2e-6, everywhere=True)
    assert by_separator.placements < listed.placements
    assert by_separator.theta_offset == pytest.approx(listed.theta_offset, rel=1e-4)
    assert listed.theta_offset > 0


def test_stable_zeros_need_no_offset():
    case = UNSTABLE[0]
    raised = replace(case, problem=changed(case.problem, gains=case.problem.model.gains + 1.01 * case.theta_offset))
    assert tuned(raised).theta_offset == 0


def test_the_offset_is_where_a_studys_last_infinity_goes(command):
    study = "network=ieee118", "risk.scenarios=40"
    assert "network.theta_offset=" in command("tune", *study)
    offset = command.read("tune.json")["theta_offset"]
    for factor, unstable in [(0.9999, 1), (1.0001, 0)]:
        command(*study, f"network.theta_offset={offset * factor}")
        assert command.read()["unstable_zeros"] == unstable
