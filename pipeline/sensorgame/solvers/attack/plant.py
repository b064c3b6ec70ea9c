"""One scenario's dynamics, from one attacked vertex to the target and the monitors."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array, diags_array
from scipy.sparse.linalg import SuperLU, splu

from sensorgame.arrays import Floats, Placement
from sensorgame.solvers.interface import System
from sensorgame.solvers.structure import hops

Complexes = NDArray[np.complex128]


class OutOfReachError(ArithmeticError):
    """The attack cannot be shown truthfully. The message completes "..., because"."""


class Plant:
    """`x' = -L x + e_a a`. Its *signals* are the target's state, each monitor's, and last the attack itself.

    `limits` bounds the energy of each signal after the target's, the attack's only if the adversary has a bound.
    """

    def __init__(self, system: System, weights: Floats, attack: int, placement: Placement) -> None:
        self.outputs = [system.target, *placement]
        self.relative_degrees = hops(system, [attack])[0, self.outputs] + 1
        self.entry = (np.arange(system.size) == attack).astype(np.complex128)
        self.limits = np.append(system.thresholds[list(placement)], [] if system.energy is None else [system.energy])
        links = coo_array((weights, tuple(system.edges.T.astype(np.int32))), shape=(system.size, system.size))
        self._degrees = (links + links.T).sum(axis=1) + system.gains
        self._matrix = (diags_array(self._degrees) - links - links.T).tocsc().astype(np.complex128)
        self._diagonal = self._matrix.indices == np.repeat(np.arange(system.size), np.diff(self._matrix.indptr))

    @property
    def fastest_rate(self) -> float:
        """No mode is faster, by Gershgorin's theorem."""
        return float(2 * self._degrees.max())

    @cached_property
    def slowest_time(self) -> float:
        """No mode is slower: `L^-1` is positive, so its largest row sum bounds its eigenvalues."""
        return float(np.abs(self.factor(0).solve(np.ones_like(self.entry))).max())

    def factor(self, shift: complex) -> SuperLU:
        """`shift I + L`. Pivots stay on the diagonal, so the tiny responses of far vertices keep their digits."""
        self._matrix.data[self._diagonal] = self._degrees + shift
        try:
            return splu(self._matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
        except RuntimeError:
            raise OutOfReachError("the gains are lost in rounding beside the weights") from None

    def responses(self, frequencies: Floats) -> Complexes:
        """`G_v(jw)` over (frequency, output)."""
        return np.array([self.factor(1j * frequency).solve(self.entry)[self.outputs] for frequency in frequencies])
