"""The worst tones under one bell, made longer until the simulated attack comes close to the impact."""

import math
from dataclasses import dataclass

import numpy as np

from sensorgame.arrays import Floats
from sensorgame.solvers.attack.burst import half_length, integrate
from sensorgame.solvers.attack.plant import Complexes, OutOfReachError, Plant
from sensorgame.solvers.attack.spectrum import best_mix

# The share of the impact that is aimed at, and the least that is shown.
_AIM, LEAST_REACH = 0.98, 0.95
# The attack spends this share of its tightest limit. The margin is ten times the error allowed in an energy.
_SPENT, _ACCURACY = 0.999, 1e-4
_STEPS_PER_WIDTH = 24
_ATTEMPTS = 8
# Tones this far apart, in units of the bell's bandwidth, share exp(-16) of their energy, so their energies add.
_APART = 8.0


class ImpactExceededError(OutOfReachError):
    """The simulation and the solver cannot both be right."""


@dataclass(frozen=True, eq=False)
class Simulation:
    """A signal is the sum over tones of `Re(envelope e^jwt)`. `envelopes` is over (tone, time, signal).

    `energies` is over (time, signal), for the target and then each limit: the energy so far, averaged over the tones'
    cycles. `error` is how much any tone's energy changed when the step was halved.
    """

    frequencies: Floats
    times: Floats
    envelopes: Complexes
    energies: Floats
    error: float

    @property
    def harm(self) -> float:
        return float(self.energies[-1, 0])

    def signals(self, times: Floats) -> Floats:
        """Over (time, signal)."""
        total = np.zeros((len(times), self.envelopes.shape[2]))
        for frequency, envelopes in zip(self.frequencies, self.envelopes, strict=True):
            between = np.column_stack([np.interp(times, self.times, envelope) for envelope in envelopes.T])
            total += (between * np.exp(1j * frequency * times)[:, None]).real
        return total


def simulate(plant: Plant, frequencies: Floats, impact: float) -> Simulation:
    """`impact` only says when the burst is long enough. The attack's size comes from the limits alone."""
    half = max(half_length(plant, frequency) for frequency in frequencies)
    width, best = _shortest_width(plant, frequencies, half), None
    for _ in range(_ATTEMPTS):
        found = _attempt(plant, frequencies, width, half)
        if found.error <= _ACCURACY and (best is None or found.harm > best.harm):
            best = found
        if best is not None and best.harm >= _AIM * impact:
            break
        # Near a peak, the shortfall goes as one over the square of the width.
        width *= min(max(math.sqrt(max(impact / found.harm - 1, 0) / 0.01), 2), 1e4)
    if best is None:
        raise OutOfReachError("the integration failed its own check of accuracy")
    if best.harm < LEAST_REACH * impact:
        raise OutOfReachError(f"the best attack that was found reaches only {best.harm / impact:.1%} of the impact")
    if best.harm > impact:
        raise ImpactExceededError(f"it does a harm of {best.harm:.6g}, more than the computed impact of {impact:.6g}")
    return best


def _shortest_width(plant: Plant, frequencies: Floats, half: float) -> float:
    """Long enough to keep each tone clear of the others and of zero, and for a steady push to settle."""
    alone = [1.5 * half / frequency if frequency else plant.slowest_time for frequency in frequencies.tolist()]
    return float(max([*alone, *(_APART / np.diff(frequencies))]))


def _attempt(plant: Plant, frequencies: Floats, width: float, half: float) -> Simulation:
    step, limited = width / (2 * _STEPS_PER_WIDTH), len(plant.limits) + 1
    coarse, fine = (_bursts(plant, frequencies, width, half, n * _STEPS_PER_WIDTH) for n in (1, 2))
    # Each tone is scaled to a target amplitude of 1 before anything is squared.
    sizes = np.abs(fine[:, :, :1]).max(axis=1, keepdims=True)
    coarse, fine = coarse / sizes, fine / sizes
    mean_square = np.where(frequencies > 0, 0.5, 1.0)[:, None, None]
    running = np.cumsum(mean_square * np.abs(fine[:, :, :limited]) ** 2, axis=1) * step
    totals, rough = running[:, -1], (mean_square * np.abs(coarse[:, :, :limited]) ** 2).sum(axis=1) * 2 * step
    powers = _SPENT * best_mix(plant.limits * totals[:, :1] / totals[:, 1:]).harms / totals[:, 0]
    error = float((powers @ np.abs(rough - totals) / (powers @ totals)).max())
    used = powers > 0
    envelopes = (np.sqrt(powers)[:, None, None] * fine)[used]
    return Simulation(
        frequencies[used], step * np.arange(fine.shape[1]), envelopes, np.tensordot(powers, running, 1), error
    )


def _bursts(plant: Plant, frequencies: Floats, width: float, half: float, steps_per_width: int) -> Complexes:
    runs = [integrate(plant, frequency, width, half, steps_per_width) for frequency in frequencies]
    longest = max(map(len, runs))
    return np.stack([np.pad(run, ((0, longest - len(run)), (0, 0))) for run in runs])
