"""Ruling out coincidences between zeros, exactly and on a network of any size.

Polynomials with a common factor keep it modulo a prime, so finding none there proves that there is none. Real zeros
are stable and do not matter: those that a graph's shape or its symmetries produce are eigenvalues of `L` or of a part
of it.
"""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from flint import fmpz_mod_poly_ctx, nmod_mat, nmod_poly
from scipy.sparse import csr_array, vstack
from scipy.sparse.csgraph import connected_components

from sensorgame.arrays import Floats, Ints, Placement
from sensorgame.model.consensus import FirstOrder
from sensorgame.solvers.exact.zeros import Polynomial, common_factor

_PRIME = 2_147_483_629
_HALF_BITS = 16
_LARGEST_BRANCH = 300


class Residues:
    """One scenario's transfer functions modulo the prime. By symmetry, one pass per output serves all attacks."""

    def __init__(self, problem: FirstOrder, weights: Floats, attacks: Iterable[int]) -> None:
        self._target, self._attacks = problem.target, sorted(set(attacks))
        self._matrix = _laplacian(problem, weights)
        # Split in halves, so that a row's sum of products fits in 64 bits.
        high, low = self._matrix.copy(), self._matrix.copy()
        high.data, low.data = np.divmod(self._matrix.data, 1 << _HALF_BITS)
        self._halves = vstack([high, low], format="csr")
        self._passes: dict[int, tuple[Polynomial, Ints]] = {}

    def may_share_zero(self, attack: int, separator: int) -> bool:
        """False only if the responses at the target and at `separator` have no complex zero in common."""
        return self._may_coincide(attack, [self._target, separator], [])

    def may_have_common_zero(self, attack: int, placement: Placement, separator: int | None) -> bool:
        """False only if no complex zero is common to all monitors, beyond those at a `separator` known to be stable."""
        return self._may_coincide(attack, placement, [] if separator is None else [self._numerator(attack, separator)])

    def _may_coincide(self, attack: int, outputs: Sequence[int], harmless: list[Polynomial]) -> bool:
        common = common_factor([self._numerator(attack, output) for output in outputs])
        for factor in self._harmless(attack, outputs, harmless):
            while (shared := common.gcd(factor)).degree() > 0:
                common = common // shared
            if common.degree() == 0:
                return False
        return True

    def _harmless(self, attack: int, outputs: Sequence[int], given: list[Polynomial]) -> Iterator[Polynomial]:
        """Polynomials with no unstable root, the cheapest first."""
        yield from given
        yield from (self._pass(output)[0] for output in outputs)
        others = np.delete(np.arange(self._matrix.shape[0]), attack)
        parts = connected_components(self._matrix[others][:, others], directed=False)[1]
        branches = others[~np.isin(parts, parts[np.isin(others, outputs)])]
        if 0 < len(branches) <= _LARGEST_BRANCH:
            yield nmod_mat(self._matrix[branches][:, branches].toarray().tolist(), _PRIME).charpoly()
        denominator, terms = self._markov(attack, [attack])
        yield denominator * _over(denominator, terms[0])

    def _numerator(self, attack: int, output: int) -> Polynomial:
        denominator, terms = self._pass(output)
        return _over(denominator, terms[self._attacks.index(attack)])

    def _pass(self, output: int) -> tuple[Polynomial, Ints]:
        if output not in self._passes:
            self._passes[output] = self._markov(output, self._attacks)
        return self._passes[output]

    def _markov(self, start: int, others: Sequence[int]) -> tuple[Polynomial, Ints]:
        """The least denominator of the responses from `start`, and `(L^k)[other, start]` for `k` up to the size."""
        size, wanted = self._matrix.shape[0], np.array(others)
        state, own, terms = np.eye(1, size, start, dtype=np.int64)[0], [], np.empty((size, len(others)), dtype=np.int32)
        for power in range(size):
            terms[power] = state[wanted]
            high, low = (self._halves @ state).reshape(2, -1)
            following = ((high % _PRIME << _HALF_BITS) + low) % _PRIME
            # By symmetry these are `(L^2k)[start, start]` and the next, so half the steps give all the terms needed.
            own += [_dot(state, state), _dot(state, following)]
            state = following
        recurrence = fmpz_mod_poly_ctx(_PRIME).minpoly(own)
        return nmod_poly([int(coefficient) for coefficient in recurrence.coeffs()], _PRIME), terms.T


def _dot(first: Ints, second: Ints) -> int:
    products = first * second
    return ((int((products >> 32).sum()) << 32) + int((products & 0xFFFFFFFF).sum())) % _PRIME


def _over(denominator: Polynomial, terms: Ints) -> Polynomial:
    """The numerator that gives the series `sum_k terms[k] / x^(k+1)`."""
    order = denominator.degree()
    return (nmod_poly(terms[:order][::-1].tolist(), _PRIME) * denominator).right_shift(order)


def _laplacian(problem: FirstOrder, weights: Floats) -> csr_array:
    terms, places = problem.graph.laplacian_terms(weights, problem.model.gains)
    laplacian = csr_array((_residues(terms), places))
    laplacian.data %= _PRIME
    return laplacian


def _residues(values: Floats) -> Ints:
    fractions = (value.as_integer_ratio() for value in values.tolist())
    return np.array([top * pow(bottom, -1, _PRIME) % _PRIME for top, bottom in fractions], dtype=np.int64)
