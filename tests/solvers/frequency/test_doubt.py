import math
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from sensorgame.solvers.exact import solver as exact
from sensorgame.solvers.exact.zeros import transfer_functions, unshared_zeros
from sensorgame.solvers.frequency.solver import FrequencySolver
from sensorgame.solvers.interface import Status
from tests.problems import changed
from tests.random_cases import problem_on
from tests.references import reference_cases


def weak_side(weight):
    """A square with one weak side. The monitor across it has zeros near `j sqrt(1000 / weight)`, damped by about 20."""
    problem = problem_on(nx.cycle_graph(4), 0.5, target=3, generic=True)
    weights = np.array([weight, 10.0, 10.0, 10.0])
    found = FrequencySolver().solve(problem, weights[None], np.array([0]), [(1,)])
    return found.value.item(), found.status.item(), lambda: exact.exact_impact(problem, weights, 0, (1,))[0]


@pytest.mark.parametrize("weight", [1e-6, 1e-14, 1e-22, 1e-30])
def test_the_kernel_itself_resolves_peaks_narrower_than_the_spacing_of_floats(weight):
    value, status, exactly = weak_side(weight)
    assert (value, status) == (pytest.approx(exactly(), rel=1e-6), Status.DIRECT)


def test_a_still_narrower_peak_goes_to_exact_arithmetic():
    value, status, _ = weak_side(1e-48)
    # The zero's frequency squared is 1000 / weight, and the peak grows as its cube.
    assert (value, status) == (pytest.approx(weak_side(1e-28)[0] * 1e60, rel=1e-6), Status.RESCUED)


def test_with_no_surer_method_it_fails_rather_than_guess(monkeypatch):
    monkeypatch.setattr(exact, "MAX_VERTICES", 3)
    value, status, _ = weak_side(1e-48)
    assert math.isnan(value)
    assert status == Status.FAILED


def test_a_steady_attack_beyond_the_kernels_range_goes_to_exact_arithmetic():
    problem = changed(problem_on(nx.path_graph(3), 0.5, target=0, energy=1e250), thresholds=np.full(3, 1e260))
    found = FrequencySolver().solve(problem, np.ones((1, 2)), np.array([1]), [(2,)])
    steady = np.linalg.inv(problem.model.laplacian(np.ones(2)).toarray())[0, 1]
    assert (found.value.item(), found.status.item()) == (pytest.approx(1e250 * steady**2), Status.RESCUED)


@pytest.mark.parametrize("margin", [1e-5, 1e-9, 1e-13, -1e-13, -1e-9])
def test_a_zero_is_placed_on_the_right_side_of_the_axis_however_near(margin):
    case = next(case for case in reference_cases() if case.name.startswith("narrow_peak") and case.theta_offset)
    outputs = [case.problem.target, *case.placement]
    (target, monitor), _ = transfer_functions(case.problem, case.weights, case.attack, outputs)
    offset = max(float(zero.real) for zero in unshared_zeros(target, [monitor]))
    problem = changed(case.problem, gains=case.problem.model.gains + offset + margin, generic=True)
    value, status = replace(case, problem=problem).solve(FrequencySolver())
    assert (math.isinf(value), status) == (margin < 0, Status.DIRECT)
    assert value == pytest.approx(exact.exact_impact(problem, case.weights, case.attack, case.placement)[0], rel=1e-6)


@pytest.mark.parametrize(
    ("target", "placement", "expected"), [(8, (1,), 1.0), (3, (1, 8), math.inf)], ids=["shared", "common"]
)
def test_zeros_that_coincide_with_no_cut_vertex_are_noticed(target, placement, expected):
    """Vertices 1 and 8 are twins behind equally weak links, so they respond alike, unstable zeros and all."""
    graph = nx.cycle_graph(8)
    graph.add_edges_from([(0, 8), (2, 8)])
    problem = problem_on(graph, 0.5, target)
    weights = np.array([[0.005 if edge in ([0, 1], [0, 8]) else 10.0 for edge in problem.model.edges.tolist()]])
    found = FrequencySolver().solve(problem, weights, np.array([0]), [placement])
    assert (found.value.item(), found.status.item()) == (pytest.approx(expected), Status.RESCUED)
    # The least difference between the twins turns the answer round, and drawn weights always have one.
    weights[0, 0] *= 1.001
    for generic in (False, True):
        nudged = FrequencySolver().solve(changed(problem, generic=generic), weights, np.array([0]), [placement])
        assert math.isinf(nudged.value.item()) != math.isinf(expected)
