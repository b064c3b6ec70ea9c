"""Newton's method for the AC power flow, in polar form, on a sparsity pattern that is worked out once for a case."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array, csr_array
from scipy.sparse.linalg import SuperLU, splu

from sensorgame.arrays import Complexes
from sensorgame.io.grids.case import GENERATOR, SLACK, Case, demand
from sensorgame.model.plant import NoEquilibriumError

# In per unit, beside the rounding of a bus's own largest terms.
_TOLERANCE, _ROUNDING = 1e-10, 1e-14
_STEPS = 30
# The most that one step may change an angle in radians or a magnitude in per unit.
_LONGEST_STEP = 0.7


@dataclass(frozen=True, eq=False)
class OperatingPoint:
    voltages: Complexes
    # What each bus's generators give together.
    generation: Complexes
    mismatch: float
    steps: int


def factored(matrix: csc_array) -> SuperLU:
    """For a grid's symmetric pattern, whose factors are too sparse to gain by supernodes."""
    return splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0.01, relax=1, panel_size=1)


class PowerFlow:
    """Generator buses hold their magnitudes with no reactive limits, and taps and shunts stay where they are."""

    def __init__(self, case: Case) -> None:
        pattern, size = case.admittance().tocoo(), case.size
        self._rows, self._columns = pattern.row, pattern.col
        self._diagonal = np.flatnonzero(self._rows == self._columns)
        # The angles and then the magnitudes that are unknown, which also picks the active and reactive equations.
        self._free = np.concatenate([case.kinds != SLACK, ~np.isin(case.kinds, (GENERATOR, SLACK))])
        rows = np.concatenate([self._rows, self._rows, self._rows + size, self._rows + size])
        columns = np.concatenate([self._columns, self._columns + size] * 2)
        kept = np.flatnonzero(self._free[rows] & self._free[columns])
        place, count = np.cumsum(self._free) - 1, int(self._free.sum())
        # Each entry holds the place of its own derivative, counted from 1.
        self._layout = csc_array((kept + 1, (place[rows[kept]], place[columns[kept]])), shape=(count, count))
        self._tolerance = np.tile(_TOLERANCE + _ROUNDING * np.abs(pattern.data[self._diagonal]), 2)[self._free]

    def solve(self, admittance: csr_array, generation: Complexes, loads: Complexes, start: Complexes) -> OperatingPoint:
        """`V conj(Y V) + load(|V|) = generation`. `start` also gives the magnitudes and angles that are held."""
        size, state = len(start), np.concatenate([np.angle(start), np.abs(start)])
        for step in range(_STEPS):
            magnitudes = state[size:]
            voltages = magnitudes * np.exp(1j * state[:size])
            injected = voltages * (admittance @ voltages).conj()
            needed = injected + demand(loads, magnitudes)
            errors = np.concatenate([(needed - generation).real, (needed - generation).imag])[self._free]
            if (np.abs(errors) <= self._tolerance).all():
                return OperatingPoint(voltages, needed, float(np.abs(errors).max(initial=0.0)), step)
            # S_i is the sum of these terms, each of which turns with both angles and grows with both magnitudes.
            terms = voltages[self._rows] * (admittance.data * voltages[self._columns]).conj()
            by_angle, by_magnitude = -1j * terms, terms / magnitudes[self._columns]
            by_angle[self._diagonal] += 1j * injected
            by_magnitude[self._diagonal] += injected / magnitudes + loads[:, 1] + 2 * magnitudes * loads[:, 2]
            entries = np.concatenate([by_angle.real, by_magnitude.real, by_angle.imag, by_magnitude.imag])
            layout = self._layout
            jacobian = csc_array((entries[layout.data - 1], layout.indices, layout.indptr), shape=layout.shape)
            try:
                change = factored(jacobian).solve(errors)
            except RuntimeError:
                break
            state[self._free] -= change / max(1.0, np.abs(change).max() / _LONGEST_STEP)
            if not (state[size:] > 0.05).all():
                break
        raise NoEquilibriumError("the power flow does not converge")
