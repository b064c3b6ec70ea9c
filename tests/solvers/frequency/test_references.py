import math

import numpy as np
import pytest

from sensorgame.solvers.frequency.solver import FrequencySolver
from sensorgame.solvers.interface import Status
from tests.references import reference_cases

FAMILIES = sorted({case.name.split("-")[0] for case in reference_cases()})


@pytest.mark.parametrize("family", FAMILIES)
def test_every_reference_value_and_reason(family):
    for case in (case for case in reference_cases() if case.name.startswith(f"{family}-")):
        value, status = case.solve(FrequencySolver())
        assert value == pytest.approx(case.impact, rel=1e-6, abs=0), case.name
        assert status != Status.FAILED
        by_distance = case.problem.improper(np.array([case.attack]), [case.placement]).item()
        assert by_distance == (case.why == "relative_degree"), case.name


def test_the_kernel_settles_nearly_every_reference_by_itself():
    finite = [case for case in reference_cases() if len(case.placement) == 1 and math.isfinite(case.impact)]
    rescued = [case.name for case in finite if case.solve(FrequencySolver())[1] != Status.DIRECT]
    assert len(rescued) <= 2, rescued


def test_the_frequency_is_where_the_gain_peaks():
    checked = 0
    for case in reference_cases():
        if len(case.placement) > 1 or case.problem.energy or math.isinf(case.impact) or case.problem.model.size > 14:
            continue
        found = FrequencySolver().solve(case.problem, case.weights[None], np.array([case.attack]), [case.placement])
        laplacian = case.problem.model.laplacian(case.weights).toarray()
        frequency = min(found.frequency.item(), 1e7 * laplacian.max())
        response = np.linalg.inv(1j * frequency * np.eye(len(laplacian)) + laplacian)[case.attack]
        gain = abs(response[case.problem.target] / response[case.placement[0]]) ** 2
        assert gain == pytest.approx(case.impact, rel=1e-5), case.name
        checked += 1
    assert checked > 300
