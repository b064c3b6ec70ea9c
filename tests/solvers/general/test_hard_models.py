"""Seeded properties of the general solver, on models that are made to be hard."""

import math
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

import sensorgame as sg
from sensorgame.model.problem import Problem
from sensorgame.solvers.exact.solver import exact_impact
from sensorgame.solvers.general import cache, tiles
from sensorgame.solvers.general.mixes import best_mixes
from sensorgame.solvers.general.solver import GeneralSolver
from sensorgame.solvers.interface import Status
from sensorgame.solvers.spectrum import best_mix
from tests.hard_models import (
    KINDS,
    Meters,
    beside_a_finer_mesh,
    graph_problem,
    hard_model,
    hard_question,
    linear_problem,
)
from tests.reference.linear import Model as Yardstick

SOLVER = GeneralSolver()
GRAPHS = ["directed", "second_order", "directed second_order"]


def solved(matrices, attack, monitors, targets, threshold, energy):
    problem, table = linear_problem(sg.LinearModel(*matrices), targets, threshold, energy, len(attack))
    return SOLVER.solve_one(problem, table[0], tuple(attack), tuple(monitors)).value.item()


@pytest.mark.parametrize("seeds", [range(1), pytest.param(range(1, 4), marks=pytest.mark.slow)], ids=["one", "more"])
@pytest.mark.parametrize("kind", KINDS)
def test_against_an_independent_solver(kind, seeds):
    for seed in seeds:
        rng = np.random.default_rng([seed, *kind.encode()])
        matrices = hard_model(kind, rng)
        yardstick = Yardstick(*matrices)
        for attacked in (1, 1, 2 + seed % 2):
            attack, monitors, targets, threshold, energy = question = hard_question(rng, attacked)
            low, high = yardstick.impact(attack, monitors, targets, [threshold] * len(monitors), [energy] * attacked)
            assert low * (1 - 2e-7) < solved(matrices, *question) < high * (1 + 2e-7)


@pytest.mark.parametrize("kind", ["dense", "defective", "repeated_pairs", "stiff"])
def test_no_peak_hides_between_the_points(kind):
    rng = np.random.default_rng(7)
    for _ in range(30):
        values, _, again = beside_a_finer_mesh(kind, rng)
        assert values == pytest.approx(again, rel=2e-7, abs=0)


@pytest.mark.parametrize("kind", KINDS)
def test_coordinates_and_the_unit_of_time_change_nothing(kind):
    rng = np.random.default_rng(list(kind.encode()))
    for _ in range(5):
        (a, b, c, d), question = hard_model(kind, rng), hard_question(rng)
        usual, rate = solved((a, b, c, d), *question), 10 ** rng.uniform(-6, 6)
        assert solved((rate * a, rate * b, c, d), *question) == pytest.approx(usual, rel=3e-7)
        units = 10 ** rng.uniform(-7, 7, len(a))
        scaled = a * units / units[:, None], b / units[:, None], c * units, d
        assert solved(scaled, *question) == pytest.approx(usual, rel=3e-7)
        mix = np.eye(len(a)) + rng.standard_normal(a.shape) / len(a)
        mixed = np.linalg.solve(mix, a @ mix), np.linalg.solve(mix, b), c @ mix, d
        assert solved(mixed, *question) == pytest.approx(usual, rel=1e-6)
        assert solved((mix @ a, mix @ b, c, d, mix), *question) == pytest.approx(usual, rel=1e-6)


@pytest.mark.parametrize("generic", [False, True])
@pytest.mark.parametrize("kind", GRAPHS)
def test_no_bound_against_exact_arithmetic(kind, generic):
    rng, values, statuses = np.random.default_rng([generic, *kind.encode()]), [], []
    for theta in (0.3, 0.01, 0.0):
        problem, parameters = graph_problem(rng, 8, kind, theta=theta, generic=generic)
        others = problem.open_outputs.tolist()
        placements = [*combinations(others, 1), *list(combinations(others, 2))[::8]]
        attacks = problem.open_inputs[::2, None]
        found = SOLVER.solve(problem, parameters[None], attacks, placements)
        for (row, column), value in np.ndenumerate(found.value[0]):
            exact = exact_impact(problem, parameters, int(attacks[row, 0]), placements[column])[0]
            assert value == pytest.approx(exact, rel=3e-7, abs=0)
        values += found.value.ravel().tolist()
        statuses += found.status.ravel().tolist()
    assert 0 < np.isinf(values).mean() < 0.9
    assert statuses.count(Status.DIRECT) > 0.9 * len(statuses)


