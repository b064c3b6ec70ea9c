"""Pure tones: where a model must be sampled, and how the unreduced network answers there."""

import numpy as np

from sensorgame.arrays import Floats
from sensorgame.solvers.sdp.statespace import Complexes

_PER_DECADE = 4
_ACROSS_A_PEAK = np.array([-3.0, -1.0, -0.4, 0.0, 0.4, 1.0, 3.0])


def covering_tones(poles: Complexes) -> Floats:
    """Frequencies between which a response with these poles has no room to change much."""
    sizes = np.abs(poles) if len(poles) else np.ones(1)
    low, high = np.log10(sizes.min()) - 1, np.log10(sizes.max()) + 1
    spread = np.logspace(low, high, int((high - low) * _PER_DECADE) + 2)
    resonant = poles[poles.imag > np.abs(poles.real)]
    peaks = resonant.imag[:, None] + resonant.real[:, None] * _ACROSS_A_PEAK
    return np.concatenate([[0.0], spread, [10 ** (high + 2)], np.abs(peaks).ravel()])


def network_response(links: Floats, gains: Floats, tones: Floats) -> Complexes:
    """`(jw + L)^-1 e_0`, a row for each frequency, where `links` is the weighted adjacency matrix.

    Gaussian elimination that carries row sums in place of the diagonal. It never subtracts, so a tiny gain and the
    faint response of a far vertex both keep their digits.
    """
    size = len(gains)
    shares = np.repeat(links[None].astype(complex), len(tones), axis=0)
    sums = gains + 1j * tones[:, None]
    for vertex in range(size - 1, 0, -1):
        row = shares[:, vertex, :vertex].copy()
        share = shares[:, vertex, :vertex] = row / (sums[:, vertex] + row.sum(axis=1))[:, None]
        sums[:, :vertex] += share * sums[:, vertex, None]
        shares[:, :vertex, :vertex] += share[:, :, None] * row[:, None, :]
    response = np.empty((len(tones), size), dtype=complex)
    response[:, 0] = 1 / sums[:, 0]
    for vertex in range(1, size):
        response[:, vertex] = (shares[:, vertex, :vertex] * response[:, :vertex]).sum(axis=1)
    return response
