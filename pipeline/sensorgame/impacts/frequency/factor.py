"""Sparse solves with `sI + L` at sixteen frequencies at once.

Eliminating vertex `k` is the star-mesh transform: with the pivot `d_k = e_k + sum_i w_ik` and `l_ik = w_ik / d_k`,
links grow by `w_ij += l_ik l_jk d_k` and the shunts, which start as `s + theta`, by `e_j += l_jk e_k`. Nothing is
subtracted, so a tiny gain keeps its digits. A far response would underflow, so each entry has a level, and stands for
its stored value times `2^(-LEVEL_BITS level)`.
"""

from typing import NamedTuple

import numpy as np

from sensorgame.impacts.frequency.compiling import Array, inlined, step
from sensorgame.impacts.frequency.elimination import Pattern
from sensorgame.impacts.frequency.lanes import Lanes, combine, imaginary, lane, load, real, store

LEVEL_BITS = 128
_LEVEL = 2.0**LEVEL_BITS
_SHRINK = np.append(_LEVEL ** -np.arange(8.0), 0.0)
# The level of an entry that is still exactly zero.
_EMPTY = 1 << 28


class Factor(NamedTuple):
    links: Array
    gains: Array
    multipliers: Array
    levels: Array
    pivots: Array
    shunts: Array
    # A dense vector over the vertices, with its levels.
    vector: Array
    vector_levels: Array
    on_path: Array


@inlined
def _shrink(levels: int) -> float:
    factor: float = _SHRINK[min(levels, len(_SHRINK) - 1)]
    return factor


@inlined
def _normalised(value: Lanes, level: int) -> tuple[Lanes, int]:
    for _ in range(4):
        if abs(lane(real(value), 0)) + abs(lane(imaginary(value), 0)) >= 1 / _LEVEL:
            break
        value, level = value * _LEVEL, level + 1
    return value, level


@inlined
def _add_column(pattern: Pattern, factor: Factor, start: int, stop: int, times: Lanes, level: int) -> None:
    """`vector[i] += l_ik times`, for the entries of one column from `start` on."""
    for entry in range(start, stop):
        row = pattern.rows[entry]
        held, added = factor.vector_levels[row], factor.levels[entry] + level
        if held == added:
            store(factor.vector[row], load(factor.vector[row]) + load(factor.multipliers[entry]) * times)
        else:
            kept = factor.vector_levels[row] = min(held, added)
            term = load(factor.multipliers[entry]) * _shrink(added - kept) * times
            store(factor.vector[row], load(factor.vector[row]) * _shrink(held - kept) + term)


@step
def factorise(pattern: Pattern, factor: Factor, s: Lanes) -> None:
    for vertex in range(len(factor.gains)):
        start, stop = pattern.column_starts[vertex], pattern.column_starts[vertex + 1]
        for entry in range(start, stop):
            store(factor.vector[pattern.rows[entry]], combine(factor.links[entry], 0.0))
            factor.vector_levels[pattern.rows[entry]] = 0 if factor.links[entry] > 0 else _EMPTY
        store(factor.shunts[vertex], s + factor.gains[vertex])
        _absorb_earlier_vertices(pattern, factor, vertex)
        _close_column(pattern, factor, vertex, start, stop)


@inlined
def _absorb_earlier_vertices(pattern: Pattern, factor: Factor, vertex: int) -> None:
    for entry in pattern.row_entries[pattern.row_starts[vertex] : pattern.row_starts[vertex + 1]]:
        earlier, multiplier, level = pattern.columns[entry], load(factor.multipliers[entry]), factor.levels[entry]
        inherited = multiplier * load(factor.shunts[earlier]) * _shrink(level)
        store(factor.shunts[vertex], load(factor.shunts[vertex]) + inherited)
        start, stop = np.uint32(entry + 1), pattern.column_starts[earlier + 1]
        if start < stop:
            _add_column(pattern, factor, start, stop, multiplier * load(factor.pivots[earlier]), level)  # type: ignore[arg-type]


@inlined
def _close_column(pattern: Pattern, factor: Factor, vertex: int, start: int, stop: int) -> None:
    pivot = load(factor.shunts[vertex])
    for row in pattern.rows[start:stop]:
        pivot += load(factor.vector[row]) * _shrink(factor.vector_levels[row])
    store(factor.pivots[vertex], pivot)
    inverse = 1.0 / pivot
    for entry in range(start, stop):
        row = pattern.rows[entry]
        multiplier, factor.levels[entry] = _normalised(load(factor.vector[row]) * inverse, factor.vector_levels[row])
        store(factor.multipliers[entry], multiplier)


@step
def respond(pattern: Pattern, factor: Factor, output: int, needed: Array) -> None:
    """Solve `(sI + L) vector = e_output`. `L` is symmetric, so `vector[a]` is the output's response to attack `a`."""
    _mark_path(pattern, factor, output, True)
    _substitute_forward(pattern, factor, output)
    for vertex in needed:
        _substitute_back(pattern, factor, vertex)
    _mark_path(pattern, factor, output, False)


@inlined
def _parent(pattern: Pattern, vertex: int) -> int:
    start = pattern.column_starts[vertex]
    parent: int = np.int64(pattern.rows[start]) if start < pattern.column_starts[vertex + 1] else -1  # type: ignore[assignment]
    return parent


@inlined
def _mark_path(pattern: Pattern, factor: Factor, vertex: int, mark: bool) -> None:
    while vertex >= 0:
        factor.on_path[vertex] = mark
        if mark:
            store(factor.vector[vertex], combine(0.0, 0.0))
            factor.vector_levels[vertex] = _EMPTY
        vertex = _parent(pattern, vertex)


@inlined
def _substitute_forward(pattern: Pattern, factor: Factor, vertex: int) -> None:
    """`y_i += l_ik y_k`, leaving `y_k / d_k`. Only the output's ancestors are not zero."""
    store(factor.vector[vertex], combine(1.0, 0.0))
    factor.vector_levels[vertex] = 0
    while vertex >= 0:
        value, level = _normalised(load(factor.vector[vertex]), factor.vector_levels[vertex])
        _add_column(pattern, factor, pattern.column_starts[vertex], pattern.column_starts[vertex + 1], value, level)
        store(factor.vector[vertex], value / load(factor.pivots[vertex]))
        factor.vector_levels[vertex] = level
        vertex = _parent(pattern, vertex)


@inlined
def _substitute_back(pattern: Pattern, factor: Factor, vertex: int) -> None:
    """`x_k = y_k / d_k + sum_i l_ik x_i`."""
    start, stop = pattern.column_starts[vertex], pattern.column_starts[vertex + 1]
    level = factor.vector_levels[vertex] if factor.on_path[vertex] else _EMPTY
    for entry in range(start, stop):
        level = min(level, factor.levels[entry] + factor.vector_levels[pattern.rows[entry]])
    value = combine(0.0, 0.0)
    if factor.on_path[vertex]:
        value = load(factor.vector[vertex]) * _shrink(factor.vector_levels[vertex] - level)
    for entry in range(start, stop):
        row = pattern.rows[entry]
        below = factor.levels[entry] + factor.vector_levels[row] - level
        if below == 0:
            value += load(factor.multipliers[entry]) * load(factor.vector[row])
        else:
            value += load(factor.multipliers[entry]) * _shrink(below) * load(factor.vector[row])
    value, factor.vector_levels[vertex] = _normalised(value, level)
    store(factor.vector[vertex], value)
