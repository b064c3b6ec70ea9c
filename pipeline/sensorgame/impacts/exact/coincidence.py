"""Ruling out coincidences between zeros, exactly and on a network of any size.

Polynomials with a common factor keep it modulo a prime, so finding none there proves that there is none. Real zeros
are stable and do not matter; those that a graph's shape or its symmetries produce are poles or zeros of `G_aa`.
"""

from collections.abc import Sequence

import numpy as np
from flint import fmpz_mod_poly_ctx, nmod_poly
from scipy.sparse import csr_array

from sensorgame.arrays import Floats, Ints, Placement
from sensorgame.impacts.exact.zeros import Polynomial, common_factor
from sensorgame.impacts.interface import System

_PRIME = 2_147_483_629
_HALF_BITS = 16


def may_share_zero(system: System, weights: Floats, attack: int, gate: int) -> bool:
    """False only if the responses at the target and at `gate` have no complex zero in common."""
    numerators, harmless = _numerators(system, weights, attack, [system.target, gate])
    return _has_factor_beyond(common_factor(numerators), harmless)


def may_have_common_zero(system: System, weights: Floats, attack: int, placement: Placement, gate: int | None) -> bool:
    """False only if no complex zero is common to all monitors, beyond those at a `gate` that is known to be stable."""
    numerators, harmless = _numerators(system, weights, attack, placement if gate is None else [*placement, gate])
    if gate is not None:
        harmless = harmless * numerators.pop()
    return _has_factor_beyond(common_factor(numerators), harmless)


def _has_factor_beyond(polynomial: Polynomial, harmless: Polynomial) -> bool:
    while (shared := polynomial.gcd(harmless)).degree() > 0:
        polynomial = polynomial // shared
    return bool(polynomial.degree() != 0)


def _numerators(
    system: System, weights: Floats, attack: int, outputs: Sequence[int]
) -> tuple[list[Polynomial], Polynomial]:
    """The outputs' numerators over the denominator of `G_aa`, and the product of that with `G_aa`'s numerator."""
    markov = _markov_parameters(system, weights, attack, [attack, *outputs])
    recurrence = fmpz_mod_poly_ctx(_PRIME).minpoly(markov[0].tolist())
    denominator = nmod_poly([int(coefficient) for coefficient in recurrence.coeffs()], _PRIME)
    order = denominator.degree()
    own, *others = [
        (nmod_poly(terms[:order][::-1].tolist(), _PRIME) * denominator).right_shift(order) for terms in markov
    ]
    return others, own * denominator


def _markov_parameters(system: System, weights: Floats, attack: int, outputs: Sequence[int]) -> Ints:
    """`(L^k)[output, attack]` modulo the prime, for twice as many `k` as there are vertices."""
    links, diagonal = _residues(weights), _residues(system.gains)
    first, second = system.edges.T
    np.add.at(diagonal, first, links)
    np.add.at(diagonal, second, links)
    every = np.arange(system.size)
    entries = np.concatenate([-links, -links, diagonal]) % _PRIME
    rows, columns = np.concatenate([first, second, every]), np.concatenate([second, first, every])
    # Split in halves, so that a row's sum of products fits in 64 bits.
    halves = np.concatenate([entries >> _HALF_BITS, entries & ((1 << _HALF_BITS) - 1)])
    stacked = csr_array((halves, (np.concatenate([rows, rows + system.size]), np.tile(columns, 2))))
    state = np.zeros(system.size, dtype=np.int64)
    state[attack] = 1
    markov = np.empty((len(outputs), 2 * system.size), dtype=np.int64)
    wanted = np.array(outputs)
    for power in range(2 * system.size):
        markov[:, power] = state[wanted]
        high, low = (stacked @ state).reshape(2, -1)
        state = ((high % _PRIME << _HALF_BITS) + low) % _PRIME
    return markov


def _residues(values: Floats) -> Ints:
    fractions = (value.as_integer_ratio() for value in values.tolist())
    return np.array([top * pow(bottom, -1, _PRIME) % _PRIME for top, bottom in fractions], dtype=np.int64)
