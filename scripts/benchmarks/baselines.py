"""What one would use without sensorgame. Each returns a value and the seconds that it took."""

import time
import warnings

import control
import cvxpy as cp
import numpy as np
from scipy.linalg import hessenberg

from sensorgame.arrays import Floats
from sensorgame.model.problem import Problem


def plain_sdp(problem: Problem, weights: Floats, attack: int, monitor: int) -> tuple[float, float]:
    """The paper's LMI with its sign corrected, written down in cvxpy and handed to Clarabel."""
    started = time.perf_counter()
    laplacian, unit = problem.model.laplacian(weights).toarray(), np.eye(problem.model.size)
    storage, gamma = cp.Variable((problem.model.size, problem.model.size), PSD=True), cp.Variable(nonneg=True)
    supply = np.diag(unit[problem.target]) - gamma * np.diag(unit[monitor])
    side = storage @ unit[:, [attack]]
    lmi = cp.bmat([[-laplacian @ storage - storage @ laplacian + supply, side], [side.T, np.zeros((1, 1))]])
    problem = cp.Problem(cp.Minimize(gamma), [lmi << 0])
    try:
        with warnings.catch_warnings(action="ignore"):
            value = float(problem.solve(solver=cp.CLARABEL))
    except cp.SolverError:
        value = np.nan
    return value, time.perf_counter() - started


def linfnorm(problem: Problem, weights: Floats, attack: int, monitor: int) -> tuple[float, float]:
    """SLICOT's norm of `G_t / G_m`. Only the call is timed, not the reduction that it needs."""
    order = np.roll(np.arange(problem.model.size), -attack)
    chain, basis = hessenberg(problem.model.laplacian(weights).toarray()[np.ix_(order, order)], calc_q=True)
    # In this basis the attack enters a chain, and the monitor first sees the link that its distance names.
    first = int(problem.graph.hops([attack])[0, monitor])
    seen, harmed = (basis[(vertex - attack) % problem.model.size, first:] for vertex in (monitor, problem.target))
    drive, feedback = -chain[first + 1 :, [first]] / seen[0], seen[None, 1:]
    ratio = control.ss(
        -chain[first + 1 :, first + 1 :] - drive @ feedback,
        drive,
        harmed[None, 1:] - harmed[0] / seen[0] * feedback,
        harmed[0] / seen[0],
    )
    started = time.perf_counter()
    peak, _ = control.linfnorm(ratio)
    return float(peak) ** 2, time.perf_counter() - started
