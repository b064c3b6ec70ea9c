"""The frequency response of any model, by a sparse factorisation of `sE - A` at each frequency."""

import copy
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import csc_array, csr_array, eye_array
from scipy.sparse.linalg import SuperLU, splu

from sensorgame.arrays import Complexes, Floats, Ints
from sensorgame.model.plant import Model

# What stands in for zero frequency where a pole lies there, as a share of the slowest other pole.
_NEARLY_STATIC = 1e-3
_MOST_RESONANCES, _AT_ONCE = 16, 64


class OutOfReachError(ArithmeticError):
    """Floating point cannot give this truthfully. The message completes "..., because"."""


class Channel:
    """One scenario's transfer functions `G(s) = c (sE - A)^-1 b + d`, from one input to some outputs.

    Given several inputs, it drives the first until it is `steered`.
    """

    def __init__(self, model: Model, parameters: Floats, attacked: int | Sequence[int], outputs: Sequence[int]) -> None:
        (system, shared), inputs, outputs = model.factored(parameters), np.atleast_1d(attacked), list(outputs)
        self.relative_degrees = None if model.graph is None else model.graph.relative_degrees(inputs[:1], outputs)[0]
        b, c = csc_array(system.b)[:, inputs].toarray(), csr_array(system.c)[outputs].toarray()
        d = (
            np.zeros((len(outputs), len(inputs)))
            if system.d is None
            else csr_array(system.d)[outputs].toarray()[:, inputs]
        )
        system = replace(system, b=b, c=c, d=None if system.d is None else d)
        if shared is not None:
            # Only these outputs' filters need states.
            system = replace(shared, outputs=shared.outputs[outputs]).applied(system)
        a, self.c = csc_array(system.a), csr_array(system.c).toarray()
        self.e = None if system.e is None else csc_array(system.e)
        self._b = csc_array(system.b).toarray().astype(np.complex128)
        self._d = d if system.d is None else csr_array(system.d).toarray()
        self.direction: Complexes = np.eye(len(inputs), dtype=np.complex128)[0]
        self.b, self.d = self._b[:, 0], self._d[:, 0]
        self.poles = model.poles(parameters)
        rates = np.abs(self.poles[self.poles != 0])
        self.slowest_rate, self.fastest_rate = float(rates.min()), float(rates.max())
        self.lowest_frequency = 0.0 if self.poles.all() else _NEARLY_STATIC * self.slowest_rate
        # Both matrices on one pattern, so that a shift only rewrites the entries.
        self._pencil = csc_array(1j * (eye_array(len(self.b)) if self.e is None else self.e) - a)
        self._constant, self._per_shift = self._pencil.data.real.copy(), self._pencil.data.imag.copy()
        self._dominant = self.e is None and bool((abs(a).sum(axis=1) <= -(2 + 1e-9) * a.diagonal()).all())

    def steered(self, direction: Complexes) -> "Channel":
        """Each input gets its part of one signal, in size and in phase."""
        steered = copy.copy(self)
        steered.direction, steered.b, steered.d = direction, self._b @ direction, self._d @ direction
        return steered

    def matrices(self, frequencies: Floats) -> Complexes:
        """`G(jw)` over (frequency, output, input)."""
        return np.array([self.c @ self.factor(1j * frequency).solve(self._b) + self._d for frequency in frequencies])

    def factor(self, shift: complex) -> SuperLU:
        """Of `shift E - A`. Pivots stay on a dominant diagonal, where tiny far responses keep their digits."""
        self._pencil.data[:] = self._constant + shift * self._per_shift
        try:
            if self._dominant:
                return splu(self._pencil, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
            return splu(self._pencil)
        except RuntimeError:
            raise OutOfReachError("a pole lies on the imaginary axis, to rounding") from None

    def responses(self, frequencies: Floats) -> Complexes:
        """`G(jw)` over (frequency, output)."""
        return np.array([self.c @ self.factor(1j * frequency).solve(self.b) + self.d for frequency in frequencies])


def own_gains(model: Model, parameters: Floats, vertices: Ints) -> Floats:
    """Each vertex's peak response to an attack on itself, taken at rest and at the least damped resonances.

    With a pole at zero, the slowest other pole's frequency takes the place of rest.
    """
    system, channel = model.matrices(parameters), Channel(model, parameters, 0, [0])
    resonant = channel.poles[channel.poles.imag > 0]
    resonant = resonant[np.argsort(np.abs(resonant.real))[:_MOST_RESONANCES]]
    b, c, peaks = csc_array(system.b), csr_array(system.c), np.zeros(len(vertices))
    for frequency in (channel.slowest_rate if channel.lowest_frequency else 0.0, *resonant.imag):
        solve = channel.factor(1j * frequency).solve
        groups = np.split(vertices, range(_AT_ONCE, len(vertices), _AT_ONCE))
        responses = [(c[group] @ solve(b[:, group].toarray() + 0j)).diagonal() for group in groups]
        peaks = np.maximum(peaks, np.abs(np.concatenate(responses)))
    return peaks
