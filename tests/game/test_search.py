"""The search on tables of random payoffs, against the game on the whole table."""

from itertools import count, product

import networkx as nx
import numpy as np
import pytest

from sensorgame.game import knowledge
from sensorgame.game.choices import Choices
from sensorgame.game.equilibrium import solve_game
from sensorgame.game.knowledge import Grade, Knowledge
from sensorgame.game.search import Search
from tests.random_cases import players, system_of

SIZE, GAP = 16, 1e-7


class TableOracle:
    """A payoff is its bound times up to `1 + slack`, or now and then infinite, which no bound shows."""

    def __init__(self, rng, choices, slack, infinite):
        self.harms = np.pad(rng.lognormal(size=(SIZE, 3, SIZE)), [(0, 0), (0, 0), (0, 1)], constant_values=np.inf)
        self.factors = {
            placement: np.where(rng.random(SIZE) < infinite, np.inf, 1 + slack * rng.random(SIZE))
            for placement in choices.admissible()
        }
        self.solved = set()

    def tones(self, attack):
        return 0.9 * self.harms[attack]

    def bounds(self, attacks, placements):
        return self.harms[attacks][:, :, np.array(placements)].min(axis=3).max(axis=1)

    def payoffs(self, attacks, placements):
        self.solved.update((attack, placement) for attack in attacks for placement in placements)
        return self.bounds(attacks, placements) * np.array([self.factors[each][attacks] for each in placements]).T


def searched(seed, slack, infinite, rehearsed, expired=lambda: False):
    system = system_of(nx.connected_watts_strogatz_graph(SIZE, 4, 0.5, seed=seed), 0.5, target=0)
    attacks = players(system)
    choices = Choices.of(system, attacks, attacks, (), 3)
    oracle = TableOracle(np.random.default_rng(seed), choices, slack, infinite)
    known, first = Knowledge(oracle, choices, attacks), choices.one_admissible()
    if rehearsed:
        rehearsal = Search.rehearsal(known, first, GAP, expired)
        return oracle, attacks, rehearsal.followed_by(known, rehearsal.chosen, expired)
    return oracle, attacks, Search(known, [first], expired)


@pytest.mark.parametrize("rehearsed", [False, True])
@pytest.mark.parametrize("few", [0, 1000])
@pytest.mark.parametrize(("slack", "infinite"), [(0, 0), (0.01, 0), (3, 0), (0.1, 0.05)])
def test_both_bounds_meet_at_the_value_of_the_whole_table(slack, infinite, few, rehearsed, monkeypatch):
    monkeypatch.setattr(knowledge, "_FEW", few)
    for seed in range(4):
        oracle, attacks, search = searched(seed, slack, infinite, rehearsed)
        fixed_lower, lower = search.best_fixed(GAP), search.equilibrium(GAP)
        found, whole = (oracle.payoffs(attacks, columns) for columns in (search.columns, list(oracle.factors)))
        best_fixed, value = whole.max(axis=0).min(), solve_game(whole).value
        assert best_fixed * (1 - 2 * GAP) <= fixed_lower <= best_fixed == found.max(axis=0).min()
        assert value * (1 - 2 * GAP) <= lower <= value
        assert solve_game(found).value == pytest.approx(value, rel=2 * GAP)


def test_where_the_bounds_are_exact_a_rehearsal_leaves_only_its_own_columns_to_solve():
    oracle, attacks, search = searched(0, 0, 0, rehearsed=True)
    columns = search.columns
    search.best_fixed(GAP)
    search.equilibrium(GAP)
    assert len(columns) > 1
    assert oracle.solved == set(product(attacks, columns))


@pytest.mark.parametrize("slack", [0.01, 3])
def test_bounds_alone_give_a_true_lower_bound_and_solve_nothing_more(slack):
    oracle, attacks, search = searched(1, slack, 0, rehearsed=True)
    before = len(oracle.solved)
    cheap = search.lower_bound(GAP, Grade.CLOSE)
    assert len(oracle.solved) == before
    exact = search.lower_bound(GAP, Grade.EXACT)
    assert exact / (1 + slack) <= cheap <= exact <= solve_game(oracle.payoffs(attacks, list(oracle.factors))).value


@pytest.mark.parametrize("few", [0, 1000])
def test_a_search_stopped_at_any_moment_gives_true_bounds(few, monkeypatch):
    monkeypatch.setattr(knowledge, "_FEW", few)
    gaps = []
    for checks in [*range(0, 150, 5), *range(150, 3000, 150), np.inf]:
        ticks = count()
        oracle, attacks, search = searched(2, 0.3, 0, True, lambda: next(ticks) >= checks)  # noqa: B023
        fixed_lower, lower = search.best_fixed(GAP), search.equilibrium(GAP)
        whole = oracle.payoffs(attacks, list(oracle.factors))
        assert fixed_lower <= whole.max(axis=0).min()
        assert lower <= solve_game(whole).value <= search.value * (1 + 1e-12)
        gaps.append(1 - lower / search.value)
    assert any(0.001 < gap < 0.9 for gap in gaps)
    assert gaps[-1] < 2 * GAP


def test_a_table_with_no_playable_placement_is_found_unbounded():
    _, _, search = searched(0, 0, 1, rehearsed=True)
    assert search.best_fixed(GAP) == np.inf
    assert not search.bounded
