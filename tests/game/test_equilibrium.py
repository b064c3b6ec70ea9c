import math
from fractions import Fraction

import numpy as np
import pytest

import sensorgame as sg
from sensorgame.game.equilibrium import equilibrium, regret_bound, surely_best
from sensorgame.game.rational import exact_strategies


def test_the_papers_game_gives_its_published_probabilities():
    game = sg.solve_game([[1.4603, 1.4856], [1.5550, 1.4803]])
    assert game.kind == "mixed"
    assert game.detector == pytest.approx([0.0528, 0.9472], abs=3e-4)
    assert game.adversary == pytest.approx([0.7471, 0.2529], abs=3e-4)
    assert game.value == pytest.approx(1.484259, abs=1e-6)


@pytest.mark.parametrize(
    ("payoff", "value", "adversary", "detector"),
    [
        ([[3]], 3, [1], [1]),
        ([[3, 1, 2]], 1, [1], [0, 1, 0]),
        ([[1], [4], [2]], 4, [0, 1, 0], [1]),
        ([[2, 2], [2, 2]], 2, [1, 0], [1, 0]),
        ([[0, 5], [math.inf, 6]], 6, [0, 1], [0, 1]),
        ([[-2, -1], [-3, 7]], -2, [1, 0], [1, 0]),
    ],
)
def test_saddle_points(payoff, value, adversary, detector):
    game = sg.solve_game(payoff)
    assert (game.kind, game.value, game.adversary.tolist(), game.detector.tolist()) == (
        "pure",
        value,
        adversary,
        detector,
    )


def test_a_game_with_no_playable_column_is_unbounded():
    game = sg.solve_game([[math.inf, 1], [1, math.inf]])
    assert (game.kind, game.value, game.detector.any()) == ("unbounded", math.inf, False)


@pytest.mark.parametrize(
    ("base", "scales"), [(1, [1e-6, 2e-6]), (1e6, [1e-6, 3e-6]), (0, [1, 1e12]), (0, [1e-150, 1, 1e150])]
)
def test_a_diagonal_game_is_played_in_inverse_proportion(base, scales):
    payoff = base + np.diag(scales)
    shares = 1 / (np.diag(payoff) - base)
    game = sg.solve_game(np.column_stack([payoff, np.full(len(scales), np.inf)]))
    assert game.adversary == pytest.approx(shares / shares.sum(), rel=1e-8, abs=0)
    assert game.detector == pytest.approx([*shares / shares.sum(), 0], rel=1e-8, abs=0)
    assert game.value == pytest.approx(base + 1 / shares.sum(), rel=1e-9, abs=0)


@pytest.mark.parametrize("seed", range(60))
def test_neither_side_can_do_better(seed):
    rng = np.random.default_rng(seed)
    shape = rng.integers(2, 12, 2)
    payoff = [
        rng.random(shape),
        rng.integers(3, size=shape) + 1.0,
        1 + 1e-6 * rng.random(shape),
        10 ** rng.uniform(-6, 12, shape),
    ][seed % 4]
    game = sg.solve_game(payoff)
    assert [game.adversary.sum(), game.detector.sum()] == pytest.approx([1, 1], abs=1e-12)
    assert min(game.adversary.min(), game.detector.min()) >= 0
    assert [(game.adversary @ payoff).min(), (payoff @ game.detector).max()] == pytest.approx(
        [game.value] * 2, rel=2e-9
    )
    assert (payoff @ exact_strategies(payoff, 0, 0)[1]).max() == pytest.approx(game.value, rel=2e-9)


def test_exact_strategies_are_exact():
    adversary, _ = exact_strategies(np.array([[2.0, -1.0], [-1.0, 1.0]]), 0, 0)
    assert adversary.tolist() == [float(Fraction(2, 5)), float(Fraction(3, 5))]


def test_differences_in_a_solvers_last_digits_do_not_make_sensors_move():
    payoff = 1 + 1e-8 * np.eye(2)
    assert sg.solve_game(payoff).kind == "mixed"
    assert equilibrium(payoff, ties=2e-7).kind == "pure"


@pytest.mark.parametrize("payoff", [[], [1, 2], [[1, 2], [3]], [[math.nan]], [[-math.inf]], [["a"]]])
def test_a_bad_table_is_refused(payoff):
    with pytest.raises(sg.InputError, match="payoffs"):
        sg.solve_game(payoff)


def test_regret_ignores_placements_that_are_not_played():
    high = np.array([[2.0, np.inf, 4.0], [3.0, 1.0, 1.0]])
    assert regret_bound(high, np.array([0.5, 0, 0.5]), 1.5) == 1.5
    assert regret_bound(high, np.array([0.5, 0.5, 0]), 1.5) == math.inf


def test_a_placement_is_surely_best_only_if_it_wins_at_every_attack_that_could_be_its_worst():
    table = np.array([[5.0, 6.0], [4.0, 1.0]])
    assert surely_best(table - 0.4, table + 0.4, 0)
    assert not surely_best(table - 0.4, table + 0.4, 1)
    assert not surely_best(table - [[0.4], [0.7]], table + [[0.4], [0.7]], 0)  # noqa: RUF005
