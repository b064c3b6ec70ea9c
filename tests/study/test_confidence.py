import math

import numpy as np
import pytest

import sensorgame as sg
from sensorgame.io.examples import example_graph
from sensorgame.report import advice
from tests.studies import expected_studies, place_reference

LARGE_SAMPLE_VALUE = {0.08: 1.5251, 0.15: 1.4970}


def ten_vertex(**options):
    return sg.place(example_graph("ten_vertex"), 5, limited_energy=None, **options)


@pytest.mark.parametrize("seeds", [15, pytest.param(200, marks=pytest.mark.slow)])
@pytest.mark.parametrize("beta", [0.08, 0.15])
def test_the_interval_covers_the_true_value_as_often_as_it_claims(beta, seeds):
    confidences = [ten_vertex(beta=beta, seed=seed).confidence for seed in range(seeds)]
    covered = [low <= LARGE_SAMPLE_VALUE[beta] <= high for low, high in (each.value for each in confidences)]
    assert np.mean(covered) >= confidences[0].level == 0.92
    assert max(each.value[1] - each.value[0] for each in confidences) < 0.15


def test_the_interval_narrows_as_one_over_the_root_of_the_sample_size():
    def width(scenarios):
        options = {"scenarios": scenarios, "allowed_sensors": [2, 6], "allowed_attacks": [1, 10]}
        return np.mean([np.ptp(ten_vertex(seed=seed, **options).confidence.value) for seed in range(5)])

    assert width(1000) / width(16_000) == pytest.approx(4, rel=0.2)


def test_the_bounds_are_those_of_the_two_tables():
    result = place_reference("ten_vertex", expected_studies("ten_vertex")[1])
    confidence = result.confidence
    low, high = confidence.payoff_low, confidence.payoff_high
    assert (low <= result.payoff).all()
    assert (result.payoff <= high).all()
    assert confidence.value == pytest.approx((sg.solve_game(low).value, sg.solve_game(high).value))
    conceded = sum(move.probability * high[:, result.placements.index(move.vertices)] for move in result.detector)
    assert confidence.regret == pytest.approx(conceded.max() - confidence.value[0])
    assert not confidence.settled
    assert "independent draws" in advice.certainty(result)


def test_a_tolerance_adds_scenarios_to_the_store_until_it_is_met(command):
    command("check.enabled=false")
    printed = command("risk.tolerance=0.01", "check.enabled=false")
    result = command.read()
    assert result["confidence"]["regret"] <= 0.01 * result["value"]
    assert result["solved"] == 81 * (result["scenarios"] - 448) > 0
    assert result["confidence"]["settled"]
    assert "noise" not in printed
    # The looks share beta1, so the interval is wider than that of one look at as many scenarios.
    assert result["confidence"]["regret"] > ten_vertex(scenarios=result["scenarios"]).confidence.regret
    command("aggregate", "risk.tolerance=0.01")
    assert command.read()["confidence"] == result["confidence"]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(5))
def test_a_tight_tolerance_ends_with_monitor_6_alone(command, seed):
    command("risk.beta=0.15", "risk.tolerance=0.002", f"seed={seed}")
    result = command.read()
    assert result["detector"] == [{"vertices": ["6"], "probability": 1.0}]
    assert result["confidence"]["regret"] <= 0.002 * result["value"]


def test_the_cap_ends_a_tolerance_that_cannot_be_met():
    with pytest.warns(sg.SensorGameWarning, match="stopped at 1,000 scenarios"):
        result = ten_vertex(tolerance=1e-6, max_scenarios=1000)
    assert (result.scenarios, result.confidence.settled) == (1000, False)


def test_too_few_scenarios_give_no_upper_bound():
    result = ten_vertex(scenarios=10)
    assert result.confidence.value[1] == result.confidence.regret == math.inf
    assert "no upper bound" in advice.certainty(result)


def test_an_epsilon_that_is_not_under_beta_is_warned_of():
    with pytest.warns(sg.SensorGameWarning, match="no upper bound on the Value-at-Risk"):
        ten_vertex(beta=0.1, epsilon=0.1)


def test_a_measure_with_no_guarantee_gets_no_interval():
    confidence = ten_vertex(measure="mean", scenarios=20).confidence
    assert (confidence.level, confidence.value, confidence.regret, confidence.settled) == (None,) * 4
    with pytest.raises(sg.InputError, match="needs a confidence interval"):
        ten_vertex(measure="mean", tolerance=0.1)


def test_certain_weights_leave_no_doubt():
    result = ten_vertex(relative=0)
    assert (result.scenarios, result.confidence.level, result.confidence.regret) == (1, 1, 0)
    assert result.confidence.value == (result.value, result.value)
