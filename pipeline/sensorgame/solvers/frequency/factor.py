"""Sparse solves with `sI + L` at sixteen frequencies at once.

Eliminating vertex `k` is the star-mesh transform: with the pivot `d_k = e_k + sum_i w_ik` and `l_ik = w_ik / d_k`,
links grow by `w_ij += l_ik l_jk d_k` and the shunts, which start as `s + theta`, by `e_j += l_jk e_k`. Nothing is
subtracted, so a tiny gain keeps its digits. A far response would underflow, so each entry has a level, and stands for
its stored value times `2^(-LEVEL_BITS level)`.
"""

from typing import NamedTuple

import numpy as np

from sensorgame.solvers.compiling import Array, inlined, signed, step, unsigned
from sensorgame.solvers.frequency.elimination import GROUP, Pattern
from sensorgame.solvers.lanes import (
    Lanes,
    combine,
    imaginary,
    lane,
    load,
    multiply_add,
    prefetch,
    real,
    root,
    squared_modulus,
    store,
)

LEVEL_BITS = 128
_LEVEL = 2.0**LEVEL_BITS
_SHRINK = np.append(_LEVEL ** -np.arange(8.0), 0.0)
# A value is raised a level when it falls under this. Multipliers may fall further, which keeps nearly all at level 0.
_LEAST_RESPONSE, _LEAST_MULTIPLIER = _LEVEL**-1, _LEVEL**-2
# The level of an entry that is still exactly zero.
_EMPTY = 1 << 28
# Fetching ahead pays only once the factor has too many entries for the nearer caches.
_FETCHED_AHEAD, _CACHED_ENTRIES = 12, 1000


class Factor(NamedTuple):
    links: Array
    gains: Array
    degrees: Array
    # A column holds its links while it is open, and its multipliers once it is closed.
    multipliers: Array
    levels: Array
    # Whether all of a column's entries are at level 0.
    unscaled: Array
    pivots: Array
    shunts: Array
    # For each of the `GROUP` columns that are open, its entry in each row. A last row holds the rows themselves.
    entries: Array
    # `GROUP` dense vectors over the vertices, with their levels.
    vectors: Array
    vector_levels: Array
    on_path: Array
    run_links: Array


@inlined
def shrink(levels: int) -> float:
    factor: float = _SHRINK[min(levels, len(_SHRINK) - 1)]
    return factor


@inlined
def _fetch(factor: Factor, lanes: Array) -> None:
    if len(factor.levels) > _CACHED_ENTRIES:
        prefetch(lanes)


@inlined
def _normalised(value: Lanes, level: int, least: float) -> tuple[Lanes, int]:
    for _ in range(4):
        if abs(lane(real(value), 0)) + abs(lane(imaginary(value), 0)) >= least:
            break
        value, level = value * _LEVEL, level + 1
    return value, level


@inlined
def _add_column(
    pattern: Pattern, factor: Factor, into: tuple[Array, Array, Array], start: int, stop: int, times: Lanes, level: int
) -> None:
    """`sums[places[i]] += l_ik times`, for the entries of one column from `start` on."""
    sums, levels, places = into
    for entry in range(start, stop):
        place = places[pattern.rows[entry]]
        held, added = levels[place], factor.levels[entry] + level
        if held == added:
            store(sums[place], multiply_add(load(factor.multipliers[entry]), times, load(sums[place])))
        else:
            kept = levels[place] = min(held, added)
            term = load(factor.multipliers[entry]) * shrink(added - kept) * times
            store(sums[place], load(sums[place]) * shrink(held - kept) + term)


@step
def factorise(pattern: Pattern, factor: Factor, s: Lanes, comparison: bool) -> None:
    """With `comparison`, and `s = jw`, each diagonal entry gives way to its modulus."""
    size = len(factor.gains)
    for vertex in range(size):
        if vertex % GROUP == 0:
            for member in range(vertex, min(vertex + GROUP, size)):
                shift = _growth(s, factor.degrees[member] + factor.gains[member]) if comparison else s
                _open_column(pattern, factor, member, shift)
        for run in range(pattern.runs_due[vertex], pattern.runs_due[vertex + 1]):
            _absorb(pattern, factor, pattern.updates[pattern.run_starts[run] : pattern.run_starts[run + 1]])
        _close_column(pattern, factor, vertex)


@inlined
def _growth(s: Lanes, diagonal: float) -> Lanes:
    """`|jw + d| - d`, with nothing subtracted."""
    return combine(squared_modulus(s) / (root(squared_modulus(s + diagonal)) + diagonal), 0.0)


@inlined
def _open_column(pattern: Pattern, factor: Factor, vertex: int, s: Lanes) -> None:
    for entry in range(pattern.column_starts[vertex], pattern.column_starts[vertex + 1]):
        _fetch(factor, factor.multipliers[min(entry + _FETCHED_AHEAD, len(factor.levels) - 1)])
        factor.entries[vertex % GROUP, pattern.rows[entry]] = entry
        store(factor.multipliers[entry], combine(factor.links[entry], 0.0))
        factor.levels[entry] = 0 if factor.links[entry] > 0 else _EMPTY
    _fetch(factor, factor.shunts[min(vertex + GROUP, len(factor.gains) - 1)])
    _fetch(factor, factor.pivots[vertex])
    store(factor.shunts[vertex], s + factor.gains[vertex])


