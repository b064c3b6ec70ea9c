"""The few frequencies that the worst attack is made of."""

from bisect import bisect_left
from dataclasses import dataclass

import numpy as np

from sensorgame.arrays import Floats
from sensorgame.solvers.attack.plant import Plant
from sensorgame.solvers.attack.spectrum import Spectrum, best_mix, tone_gains

# The share of the harm that each simplification of the attack must keep.
_KEPT = 0.995


@dataclass(frozen=True, eq=False)
class Tones:
    """With `at_infinity`, the last frequency stands in for a peak that no finite one attains."""

    frequencies: Floats
    at_infinity: bool


def worst_tones(plant: Plant, spectrum: Spectrum) -> Tones:
    frequencies, gains = spectrum.frequencies, spectrum.gains
    best = best_mix(gains)
    enough = _KEPT * best.value
    if best_mix(gains[:1]).value >= best.value * (1 - 1e-9):
        return Tones(frequencies[:1], at_infinity=False)
    # Past the fastest mode, the slowest tone that will do needs the weakest attack.
    first = min(int(np.searchsorted(frequencies, plant.fastest_rate)) + 1, len(frequencies))
    stop = first + bisect_left(range(first, len(frequencies)), True, key=lambda n: best_mix(gains[:n]).value >= enough)
    alone = gains[:stop].min(axis=1)
    harms = np.eye(1, stop, alone.argmax())[0] if alone.max() >= enough else best_mix(gains[:stop]).harms
    used = np.flatnonzero(harms > 1e-6 * harms.sum())
    # Neighbours on the grid straddle one tone, and would take very long to tell apart.
    groups = np.split(used, np.flatnonzero(np.diff(used) > 1) + 1)
    merged = np.array([np.average(frequencies[group], weights=harms[group]) for group in groups])
    will_do = best_mix(tone_gains(plant, plant.responses(merged))).value >= _KEPT * enough
    return Tones(merged if will_do else frequencies[used], bool(best.harms[-1] > 0 and used[-1] == stop - 1))
