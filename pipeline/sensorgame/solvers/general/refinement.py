"""Responses by solving `(jwI - A) x = b` in the model's own coordinates, and refining `x` in double-double.

The solves go by sparse elimination with no pivoting, which keeps the digits of far responses, or by a Schur form,
which is stable on any matrix. Neither is trusted: the last correction stands for the error.
"""

from sensorgame.solvers.compiling import Array, inlined, step
from sensorgame.solvers.general.workspace import Channels, Dynamics, Elimination, Sparse
from sensorgame.solvers.lanes import (
    Lanes,
    combine,
    exceeding,
    fused,
    greater,
    imaginary,
    load,
    real,
    spread,
    squared_modulus,
    store,
)

# These three are squared.
ROUNDING = 2e-16**2
_CONVERGED = 1e-14**2
# Beside the largest state, what the solve of a residual leaves in all of them.
_LEAST_RESOLVED = 1e-28**2
_MOST_REFINEMENTS = 6


@step
def refined_solves(dynamics: Dynamics, channels: Channels, count: int, w: Lanes, slot: int) -> None:
    """Channels of one input follow each other, and share its state."""
    state, correction, solved = channels.states[0], channels.states[1], -1
    _factor(dynamics.elimination, w, channels.factors)
    weight = combine(1.0, 0.0)
    for _ in range(dynamics.degree):
        weight = weight * combine(1.0, w / dynamics.corner)
    for channel in channels.listed[:count]:
        source, output = divmod(channel, len(channels.outputs))
        if source != solved:
            _solve_state(dynamics, channels, channels.inputs[source], w)
            solved = source
        c, response, noise = dynamics.c[channels.outputs[output]], combine(0.0, 0.0), spread(0.0)
        for place in range(len(c)):
            if c[place] != 0:
                term, change = c[place] * load(state[place]) * weight, c[place] * load(correction[place]) * weight
                response, noise = response + term, noise + squared_modulus(change) + ROUNDING * squared_modulus(term)
        store(channels.responses[channel, slot], response)
        store(channels.errors[channel], noise)


@inlined
def _solve_state(dynamics: Dynamics, channels: Channels, source: int, w: Lanes) -> None:
    state, correction, b = channels.states[0], channels.states[1], dynamics.b[source]
    for place in range(len(b)):
        store(state[place], combine(0.0, 0.0))
        store(correction[place], combine(b[place], 0.0))
    for done in range(1 + _MOST_REFINEMENTS):
        for place in range(len(b) if done else 0):
            store(correction[place], _residual(dynamics.a, place, b[place], w, state))
        if len(dynamics.elimination.order):
            _substitute(dynamics.elimination, channels.factors, correction)
        else:
            _solve_by_schur(dynamics, source, w, channels.states[2], correction)
        top, unsettled = spread(0.0), 0
        for place in range(len(b)):
            store(state[place], load(state[place]) + load(correction[place]))
            top = greater(top, squared_modulus(load(state[place])))
        for place in range(len(b)):
            allowed = _CONVERGED * squared_modulus(load(state[place])) + _LEAST_RESOLVED * top
            unsettled |= exceeding(squared_modulus(load(correction[place])), allowed)
        if not unsettled:
            return


@inlined
def _factor(plan: Elimination, w: Lanes, factors: Array) -> None:
    """A pivot's place holds its reciprocal."""
    for entry in range(len(plan.values)):
        store(factors[entry], combine(plan.values[entry], 0.0))
    update = 0
    for turn in range(len(plan.order)):
        inverse = 1.0 / (load(factors[plan.starts[turn]]) + combine(0.0, w))
        store(factors[plan.starts[turn]], inverse)
        for below in range(plan.starts[turn] + 1, plan.splits[turn]):
            multiple = load(factors[below]) * inverse
            store(factors[below], multiple)
            for beside in range(plan.splits[turn], plan.starts[turn + 1]):
                changed = factors[plan.updates[update]]
                store(changed, load(changed) - multiple * load(factors[beside]))
                update += 1


@inlined
def _substitute(plan: Elimination, factors: Array, vector: Array) -> None:
    for turn in range(len(plan.order)):
        known = load(vector[plan.order[turn]])
        for below in range(plan.starts[turn] + 1, plan.splits[turn]):
            store(vector[plan.others[below]], load(vector[plan.others[below]]) - load(factors[below]) * known)
    for turn in range(len(plan.order) - 1, -1, -1):
        rest = load(vector[plan.order[turn]])
        for beside in range(plan.splits[turn], plan.starts[turn + 1]):
            rest -= load(factors[beside]) * load(vector[plan.others[beside]])
        store(vector[plan.order[turn]], rest * load(factors[plan.starts[turn]]))


@inlined
def _solve_by_schur(dynamics: Dynamics, source: int, w: Lanes, rotated: Array, vector: Array) -> None:
    for place in range(len(vector) - 1, -1, -1):
        known = _row_times(dynamics.to_schur, place, vector) + _row_times(dynamics.triangle, place, rotated)
        store(rotated[place], known / combine(-dynamics.poles[place].real, w - dynamics.poles[place].imag))
    for place in range(len(vector)):
        store(vector[place], 1.0 * dynamics.reached[source, place] * _row_times(dynamics.from_schur, place, rotated))


@inlined
def _row_times(matrix: Sparse, row: int, vector: Array) -> Lanes:
    total = combine(0.0, 0.0)
    for entry in range(matrix.starts[row], matrix.starts[row + 1]):
        value = matrix.values[entry]
        total += combine(value.real, value.imag) * load(vector[matrix.columns[entry]])
    return total


@inlined
def _residual(a: Sparse, row: int, b: float, w: Lanes, state: Array) -> Lanes:
    """`b + A x - jw x`, with no rounding but the last."""
    own = load(state[row])
    high, low = _add_product(combine(b, 0.0), combine(0.0, 0.0), w, combine(imaginary(own), 0.0 - real(own)))
    for entry in range(a.starts[row], a.starts[row + 1]):
        high, low = _add_product(high, low, spread(a.values[entry].real), load(state[a.columns[entry]]))
    return high + low


@inlined
def _add_product(high: Lanes, low: Lanes, factor: Lanes, value: Lanes) -> tuple[Lanes, Lanes]:
    """What the product and the sum round away is gathered in `low`."""
    product = fused(factor, value, combine(0.0, 0.0))
    total = high + product
    taken = total - high
    return total, low + ((high - (total - taken)) + (product - taken)) + fused(factor, value, 0.0 - product)
