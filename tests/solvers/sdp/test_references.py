import csv
import json
import math
from itertools import product

import numpy as np
import pytest

from sensorgame.solvers.frequency.solver import FrequencySolver
from sensorgame.solvers.interface import Status
from sensorgame.solvers.sdp.impact import TOLERANCE
from sensorgame.solvers.sdp.solver import SdpSolver
from tests.problems import first_order
from tests.references import REFERENCE, reference_cases


def misses(cases, backend):
    solver = SdpSolver(backend)
    found = [(case, *case.solve(solver)) for case in cases]
    assert found
    return [
        (case.name, value, case.impact)
        for case, value, status in found
        if status == Status.FAILED or value != pytest.approx(case.impact, rel=TOLERANCE, abs=0)
    ]


def test_every_case_up_to_14_vertices():
    assert misses([case for case in reference_cases() if case.problem.model.size <= 14], "clarabel") == []


def test_a_sample_on_scs():
    assert misses([case for case in reference_cases() if case.problem.model.size <= 14][::20], "scs") == []


@pytest.mark.slow
def test_every_larger_case():
    assert misses([case for case in reference_cases() if case.problem.model.size > 14], "clarabel") == []


@pytest.mark.slow
@pytest.mark.timeout(3600)
def test_the_ten_vertex_study():
    with (REFERENCE / "ten_vertex/scenarios.csv").open() as file:
        rows = [(int(i), *sorted((int(u) - 1, int(v) - 1)), float(w)) for i, u, v, w in list(csv.reader(file))[1:]]
    table = np.array(sorted(rows)).reshape(448, -1, 4)
    problem = first_order(table[0, :, 1:3].astype(int), np.full(10, 0.5), 4, np.ones(10))
    others = [vertex for vertex in range(10) if vertex != problem.target]
    studies = json.loads((REFERENCE / "ten_vertex/expected.json").read_text())
    ranks = [math.ceil(448 * (1 - study["beta"])) for study in studies]
    kernel = FrequencySolver().solve(problem, table[:, :, 3], np.array(others), [(vertex,) for vertex in others]).value
    # Each pair's payoffs rest on its worst scenarios. A spread of the milder ones shows that those are milder.
    places = np.concatenate([np.arange(0, min(ranks) - 2, 50), np.arange(min(ranks) - 2, 448)])
    for (row, attack), (column, monitor) in product(enumerate(others), repeat=2):
        scenarios = np.argsort(kernel[:, row, column])[places]
        found = SdpSolver("clarabel").solve(problem, table[scenarios, :, 3], np.array([attack]), [(monitor,)])
        assert not (found.status == Status.FAILED).any()
        np.testing.assert_allclose(found.value.ravel(), kernel[scenarios, row, column], rtol=TOLERANCE)
        expected = [float(study["payoff"][row][column]) for study in studies]
        np.testing.assert_allclose(np.sort(found.value.ravel())[np.array(ranks) - 449], expected, rtol=TOLERANCE)