@pytest.mark.parametrize("kind", GRAPHS)
@pytest.mark.parametrize(("theta", "energy"), [(0.3, 1e30), (0.0, 1e3), (1e-9, 1e12)])
def test_a_huge_bound_or_no_gain_against_exact_arithmetic(kind, theta, energy):
    problem, parameters = graph_problem(np.random.default_rng(5), 9, kind, energy, theta)
    attacks, placements = problem.open_inputs[::3, None], [(int(each),) for each in problem.open_outputs[::3]]
    found = SOLVER.solve(problem, parameters[None], attacks, placements)
    for (row, column), value in np.ndenumerate(found.value[0]):
        if math.isfinite(value):
            exact = exact_impact(problem, parameters, int(attacks[row, 0]), placements[column])[0]
            assert value == pytest.approx(exact, rel=3e-7, abs=0)
    assert np.isfinite(found.value).any()
    assert not np.isnan(found.value).any()


def test_a_pole_at_zero():
    """The outputs are `1 / s`, `2 / s + 1 / (s + 1)` and `1 / (s + 1)`."""
    model = sg.LinearModel(np.diag([0, -1]), [[1, 1], [1, 0]], [[1, 0], [2, 1], [0, 1]])
    assert sg.impact(model, "y0", "u0", "y1", energy=5.0).value == pytest.approx(1 / 4, rel=1e-7)
    assert sg.impact(model, "y0", "u0", "y2", energy=5.0) == sg.Impact(math.inf, None, "pole_at_zero")
    assert sg.impact(model, "y2", "u0", [], energy=5.0).value == pytest.approx(5, rel=1e-7)
    # The second input cancels the monitor's response, at an energy of `(1 + s / (2 (s + 1)))^2` times the first's.
    assert sg.impact(model, "y2", ["u0", "u1"], "y1", energy=5.0).value == pytest.approx(5, rel=1e-7)


def test_a_very_slow_pole_is_not_taken_for_one_at_zero():
    model = sg.LinearModel(np.diag([-1e-6, -1e6]), [1, 1], [[1, 0], [0, 1]])
    assert sg.impact(model, "y0", "u0", "y1", energy=1.0).value == pytest.approx(1e12, rel=1e-7)


def test_what_rounding_decides_is_marked_failed():
    """The target is the difference of two responses that agree to twelve digits."""
    model = sg.LinearModel(np.diag([-1, -1 - 1e-12]), [1, 1], [[1, -1], [1, 0]])
    with pytest.raises(sg.WorkError, match="could not find this impact accurately"):
        sg.impact(model, "y0", "u0", "y1", energy=1.0)


@pytest.mark.parametrize(("kind", "attacked"), [("resonant", 1), ("defective", 1), ("dense", 2)])
def test_a_value_does_not_depend_on_its_batch(kind, attacked, monkeypatch):
    problem, table = linear_problem(
        sg.LinearModel(*hard_model(kind, np.random.default_rng(2))), [0, 2], 1.0, 1e4, attacked
    )
    attacks, placements = np.array([*combinations(range(4), attacked)]), [(), (2,), (3,), (2, 5), (4, 5, 6)]
    whole = SOLVER.solve(problem, table, attacks, placements)
    monkeypatch.setattr(tiles, "_TILE", 1)
    cache.forget()
    assert np.array_equal(SOLVER.solve(problem, table, attacks[::-1], placements).value[:, ::-1], whole.value)
    for (row, column), value in np.ndenumerate(whole.value[0]):
        assert SOLVER.solve_one(problem, table[0], tuple(attacks[row]), placements[column]).value.item() == value
    assert (whole.value[0, :, 0] >= whole.value[0, :, 1:].max(axis=1) * (1 - 1e-7)).all()


