"""The SDP on linear, directed and second-order models."""

import math

import numpy as np
import pytest

import sensorgame as sg
from sensorgame.model.problem import Problem
from sensorgame.solvers.general.solver import GeneralSolver
from sensorgame.solvers.sdp.solver import SdpSolver
from tests.hard_models import Meters
from tests.references import linear_cases


@pytest.mark.parametrize("step", [24, pytest.param(1, marks=pytest.mark.slow)])
def test_the_reference_cases(step):
    for name, arguments, options, impact, why in linear_cases()[::step]:
        found = sg.impact(*arguments, **options, solver="sdp")
        assert (found.value, found.reason) == (pytest.approx(impact, rel=2e-5, abs=0), why), name


def test_poles_at_zero():
    """Two integrators, of which the outputs see none, one or both."""
    outputs = [[1, 0, 0], [2, 0, 1], [0, 0, 1], [0, 1, 1]]
    model = sg.LinearModel(np.diag([0, 0, -1]), [[1, 1], [1, 0], [1, 0]], outputs)
    values = []
    for attack in (["u0"], ["u0", "u1"]):
        for target, monitors in (("y0", "y1"), ("y0", "y2"), ("y2", "y1"), ("y0", "y3"), ("y0", ["y1", "y3"])):
            found, expected = (
                sg.impact(model, target, attack, monitors, energy=5.0, solver=each) for each in ("sdp", "general")
            )
            assert (found.value, found.reason) == (pytest.approx(expected.value, rel=5e-5), expected.reason)
            values.append(found.value)
    assert values.count(math.inf) == 3


def test_a_shared_filter_and_the_stronger_adversary():
    attacks, placements, scenario = np.array([[2]]), [(), (2,)], np.array([[20.0]])
    problem = Problem(Meters(cheaply=True), (0,), np.full(4, 0.01), 30.0)
    expected = GeneralSolver().solve(problem, scenario, attacks, placements).value
    assert SdpSolver().solve(problem, scenario, attacks, placements).value == pytest.approx(expected, rel=5e-5)
    stronger = Problem(problem.model, (0,), np.full(4, 0.01), 30.0, "until_impact")
    alone, watched = SdpSolver().solve(stronger, scenario, attacks, placements).value.ravel()
    assert alone == pytest.approx(expected[0, 0, 0], rel=5e-5)
    assert expected[0, 0, 1] * (1 - 5e-5) < watched < alone / 2
