"""A linear system: `x' = a x + b v`, `y = c x + d v`."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import solve_sylvester

from sensorgame.arrays import Complexes, Floats

_PER_DECADE = 4
_ACROSS_A_PEAK = np.array([-3.0, -1.0, -0.4, 0.0, 0.4, 1.0, 3.0])


class DoubtError(ArithmeticError):
    """Rounding has spoilt this attempt at a value."""


@dataclass(frozen=True, eq=False)
class Realisation:
    """The last outputs are the targets. Each of the others has a budget of 1 on its energy."""

    a: Floats
    b: Floats
    c: Floats
    d: Floats
    targets: int = 1

    @property
    def order(self) -> int:
        return len(self.b)

    @property
    def inputs(self) -> int:
        return int(self.d.shape[1])

    @property
    def budgets(self) -> int:
        return len(self.d) - self.targets

    def states(self, tones: Floats) -> Complexes:
        """`(jw - a)^-1 b`, over (frequency, state, input)."""
        shifted = 1j * tones[:, None, None] * np.eye(self.order) - self.a
        states: Complexes = np.linalg.solve(shifted, self.b.astype(complex))
        return states

    def outputs(self, tones: Floats) -> Complexes:
        outputs: Complexes = self.c @ self.states(tones) + self.d
        return outputs

    def projected(self, left: Floats, right: Floats) -> "Realisation":
        """In the state `z = left x`, where `x = right z`."""
        return replace(self, a=left @ self.a @ right, b=left @ self.b, c=self.c @ right)

    def in_units(self, units: Floats) -> "Realisation":
        """In the state `x / units`, rounded to powers of two so that nothing is lost."""
        units = np.ldexp(1.0, np.frexp(units)[1])
        return replace(self, a=self.a * units / units[:, None], b=self.b / units[:, None], c=self.c * units)

    def with_feedback(self, gain: Floats) -> "Realisation":
        """With the input `v - gain x`. It has the same trajectories, and so the same impact."""
        return replace(self, a=self.a - self.b @ gain, c=self.c - self.d @ gain)

    def with_outputs_over(self, sizes: Floats) -> "Realisation":
        return replace(self, c=self.c / sizes[:, None], d=self.d / sizes[:, None])

    def reachability(self) -> Floats:
        """The Gramian `W`: an input of energy 1 reaches the states with `x' W^-1 x <= 1`."""
        return lyapunov(self.a, self.b @ self.b.T)

    def observability(self, rows: Floats) -> Floats:
        """The Gramian `X`: left alone from the state `x`, the signal `rows x` has the energy `x' X x`."""
        return lyapunov(self.a.T, rows.T @ rows)


def lyapunov(a: Floats, q: Floats) -> Floats:
    """The solution of `a X + X a' + q = 0`."""
    if not len(a):
        return q
    # SciPy's Lyapunov routine warns of a near-singular equation. Here the checks that follow are the judge of that.
    return symmetric(solve_sylvester(a, a.T, -q))


def symmetric(matrix: Floats) -> Floats:
    return (matrix + matrix.T) / 2


def root(matrix: Floats) -> Floats:
    """`R` such that `R R'` is the positive part of a symmetric matrix."""
    values, vectors = np.linalg.eigh(matrix)
    factor: Floats = vectors * np.sqrt(np.maximum(values, 0))
    return factor


def spanning_tones(poles: Complexes) -> Floats:
    """Frequencies between which a response with these poles has no room to change much."""
    sizes = np.abs(poles) if len(poles) else np.ones(1)
    low, high = np.log10(sizes.min()) - 1, np.log10(sizes.max()) + 1
    spread = np.logspace(low, high, int((high - low) * _PER_DECADE) + 2)
    resonant = poles[poles.imag > np.abs(poles.real)]
    peaks = resonant.imag[:, None] + resonant.real[:, None] * _ACROSS_A_PEAK
    return np.concatenate([[0.0], spread, [10 ** (high + 2)], np.abs(peaks).ravel()])
