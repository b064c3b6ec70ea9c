"""What a tone does for its price, on one panel: the largest `|T v|^2 / v* M v`, with `M = sum(g_i R_i* R_i)`.

With one input that is a ratio. With several it is the largest eigenvalue of `M^-1 T* T`. Neither product is formed,
since the best direction `v` is often one that nearly cancels: each is kept as `U* diag(d) U`, with `U` unit triangular.
"""

import math

from sensorgame.solvers.compiling import Array, inlined, step
from sensorgame.solvers.general.mesh import frequency_at
from sensorgame.solvers.general.workspace import Panels, Program
from sensorgame.solvers.lanes import (
    Lanes,
    combine,
    conjugate,
    greater,
    lane,
    load,
    real,
    root,
    smallest,
    spread,
    squared_modulus,
    store,
)

# Places in `Panels.matrices`.
_TRIANGLE, ROW, _RATIO, _POWER, _SQUARE = range(5)
TINY = 1e-300
# Enough to part two eigenvalues, unless they are so close that either will do.
_MOST_SQUARINGS = 32


@inlined
def price_of_one(panels: Panels, panel: int, prices: Array) -> Lanes:
    """`M` for one input."""
    price = spread(prices[0] * panels.sizes[4])
    for limit in range(1, panels.sizes[2]):
        price += prices[limit] * load(panels.powers[panel, limit])
    return price


@inlined
def gains(panels: Panels, panel: int, prices: Array) -> Lanes:
    if panels.sizes[1] == 1:
        return load(panels.powers[panel, 0]) / price_of_one(panels, panel, prices)
    if panels.sizes[1] == 2 and panels.sizes[3] == 2:
        return _gains_of_two(panels, panel, prices)
    return _gains_of_several(panels, panel, prices)


@inlined
def slack(panels: Panels, panel: int, prices: Array) -> Lanes:
    """`det(M - T* T)`, for prices at which no gain on the panel reaches 1."""
    if panels.sizes[1] == 1:
        return price_of_one(panels, panel, prices) - load(panels.powers[panel, 0])
    return _slack_of_several(panels, panel, prices)


@step
def add_row(triangle: Array, diagonal: Array, row: Array, weight: Lanes) -> None:
    """`U* diag(d) U += weight row* row`, by Givens rotations without square roots. It uses `row` up."""
    for first in range(len(row)):
        lead, before = load(row[first]), load(diagonal[first])
        after = before + weight * squared_modulus(lead)
        inverse = 1.0 / after
        kept, taken = before * inverse, weight * inverse * conjugate(lead)
        store(diagonal[first], after)
        weight = weight * kept
        for other in range(first + 1, len(row)):
            new, old = load(row[other]), load(triangle[first, other])
            store(row[other], new - lead * old)
            store(triangle[first, other], kept * old + taken * new)


@inlined
def clear(matrix: Array, diagonal: float) -> None:
    for row in range(matrix.shape[1]):
        for column in range(matrix.shape[1]):
            store(matrix[row, column], combine(diagonal if row == column else 0.0, 0.0))


@step
def _relate(panels: Panels, panel: int, prices: Array) -> Lanes:
    """Factor `M`, and form `diag(d)^-1 U^-* T* T U^-1`, which is similar to `M^-1 T* T`. Returns its trace."""
    size, pivots = panels.sizes[1], panels.pivots
    triangle, row, ratio = panels.matrices[_TRIANGLE], panels.matrices[ROW, 0], panels.matrices[_RATIO]
    clear(triangle, 1.0)
    clear(ratio, 0.0)
    for source in range(size):
        store(pivots[source], spread(prices[source]))
    for limit in range(size, panels.sizes[2]):
        for source in range(size):
            store(row[source], load(panels.rows[panel, limit, source]))
        add_row(triangle, pivots, row, spread(prices[limit]))
    for target in range(panels.sizes[3]):
        for source in range(size):
            entry = load(panels.rows[panel, target, source])
            for earlier in range(source):
                entry -= load(row[earlier]) * load(triangle[earlier, source])
            store(row[source], entry)
        for source in range(size):
            scaled = conjugate(load(row[source])) * (load(panels.powers[panel, target]) / load(pivots[source]))
            for other in range(size):
                store(ratio[source, other], load(ratio[source, other]) + scaled * load(row[other]))
    trace = spread(0.0)
    for source in range(size):
        trace += real(load(ratio[source, source]))
    return trace


@step
def _gains_of_two(panels: Panels, panel: int, prices: Array) -> Lanes:
    """The larger eigenvalue in closed form. In units of the trace, so that no square leaves the range."""
    trace, ratio = _relate(panels, panel, prices), panels.matrices[_RATIO]
    scale = 1.0 / greater(trace, TINY)
    apart = 0.5 * scale * (real(load(ratio[0, 0])) - real(load(ratio[1, 1])))
    coupling = real((scale * load(ratio[0, 1])) * (scale * load(ratio[1, 0])))
    return trace * (0.5 + root(apart * apart + greater(coupling, 0.0)))


