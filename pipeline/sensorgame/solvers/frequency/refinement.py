"""Solves that stay accurate beside a zero, by one step of iterative refinement with a residual in double-double.

Near a zero a response is the small difference of large paths, and a plain solve has only the digits that they leave.
Real networks need more: a weak link beside a strong detour two hops longer has zeros far above every pole, whose
distance from the axis can be under 1e-12 of their frequency.
"""

import math

from sensorgame.solvers.compiling import Array, inlined, signed, step
from sensorgame.solvers.frequency.elimination import Pattern
from sensorgame.solvers.frequency.factor import LEVEL_BITS, Factor, substitute
from sensorgame.solvers.lanes import Lanes, combine, fused, imaginary, load, real, spread, store

# The factor's vectors, as they are used here.
_SOLUTION, _RESIDUAL, _REMAINDER = 0, 1, 2


@step
def refine(pattern: Pattern, factor: Factor, output: int, anchor: float, offsets: Lanes, everywhere: Array) -> None:
    """Correct `vectors[0]`, known at every vertex, to the frequencies `anchor + offsets`, which no float can hold."""
    solution, levels = factor.vectors[_SOLUTION], factor.vector_levels[_SOLUTION]
    for vertex in range(len(levels)):
        value = load(solution[vertex])
        drive = _rescale(-levels[vertex]) if vertex == output else 0.0
        store(factor.vectors[_RESIDUAL, vertex], combine(drive, 0.0))
        store(factor.vectors[_REMAINDER, vertex], combine(0.0, 0.0))
        turned = combine(imaginary(value), 0.0 - real(value))
        _add_exactly(factor, vertex, spread(-factor.gains[vertex]), value)
        _add_exactly(factor, vertex, spread(anchor), turned)
        _add_exactly(factor, vertex, offsets, turned)
    for entry in range(len(factor.links)):
        if factor.links[entry] > 0:
            _add_flow(factor, pattern.rows[entry], pattern.columns[entry], factor.links[entry])
            _add_flow(factor, pattern.columns[entry], pattern.rows[entry], factor.links[entry])
    correction = factor.vectors[_RESIDUAL]
    for vertex in range(len(levels)):
        store(correction[vertex], load(correction[vertex]) + load(factor.vectors[_REMAINDER, vertex]))
        factor.vector_levels[_RESIDUAL, vertex], factor.on_path[_RESIDUAL, vertex] = levels[vertex], True
    substitute(pattern, factor, signed(_RESIDUAL), signed(_RESIDUAL + 1), everywhere)
    for vertex in range(len(levels)):
        scale = _rescale(factor.vector_levels[_RESIDUAL, vertex] - levels[vertex])
        store(solution[vertex], load(solution[vertex]) + load(correction[vertex]) * scale)


@step
def _rescale(levels: int) -> float:
    return math.ldexp(1.0, -LEVEL_BITS * min(levels, 16))


@step
def _add_flow(factor: Factor, vertex: int, neighbour: int, link: float) -> None:
    """`w (x_neighbour - x_vertex)`, at the vertex's level."""
    levels, solution = factor.vector_levels[_SOLUTION], factor.vectors[_SOLUTION]
    _add_exactly(factor, vertex, spread(link * _rescale(levels[neighbour] - levels[vertex])), load(solution[neighbour]))
    _add_exactly(factor, vertex, spread(-link), load(solution[vertex]))


@inlined
def _add_exactly(factor: Factor, vertex: int, times: Lanes, value: Lanes) -> None:
    """Add a product to the residual, and what both roundings lose to the remainder."""
    product = fused(times, value, combine(0.0, 0.0))
    before = load(factor.vectors[_RESIDUAL, vertex])
    after = before + product
    taken = after - before
    lost = (before - (after - taken)) + (product - taken) + fused(times, value, 0.0 - product)
    store(factor.vectors[_RESIDUAL, vertex], after)
    store(factor.vectors[_REMAINDER, vertex], load(factor.vectors[_REMAINDER, vertex]) + lost)
