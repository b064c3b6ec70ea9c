from itertools import combinations

import networkx as nx
import numpy as np
import pytest

from sensorgame.game.choices import Choices
from sensorgame.game.cover import covers_of_every_target, smallest_cover
from sensorgame.game.shortlist import shortlist
from sensorgame.io.canonical import canonical
from sensorgame.io.examples import example_graph
from sensorgame.solvers.structure import too_near
from tests.random_cases import players, system_of


def random_choices(seed):
    rng = np.random.default_rng(seed)
    system = system_of(nx.connected_watts_strogatz_graph(14, 4, 0.5, seed=seed), 0.5, target=0)
    attacks, allowed = (np.sort(rng.permutation(players(system))[: rng.integers(5, 14)]) for _ in range(2))
    fixed = tuple(rng.choice(players(system), seed % 2).tolist())
    return rng, system, attacks, Choices.of(system, attacks, allowed, fixed, len(fixed) + 1 + seed % 3)


def admissible_by_listing(system, attacks, choices, picks):
    placements = [choices.placement(picked) for picked in combinations(range(len(choices.free)), picks)]
    return [placement for placement in placements if placement and not too_near(system, attacks, [placement]).any()]


@pytest.mark.parametrize("seed", range(18))
def test_admissible_placements_and_the_fewest_sensors_match_a_plain_listing(seed):
    _, system, attacks, choices = random_choices(seed)
    assert sorted(choices.admissible()) == sorted(admissible_by_listing(system, attacks, choices, choices.picks))
    if fewest := choices.fewest_picks:
        assert choices.placement(fewest) in admissible_by_listing(system, attacks, choices, len(fewest))
        assert not admissible_by_listing(system, attacks, choices, len(fewest) - 1)


@pytest.mark.parametrize("seed", range(18))
def test_the_shortlist_leaves_out_nothing_under_its_rest(seed):
    rng, _, _, choices = random_choices(seed)
    tones, base = rng.random((2, 3, len(choices.free))), 0.5 + rng.random((2, 3))
    scores = {
        placement: np.minimum(base, tones[:, :, np.isin(choices.free, placement)].min(axis=2)).max(axis=1).sum()
        for placement in choices.admissible()
    }
    for most, stop_after in [(1000, np.inf), (3, np.inf), (1000, 2)]:
        calls = iter(range(10**9))
        found = shortlist(
            choices,
            tones,
            base,
            lambda bounds: bounds.sum(axis=0),
            1.2,
            most,
            lambda: next(calls) >= stop_after,  # noqa: B023
        )
        kept = [choices.placement(picks) for picks in found.picks]
        assert found.bounds.sum(axis=0).tolist() == [scores[placement] for placement in kept]
        assert all(score >= found.rest for placement, score in scores.items() if placement not in kept)
        assert found.rest == 1.2 or (most, stop_after) != (1000, np.inf)


def test_trial_and_the_integer_program_find_covers_of_one_size():
    for seed in range(20):
        meets = np.random.default_rng(seed).random((9, 14)) < 0.3
        small, large = smallest_cover(meets), smallest_cover(np.vstack([meets, meets]))
        assert (small is None) == (large is None) == (not meets.any(axis=1).all())
        assert small is None or (len(small) == len(large) and meets[:, small].any(axis=1).all())


@pytest.mark.parametrize(("name", "protected"), [("ieee14", 4), ("ieee57", 7), ("ieee118", 43)])
def test_how_many_buses_one_sensor_can_protect(name, protected):
    network = canonical(example_graph(name), "1")
    assert sum(len(cover) == 1 for cover in covers_of_every_target(network.size, network.edges)) == protected
