"""The harm that a single tone can do, over a grid of frequencies that is refined until no peak hides in it."""

import math
from dataclasses import dataclass

import numpy as np

from sensorgame.arrays import Floats, Ints
from sensorgame.solvers.attack.plant import Complexes, OutOfReachError, Plant
from sensorgame.solvers.exact.planes import restricted_program

_STEP = 0.15
# How far the logarithm of a ratio of responses may stray from the line through its neighbours.
_BEND = 0.04
_PEAK_GAP = 1e-4
_MOST_POINTS = 2000
# A response this far under the static one is near underflow, and so is the grid's end.
_FAINTEST = 1e-200


@dataclass(frozen=True, eq=False)
class Spectrum:
    """`gains` is over (frequency, limit): the target's energy once a tone has spent that limit. It starts at 0."""

    frequencies: Floats
    gains: Floats


@dataclass(frozen=True, eq=False)
class Mix:
    """The best attack made of some tones: the harm that each does, and the limits' prices."""

    harms: Floats
    prices: Floats

    @property
    def value(self) -> float:
        return float(self.harms.sum())


def best_mix(gains: Floats) -> Mix:
    """`max sum(h)` such that `sum(h / gains[:, m]) <= 1` for each limit `m`."""
    unit = gains.min(axis=1).max()
    solved = restricted_program(np.minimum(unit / gains, 1e9))
    if solved is None or not solved[1].any():
        raise OutOfReachError("the linear program that mixes its tones could not be solved")
    prices, harms = solved
    return Mix(harms / (harms @ (1 / gains)).max(), prices)


def tone_gains(plant: Plant, responses: Complexes) -> Floats:
    """`limit |G_t|^2 / |G_m|^2`, through logarithms because the squares underflow."""
    logs = np.column_stack([_logarithms(responses).real, np.zeros(len(responses))])
    ratios = 2 * (logs[:, :1] - logs[:, 1 : len(plant.limits) + 1]) + np.log(plant.limits)
    return np.asarray(np.exp(np.clip(ratios, -300, 300)))


def spectrum(plant: Plant) -> Spectrum:
    frequencies, responses = _first_grid(plant)
    while True:
        gains = tone_gains(plant, responses)
        coarse = _bent(frequencies[1:], responses[1:]) + 1
        if len(coarse) == 0:
            coarse = _around_peaks(gains)
        coarse = coarse[(coarse > 0) & (np.diff(frequencies)[coarse] > 1e-13 * frequencies[coarse])]
        if len(coarse) == 0 or len(frequencies) + len(coarse) > _MOST_POINTS:
            return Spectrum(frequencies, gains)
        middles = np.sqrt(frequencies[coarse] * frequencies[coarse + 1])
        frequencies = np.insert(frequencies, coarse + 1, middles)
        responses = np.insert(responses, coarse + 1, plant.responses(middles), axis=0)


def _first_grid(plant: Plant) -> tuple[Floats, Complexes]:
    """From under the slowest mode to where every response falls at its final rate, which a weak link puts far up."""
    ends = math.log(0.02 / plant.slowest_time), math.log(10 * plant.fastest_rate)
    frequencies = np.append(0.0, np.exp(np.arange(*ends, _STEP)))
    responses = plant.responses(frequencies)
    faintest = _FAINTEST * plant.slowest_time
    while np.abs(responses[-1]).min() > faintest and not _falls_at_final_rate(plant, responses):
        frequencies = np.append(frequencies, frequencies[-1] * math.exp(_STEP))
        responses = np.vstack([responses, plant.responses(frequencies[-1:])])
    clear = np.logical_and.accumulate(np.abs(responses).min(axis=1) > faintest)
    if clear.sum() < 4:
        raise OutOfReachError("the attack is so far away that the responses to it underflow")
    return frequencies[clear], responses[clear]


def _falls_at_final_rate(plant: Plant, responses: Complexes) -> bool:
    slopes = np.log(np.abs(responses[-1] / responses[-2])) / _STEP
    return bool(np.abs(slopes + plant.relative_degrees).max() < _PEAK_GAP)


def _logarithms(responses: Complexes) -> Complexes:
    return np.asarray(np.log(np.where(responses == 0, 1e-300, responses)))


def _bent(frequencies: Floats, responses: Complexes) -> Ints:
    """Intervals to halve. A zero near the axis turns the phase by half a circle, however narrow its peak is."""
    logs = _logarithms(responses)
    steps = np.diff(logs[:, 1:] - logs[:, :1], axis=0)
    steps = steps.real + 1j * np.angle(np.exp(1j * steps.imag))
    widths = np.diff(np.log(frequencies))
    bends = np.abs(np.diff(steps / widths[:, None], axis=0)).max(axis=1) * np.minimum(widths[:-1], widths[1:]) / 2
    bent = np.append(bends > _BEND, False) | np.append(False, bends > _BEND)
    return np.flatnonzero(bent | (np.abs(steps.imag).max(axis=1) > 1))


def _around_peaks(gains: Floats) -> Ints:
    """Intervals beside each peak that could still rise past the highest, at the limits' present prices."""
    worth = 1 / ((1 / gains) @ best_mix(gains).prices)
    before, here, after = worth[:-2], worth[1:-1], worth[2:]
    rise = here / np.minimum(before, after) - 1
    peaks = np.flatnonzero((here >= np.maximum(before, after)) & (rise > _PEAK_GAP) & (here * (1 + rise) > worth.max()))
    return np.union1d(peaks, peaks + 1)
