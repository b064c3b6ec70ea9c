"""Sparse solves with `sI + L` at sixteen frequencies at once.

Eliminating vertex `k` is the star-mesh transform: with the pivot `d_k = e_k + sum_i w_ik` and `l_ik = w_ik / d_k`,
links grow by `w_ij += l_ik l_jk d_k` and the shunts, which start as `s + theta`, by `e_j += l_jk e_k`. Nothing is
subtracted, so a tiny gain keeps its digits. A far response would underflow, so each entry has a level, and stands for
its stored value times `2^(-LEVEL_BITS level)`.
"""

from typing import NamedTuple

import numpy as np

from sensorgame.impacts.frequency.compiling import Array, inlined, step, unsigned
from sensorgame.impacts.frequency.elimination import GROUP, Pattern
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
    # `GROUP` dense vectors over the vertices, with their levels.
    vectors: Array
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
def _add_column(pattern: Pattern, factor: Factor, which: int, start: int, stop: int, times: Lanes, level: int) -> None:
    """`vector[i] += l_ik times`, for the entries of one column from `start` on."""
    vector, levels = factor.vectors[which], factor.vector_levels[which]
    for entry in range(start, stop):
        row = pattern.rows[entry]
        held, added = levels[row], factor.levels[entry] + level
        if held == added:
            store(vector[row], load(vector[row]) + load(factor.multipliers[entry]) * times)
        else:
            kept = levels[row] = min(held, added)
            term = load(factor.multipliers[entry]) * _shrink(added - kept) * times
            store(vector[row], load(vector[row]) * _shrink(held - kept) + term)


@step
def factorise(pattern: Pattern, factor: Factor, s: Lanes) -> None:
    size = len(factor.gains)
    for vertex in range(size):
        if vertex % GROUP == 0:
            for member in range(vertex, min(vertex + GROUP, size)):
                _open_column(pattern, factor, member, s)
        for entry in pattern.updates[pattern.update_starts[vertex] : pattern.update_starts[vertex + 1]]:
            _absorb(pattern, factor, entry)
        _close_column(pattern, factor, vertex)


@inlined
def _open_column(pattern: Pattern, factor: Factor, vertex: int, s: Lanes) -> None:
    for entry in range(pattern.column_starts[vertex], pattern.column_starts[vertex + 1]):
        place = vertex % GROUP, pattern.rows[entry]
        store(factor.vectors[place], combine(factor.links[entry], 0.0))
        factor.vector_levels[place] = 0 if factor.links[entry] > 0 else _EMPTY
    store(factor.shunts[vertex], s + factor.gains[vertex])


@inlined
def _absorb(pattern: Pattern, factor: Factor, entry: int) -> None:
    """Pass on to the vertex of an entry's row what eliminating the vertex of its column left behind."""
    vertex, earlier, level = pattern.rows[entry], pattern.columns[entry], factor.levels[entry]
    multiplier = load(factor.multipliers[entry])
    inherited = multiplier * load(factor.shunts[earlier])
    store(factor.shunts[vertex], load(factor.shunts[vertex]) + inherited * _shrink(level))
    start, stop = unsigned(entry + 1), pattern.column_starts[earlier + 1]
    if start < stop:
        _add_column(pattern, factor, vertex % GROUP, start, stop, multiplier * load(factor.pivots[earlier]), level)


@inlined
def _close_column(pattern: Pattern, factor: Factor, vertex: int) -> None:
    start, stop = pattern.column_starts[vertex], pattern.column_starts[vertex + 1]
    links, levels = factor.vectors[vertex % GROUP], factor.vector_levels[vertex % GROUP]
    pivot = load(factor.shunts[vertex])
    for row in pattern.rows[start:stop]:
        pivot += load(links[row]) * _shrink(levels[row])
    store(factor.pivots[vertex], pivot)
    inverse = 1.0 / pivot
    for entry in range(start, stop):
        row = pattern.rows[entry]
        multiplier, factor.levels[entry] = _normalised(load(links[row]) * inverse, levels[row])
        store(factor.multipliers[entry], multiplier)


@step
def respond(pattern: Pattern, factor: Factor, outputs: Array, needed: Array) -> None:
    """Solve `(sI + L) vectors[i] = e_outputs[i]`. `L` is symmetric, so entry `a` is the response to attack `a`."""
    for which in range(len(outputs)):
        _start_path(pattern, factor, which, outputs[which])
    for vertex in range(len(factor.gains)):
        for which in range(len(outputs)):
            if factor.on_path[which, vertex]:
                _substitute_forward(pattern, factor, which, vertex)
    for vertex in needed:
        for which in range(len(outputs)):
            _substitute_back(pattern, factor, which, vertex)


@inlined
def _start_path(pattern: Pattern, factor: Factor, which: int, output: int) -> None:
    """The right-hand side stays zero but at the output and its ancestors in the elimination tree."""
    factor.on_path[which, :] = False
    factor.on_path[which, output], factor.vector_levels[which, output] = True, 0
    store(factor.vectors[which, output], combine(1.0, 0.0))
    vertex = unsigned(output)
    while vertex < len(factor.gains) - 1:
        vertex = pattern.rows[pattern.column_starts[vertex]]
        factor.on_path[which, vertex], factor.vector_levels[which, vertex] = True, _EMPTY
        store(factor.vectors[which, vertex], combine(0.0, 0.0))


@inlined
def _substitute_forward(pattern: Pattern, factor: Factor, which: int, vertex: int) -> None:
    """`y_i += l_ik y_k`, leaving `y_k / d_k`."""
    value, level = _normalised(load(factor.vectors[which, vertex]), factor.vector_levels[which, vertex])
    _add_column(pattern, factor, which, pattern.column_starts[vertex], pattern.column_starts[vertex + 1], value, level)
    store(factor.vectors[which, vertex], value / load(factor.pivots[vertex]))
    factor.vector_levels[which, vertex] = level


@inlined
def _substitute_back(pattern: Pattern, factor: Factor, which: int, vertex: int) -> None:
    """`x_k = y_k / d_k + sum_i l_ik x_i`."""
    vector, levels = factor.vectors[which], factor.vector_levels[which]
    value, level = combine(0.0, 0.0), _EMPTY
    if factor.on_path[which, vertex]:
        value, level = load(vector[vertex]), levels[vertex]
    start, stop = pattern.column_starts[vertex], pattern.column_starts[vertex + 1]
    if level == _EMPTY and start < stop:
        level = factor.levels[start] + levels[pattern.rows[start]]
    for entry in range(start, stop):
        row = pattern.rows[entry]
        added = factor.levels[entry] + levels[row]
        if added == level:
            value += load(factor.multipliers[entry]) * load(vector[row])
        else:
            kept = min(level, added)
            value = value * _shrink(level - kept) + load(factor.multipliers[entry]) * _shrink(added - kept) * load(
                vector[row]
            )
            level = kept
    value, levels[vertex] = _normalised(value, level)
    store(vector[vertex], value)
