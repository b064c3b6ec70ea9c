"""Transfer functions as exact rational polynomials, and their zeros by ball arithmetic."""

import threading
from collections.abc import Sequence
from functools import lru_cache, reduce
from typing import Any, TypeAlias

from flint import ctx, fmpq, fmpq_mat, fmpq_poly

from sensorgame.arrays import Floats, Placement
from sensorgame.model.consensus import FirstOrder
from sensorgame.model.second_order import SecondOrder

Polynomial: TypeAlias = Any
Ball: TypeAlias = Any

# FLINT's working precision is one setting for the whole process.
_PRECISION_LOCK = threading.Lock()
_FIRST_PRECISION = 128
_LAST_PRECISION = 4096


def transfer_functions(
    problem: FirstOrder, weights: Floats, attack: int, outputs: Sequence[int]
) -> tuple[list[Polynomial], Polynomial]:
    """The numerators `n_v` and the denominator `d = det(sI - A)` of `G_v = n_v / d`, for any model on a graph.

    `G_v = sum_k h_k / s^(k+1)` with `h_k = (A^k b)[v]`, so `n_v` is the polynomial part of that sum times `d`.
    """
    dynamics, state = _dynamics(problem, weights, attack)
    denominator = dynamics.charpoly()
    markov = []
    for _ in range(problem.model.states):
        markov.append([state[output, 0] for output in outputs])
        state = dynamics * state
    series = [fmpq_poly(list(column[::-1])) for column in zip(*markov, strict=True)]
    return [(terms * denominator).right_shift(problem.model.states) for terms in series], denominator


def _dynamics(problem: FirstOrder, parameters: Floats, attack: int) -> tuple[Any, Any]:
    """`A` and `b`, with every float taken as the fraction that it is. Velocities come after the positions."""
    model = problem.model
    dynamics, drive = fmpq_mat(model.states, model.states), fmpq_mat(model.states, 1)
    driven, inertia = model.states - model.size, [fmpq(1)] * model.size
    if isinstance(model, SecondOrder):
        inertia, damping = (_fractions(values) for values in model.split(parameters)[1:])
        for vertex in range(model.size):
            dynamics[vertex, driven + vertex] = 1
            dynamics[driven + vertex, driven + vertex] = -damping[vertex] / inertia[vertex]
    terms, (rows, columns) = problem.graph.laplacian_terms(parameters[: len(model.edges)], model.gains)
    for term, row, column in zip(_fractions(terms), rows.tolist(), columns.tolist(), strict=True):
        dynamics[driven + row, column] -= term / inertia[row]
    drive[driven + attack, 0] = 1 / inertia[attack]
    return dynamics, drive


def _fractions(values: Floats) -> list[Any]:
    return [fmpq(*value.as_integer_ratio()) for value in values.tolist()]


def common_factor(polynomials: Sequence[Polynomial]) -> Polynomial:
    return reduce(lambda first, second: first.gcd(second), polynomials)


def roots(polynomial: Polynomial) -> list[Ball]:
    """Every root, repeated as often as it occurs, with its real part good to 50 bits unless that part is zero."""
    return list(_roots(tuple(polynomial.coeffs())))


@lru_cache(maxsize=32)
def _roots(coefficients: tuple[Any, ...]) -> list[Ball]:
    """A scenario's attacks share their poles, and an attack's placements the target's zeros."""
    polynomial, precision = fmpq_poly(list(coefficients)), _FIRST_PRECISION
    while True:
        with _PRECISION_LOCK, ctx.workprec(precision):
            found = [root for root, times in polynomial.complex_roots() for _ in range(times)]
        if precision >= _LAST_PRECISION or all(root.real.rel_accuracy_bits() >= 50 for root in found):
            return found
        precision *= 4


def unshared_zeros(target: Polynomial, monitors: Sequence[Polynomial]) -> list[Ball]:
    """The invariant zeros of the monitors, which all of them have, less those that the target shares."""
    blind = common_factor(monitors)
    return roots(blind // blind.gcd(target))


def any_unstable(zeros: Sequence[Ball]) -> bool:
    """A zero on the imaginary axis counts: the gain is unbounded there too."""
    return not all(zero.real < 0 for zero in zeros)


def has_unstable_zero(problem: FirstOrder, weights: Floats, attack: int, placement: Placement) -> bool:
    """Whether a growing attack can stay hidden from every monitor while the target feels it."""
    numerators, _ = transfer_functions(problem, weights, attack, [*problem.targets, *placement])
    targets, monitors = numerators[: len(problem.targets)], numerators[len(problem.targets) :]
    return any_unstable(unshared_zeros(common_factor(targets), monitors))
