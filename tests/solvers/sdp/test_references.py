import csv
import json
import math

import numpy as np
import pytest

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
    found = SdpSolver("clarabel").solve(problem, table[:, :, 3], np.array(others), [(vertex,) for vertex in others])
    assert not (found.status == Status.FAILED).any()
    for study in json.loads((REFERENCE / "ten_vertex/expected.json").read_text()):
        payoff = np.sort(found.value, axis=0)[math.ceil(448 * (1 - study["beta"])) - 1]
        np.testing.assert_allclose(payoff, np.array(study["payoff"], dtype=float), rtol=TOLERANCE)
