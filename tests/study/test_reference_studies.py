import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.references import REFERENCE
from tests.studies import expected_payoff, expected_studies, place_reference


@pytest.mark.parametrize(
    ("expected", "kind"), list(zip(expected_studies("ten_vertex"), ["pure", "mixed"], strict=True))
)
def test_the_ten_vertex_study(expected, kind):
    result = place_reference("ten_vertex", expected)
    assert result.payoff.shape == (9, 9)
    assert_allclose(result.payoff, expected_payoff(expected, result), 1e-6)
    assert (result.equilibrium, result.value) == (kind, pytest.approx(expected["value"], rel=1e-6))
    detector = {str(move["monitors"][0]): move["probability"] for move in expected["detector"]}
    adversary = {str(move["attack"]): move["probability"] for move in expected["adversary"]}
    assert {move.vertices[0]: move.probability for move in result.detector} == pytest.approx(detector, abs=1e-5)
    assert {move.vertices[0]: move.probability for move in result.adversary} == pytest.approx(adversary, abs=1e-5)


# The table's entry for attack 11 and monitor 12 under an energy bound, which is that pair's impact in scenario 1.
TOO_LOW = 1.08148632


def two_tone_attack():
    """The harm of a constant plus a tone at 5.07, mixed to fill the threshold and the energy bound exactly."""
    _, first, second, weights = np.loadtxt(REFERENCE / "ieee14/scenarios.csv", delimiter=",", skiprows=1)[20:40].T
    links = np.zeros((15, 15))
    links[first.astype(int), second.astype(int)] = weights
    laplacian = np.diag((links + links.T).sum(axis=1) + 0.5) - links - links.T
    powers = np.abs(np.linalg.inv([laplacian, laplacian + 5.07j * np.eye(15)])[:, 11]) ** 2
    energies = np.linalg.solve([powers[:, 12], [1, 1]], [1, 1000])
    assert (energies > 0).all()
    return energies @ powers[:, 9]


def test_one_reference_payoff_is_under_what_an_explicit_attack_achieves():
    assert two_tone_attack() > TOO_LOW * (1 + 1.5e-6)


@pytest.mark.parametrize("search", ["list", "search"])
@pytest.mark.parametrize("expected", expected_studies("ieee14"))
def test_the_ieee14_studies(expected, search):
    result = place_reference("ieee14", expected, search=search)
    table = expected_payoff(expected, result)
    too_low = table == TOO_LOW
    assert (result.payoff[too_low] >= two_tone_attack()).all()
    table[too_low] = two_tone_attack()
    assert search == "search" or len(result.placements) == len(expected["placements"])
    assert_allclose(result.payoff, table, 1e-6)
    assert result.value == pytest.approx(expected["value"], rel=1e-6)
    played = [result.placements.index(move.vertices) for move in result.detector]
    conceded = table[:, played] @ [move.probability for move in result.detector]
    assert conceded.max() == pytest.approx(expected["value"], rel=1e-6)
    assert result.best_fixed.value == pytest.approx(
        np.array(expected["payoff"], dtype=float).max(axis=0).min(), rel=1e-6
    )