@inlined
def _absorb(pattern: Pattern, factor: Factor, run: Array) -> None:
    """Pass on to the vertex of a run's row what eliminating the vertices of its columns left behind."""
    vertex, unscaled = pattern.rows[run[0]], True
    last = run[0] + 1 == pattern.column_starts[pattern.columns[run[0]] + 1]
    for place in range(len(run)):
        entry, earlier = run[place], pattern.columns[run[place]]
        multiplier = load(factor.multipliers[entry])
        if not last:
            _fetch(factor, factor.multipliers[entry + 1])
            store(factor.run_links[place], multiplier * load(factor.pivots[earlier]))
        if factor.levels[entry] != 0:
            multiplier = multiplier * shrink(factor.levels[entry])
        store(
            factor.shunts[vertex], multiply_add(multiplier, load(factor.shunts[earlier]), load(factor.shunts[vertex]))
        )
        unscaled &= factor.unscaled[earlier]
    if last:
        return
    if unscaled:
        _add_columns(pattern, factor, factor.entries[vertex % GROUP], run)
        return
    into = factor.multipliers, factor.levels, factor.entries[vertex % GROUP]
    for place in range(len(run)):
        start, stop = unsigned(run[place] + 1), pattern.column_starts[pattern.columns[run[place]] + 1]
        _add_column(pattern, factor, into, start, stop, load(factor.run_links[place]), factor.levels[run[place]])


@inlined
def _add_columns(pattern: Pattern, factor: Factor, entries: Array, run: Array) -> None:
    """`_add_column` for a whole run at level 0, each sum staying in registers. A large grid spends most time here."""
    for below in range(1, signed(pattern.column_starts[pattern.columns[run[0]] + 1]) - signed(run[0])):
        entry = entries[pattern.rows[unsigned(run[0] + below)]]
        link = load(factor.multipliers[entry])
        if factor.levels[entry] != 0:
            link, factor.levels[entry] = link * shrink(factor.levels[entry]), 0
        for place in range(len(run)):
            link = multiply_add(
                load(factor.multipliers[unsigned(run[place] + below)]), load(factor.run_links[place]), link
            )
        store(factor.multipliers[entry], link)


@inlined
def _close_column(pattern: Pattern, factor: Factor, vertex: int) -> None:
    start, stop = pattern.column_starts[vertex], pattern.column_starts[vertex + 1]
    links, levels = factor.multipliers, factor.levels
    pivot = load(factor.shunts[vertex])
    for entry in range(start, stop):
        pivot += load(links[entry]) * shrink(levels[entry])
    store(factor.pivots[vertex], pivot)
    inverse = 1.0 / pivot
    factor.unscaled[vertex] = True
    for entry in range(start, stop):
        multiplier, levels[entry] = _normalised(load(links[entry]) * inverse, levels[entry], _LEAST_MULTIPLIER)
        store(factor.multipliers[entry], multiplier)
        factor.unscaled[vertex] &= factor.levels[entry] == 0


@step
def respond(pattern: Pattern, factor: Factor, outputs: Array, drive: Lanes, needed: Array) -> None:
    """Solve `(sI + L) vectors[i] = drive e_outputs[i]`. `L` is symmetric, so entry `a` answers attack `a`."""
    for which in range(len(outputs)):
        _start_path(pattern, factor, which, outputs[which], drive)
    substitute(pattern, factor, signed(0), len(outputs), needed)


@step
def substitute(pattern: Pattern, factor: Factor, first: int, stop: int, needed: Array) -> None:
    """Solve in place for some of the vectors, which are taken to be zero where they are not `on_path`."""
    for vertex in range(len(factor.gains)):
        for which in range(first, stop):
            if factor.on_path[which, vertex]:
                _substitute_forward(pattern, factor, which, vertex)
    ahead = len(factor.levels) if len(factor.levels) > _CACHED_ENTRIES else 0
    for vertex in needed:
        # Columns are read last to first, which the processor does not foresee.
        ahead = min(ahead, signed(pattern.column_starts[vertex]))
        while ahead > max(signed(pattern.column_starts[vertex]) - _FETCHED_AHEAD, 0):
            ahead -= 1
            prefetch(factor.multipliers[ahead])
        for which in range(first, stop):
            _fetch(factor, factor.vectors[which, max(signed(vertex) - 3, 0)])
            _substitute_back(pattern, factor, which, vertex)


@inlined
def _start_path(pattern: Pattern, factor: Factor, which: int, output: int, drive: Lanes) -> None:
    """The right-hand side stays zero but at the output and its ancestors in the elimination tree."""
    factor.on_path[which, :] = False
    factor.on_path[which, output], factor.vector_levels[which, output] = True, 0
    store(factor.vectors[which, output], drive)
    vertex = unsigned(output)
    while vertex < len(factor.gains) - 1:
        vertex = pattern.rows[pattern.column_starts[vertex]]
        factor.on_path[which, vertex], factor.vector_levels[which, vertex] = True, _EMPTY
        store(factor.vectors[which, vertex], combine(0.0, 0.0))


@inlined
def _substitute_forward(pattern: Pattern, factor: Factor, which: int, vertex: int) -> None:
    """`y_i += l_ik y_k`, leaving `y_k / d_k`."""
    value, level = _normalised(
        load(factor.vectors[which, vertex]), factor.vector_levels[which, vertex], _LEAST_RESPONSE
    )
    into = factor.vectors[which], factor.vector_levels[which], factor.entries[GROUP]
    _add_column(pattern, factor, into, pattern.column_starts[vertex], pattern.column_starts[vertex + 1], value, level)
    store(factor.vectors[which, vertex], value * (1.0 / load(factor.pivots[vertex])))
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
            value = multiply_add(load(factor.multipliers[entry]), load(vector[row]), value)
        else:
            kept = min(level, added)
            value = value * shrink(level - kept) + load(factor.multipliers[entry]) * shrink(added - kept) * load(
                vector[row]
            )
            level = kept
    value, levels[vertex] = _normalised(value, level, _LEAST_RESPONSE)
    store(vector[vertex], value)
