from contextlib import suppress
from itertools import chain, combinations, cycle
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest

from sensorgame.game import search
from sensorgame.game.placements import PlacementSpace, covers_of_every_target, smallest_cover
from sensorgame.game.search import Adversary, BranchAndBound, Journal, TimeLimitError, by_rank
from sensorgame.io.canonical import canonical
from sensorgame.io.examples import example_graph
from sensorgame.model.graph import Graph
from tests.random_cases import players, problem_on


def random_space(seed):
    rng = np.random.default_rng(seed)
    problem = problem_on(nx.connected_watts_strogatz_graph(14, 4, 0.5, seed=seed), 0.5, target=0)
    attacks, allowed = (np.sort(rng.permutation(players(problem))[: rng.integers(5, 14)]) for _ in range(2))
    fixed = tuple(rng.choice(players(problem), seed % 2).tolist())
    return rng, problem, attacks, PlacementSpace.of(problem, attacks, allowed, fixed, len(fixed) + 1 + seed % 3)


def admissible_by_listing(problem, attacks, space, picks):
    placements = [space.placement(picked) for picked in combinations(range(len(space.free)), picks)]
    return [placement for placement in placements if placement and not problem.improper(attacks, [placement]).any()]


@pytest.mark.parametrize("seed", range(18))
def test_admissible_placements_and_the_fewest_sensors_match_a_plain_listing(seed):
    _, problem, attacks, space = random_space(seed)
    assert sorted(space.admissible()) == sorted(admissible_by_listing(problem, attacks, space, space.picks))
    if fewest := space.fewest_picks:
        assert space.placement(fewest) in admissible_by_listing(problem, attacks, space, len(fewest))
        assert not admissible_by_listing(problem, attacks, space, len(fewest) - 1)


@pytest.mark.parametrize("seed", range(18))
def test_branch_and_bound_leaves_out_nothing_under_its_rest_however_often_it_is_stopped(seed, monkeypatch):
    monkeypatch.setattr(search, "_NODES_PER_STEP", 1)
    rng, _, _, space = random_space(seed)
    bounds, ranks = rng.random((2, 3, 15)) + 0.5 * (np.arange(15) == 14), rng.permutation(14)
    scores = {each: bounds[:, :, [*each, -1]].min(axis=2).max(axis=1).sum() for each in space.admissible()}
    stops, adversary = cycle([False, True]), Adversary(np.arange(2), np.ones(2))

    def check():
        if next(stops):
            raise TimeLimitError

    oracle = SimpleNamespace(journal=Journal(check), sensor_bounds=bounds.__getitem__)
    for most in (1000, 3):
        found = None
        while found is None:
            with suppress(TimeLimitError):
                found = BranchAndBound(space, oracle, adversary).best(1.2, most)
        kept, their_bounds, rest = found
        assert their_bounds.sum(axis=0).tolist() == [scores[placement] for placement in kept]
        assert all(score >= rest for placement, score in scores.items() if placement not in kept)
        assert len(set(kept)) == len(kept) <= most
        assert rest == 1.2 or most == 3
    oracle.journal = Journal(lambda: None)
    in_order = chain(*BranchAndBound(space, oracle, adversary, np.argsort(ranks[space.free])).in_order(1.2))
    assert list(in_order) == by_rank([placement for placement, score in scores.items() if score < 1.2], ranks)


def test_trial_and_the_integer_program_find_covers_of_one_size():
    for seed in range(20):
        meets = np.random.default_rng(seed).random((9, 14)) < 0.3
        small, large = smallest_cover(meets), smallest_cover(np.vstack([meets, meets]))
        assert (small is None) == (large is None) == (not meets.any(axis=1).all())
        assert small is None or (len(small) == len(large) and meets[:, small].any(axis=1).all())


@pytest.mark.parametrize(("name", "protected"), [("ieee14", 4), ("ieee57", 7), ("ieee118", 43)])
def test_how_many_buses_one_sensor_can_protect(name, protected):
    network = canonical(example_graph(name), "1")
    assert sum(len(cover) == 1 for cover in covers_of_every_target(Graph(network.size, network.edges))) == protected
