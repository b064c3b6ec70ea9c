"""Random networks of every troublesome kind, against exact arithmetic."""

import numpy as np
import pytest

from sensorgame.solvers.interface import Status
from tests.random_cases import KINDS, beside_exact, far


@pytest.mark.parametrize("several", [False, True], ids=["one monitor", "several"])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("seeds", "sampled"), [(4, 4), pytest.param(80, 10, marks=pytest.mark.slow)])
def test_within_a_millionth(kind, several, seeds, sampled):
    seeds = range(seeds // 4 if kind is far else seeds)
    ours, exact, status = np.hstack([beside_exact(kind, seed, several, sampled) for seed in seeds])
    np.testing.assert_allclose(ours, exact, rtol=1e-6, equal_nan=False)
    # A rescued value may be the exact solver's own, so the comparison means something only if most are not.
    assert np.mean(status == Status.DIRECT) > 0.6