@step
def _gains_of_several(panels: Panels, panel: int, prices: Array) -> Lanes:
    """Squaring a matrix again and again leaves its leading eigenvector. With one target, it has no other."""
    trace = _relate(panels, panel, prices)
    if panels.sizes[3] == 1:
        return trace
    size, ratio, square = panels.sizes[1], panels.matrices[_RATIO], panels.matrices[_SQUARE]
    power, last, purity = panels.matrices[_POWER], ratio, trace
    for _ in range(_MOST_SQUARINGS):
        scale = 1.0 / greater(purity, TINY)
        for row in range(size):
            for column in range(size):
                store(power[row, column], scale * load(last[row, column]))
        last, purity = square, _product(power, power, square)
        if smallest(purity) > 1 - 1e-9:
            break
    return _product(ratio, square, power) / greater(purity, TINY)


@step
def _product(left: Array, right: Array, product: Array) -> Lanes:
    """Returns its trace."""
    trace = spread(0.0)
    for row in range(len(left)):
        for column in range(len(left)):
            entry = combine(0.0, 0.0)
            for inner in range(len(left)):
                entry += load(left[row, inner]) * load(right[inner, column])
            store(product[row, column], entry)
        trace += real(load(product[row, row]))
    return trace


@step
def _slack_of_several(panels: Panels, panel: int, prices: Array) -> Lanes:
    """`det(M) det(I - M^-1 T* T)`, by elimination, and in units of the largest price."""
    _relate(panels, panel, prices)
    size, ratio, determinant, unit = panels.sizes[1], panels.matrices[_RATIO], spread(1.0), 0.0
    for limit in range(panels.sizes[2]):
        unit = max(unit, prices[limit])
    for first in range(size):
        pivot = 1.0 - real(load(ratio[first, first]))
        determinant = determinant * pivot * (load(panels.pivots[first]) / unit)
        for row in range(first + 1, size):
            multiple = load(ratio[row, first]) / pivot
            for column in range(first + 1, size):
                store(ratio[row, column], load(ratio[row, column]) + multiple * load(ratio[first, column]))
    return determinant


@inlined
def describe_tone(panels: Panels, panel: int, which: int, program: Program) -> None:
    """Put one point's best tone in the program's last place, as strong as its tightest limit allows."""
    limits, spends = panels.sizes[2], program.spends[-1]
    if panels.sizes[1] == 1:
        harm, spends[0], program.directions[-1, 0] = panels.powers[panel, 0, which], panels.sizes[4], 1.0
        for limit in range(1, limits):
            spends[limit] = panels.powers[panel, limit, which]
    else:
        harm = _tone_of_several(panels, panel, which, program)
    tightest = 0.0
    for limit in range(limits):
        tightest = max(tightest, spends[limit])
    for limit in range(limits):
        spends[limit] /= tightest
    for source in range(panels.sizes[1]):
        program.directions[-1, source] *= 1 / math.sqrt(tightest)
    program.harms[-1] = harm / tightest
    program.frequencies[-1] = frequency_at(panels.ends[panel, 0], panels.ends[panel, 1], which)


@step
def _tone_of_several(panels: Panels, panel: int, which: int, program: Program) -> float:
    _gains_of_several(panels, panel, program.asked)
    size, direction, triangle = panels.sizes[1], program.directions[-1], panels.matrices[_TRIANGLE]
    leading, column = panels.matrices[_RATIO if panels.sizes[3] == 1 else _SQUARE], 0
    for other in range(1, size):
        if leading[other, other, 0, which] > leading[column, column, 0, which]:
            column = other
    for source in range(size - 1, -1, -1):
        direction[source] = _entry(leading[source, column], which) * (1 / leading[column, column, 0, which])
        for later in range(source + 1, size):
            direction[source] -= _entry(triangle[source, later], which) * direction[later]
        program.spends[-1, source] = direction[source].real ** 2 + direction[source].imag ** 2
    for limit in range(size, panels.sizes[2]):
        program.spends[-1, limit] = _power_along(panels.rows[panel, limit], which, direction)
    harm = 0.0
    for target in range(panels.sizes[3]):
        weight = lane(load(panels.powers[panel, target]), which)
        harm += weight * _power_along(panels.rows[panel, target], which, direction)
    return harm


@inlined
def _entry(stored: Array, which: int) -> complex:
    return complex(stored[0, which], stored[1, which])


@inlined
def _power_along(row: Array, which: int, direction: Array) -> float:
    response = 0j
    for source in range(len(direction)):
        response += _entry(row[source], which) * direction[source]
    return response.real**2 + response.imag**2
