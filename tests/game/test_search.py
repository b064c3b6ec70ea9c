"""The search on tables of random payoffs, against the game on the whole table."""

from contextlib import suppress
from itertools import count, product

import networkx as nx
import numpy as np
import pytest

from sensorgame.game import placements as placement_space
from sensorgame.game.equilibrium import solve_game
from sensorgame.game.placements import PlacementSpace
from sensorgame.game.search import DoubleOracle, Grade, Journal, KnownPayoffs, TimeLimitError, by_rank
from tests.random_cases import players, problem_on

SIZE, GAP = 16, 1e-7


class TableOracle:
    """A payoff is its bound times up to `1 + slack`, or now and then infinite, which no bound shows."""

    def __init__(self, rng, space, slack, infinite):
        self.harms = np.pad(rng.lognormal(size=(SIZE, 3, SIZE)), [(0, 0), (0, 0), (0, 1)], constant_values=np.inf)
        self.factors = {
            placement: np.where(rng.random(SIZE) < infinite, np.inf, 1 + slack * rng.random(SIZE))
            for placement in space.admissible()
        }
        self.solved, self.journal, self.overhead = set(), Journal(lambda: None), rng.choice([0, 1000])

    def sensor_bounds(self, attack):
        self.journal.check()
        return 0.9 * self.harms[attack]

    def bounds(self, attacks, placements):
        self.journal.check()
        return self.harms[attacks][:, :, np.array(placements)].min(axis=3).max(axis=1)

    def payoffs(self, attacks, placements):
        self.solved.update((attack, placement) for attack in attacks for placement in placements)
        return self.bounds(attacks, placements) * np.array([self.factors[each][attacks] for each in placements]).T


def searched(seed, slack, infinite, warm):
    problem = problem_on(nx.connected_watts_strogatz_graph(SIZE, 4, 0.5, seed=seed), 0.5, target=0)
    space = PlacementSpace.of(problem, players(problem), players(problem), (), 3)
    oracle = TableOracle(np.random.default_rng(seed), space, slack, infinite)
    known, columns = KnownPayoffs(oracle, space, SIZE), [space.one_admissible()]
    search = DoubleOracle(known, Grade.CLOSE)
    if warm:
        search.add_columns(columns)
        search.find_best_fixed(GAP)
        search.find_equilibrium(GAP)
        columns = search.chosen
    search = search.followed_by(known)
    search.add_columns(columns)
    return oracle, np.arange(SIZE), search


@pytest.mark.parametrize("warm", [False, True])
@pytest.mark.parametrize("few", [0, 1000])
@pytest.mark.parametrize(("slack", "infinite"), [(0, 0), (0.01, 0), (3, 0), (0.1, 0.05)])
def test_both_bounds_meet_at_the_value_of_the_whole_table(slack, infinite, few, warm, monkeypatch):
    monkeypatch.setattr(placement_space, "_FEW", few)
    for seed in range(4):
        oracle, attacks, search = searched(seed, slack, infinite, warm)
        search.find_best_fixed(GAP)
        search.find_equilibrium(GAP)
        fixed_lower, lower = search.fixed_lower, search.lower
        found, whole = (oracle.payoffs(attacks, columns) for columns in (search.columns, list(oracle.factors)))
        best_fixed, value = whole.max(axis=0).min(), solve_game(whole).value
        assert best_fixed * (1 - 2 * GAP) <= fixed_lower <= best_fixed == found.max(axis=0).min()
        assert value * (1 - 2 * GAP) <= lower <= value
        assert solve_game(found).value == pytest.approx(value, rel=2 * GAP)


def test_where_the_bounds_are_exact_a_warm_start_leaves_only_its_own_columns_to_solve():
    oracle, attacks, search = searched(0, 0, 0, warm=True)
    columns = search.columns
    search.find_best_fixed(GAP)
    search.find_equilibrium(GAP)
    assert len(columns) > 1
    assert oracle.solved == set(product(attacks, columns))


@pytest.mark.parametrize("slack", [0.01, 3])
def test_bounds_alone_give_a_true_lower_bound_and_solve_nothing_more(slack):
    oracle, attacks, search = searched(1, slack, 0, warm=True)
    before = len(oracle.solved)
    on_bounds = search.followed_by(search._known, Grade.CLOSE)
    on_bounds.add_columns(search.columns)
    on_bounds.bound_value(GAP)
    assert len(oracle.solved) == before
    search.bound_value(GAP)
    cheap, exact = on_bounds.lower, search.lower
    assert exact / (1 + slack) <= cheap <= exact <= solve_game(oracle.payoffs(attacks, list(oracle.factors))).value


@pytest.mark.parametrize("few", [0, 1000])
def test_a_search_stopped_at_any_moment_gives_true_bounds(few, monkeypatch):
    monkeypatch.setattr(placement_space, "_FEW", few)
    gaps = []
    for checks in [*range(0, 150, 5), np.inf]:
        oracle, attacks, search = searched(2, 0.3, 0, warm=False)
        oracle.journal.check = stopping_after(checks)
        with suppress(TimeLimitError):
            search.find_best_fixed(GAP)
            search.find_equilibrium(GAP)
        oracle.journal.check, fixed_lower, lower = stopping_after(np.inf), search.fixed_lower, search.lower
        whole = oracle.payoffs(attacks, list(oracle.factors))
        assert fixed_lower <= whole.max(axis=0).min()
        assert lower <= solve_game(whole).value <= search.value * (1 + 1e-12)
        gaps.append(1 - lower / search.value)
    assert any(0.001 < gap < 0.9 for gap in gaps)
    assert gaps[-1] < 2 * GAP


def test_a_table_with_no_playable_placement_is_found_unbounded():
    _, _, search = searched(0, 0, 1, warm=True)
    search.find_best_fixed(GAP)
    assert search.fixed_lower == np.inf
    assert not search.bounded


def stopping_after(checks):
    ticks = count()

    def check():
        if next(ticks) >= checks:
            raise TimeLimitError

    return check


@pytest.mark.parametrize("few", [0, 1000])
@pytest.mark.parametrize("longest", [2, 2048])
@pytest.mark.parametrize("ties", [0.0, 0.2, 100.0])
def test_the_first_two_that_tie_are_found_whatever_the_path(ties, longest, few, monkeypatch):
    monkeypatch.setattr(placement_space, "_FEW", few)
    monkeypatch.setattr("sensorgame.game.search._FIRST_SHORTLIST", longest)
    for seed in range(4):
        oracle, attacks, search = searched(seed, 0.1, 0.02, warm=bool(seed % 2))
        ranks = np.random.default_rng(seed).permutation(SIZE)
        search.find_best_fixed(GAP)
        search.find_ties(ties, ranks)
        worst = dict(zip(oracle.factors, oracle.payoffs(attacks, list(oracle.factors)).max(axis=0), strict=True))
        tied = [placement for placement, value in worst.items() if value <= min(worst.values()) * (1 + ties)]
        assert set(by_rank(tied, ranks)[:2]) <= set(search.columns)
