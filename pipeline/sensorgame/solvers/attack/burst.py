"""Integrating the network in time, from rest, through a burst of one tone and until it has died out.

The attack is `a(t) = u(t) cos(w t)` with a bell `u`. Then `x = Re(z e^jwt)`, where `z' = -(L + jw) z + e_a u` exactly.
Integrating `z` takes a few hundred steps however many cycles the burst has, and an implicit step damps the rounding
errors that would drown a far vertex's response to a fast tone.
"""

import math

import numpy as np

from sensorgame.solvers.attack.plant import Complexes, OutOfReachError, Plant

# What counts as nothing, as a share of a signal's size.
_NOTHING = 1e-6
_LONGEST_RUN = 8


def half_length(plant: Plant, frequency: float) -> float:
    """How many widths from its centre the bell may be cut off.

    The cut leaks into low frequencies, which the network passes far better than the tone, and must be nothing even so.
    """
    static, passed = np.abs(plant.responses(np.array([0.0, frequency])))
    return math.sqrt(2 * math.log((static / np.maximum(passed, 1e-250 * static)).max() / _NOTHING))


def integrate(plant: Plant, frequency: float, width: float, half: float, steps_per_width: int) -> Complexes:
    """The envelope `z` over (step, signal), by the second-order backward difference formula."""
    step = width / steps_per_width
    bell = np.exp(-0.5 * np.arange(-half, half, 1 / steps_per_width) ** 2)
    solve = plant.factor(1.5 / step + 1j * frequency).solve
    state = before = np.zeros_like(plant.entry)
    rows, peaks = [], np.zeros(len(plant.outputs) + 1)
    for drive in np.pad(bell, (0, (_LONGEST_RUN - 1) * len(bell))).tolist():
        state, before = solve((2 * state - 0.5 * before) / step + drive * plant.entry), state
        rows.append([*state[plant.outputs], drive])
        sizes = np.abs([*rows[-1][:-1], np.abs(state).max()])
        peaks = np.maximum(peaks, sizes)
        if drive == 0 and (sizes <= _NOTHING * peaks).all():
            return np.array(rows)
    raise OutOfReachError("the response did not die out")
