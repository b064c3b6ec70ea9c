"""The equilibrium of a zero-sum game in which the rows maximise and the columns minimise."""

import math
from dataclasses import dataclass

import highspy
import numpy as np
from numpy.typing import ArrayLike

from sensorgame.arrays import Floats
from sensorgame.errors import InputError
from sensorgame.game.rational import exact_strategies

# The duality gap that a floating-point answer may have, against the value's height above the rows' best pure guarantee.
_GAP = 1e-9
# With looser tolerances, near ties miss that gap and take the slow, exact way.
_HIGHS_OPTIONS: dict[str, bool | str | float] = {
    "output_flag": False,
    "solver": "simplex",
    "primal_feasibility_tolerance": 1e-10,
    "dual_feasibility_tolerance": 1e-10,
}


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


def equilibrium(payoff: Floats, ties: float) -> Equilibrium:
    """Payoffs that differ by under the share `ties` are as good as equal, and no reason to move sensors about."""
    rows, columns = payoff.shape
    playable = np.flatnonzero(np.isfinite(payoff).all(axis=0))
    if len(playable) == 0:
        fatal = np.isinf(payoff).any(axis=1)
        return Equilibrium("unbounded", math.inf, _distribution(np.where(fatal, 1.0, 0.0)), np.zeros(columns))
    table = payoff[:, playable]
    row, column = int(table.min(axis=1).argmax()), int(table.max(axis=0).argmin())
    floor, ceiling = float(table[row].min()), float(table[:, column].max())
    fixed = _certain(playable[column], columns)
    if ceiling - floor <= ties * abs(ceiling):
        return Equilibrium("pure", ceiling, _certain(row, rows), fixed, ceiling - floor)
    adversary, mix = _floating_strategies(table, floor, ceiling) or exact_strategies(table, row, column)
    gained, conceded = float((adversary @ table).min()), float((table @ mix).max())
    if ties > 0 and ceiling - gained <= ties * abs(ceiling):
        return Equilibrium("mixed", ceiling, adversary, fixed, ceiling - gained)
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
    solver = highspy.Highs()
    for option, value in _HIGHS_OPTIONS.items():
        solver.setOptionValue(option, value)
    solver.passModel(_program(scaled))
    solver.run()
    if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    solution = solver.getSolution()
    adversary = _distribution(-np.array(solution.row_dual[:-1]))
    detector = _distribution(np.array(solution.col_value[:-1]))
    gained, conceded = (adversary @ scaled).min(), (scaled @ detector).max()
    return (adversary, detector) if conceded - gained <= _GAP * conceded else None


def _program(table: Floats) -> highspy.HighsLp:
    """In the variables `(x, v)`, with `sum(x) = 1` as its last row. SciPy's `linprog` takes half a second to import."""
    rows, columns = table.shape
    matrix = np.block([[table, -np.ones((rows, 1))], [np.ones((1, columns)), np.zeros((1, 1))]])
    program = highspy.HighsLp()
    program.num_row_, program.num_col_ = matrix.shape
    program.col_cost_ = _certain(columns, columns + 1)
    program.col_lower_, program.col_upper_ = [0.0] * columns + [-math.inf], [math.inf] * (columns + 1)
    program.row_lower_, program.row_upper_ = [-math.inf] * rows + [1.0], [0.0] * rows + [1.0]
    program.a_matrix_.start_ = list(range(0, matrix.size + 1, rows + 1))
    program.a_matrix_.index_ = list(range(rows + 1)) * (columns + 1)
    program.a_matrix_.value_ = matrix.T.ravel().tolist()
    return program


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
