"""Finding the highest gain between the points of a piece, from its polynomials."""

import math

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from sensorgame.solvers.compiling import Array, inlined, step
from sensorgame.solvers.frequency.chebyshev import COEFFICIENTS, POINTS, lagrange_basis, resample
from sensorgame.solvers.frequency.responses import cost
from sensorgame.solvers.frequency.workspace import Mesh, PeakSearch
from sensorgame.solvers.lanes import (
    WIDTH,
    Lanes,
    exceeding,
    first_largest,
    following,
    lane,
    load,
    spread,
    squared_modulus,
    store,
)

# A peak is followed until it can rise by no more than this.
SUMMIT = 1e-8
_MAX_ZOOMS, _NEWTON_STEPS = 30, 4
_LAST = WIDTH - 1
_EVEN = np.linspace(0, 1, WIDTH)
# Even samples of each pair of neighbouring intervals, and the Lagrange polynomials there.
_PAIR_POINTS = np.ascontiguousarray(np.linspace(POINTS[:-2], POINTS[2:], WIDTH, axis=1))
_PAIR_BASES = np.ascontiguousarray((chebvander(_PAIR_POINTS, _LAST) @ COEFFICIENTS).transpose(0, 2, 1))
# Row j gives sample j's part in each coefficient of the polynomial through nine samples, as powers of the distance
# from the middle one. Its last two terms, times `_TAIL_WEIGHT`, are well above its error.
_HALF, _DEGREE, _TAIL_WEIGHT = 4, 8, 100.0
_MONOMIALS = np.pad(
    np.linalg.inv(np.vander(np.arange(-_HALF, _HALF + 1.0), increasing=True)).T, [(0, 0), (0, _LAST - _DEGREE)]
).copy()
# A cost that changes by less than this over the nine samples is interpolated as well as the gain is.
_GENTLE = 3.0

# The gain, the piece and the place in it.
Peak = tuple[float, int, float]


@inlined
def smooth_summit(mesh: Mesh, search: PeakSearch, piece: int, pair: int, peak: Peak) -> Peak:
    """Improve on `peak` over two intervals, by Newton's method on a local polynomial. NaN unless that is accurate."""
    gain = _gain_between_points(mesh, search, piece, load(_PAIR_POINTS[pair]), _PAIR_BASES[pair])
    top = first_largest(gain)
    height, centre = lane(gain, top), min(max(top, _HALF), _LAST - _HALF)
    store(search.zoomed[0], gain - height)
    terms = _local_polynomial(search.zoomed[0], centre)
    error = _TAIL_WEIGHT * (abs(lane(terms, _DEGREE - 1)) + abs(lane(terms, _DEGREE)))
    if exceeding(following(gain), gain) != (1 << top) - 1 or not error <= SUMMIT * height:
        return np.nan, piece, np.nan
    low, high, u = float(max(top - 1, 0) - centre), float(min(top + 1, _LAST) - centre), float(top - centre)
    for _ in range(_NEWTON_STEPS):
        rise = slope = half_bend = 0.0
        for power in range(_DEGREE, -1, -1):
            rise, slope, half_bend = rise * u + lane(terms, power), slope * u + rise, half_bend * u + slope
        aim = u - slope / (2 * half_bend) if half_bend < 0 else u + math.copysign(2.0, slope)
        move = min(max(aim, low), high) - u
        if slope * move <= 0.1 * SUMMIT * height:
            if height + rise <= peak[0]:
                return peak
            if mesh.state[0].rows > 2 and not _cut_between_samples(mesh, search, centre, u):
                break
            return height + rise, piece, POINTS[pair] + (POINTS[pair + 2] - POINTS[pair]) * (centre + u) / _LAST
        u += move
    return np.nan, piece, np.nan


@inlined
def _cut_between_samples(mesh: Mesh, search: PeakSearch, centre: int, u: float) -> bool:
    """Put each limit's cost `u` samples from the centre into `search.cut`, unless one is too steep to interpolate."""
    costs, gentle = search.zoomed[1 : mesh.state[0].rows], True
    for row in range(len(costs)):
        before, middle, after = costs[row, centre - _HALF], costs[row, centre], costs[row, centre + _HALF]
        gentle &= max(before, middle, after) < _GENTLE * min(before, middle, after)
    for row in range(len(costs) if gentle else 0):
        terms, value = _local_polynomial(costs[row], centre), 0.0
        for power in range(_DEGREE, -1, -1):
            value = value * u + lane(terms, power)
        search.cut[row + 1] = value
    return gentle


@inlined
def _local_polynomial(samples: Array, centre: int) -> Lanes:
    terms = spread(0.0)
    for sample in range(_DEGREE + 1):
        terms += load(_MONOMIALS[sample]) * samples[centre - _HALF + sample]
    return terms


@step
def climb(mesh: Mesh, search: PeakSearch, piece: int, start: float, stop: float, peak: Peak) -> Peak:
    """Sample an interval at sixteen points, and close in on the vertex of the parabola through the best three."""
    low, high = start, stop
    for _ in range(_MAX_ZOOMS):
        x = low + (high - low) * load(_EVEN)
        lagrange_basis(x, search.lagrange)
        gain = _gain_between_points(mesh, search, piece, x, search.lagrange)
        top = first_largest(gain)
        height, spacing = lane(gain, top), (high - low) / _LAST
        if height > peak[0]:
            peak = height, piece, lane(x, top)
            for row in range(1, mesh.state[0].rows):
                search.cut[row] = search.zoomed[row, top]
        middle = min(max(top, 1), _LAST - 1)
        left, centre, right = lane(gain, middle - 1), lane(gain, middle), lane(gain, middle + 1)
        lowest, curvature = min(left, right), 2 * centre - left - right
        vertex = middle + (right - left) / (2 * curvature) if curvature > 0 else np.inf
        if lowest < 0.95 * height:
            if height * height < peak[0] * lowest:
                break
            aim, reach = float(top), 1.0
        elif abs(vertex - top) > 1:
            if height - lowest <= 0.1 * SUMMIT * height or (low == start if top == 0 else high == stop):
                break
            aim, reach = float(top), 2.0 * _LAST
        elif height + curvature / 4 <= peak[0] * (1 + SUMMIT) and -0.5 <= vertex <= _LAST + 0.5:
            break
        else:
            aim, reach = vertex, 0.05
        low, high = max(low + (aim - reach) * spacing, start), min(low + (aim + reach) * spacing, stop)
        if high <= low:
            break
    return peak


@inlined
def _gain_between_points(mesh: Mesh, search: PeakSearch, piece: int, x: Lanes, basis: Array) -> Lanes:
    stretch, target = mesh.stretches[piece], mesh.responses[piece, 0]
    per_target_power = 1.0 / squared_modulus(resample(target.values, basis))
    weighted = spread(0.0)
    for row in range(1, mesh.state[0].rows):
        response = mesh.responses[piece, mesh.rows[row]]
        power = squared_modulus(resample(response.values, basis))
        spent = cost(response, target, stretch, power * per_target_power, x)
        store(search.zoomed[row], spent)
        weighted += spent * search.prices[row]
    return 1.0 / weighted
