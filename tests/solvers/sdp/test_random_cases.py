"""The SDP against exact arithmetic, on cases that it was not tuned on."""

import numpy as np
import pytest

from sensorgame.solvers.exact.solver import exact_impact
from sensorgame.solvers.interface import Status
from sensorgame.solvers.sdp.impact import TOLERANCE
from sensorgame.solvers.sdp.solver import SdpSolver
from tests.solvers.sdp.cases import KINDS, random_case, solve_one


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("monitors", "energy", "count"),
    [
        (1, False, 8),
        (2, False, 1),
        (1, True, 1),
        pytest.param(1, False, 100, marks=pytest.mark.slow),
        pytest.param(3, False, 10, marks=pytest.mark.slow),
        pytest.param(2, True, 10, marks=pytest.mark.slow),
    ],
)
def test_values_are_right(kind, monitors, energy, count):
    rng = np.random.default_rng([KINDS.index(kind), monitors, count])
    for _ in range(count):
        case = random_case(rng, kind, monitors, energy)
        value, status = solve_one(SdpSolver("clarabel"), *case)
        assert status != Status.FAILED
        assert value == pytest.approx(exact_impact(*case)[0], rel=TOLERANCE, abs=0)
