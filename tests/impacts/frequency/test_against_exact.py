"""Random networks of every troublesome kind, against exact arithmetic."""

import numpy as np
import pytest

from sensorgame.impacts.exact.solver import exact_impact
from sensorgame.impacts.frequency.solver import FrequencySolver
from sensorgame.impacts.interface import Status
from tests.random_cases import KINDS, far, players, several_monitors


def worst_error(kind, seed, several, sampled):
    """Over a sample of one network's pairs, its largest finite impact among them. Also the share that was rescued."""
    rng = np.random.default_rng([KINDS.index(kind), seed, several])
    system, weights = kind(rng)
    attacks, placements = players(system), [(int(monitor),) for monitor in players(system)]
    if several:
        system, placements = several_monitors(rng, system, weights)
    found = FrequencySolver().solve(system, weights[None], attacks, placements)
    values = found.value[0]
    assert not np.isnan(values).any()
    largest = np.where(np.isfinite(values), values, 0).argmax()
    errors = []
    for entry in [largest, *rng.permutation(values.size)[:sampled]]:
        row, column = np.unravel_index(entry, values.shape)
        exact = exact_impact(system, weights, int(attacks[row]), placements[column])[0]
        errors.append(0 if values[row, column] == exact else abs(values[row, column] / exact - 1))
    return np.max(errors), np.mean(found.status == Status.RESCUED)


@pytest.mark.parametrize("several", [False, True], ids=["one monitor", "several"])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("seeds", "sampled"), [(4, 4), pytest.param(80, 10, marks=pytest.mark.slow)])
def test_within_a_millionth(kind, several, seeds, sampled):
    errors, rescued = np.array(
        [worst_error(kind, seed, several, sampled) for seed in range(seeds // 4 if kind is far else seeds)]
    ).T
    assert errors.max() < 1e-6
    # A rescued value is the exact solver's own, so the comparison means something only if few are.
    assert rescued.mean() < 0.2
