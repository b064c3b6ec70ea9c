"""The general solver against values that it had no part in."""

import math

import numpy as np
import pytest

import sensorgame as sg
from sensorgame.solvers.frequency.solver import FrequencySolver
from sensorgame.solvers.general.solver import GeneralSolver
from sensorgame.solvers.interface import Status
from tests.hard_models import linear_problem
from tests.references import linear_cases, reference_cases


def test_every_linear_directed_and_second_order_case():
    wrong = []
    for name, arguments, options, impact, why in linear_cases():
        found = sg.impact(*arguments, **options)
        if found.reason != why or found.value != pytest.approx(impact, rel=2e-7, abs=0):
            wrong.append((name, found, impact))
    assert len(linear_cases()) == 356
    assert not wrong


def test_a_first_order_graph_as_matrices_agrees_with_the_kernel():
    bounded = [case for case in reference_cases() if case.problem.energy is not None]
    for case in bounded:
        laplacian, every = case.problem.model.laplacian(case.weights), np.eye(case.problem.model.size)
        problem, table = linear_problem(
            sg.LinearModel(-laplacian, every, every), case.problem.targets, 1.0, case.problem.energy
        )
        found = GeneralSolver().solve_one(problem, table[0], (case.attack,), case.placement).value.item()
        assert found == pytest.approx(case.impact, rel=2e-7, abs=0), case.name
        assert found == pytest.approx(case.solve(FrequencySolver())[0], rel=5e-7, abs=0), case.name
    assert len(bounded) > 50


def test_the_first_order_cases_with_no_bound():
    """They hold far attacks, zeros that all but touch the axis, and zeros that are shared by coincidence."""
    cases = [case for case in reference_cases() if case.problem.energy is None and case.problem.model.size < 60]
    statuses = []
    for case in cases[::2]:
        value, status = case.solve(GeneralSolver())
        assert value == pytest.approx(case.impact, rel=3e-7, abs=0), case.name
        statuses.append(status)
    assert statuses.count(Status.DIRECT) > 0.9 * len(statuses)


@pytest.mark.parametrize("ratio", [1e-2, 1e-7])
def test_the_peak_of_one_resonance(ratio):
    model = sg.LinearModel([[0, 1], [-9, -6 * ratio]], [0, 9], [1, 0])
    found = sg.impact(model, "y0", "u0", [], energy=2.0)
    assert found.value == pytest.approx(2 / (4 * ratio**2 * (1 - ratio**2)), rel=1e-7)
    assert found.frequency == pytest.approx(3 * math.sqrt(1 - 2 * ratio**2), rel=1e-3 * ratio)


def test_a_long_chain_of_equal_lags():
    """`G_t / G_m` is `(2 / (s + 2))^60`, and each is 1 at zero frequency."""
    a = 2 * (np.eye(200, k=-1) - np.eye(200))
    model = sg.LinearModel(a, 2 * np.eye(200, 1), np.eye(200)[[139, 199]])
    assert sg.impact(model, "y1", "u0", "y0", energy=1e9, threshold=3.0).value == pytest.approx(3, rel=1e-7)
    # The other way round, the best tone is where the energy runs out: `E |G_m|^2 = threshold`.
    found = sg.impact(model, "y0", "u0", "y1", energy=1e9, threshold=1.0)
    assert found.value == pytest.approx(1e9 ** (60 / 200), rel=1e-7)
