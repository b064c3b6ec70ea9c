"""A far response falls and turns too fast for a polynomial, so a smooth factor without zeros is taken out first.

The factor is `exp(STEP ((tilt + j phase_tilt) T_1 + (bend + j phase_bend) T_2))`, with whole numbers so that it comes
from tables. Any factor gives the right answer; a good one gives it with fewer panels.
"""

import math

import numpy as np

from sensorgame.solvers.compiling import Record, inlined, step, unsigned
from sensorgame.solvers.frequency.chebyshev import COEFFICIENTS, POINTS, last_coefficients
from sensorgame.solvers.lanes import (
    WIDTH,
    Lanes,
    absolute,
    conjugate,
    following,
    imaginary,
    lane,
    load,
    real,
    rough_log2,
    spread,
    squared_modulus,
    total,
    with_sign,
)

STEP = 0.5
_MOST, _MIDDLE = 128, WIDTH // 2 - 1
_EXPONENTS = -STEP * np.arange(-_MOST, _MOST + 1)[:, None] * np.stack([POINTS, 2 * POINTS**2 - 1])[:, None, :]
_FLATTEN = np.exp(_EXPONENTS)
_UNWIND = np.ascontiguousarray(np.stack([np.cos(_EXPONENTS), np.sin(_EXPONENTS)], axis=2))
# The coefficients of T_1 and T_2, in steps: from log2 |G|^2, and from the phase's increments between the points.
_FROM_POWER = COEFFICIENTS[1:3] * math.log(2) / (2 * STEP)
_FROM_INCREMENTS = -np.cumsum(COEFFICIENTS[1:3], axis=1) / STEP

# Changes to (tilt, phase_tilt, bend, phase_bend) that are tried in turn, until this little is left unresolved.
_MOVES = np.concatenate([np.diag([2, 2, 1, 1]), -np.diag([2, 2, 1, 1])])
_WELL_RESOLVED = 1e-9
_MOST_PASSES = 3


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
def guess_trend(samples: Lanes, response: Record) -> None:
    """The straight part of the factor, from the moduli at the ends and the turn in the middle."""
    power = rough_log2(squared_modulus(samples))
    increments = _rough_angle(following(samples) * conjugate(samples))
    response.tilt = _whole((lane(power, WIDTH - 1) - lane(power, 0)) * (math.log(2) / (4 * STEP)))
    response.phase_tilt = _whole(lane(increments, _MIDDLE) * (1 / (STEP * (POINTS[_MIDDLE + 1] - POINTS[_MIDDLE]))))
    response.bend = response.phase_bend = 0


@step
def improve_trend(samples: Lanes, response: Record) -> None:
    """For a response left poorly resolved. A zero near the axis misleads any fit, so each change must prove itself."""
    power = rough_log2(squared_modulus(samples))
    increments = _rough_angle(following(samples) * conjugate(samples))
    best = _try_move(samples, response, (0, 0, 0, 0), np.inf)
    tilt, phase_tilt = _fitted(power, increments, 0)
    best = _try_move(samples, response, (tilt - response.tilt, phase_tilt - response.phase_tilt, 0, 0), best)
    bend, phase_bend = _fitted(power, increments, 1)
    best = _try_move(samples, response, (0, 0, bend - response.bend, phase_bend - response.phase_bend), best)
    for _ in range(_MOST_PASSES):
        before = best
        for move in range(len(_MOVES)):
            if best > _WELL_RESOLVED:
                steps = _MOVES[move]
                best = _try_move(samples, response, (steps[0], steps[1], steps[2], steps[3]), best)
        if not best < 0.7 * before:
            break


@inlined
def _fitted(power: Lanes, increments: Lanes, term: int) -> tuple[int, int]:
    return _whole(total(power * load(_FROM_POWER[term]))), _whole(total(increments * load(_FROM_INCREMENTS[term])))


@step
def _try_move(samples: Lanes, response: Record, move: tuple[int, int, int, int], best: float) -> float:
    """Change the factor if that leaves less unresolved than `best`. Returns what is left."""
    kept = response.tilt, response.phase_tilt, response.bend, response.phase_bend
    response.tilt, response.phase_tilt = _within_tables(kept[0] + move[0]), _within_tables(kept[1] + move[1])
    response.bend, response.phase_bend = _within_tables(kept[2] + move[2]), _within_tables(kept[3] + move[3])
    values = without_trend(samples, response)
    share = last_coefficients(values) / math.sqrt(total(squared_modulus(values)))
    if share < best:
        return share
    response.tilt, response.phase_tilt, response.bend, response.phase_bend = kept
    return best


@inlined
def _within_tables(steps: int) -> int:
    return min(max(steps, -_MOST), _MOST)


@inlined
def copy_trend(source: Record, response: Record) -> None:
    response.tilt, response.bend = source.tilt, source.bend
    response.phase_tilt, response.phase_bend = source.phase_tilt, source.phase_bend


@inlined
def clear_trend(response: Record) -> None:
    response.tilt = response.bend = response.phase_tilt = response.phase_bend = 0


@inlined
def without_trend(samples: Lanes, response: Record) -> Lanes:
    tilt, phase_tilt = unsigned(_MOST + response.tilt), unsigned(_MOST + response.phase_tilt)
    values = samples * load(_FLATTEN[0, tilt]) * load(_UNWIND[0, phase_tilt])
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
