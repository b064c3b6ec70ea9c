"""Polynomials held as their values at the sixteen Chebyshev points of [-1, 1], ends included."""

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from sensorgame.solvers.compiling import Array, inlined
from sensorgame.solvers.lanes import WIDTH, Lanes, combine, imaginary, load, real, spread, store, total

POINTS = -np.cos(np.pi * np.arange(WIDTH) / (WIDTH - 1))
# Row k, against the values, gives the coefficient of T_k.
COEFFICIENTS = np.ascontiguousarray(np.linalg.inv(chebvander(POINTS, WIDTH - 1)))
# HALVES[side][j] is the j-th Lagrange polynomial at the points of the lower or the upper half.
HALVES = np.ascontiguousarray([(chebvander((POINTS + side) / 2, WIDTH - 1) @ COEFFICIENTS).T for side in (-1, 1)])
_LAGRANGE_SCALES = 1 / (POINTS[:, None] - POINTS + np.eye(WIDTH)).prod(axis=1)


@inlined
def last_coefficients(values: Lanes) -> float:
    """The size of the last two coefficients, which is well above the error of a series that converges."""
    size = 0.0
    for row in range(WIDTH - 2, WIDTH):
        terms = values * load(COEFFICIENTS[row])
        size += abs(total(real(terms))) + abs(total(imaginary(terms)))
    return size


@inlined
def lagrange_basis(x: Lanes, basis: Array) -> None:
    """`basis[j] = scale_j prod(x - x_i, i != j)`, from the products before and after `j`."""
    before = spread(1.0)
    for j in range(WIDTH):
        store(basis[j], before * _LAGRANGE_SCALES[j])
        before = before * (x - POINTS[j])
    after = spread(1.0)
    for j in range(WIDTH - 1, -1, -1):
        store(basis[j], load(basis[j]) * after)
        after = after * (x - POINTS[j])


@inlined
def resample(values: Array, basis: Array) -> Lanes:
    """A complex polynomial at the points that `basis` was made for."""
    real_part = imaginary_part = spread(0.0)
    for j in range(WIDTH):
        real_part += load(basis[j]) * values[0, j]
        imaginary_part += load(basis[j]) * values[1, j]
    return combine(real_part, imaginary_part)