@pytest.mark.parametrize("target", [0, 1])
def test_a_shared_filter_is_the_same_as_its_states(target):
    attacks, placements, scenarios = np.arange(3)[:, None], [(), (2,), (3,), (2, 3)], np.array([[20.0], [45.0]])
    cheap, whole = (Problem(Meters(cheaply), (target,), np.ones(4), 30.0) for cheaply in (True, False))
    assert (cheap.model.states, whole.model.states) == (6, 12)
    found, expected = (SOLVER.solve(problem, scenarios, attacks, placements).value for problem in (cheap, whole))
    assert np.isfinite(found).all()
    assert found == pytest.approx(expected, rel=2e-7)


def lower_bound_cases():
    rng = np.random.default_rng(11)
    for kind in KINDS:
        model = sg.LinearModel(*hard_model(kind, rng))
        for targets, energy, attacked in (([0], 1e-3, 1), ([0, 1], 1e5, 1), ([0], 10.0, 2)):
            yield linear_problem(model, targets, 0.7, energy, attacked)
    for kind in GRAPHS:
        problem, parameters = graph_problem(rng, 12, kind)
        yield problem, parameters[None]
        yield replace(problem, energy=1e4), parameters[None]
    yield Problem(Meters(True), (1,), np.ones(4), 30.0), np.array([[20.0]])


def test_the_lower_bounds_hold_and_are_close():
    shares = []
    for problem, table in lower_bound_cases():
        attacks = np.array([*combinations(problem.open_inputs[:4].tolist(), problem.attacked)])[::-1]
        placements = [*combinations(problem.open_outputs[-3:].tolist(), 2)]
        values = SOLVER.solve(problem, table, attacks, placements).value[0].T
        bounds = SOLVER.lower_bounds(problem, table[0]).best_under(attacks, np.array(placements), table)[0]
        assert (bounds * (1 - 1e-7) <= values).all()
        shares += (bounds / np.where(values > 0, values, np.inf))[np.isfinite(values) & (values > 0)].tolist()
    assert np.median(shares) > 0.9


def test_the_bound_is_the_impact_where_no_sensor_matters():
    """A search would otherwise have to solve every placement that ties."""
    problem, table = linear_problem(sg.LinearModel(*hard_model("resonant", np.random.default_rng(1))), [0], 1e30, 1.0)
    attacks = np.arange(4)[:, None]
    bounds = SOLVER.lower_bounds(problem, table[0]).best_under(attacks, np.array([[3]]), table)[0, 0]
    assert bounds == pytest.approx(SOLVER.solve(problem, table, attacks, [(3,)]).value[0, :, 0], rel=2e-7)


def test_the_bound_is_the_impact_where_one_sensor_decides():
    problem, table = linear_problem(sg.LinearModel(*hard_model("dense", np.random.default_rng(1))), [0], 1e30, 50.0)
    problem = replace(problem, thresholds=np.where(np.arange(7) == 4, 0.01, 1e30))
    attacks, tones = np.arange(4)[:, None], SOLVER.lower_bounds(problem, table[0])
    bounds = tones.best(tones.harms(attacks, np.arange(7), table), np.array([[2, 4]]))[0, 0]
    assert bounds == pytest.approx(SOLVER.solve(problem, table, attacks, [(2, 4)]).value[0, :, 0], rel=3e-7)


@pytest.mark.parametrize("sensors", [0, 1, 4])
def test_the_best_mix_of_given_tones_against_a_linear_program(sensors):
    rng = np.random.default_rng(sensors)
    harms = (10 ** rng.uniform(-3, 3, (1, 19, 6, 32))).astype(np.float32)
    harms[0, 0], harms[0, 1, 2], harms[0, 2, :, 5:] = 0.0, 1e38, 0.0
    found = best_mixes(harms, np.arange(sensors)[None])[:, 0, 0]
    exact = [best_mix(each[[*range(sensors), -1]].T.astype(float) + 1e-200).value for each in harms[0, 1:]]
    assert found[0] == 0
    assert (found[1:] <= np.array(exact) * (1 + 1e-8)).all()
    assert np.median(found[1:] / exact) > 1 - 1e-6
