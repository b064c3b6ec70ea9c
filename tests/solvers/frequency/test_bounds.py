import networkx as nx
import numpy as np
import pytest

from sensorgame.solvers.frequency.bounds import ToneBounds
from sensorgame.solvers.frequency.solver import FrequencySolver
from tests.random_cases import KINDS, players, problem_on, several_monitors


@pytest.mark.parametrize("kind", KINDS)
def test_no_tone_does_more_harm_than_the_impact(kind):
    closeness = []
    for seed in range(8):
        rng = np.random.default_rng([KINDS.index(kind), seed])
        problem, weights = kind(rng)
        problem, placements = several_monitors(rng, problem, weights)
        attacks, tones = players(problem), ToneBounds(problem, weights)
        impacts = FrequencySolver().solve(problem, weights[None], attacks, placements).value[0]
        for placement, impact in zip(placements, impacts.T, strict=True):
            best = tones.best_under(attacks, np.array([placement]), weights[None])[0, 0]
            assert (best <= impact * (1 + 1e-7)).all()
            closeness += (best[impact > 0] / impact[impact > 0]).tolist()
    assert np.quantile(closeness, 0.6) > 0.99


@pytest.mark.parametrize("energy", [1.0, 1e4, 1e9])
def test_on_a_large_network_no_mix_of_tones_does_more_harm_than_the_impact(energy):
    problem = problem_on(nx.grid_2d_graph(18, 18), 0.5, target=0, energy=energy, generic=True)
    weights = 10 ** np.random.default_rng(0).uniform(0, 2, (3, len(problem.model.edges)))
    attacks, placements = players(problem)[::7], [(1, 18), (2, 19), (20, 300)]
    impacts = FrequencySolver().solve(problem, weights, attacks, placements).value.transpose(0, 2, 1)
    closeness = ToneBounds(problem, weights[0]).best_under(attacks, np.array(placements), weights) / impacts
    assert closeness.max() <= 1 + 1e-7
    assert np.median(closeness) > 0.999


def test_the_first_and_last_tones_give_the_closed_forms_at_zero_and_infinite_frequency():
    # The attack at 1 lies between the target at 0 and the monitor at 2.
    problem = problem_on(nx.path_graph(3), 0.5, target=0, energy=7.0)
    weights = np.array([3.0, 2.0])
    harms = ToneBounds(problem, weights).harms(np.array([1]), np.array([2]), weights[None])[0, 0]
    assert harms[0, 0] == pytest.approx((3 / 3.5 / (2 / 2.5)) ** 2, rel=1e-7)
    assert harms[0, -1] == pytest.approx((3 / 2) ** 2, rel=1e-7)
    assert harms[1, 0] == pytest.approx(
        7 * np.linalg.inv(problem.model.laplacian(weights).toarray())[0, 1] ** 2, rel=1e-7
    )


def test_solving_from_the_attacks_or_from_the_monitors_gives_the_same_harms_however_far():
    problem = problem_on(nx.cycle_graph(300), 0.5, target=0)
    weights = np.random.default_rng(0).uniform(9, 11, (3, 300))
    tones, attacks, monitors = ToneBounds(problem, weights[0]), np.array([5, 60, 120, 200]), np.array([1, 299])
    from_monitors = tones.harms(attacks, monitors, weights)
    from_attacks = np.concatenate([tones.harms(attacks[[row]], monitors, weights) for row in range(4)])
    both = (from_monitors > 0) & (from_attacks > 0)
    assert both[:, :, :2, :20].all()
    assert both[:, :, -1].all()
    assert from_monitors[both] == pytest.approx(from_attacks[both], rel=3e-7)
