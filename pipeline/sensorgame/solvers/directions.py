"""The worst tones of an attack at several inputs, or on several targets. Each has a frequency and a complex direction.

At prices `g`, the best direction at a frequency is the leading eigenvector of `(sum g_i R_i* R_i)^-1 T* T`. The best
tones join a linear program, whose dual gives the next prices, until no tone is worth much more than its mix.
"""

import numpy as np

from sensorgame.arrays import Complexes, Floats, Ints
from sensorgame.model.response import Channel
from sensorgame.solvers.spectrum import Spectrum, best_mix, first_grid

_GAP, _ROUNDS, _NEW_TONES = 2e-3, 150, 6
# A tone that does less than this share of the harm is not played.
_NEGLIGIBLE = 1e-3


def steered_tones(channel: Channel, weights: Floats, limits: Floats) -> tuple[Spectrum, Floats, Complexes, float]:
    """The harms of each frequency's best direction; then the attack's frequencies, their directions, and its harm.

    The channel's outputs are the targets, which have these `weights`, and then the monitors.
    """
    frequencies, _ = first_grid(channel, 0.01)
    responses, prices = channel.matrices(frequencies), np.ones(len(limits))
    tones: list[tuple[float, Complexes, Floats]] = []
    for _ in range(_ROUNDS):
        directions, harms = _best_directions(responses, weights, limits, prices)
        worth = prices.sum() / ((1 / harms) @ prices)
        peaks = _peaks(worth)
        tones += [(frequencies[at], directions[at], harms[at]) for at in peaks[:_NEW_TONES]]
        mix = best_mix(np.array([tone[2] for tone in tones]))
        coarse = _beside(peaks, worth, frequencies)
        if not len(coarse) and worth.max() <= (1 + _GAP) * mix.value:
            break
        # Half way, since the program's own prices jump between far corners.
        prices = prices / prices.sum() + mix.prices / mix.prices.sum()
        if len(coarse):
            middles = np.sqrt(frequencies[coarse] * frequencies[coarse + 1])
            frequencies = np.insert(frequencies, coarse + 1, middles)
            responses = np.insert(responses, coarse + 1, channel.matrices(middles), axis=0)
    played = sorted((tones[at] for at in np.flatnonzero(mix.harms > _NEGLIGIBLE * mix.value)), key=lambda tone: tone[0])
    drawn = Spectrum(frequencies, _best_directions(responses, weights, limits, prices)[1], not len(coarse), 0.0)
    return drawn, np.array([tone[0] for tone in played]), np.array([tone[1] for tone in played]), mix.value


def _best_directions(responses: Complexes, weights: Floats, limits: Floats, prices: Floats) -> tuple[Complexes, Floats]:
    """Over (frequency, input), and over (frequency, limit) the harm at which each spends that limit."""
    count, _, inputs = responses.shape
    targets, monitors = np.split(responses, [len(weights)], axis=1)
    own = np.broadcast_to(np.eye(inputs), (count, inputs, inputs))
    rows = np.concatenate([monitors, own], axis=1)[:, : len(limits)] / np.sqrt(limits)[:, None]
    # Far responses are tiny, and their squares would underflow.
    sizes = np.abs(rows).max(axis=(1, 2), keepdims=True) + 1e-300
    targets, rows = np.sqrt(weights)[:, None] * targets / sizes, rows / sizes
    inverse = np.linalg.pinv(np.linalg.qr(np.sqrt(prices)[:, None] * rows, mode="r"))
    directions = inverse @ np.linalg.svd(targets @ inverse, full_matrices=False).Vh[:, :1].conj().mT
    # A steady push has no phase, so each direction is turned until its largest entry is 1.
    directions = directions / (
        np.take_along_axis(directions, np.abs(directions).argmax(axis=1, keepdims=True), axis=1) + 1e-300
    )
    harm, spent = (np.abs(targets @ directions) ** 2).sum(axis=1), np.abs(rows @ directions)[:, :, 0] ** 2
    return directions[:, :, 0], np.clip(harm / (spent + 1e-130), 1e-130, 1e130)


def _peaks(worth: Floats) -> Ints:
    """The highest first."""
    padded = np.pad(worth, 1)
    peaks = np.flatnonzero((worth >= padded[:-2]) & (worth >= padded[2:]))
    return peaks[np.argsort(-worth[peaks], kind="stable")]


def _beside(peaks: Ints, worth: Floats, frequencies: Floats) -> Ints:
    """Intervals beside each peak that could still rise past the highest. A cancellation can make one very narrow."""
    inner = peaks[(peaks > 1) & (peaks < len(worth) - 1)]
    rise = worth[inner] / np.minimum(worth[inner - 1], worth[inner + 1]) - 1
    rising = inner[(rise > _GAP / 2) & (worth[inner] * (1 + 4 * rise) > worth.max())]
    intervals = np.union1d(rising - 1, rising)
    return np.asarray(intervals[np.diff(frequencies)[intervals] > 1e-12 * frequencies[intervals]])
