"""One response on one stretch: its polynomial, how far that can be trusted, and how far its phase turns."""

import math

import numpy as np

from sensorgame.solvers.compiling import Array, Record, inlined, step
from sensorgame.solvers.frequency.chebyshev import HALVES, POINTS, last_coefficients, resample
from sensorgame.solvers.frequency.factor import LEVEL_BITS
from sensorgame.solvers.frequency.panels import TAIL, panel_coordinate
from sensorgame.solvers.frequency.tail import from_circle
from sensorgame.solvers.frequency.trend import (
    clear_trend,
    copy_trend,
    guess_trend,
    improve_trend,
    trend_ratio,
    trend_turn,
    without_trend,
)
from sensorgame.solvers.lanes import (
    WIDTH,
    Lanes,
    combine,
    exceeding,
    following,
    greater,
    imaginary,
    largest,
    lesser,
    load,
    real,
    single,
    smallest,
    spread,
    squared_modulus,
    store,
    total,
)

# A cost is `|G_m|^2 / (sigma_m |G_t|^2)`, the share of a limit that a unit of harm spends.
# Costs are kept inside [1 / LARGEST_COST, LARGEST_COST], so that their sums and products stay numbers.
LARGEST_COST = 1e280

# A response of a lower relative degree is resolved as it is.
_TREND_FROM_ORDER = 3
# Enough to count zeros and to see where the peaks are: the error against the largest value, and against the least.
_CONVERGED, _ROUGHLY = 1e-4, 0.02
# Neighbouring values differ by at most this share of their sum, so no zero is within two spacings of the axis.
_LARGEST_CHORD = 0.25
_POORLY_RESOLVED = 1e-7
_LEAST_POWER = 1e-250
_POWERS_OF_FOUR = 4.0 ** np.arange(-450, 451)


@inlined
def take_samples(response: Record, target: Record, panel: Record, samples: Array, level: int, follow: bool) -> None:
    """Make a panel's response from its solves. With `follow`, the target's trend serves for this one too."""
    response.exponent, error = -LEVEL_BITS * level, 0.0
    response.scale = 1 / (abs(samples[0, WIDTH // 2]) + abs(samples[1, WIDTH // 2]))
    if panel.kind == TAIL:
        clear_trend(response)
        rounding = panel.rounding * math.sqrt(largest(squared_modulus(load(samples))))
        error = from_circle(load(samples), response.order, response.values) + rounding
        values = load(response.values)
    else:
        values = _detrended(response, target, load(samples), follow)
    size, unresolved = math.sqrt(largest(squared_modulus(values))), last_coefficients(values)
    if unresolved > _POORLY_RESOLVED * size and panel.kind != TAIL and response.order >= _TREND_FROM_ORDER:
        improve_trend(load(samples), response)
        values = without_trend(load(samples), response)
        size, unresolved = math.sqrt(largest(squared_modulus(values))), last_coefficients(values)
    store(response.values, values)
    store(response.power, squared_modulus(values))
    error += unresolved + panel.rounding * size
    underflowed = samples[0, -1] ** 2 + samples[1, -1] ** 2 < _LEAST_POWER
    response.error = error if error <= _CONVERGED * size and not underflowed else np.inf
    _assess(response, panel)


@inlined
def _detrended(response: Record, target: Record, values: Lanes, follow: bool) -> Lanes:
    if follow and target.order >= _TREND_FROM_ORDER:
        copy_trend(target, response)
    elif response.order >= _TREND_FROM_ORDER:
        guess_trend(values, response)
    else:
        clear_trend(response)
        return values
    return without_trend(values, response)


@step
def take_unity(response: Record) -> None:
    """The attack's response to itself, which makes an energy bound one more monitor."""
    store(response.values, combine(1.0, 0.0))
    store(response.power, spread(1.0))
    clear_trend(response)
    response.exponent, response.error, response.relative_error, response.turn = 0, 0.0, 0.0, 0.0
    response.scale = 1.0
    response.smooth = response.resolved = True


@step
def take_half(response: Record, whole: Record, half: Record, side: int) -> None:
    """Make a response from the one on the stretch twice as long. It costs no solve, and is no more accurate."""
    values = resample(whole.values, HALVES[side])
    store(response.values, values)
    store(response.power, squared_modulus(values))
    copy_trend(whole, response)
    response.exponent, response.order, response.error = whole.exponent, whole.order, whole.error
    response.scale = whole.scale
    _assess(response, half)


@inlined
def _assess(response: Record, stretch: Record) -> None:
    """With `c = (b - a) / (b + a)`, the phase from value `a` to its neighbour `b` is `2 Im atanh(c)`."""
    # Scaled, a response that is resolved is within the range of single precision.
    values = single(load(response.values) * response.scale)
    chord = (following(values) - values) / (following(values) + values)
    x, y = real(chord), imaginary(chord)
    response.smooth = exceeding(x * x + y * y, _LARGEST_CHORD**2) == 0
    response.turn = 2 * total(y * (1 + x * x - y * y * (1 / 3))) + trend_turn(response, stretch.x_low, stretch.x_high)
    response.relative_error = response.error / math.sqrt(smallest(load(response.power)))
    response.resolved = response.relative_error <= _ROUGHLY


@inlined
def relate_to_target(response: Record, target: Record, stretch: Record, budget: float) -> None:
    half = len(_POWERS_OF_FOUR) // 2
    response.cost_scale = 1 / budget
    if response.exponent != target.exponent:
        response.cost_scale *= _POWERS_OF_FOUR[half + min(max(response.exponent - target.exponent, -half), half)]
    store(response.cost, cost(response, target, stretch, load(response.power) / load(target.power), load(POINTS)))


@inlined
def cost(response: Record, target: Record, stretch: Record, power_ratio: Lanes, x: Lanes) -> Lanes:
    """`|G_m|^2 / (sigma_m |G_t|^2)`: the share of its threshold that a monitor sees per unit of harm."""
    ratio = power_ratio
    if response.tilt != target.tilt or response.bend != target.bend:
        ratio = ratio * trend_ratio(response, target, panel_coordinate(stretch, x))
    ratio = ratio * response.cost_scale
    if stretch.kind == TAIL and response.order != target.order:
        t = (1 - panel_coordinate(stretch, x)) / 2
        fall = _whole_power(t * t, abs(response.order - target.order))
        ratio = _clamped(ratio) * fall if response.order > target.order else _clamped(ratio) / fall
    return _clamped(ratio)


@inlined
def _clamped(ratio: Lanes) -> Lanes:
    return lesser(greater(ratio, 1 / LARGEST_COST), LARGEST_COST)


@inlined
def _whole_power(base: Lanes, exponent: int) -> Lanes:
    power = spread(1.0)
    while exponent > 0:
        if exponent & 1:
            power = power * base
        base, exponent = base * base, exponent >> 1
    return power
