import numpy as np
import pytest
from scipy.linalg import solve_triangular, toeplitz
from scipy.optimize import minimize_scalar

from sensorgame.solvers.interface import Status
from sensorgame.solvers.sdp.backends import options
from sensorgame.solvers.sdp.certificate import bracket
from sensorgame.solvers.sdp.impact import TOLERANCE
from sensorgame.solvers.sdp.lmi import Lmi
from sensorgame.solvers.sdp.normalised import normalised
from sensorgame.solvers.sdp.program import solve_lmi
from sensorgame.solvers.sdp.reduction import ScaledNetwork
from sensorgame.solvers.sdp.solver import SdpSolver
from tests.problems import changed, first_order
from tests.references import reference_cases
from tests.solvers.sdp.cases import KINDS, random_case, solve_one

SOLVER = SdpSolver("clarabel")


def until_impact(problem):
    return changed(problem, stealth="until_impact")


def best_attack_in_time(problem, weights, attack, placement, horizon, steps):
    """The impact of the best piecewise constant attack that keeps within two budgets up to the horizon."""
    rates, modes = np.linalg.eigh(problem.model.laplacian(weights).toarray())
    step = horizon / steps
    nodes, shares = np.polynomial.legendre.leggauss(3)

    def signal(vertex):
        """From the attack's steps to samples whose squares sum to the vertex's energy."""
        times = step * (np.arange(steps) + (nodes[:, None] + 1) / 2)
        rise = -np.expm1(-times[..., None] * rates) @ (modes[vertex] * modes[attack] / rates)
        pulses = np.diff(rise, prepend=0) * np.sqrt(shares * step / 2)[:, None]
        return np.vstack([np.tril(toeplitz(pulse)) for pulse in pulses])

    budgets = [signal(monitor) / np.sqrt(problem.thresholds[monitor]) for monitor in placement]
    if problem.energy is not None:
        budgets.append(np.sqrt(step / problem.energy) * np.eye(steps))
    harm, first, second = (np.linalg.qr(rows, mode="r") for rows in (signal(problem.target), *budgets))

    def gain(mix):
        both = np.linalg.qr(np.vstack([np.sqrt(mix) * first, np.sqrt(1 - mix) * second]), mode="r")
        return np.linalg.norm(solve_triangular(both, harm.T, trans="T"), 2) ** 2

    # With two budgets the S-procedure is lossless, so the best attack's impact is the least of these gains.
    return minimize_scalar(gain, bounds=(0, 1), options={"xatol": 1e-4}).fun


@pytest.mark.parametrize(
    ("edges", "target", "placement", "energy"),
    [
        ([(0, 1), (0, 2), (2, 3)], 1, (3,), 30.0),
        ([(0, 1), (1, 2), (2, 3)], 1, (3,), 100.0),
        ([(0, 1), (0, 2), (0, 3), (2, 4)], 2, (0, 4), None),
    ],
)
def test_it_matches_an_attack_found_in_the_time_domain(edges, target, placement, energy):
    size = np.max(edges) + 1
    problem = first_order(np.array(edges), np.full(size, 0.5), target, np.linspace(1, 0.1, size), energy)
    weights = np.linspace(1, 2, len(edges))
    value, _ = solve_one(SOLVER, until_impact(problem), weights, 0, placement)
    attained = best_attack_in_time(problem, weights, 0, placement, horizon=8, steps=200)
    assert value * (1 - 5e-3) < attained < value * (1 + TOLERANCE)
    assert value > 1.05 * solve_one(SOLVER, problem, weights, 0, placement)[0]


def test_positive_storage_changes_nothing_for_one_monitor_without_a_bound():
    cases = [case for case in reference_cases() if case.why == "bounded" and case.problem.energy is None]
    for case in [case for case in cases if len(case.placement) == 1 and case.name.startswith("uniform")][::5]:
        network = ScaledNetwork.of(
            case.problem, case.weights, case.problem.graph.hops([case.attack])[0], case.placement
        )
        model = normalised(network, 1e-6)
        lmi = Lmi(model.system, until_impact=True)
        bounds = bracket(model, lmi, solve_lmi(lmi, "clarabel", options("clarabel", strict=False)))
        assert np.multiply(bounds, model.unit) == pytest.approx([case.impact] * 2, rel=TOLERANCE)


@pytest.mark.parametrize("kind", KINDS)
def test_it_is_never_lower_than_always(kind):
    rng = np.random.default_rng(KINDS.index(kind))
    for monitors, energy in [(2, False), (3, False), (1, True), (2, True)] * 2:
        problem, *rest = random_case(rng, kind, monitors, energy)
        value, status = solve_one(SOLVER, until_impact(problem), *rest)
        assert status != Status.FAILED
        assert value >= solve_one(SOLVER, problem, *rest)[0] * (1 - 2 * TOLERANCE)


def test_an_alarm_too_dull_to_ring_leaves_only_the_energy_bound():
    problem = first_order(np.array([(0, 1), (1, 2)]), np.full(3, 0.5), 1, np.full(3, 1e6), energy=2.0)
    steady = np.linalg.inv(problem.model.laplacian(np.ones(2)).toarray())[1, 0]
    assert solve_one(SOLVER, until_impact(problem), [1, 1], 0, [2])[0] == pytest.approx(2 * steady**2, rel=TOLERANCE)


def test_twin_monitors_act_as_one_even_with_a_shared_unstable_zero():
    """A weak link beside a strong detour, from 0 to 4, feeds both monitors and the target alike."""
    edges = [(0, 1), (1, 2), (2, 3), (0, 4), (0, 5), (0, 6), (3, 4), (3, 5), (3, 6)]
    problem = first_order(np.array(edges), np.full(7, 0.5), 6, np.full(7, 3.0))
    weights = [10, 10, 10, 0.005, 0.005, 0.005, 10, 10, 10]
    value, status = solve_one(SOLVER, until_impact(problem), weights, 0, [4, 5])
    assert (value, status) == (pytest.approx(3, rel=TOLERANCE), Status.RESCUED)
