"""A far response falls and turns too fast for a polynomial, so a smooth factor without zeros is taken out first.

The factor is `exp(STEP ((tilt + j phase_tilt) T_1 + (bend + j phase_bend) T_2))`, with whole numbers so that it comes
from tables. Any factor gives the right answer; a good one gives it with fewer panels.
"""

import math

import numpy as np

from sensorgame.impacts.frequency.chebyshev import COEFFICIENTS, POINTS, last_coefficients
from sensorgame.impacts.frequency.compiling import Record, inlined
from sensorgame.impacts.frequency.lanes import (
    Lanes,
    absolute,
    conjugate,
    following,
    imaginary,
    load,
    real,
    rough_log2,
    spread,
    squared_modulus,
    total,
    with_sign,
)

STEP = 0.5
_MOST = 128
_EXPONENTS = -STEP * np.arange(-_MOST, _MOST + 1)[:, None] * np.stack([POINTS, 2 * POINTS**2 - 1])[:, None, :]
_FLATTEN = np.exp(_EXPONENTS)
_UNWIND = np.ascontiguousarray(np.stack([np.cos(_EXPONENTS), np.sin(_EXPONENTS)], axis=2))
# The coefficients of T_1 and T_2, in steps: from log2 |G|^2, and from the phase's increments between the points.
_FROM_POWER = COEFFICIENTS[1:3] * math.log(2) / (2 * STEP)
_FROM_INCREMENTS = -np.cumsum(COEFFICIENTS[1:3], axis=1) / STEP


@inlined
def _rough_angle(value: Lanes) -> Lanes:
    x, y = absolute(real(value)), absolute(imaginary(value))
    slope = (x - y) / (x + y)
    from_vertical = math.pi / 4 + slope * (0.9817 - 0.1963 * slope * slope)
    return with_sign(math.pi / 2 - with_sign(from_vertical, real(value)), imaginary(value))


@inlined
def _whole(value: float) -> int:
    """The nearest whole number. Out of range, or NaN, it is 0, and the panel is then found unresolved."""
    return int(value + _MOST + 0.5) - _MOST if abs(value) < _MOST else 0


@inlined
def fit_trend(samples: Lanes, response: Record) -> None:
    """Fit the logarithm. A zero near the axis bends it too, so the bend is kept only where it is seen to help."""
    power = rough_log2(squared_modulus(samples))
    increments = _rough_angle(following(samples) * conjugate(samples))
    response.tilt = _whole(total(power * load(_FROM_POWER[0])))
    response.phase_tilt = _whole(total(increments * load(_FROM_INCREMENTS[0])))
    bend = _whole(total(power * load(_FROM_POWER[1])))
    phase_bend = _whole(total(increments * load(_FROM_INCREMENTS[1])))
    response.bend = response.phase_bend = 0
    if bend != 0 or phase_bend != 0:
        straight = _unresolved_share(without_trend(samples, response))
        response.bend, response.phase_bend = bend, phase_bend
        if _unresolved_share(without_trend(samples, response)) > straight:
            response.bend = response.phase_bend = 0


@inlined
def _unresolved_share(values: Lanes) -> float:
    return last_coefficients(values) / math.sqrt(total(squared_modulus(values)))


@inlined
def copy_trend(source: Record, response: Record) -> None:
    response.tilt, response.bend = source.tilt, source.bend
    response.phase_tilt, response.phase_bend = source.phase_tilt, source.phase_bend


@inlined
def clear_trend(response: Record) -> None:
    response.tilt = response.bend = response.phase_tilt = response.phase_bend = 0


@inlined
def without_trend(samples: Lanes, response: Record) -> Lanes:
    values = samples * load(_FLATTEN[0, _MOST + response.tilt]) * load(_UNWIND[0, _MOST + response.phase_tilt])
    if response.bend == 0 and response.phase_bend == 0:
        return values
    return values * load(_FLATTEN[1, _MOST + response.bend]) * load(_UNWIND[1, _MOST + response.phase_bend])


@inlined
def trend_turn(response: Record, x_low: float, x_high: float) -> float:
    """How far the factor's phase moves between two points of the panel."""
    turn: float = STEP * (x_high - x_low) * (response.phase_tilt + 2 * response.phase_bend * (x_high + x_low))
    return turn


@inlined
def trend_ratio(response: Record, target: Record, x: Lanes) -> Lanes:
    """The squared modulus of one response's factor over the target's, by scaling and squaring."""
    exponent = (response.tilt - target.tilt) * x + (response.bend - target.bend) * (2 * x * x - 1)
    small = exponent * (2 * STEP / 2048)
    ratio = spread(1.0)
    for term in range(10, 0, -1):
        ratio = 1 + ratio * (small * (1 / term))
    for _ in range(11):
        ratio = ratio * ratio
    return ratio
