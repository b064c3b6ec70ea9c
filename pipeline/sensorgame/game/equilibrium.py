"""The equilibrium of a zero-sum game in which the rows maximise and the columns minimise, and a strategy's regret."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sensorgame.arrays import Floats
from sensorgame.errors import InputError
from sensorgame.game.rational import exact_strategies
from sensorgame.highs import minimise

# The duality gap that a floating-point answer may have, against the value's height above the rows' best pure guarantee.
_GAP = 1e-9


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """`kind` is "pure", "mixed" or "unbounded". `adversary` has a probability per row, and `detector` one per column.

    `gap` is what the detector concedes at worst less what the adversary gains at least. In an unbounded game no column
    can be played, and `detector` is all zeros.
    """

    kind: str
    value: float
    adversary: Floats
    detector: Floats
    gap: float = 0.0


def solve_game(payoff: ArrayLike) -> Equilibrium:
    """Solve the game with an attack per row and a placement per column. A column with an infinity is never played."""
    return equilibrium(_checked(payoff), ties=0.0)


def equilibrium(payoff: Floats, ties: float, best_fixed: int | None = None) -> Equilibrium:
    """Payoffs that differ by under the share `ties` are as good as equal, and no reason to move sensors about.

    `best_fixed` is the column to play if moving gains nothing, where several would do.
    """
    rows, columns = payoff.shape
    playable = np.flatnonzero(np.isfinite(payoff).all(axis=0))
    if len(playable) == 0:
        fatal = np.isinf(payoff).any(axis=1)
        return Equilibrium("unbounded", math.inf, _distribution(np.where(fatal, 1.0, 0.0)), np.zeros(columns))
    table = payoff[:, playable]
    row, column = int(table.min(axis=1).argmax()), int(table.max(axis=0).argmin())
    floor, ceiling = float(table[row].min()), float(table[:, column].max())
    kept = playable[column] if best_fixed is None else best_fixed
    fixed, staying = _certain(kept, columns), float(payoff[:, kept].max())
    if ceiling - floor <= ties * abs(ceiling):
        return Equilibrium("pure", staying, _certain(row, rows), fixed, staying - floor)
    adversary, mix = _floating_strategies(table, floor, ceiling) or exact_strategies(table, row, column)
    gained, conceded = float((adversary @ table).min()), float((table @ mix).max())
    if ties > 0 and ceiling - gained <= ties * abs(ceiling):
        return Equilibrium("mixed", staying, adversary, fixed, staying - gained)
    detector = np.zeros(columns)
    detector[playable] = mix
    return Equilibrium("mixed", min(max(conceded, floor), ceiling), adversary, detector, max(conceded - gained, 0.0))


def _certain(index: int, size: int) -> Floats:
    return np.eye(1, size, index)[0, :]


def _floating_strategies(table: Floats, floor: float, ceiling: float) -> tuple[Floats, Floats] | None:
    """`min v` such that `table @ x <= v`, scaled to put `v` in [0, 1]. None unless the duality gap closes."""
    with np.errstate(over="ignore", invalid="ignore"):
        scaled = (table - floor) / (ceiling - floor)
    if not np.abs(scaled).max() < 1e12:
        return None
    # In the variables `(x, v)`, with `sum(x) = 1` as the last row.
    rows, columns = table.shape
    matrix = np.block([[scaled, -np.ones((rows, 1))], [np.ones((1, columns)), np.zeros((1, 1))]])
    row_range, least = ([-math.inf] * rows + [1.0], [0.0] * rows + [1.0]), [0.0] * columns + [-math.inf]
    found = minimise(_certain(columns, columns + 1), matrix, row_range, (least, math.inf), solver="simplex")
    if found is None:
        return None
    adversary, detector = _distribution(-found.duals[:-1]), _distribution(found.x[:-1])
    gained, conceded = (adversary @ scaled).min(), (scaled @ detector).max()
    return (adversary, detector) if conceded - gained <= _GAP * conceded else None


def _distribution(weights: Floats) -> Floats:
    kept = np.where(weights > 1e-13, weights, 0.0)
    return np.asarray(kept / max(kept.sum(), 1e-300))


def _checked(payoff: ArrayLike) -> Floats:
    try:
        table = np.array(payoff, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"The payoffs must be a table of numbers with rows of one length: {error}") from None
    if table.ndim != 2 or table.size == 0:
        raise InputError(f"The payoffs must have at least one row and one column, not the shape {table.shape}.")
    if not (table > -np.inf).all():
        raise InputError("The payoffs hold NaN or minus infinity. Give each pair a number, or infinity if unbounded.")
    return table


def regret_bound(high: Floats, detector: Floats, least_value: float) -> float:
    """The most that a strategy can concede beyond the true value: its worst case under `high`, less the least value."""
    if math.isinf(least_value):
        return 0.0
    played = detector > 0
    if not played.any():
        return math.inf
    return max(float((high[:, played] @ detector[played]).max()) - least_value, 0.0)


def surely_best(low: Floats, high: Floats, column: int) -> bool:
    """Whether one placement alone is optimal in every table between `low` and `high`.

    It is if, whichever attack is its worst, no placement that could be played does better against that attack.
    """
    rivals = np.isfinite(low).all(axis=0) & (np.arange(low.shape[1]) != column)
    if not rivals.any():
        return True
    could_be_worst = high[:, column] >= low[:, column].max()
    return bool(np.isfinite(high[:, column]).all() and (low[:, rivals] >= high[:, [column]])[could_be_worst].all())
