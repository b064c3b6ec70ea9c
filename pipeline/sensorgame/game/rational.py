"""An equilibrium in exact fractions, for tables whose entries are too close or too far apart for floating point."""

from fractions import Fraction

import numpy as np

from sensorgame.arrays import Floats

Table = list[list[Fraction]]


def exact_strategies(payoff: Floats, first_row: int, first_column: int) -> tuple[Floats, Floats]:
    """Solve a small part of the game, and add each side's best reply until neither has a better one."""
    table = [[Fraction(entry) for entry in row] for row in payoff.tolist()]
    rows, columns = [first_row], [first_column]
    while True:
        value, adversary, detector = _simplex([[table[row][column] for column in columns] for row in rows])
        gains = [sum(row[column] * share for column, share in zip(columns, detector, strict=True)) for row in table]
        losses = [
            sum(table[row][column] * share for row, share in zip(rows, adversary, strict=True))
            for column in range(payoff.shape[1])
        ]
        if max(gains) == value == min(losses):
            return _spread(adversary, rows, payoff.shape[0]), _spread(detector, columns, payoff.shape[1])
        if max(gains) > value:
            rows.append(gains.index(max(gains)))
        if min(losses) < value:
            columns.append(losses.index(min(losses)))


def _spread(shares: list[Fraction], places: list[int], size: int) -> Floats:
    strategy = np.zeros(size)
    strategy[places] = [float(share) for share in shares]
    return strategy


def _simplex(table: Table) -> tuple[Fraction, list[Fraction], list[Fraction]]:
    """`max sum(x)` such that `(table + shift) x <= 1`, whose optimum is `1 / (value + shift)`, by Bland's rule."""
    rows, columns = len(table), len(table[0])
    shift = 1 - min(map(min, table))
    tableau = [
        [*(entry + shift for entry in row), *(Fraction(slack == index) for slack in range(rows)), Fraction(1)]
        for index, row in enumerate(table)
    ]
    tableau.append([Fraction(-1)] * columns + [Fraction(0)] * (rows + 1))
    basis = list(range(columns, columns + rows))
    while (entering := next((place for place, cost in enumerate(tableau[-1]) if cost < 0), None)) is not None:
        ratios = [(row[-1] / row[entering], basis[i], i) for i, row in enumerate(tableau[:-1]) if row[entering] > 0]
        leaving = min(ratios)[2]
        pivot = [entry / tableau[leaving][entering] for entry in tableau[leaving]]
        tableau = [[entry - row[entering] * by for entry, by in zip(row, pivot, strict=True)] for row in tableau]
        tableau[leaving], basis[leaving] = pivot, entering
    scale = 1 / tableau[-1][-1]
    detector = [tableau[basis.index(place)][-1] * scale if place in basis else Fraction(0) for place in range(columns)]
    return scale - shift, [price * scale for price in tableau[-1][columns:-1]], detector
