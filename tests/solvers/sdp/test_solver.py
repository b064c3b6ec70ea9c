import pickle
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from sensorgame.errors import InputError
from sensorgame.solvers.interface import Status
from sensorgame.solvers.sdp import program
from sensorgame.solvers.sdp.backends import mosek_obstacle
from sensorgame.solvers.sdp.impact import TOLERANCE
from sensorgame.solvers.sdp.solver import SdpSolver
from tests.problems import changed, first_order
from tests.references import reference_cases
from tests.solvers.sdp.cases import random_case, solve_one

SOLVER = SdpSolver("clarabel")


def path(size, target):
    return first_order(np.array([(i, i + 1) for i in range(size - 1)]), np.full(size, 0.5), target, np.ones(size))


def test_two_vertices_in_closed_form():
    problem = replace(path(2, 1), thresholds=np.array([3.0, 1]))
    assert solve_one(SOLVER, problem, [10], 0, [0]) == (pytest.approx(3 * (10 / 10.5) ** 2, rel=1e-7), Status.DIRECT)


def test_a_monitor_that_screens_the_target_makes_the_others_useless():
    problem = replace(path(4, 3), thresholds=np.array([1e3, 1e3, 2, 1]))
    assert solve_one(SOLVER, problem, [1, 2, 4], 0, [0, 1, 2])[0] == pytest.approx(2 * (4 / 4.5) ** 2, rel=TOLERANCE)


@pytest.mark.parametrize("backend", ["clarabel", "scs"])
def test_a_value_does_not_depend_on_its_batch_its_thread_or_the_past(backend):
    solver = pickle.loads(pickle.dumps(SdpSolver(backend)))
    rng = np.random.default_rng(1)
    problem, nominal, _, _ = random_case(rng, "uniform", largest=6)
    weights = nominal * rng.uniform(0.9, 1.1, (2, len(nominal)))
    others = [vertex for vertex in range(problem.model.size) if vertex != problem.target]
    placements = [(others[0],), (others[1],), tuple(others[1:3])]
    batch = solver.solve(problem, weights, np.array(others), placements).value
    assert np.isfinite(batch).sum() > 10

    def alone(at):
        return solve_one(solver, problem, weights[at[0]], others[at[1]], placements[at[2]])[0]

    program._compiled.cache_clear()
    with ThreadPoolExecutor(3) as threads:
        backwards = list(threads.map(alone, list(np.ndindex(batch.shape))[::-1]))
    assert backwards[::-1] == batch.ravel().tolist()


def test_a_peak_too_narrow_for_floating_point_fails():
    case = next(case for case in reference_cases() if case.why == "unstable_zero" and len(case.placement) == 1)
    low, high = 0, 2 * case.theta_offset
    for _ in range(60):
        middle = (low + high) / 2
        problem = changed(case.problem, gains=case.problem.model.gains + middle)
        value, status = solve_one(SOLVER, problem, case.weights, case.attack, case.placement)
        if status == Status.FAILED:
            break
        low, high = (middle, high) if np.isinf(value) else (low, middle)
    assert status == Status.FAILED
    assert np.isnan(value)
    assert middle == pytest.approx(case.theta_offset, rel=1e-6)


def test_a_value_too_small_for_a_float_is_not_given_as_zero():
    value, status = solve_one(SOLVER, path(6, 5), [1e-40] * 5, 0, [0])
    assert np.isnan(value)
    assert status == Status.FAILED


def test_back_ends():
    assert SdpSolver("scs").name == "sdp/scs"
    assert SdpSolver().name == ("sdp/clarabel" if mosek_obstacle() else "sdp/mosek")
    with pytest.raises(InputError, match="one of auto, clarabel"):
        SdpSolver("cplex")


def test_mosek_is_refused_without_a_licence():
    if not mosek_obstacle():
        pytest.skip("MOSEK has a licence here")
    with pytest.raises(InputError, match=r"licence.*solver\.backend=clarabel"):
        SdpSolver("mosek")


def test_mosek_with_a_licence():
    if mosek_obstacle():
        pytest.skip("MOSEK has no licence here")
    for case in reference_cases()[:100:5]:
        assert case.solve(SdpSolver("mosek"))[0] == pytest.approx(case.impact, rel=TOLERANCE)


def test_choosing_the_solver_does_not_import_cvxpy():
    code = "import sys, sensorgame.solvers.sdp.solver as s; s.SdpSolver(); print('cvxpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "False\n"


def test_only_large_jobs_are_refused():
    assert SOLVER.too_large(path(10, 0), 36_288) == SOLVER.too_large(path(118, 0), 50) == ""
    for size, values in [(118, 50_000), (1354, 1)]:
        assert re.search(
            r"roughly \d+ hours.*solver=frequency.*solver\.force=true", SOLVER.too_large(path(size, 0), values)
        )
        assert SdpSolver("clarabel", force=True).too_large(path(size, 0), values) == ""
