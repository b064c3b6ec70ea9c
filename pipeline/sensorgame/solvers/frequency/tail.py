"""The response above every pole, up to and including infinite frequency.

With `r` the relative degree, `Y(z) = G(W / z) / z^r` is a power series with real coefficients. Samples on the circle
`|z| = 1` give the first 32 of them and cannot underflow. The axis from `W` to infinity is `z = -j t`, `t` from 1 to 0.
"""

import numpy as np

from sensorgame.solvers.compiling import Array, inlined
from sensorgame.solvers.frequency.chebyshev import POINTS
from sensorgame.solvers.lanes import WIDTH, Lanes, combine, imaginary, load, real, spread, store, total

_ANGLES = np.pi * (np.arange(WIDTH) + 0.5) / WIDTH
_POWERS = np.arange(2 * WIDTH)
# Row r is (1 / z)^r on the upper half of the circle, which repeats with this period.
_TURNS = np.ascontiguousarray([[np.cos(r * _ANGLES), np.sin(r * _ANGLES)] for r in range(4 * WIDTH)])
CIRCLE = _TURNS[1].copy()

# The coefficient of z^k is the mean of Re(Y / z^k) over the samples.
_SERIES = np.stack([np.cos(np.outer(_POWERS, _ANGLES)), -np.sin(np.outer(_POWERS, _ANGLES))], axis=1) / WIDTH
_LAST_TERMS = _SERIES[-2:].copy()
_ON_AXIS = np.einsum("kpj,ki->pji", _SERIES, (-0.5j * (1 - POINTS)) ** _POWERS[:, None])
_TO_AXIS = np.ascontiguousarray(np.stack([_ON_AXIS.real, _ON_AXIS.imag], axis=2)[:, : WIDTH // 2])


@inlined
def from_circle(samples: Lanes, order: int, values: Array) -> float:
    """Write `Y` at the Chebyshev points of the axis into `values`. Returns the size of the series' last terms."""
    on_circle = samples * load(_TURNS[order % len(_TURNS)])
    last_terms = 0.0
    for row in range(len(_LAST_TERMS)):
        weights = load(_LAST_TERMS[row])
        last_terms += abs(total(real(on_circle) * real(weights) + imaginary(on_circle) * imaginary(weights)))
    store(values, on_circle)
    # Even powers of z give the real part and odd ones the imaginary part, so mirrored samples go in together.
    even = odd = spread(0.0)
    for point in range(WIDTH // 2):
        mirror = WIDTH - 1 - point
        even += load(_TO_AXIS[0, point, 0]) * (values[0, point] + values[0, mirror])
        even += load(_TO_AXIS[1, point, 0]) * (values[1, point] - values[1, mirror])
        odd += load(_TO_AXIS[0, point, 1]) * (values[0, point] - values[0, mirror])
        odd += load(_TO_AXIS[1, point, 1]) * (values[1, point] + values[1, mirror])
    store(values, combine(even, odd))
    return last_terms
