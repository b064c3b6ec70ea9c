import math
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from sensorgame.impacts.exact import solver as exact
from sensorgame.impacts.exact.zeros import transfer_functions, unshared_zeros
from sensorgame.impacts.frequency.solver import FrequencySolver
from sensorgame.impacts.interface import Status
from tests.random_cases import system_of
from tests.references import reference_cases


def beside_the_axis(margin):
    case = next(case for case in reference_cases() if case.name.startswith("narrow_peak") and case.theta_offset)
    (target, monitor), _ = transfer_functions(
        case.system, case.weights, case.attack, [case.system.target, *case.placement]
    )
    offset = max(float(zero.real) for zero in unshared_zeros(target, [monitor]))
    return replace(case, system=replace(case.system, gains=case.system.gains + offset + margin))


def test_a_zero_that_all_but_touches_the_axis_goes_to_exact_arithmetic():
    wide, _ = beside_the_axis(1e-5).solve(FrequencySolver())
    narrow, status = beside_the_axis(1e-10).solve(FrequencySolver())
    assert status == Status.RESCUED
    # The peak grows as one over the square of the zero's distance from the axis.
    assert narrow == pytest.approx(wide * 1e10, rel=1e-3)
    assert beside_the_axis(-1e-13).solve(FrequencySolver()) == (math.inf, Status.RESCUED)


def test_with_no_surer_method_it_fails_rather_than_guess(monkeypatch):
    monkeypatch.setattr(exact, "MAX_VERTICES", 5)
    value, status = beside_the_axis(1e-10).solve(FrequencySolver())
    assert math.isnan(value)
    assert status == Status.FAILED


@pytest.mark.parametrize(
    ("target", "placement", "expected"), [(8, (1,), 1.0), (3, (1, 8), math.inf)], ids=["shared", "common"]
)
def test_zeros_that_coincide_with_no_cut_vertex_are_noticed(target, placement, expected):
    """Vertices 1 and 8 are twins behind equally weak links, so they respond alike, unstable zeros and all."""
    graph = nx.cycle_graph(8)
    graph.add_edges_from([(0, 8), (2, 8)])
    system = system_of(graph, 0.5, target)
    weights = np.array([[0.005 if edge in ([0, 1], [0, 8]) else 10.0 for edge in system.edges.tolist()]])
    found = FrequencySolver().solve(system, weights, np.array([0]), [placement])
    assert (found.value.item(), found.status.item()) == (pytest.approx(expected), Status.RESCUED)
    # The least difference between the twins turns the answer round, and drawn weights always have one.
    weights[0, 0] *= 1.001
    for generic in (False, True):
        nudged = FrequencySolver().solve(replace(system, generic=generic), weights, np.array([0]), [placement])
        assert math.isinf(nudged.value.item()) != math.isinf(expected)
