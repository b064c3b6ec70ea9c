"""What one would use without sensorgame. Most return a value and the seconds that it took."""

import time
import warnings
from contextlib import suppress

import control
import cvxpy as cp
import numpy as np
from scipy.linalg import hessenberg

from sensorgame.arrays import Attack, Floats, Placement
from sensorgame.model.descriptor import standard_form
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


def plain_kyp(problem: Problem, parameters: Floats, attack: Attack, placement: Placement) -> float:
    """The same for any model with an energy bound, by the KYP lemma. It gives the value alone."""
    system = standard_form(problem.model.matrices(parameters))
    states, inputs = len(system.a), len(attack)
    outputs, slope = np.hstack([system.c, system.d[:, attack]]), np.hstack([system.a, system.b[:, attack]])
    limited = np.vstack([outputs[list(placement)], np.eye(states + inputs)[states:]])
    limited, harmed = limited / np.sqrt(problem.limits(placement))[:, None], outputs[list(problem.targets)]
    storage, prices = cp.Variable((states, states), symmetric=True), cp.Variable(len(limited), nonneg=True)
    half = np.eye(states + inputs, states) @ storage @ slope
    supply = harmed.T @ harmed - sum(price * np.outer(row, row) for price, row in zip(prices, limited, strict=True))
    with warnings.catch_warnings(action="ignore"), suppress(cp.SolverError):
        return float(cp.Problem(cp.Minimize(cp.sum(prices)), [half + half.T + supply << 0]).solve(solver=cp.CLARABEL))
    return np.nan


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
