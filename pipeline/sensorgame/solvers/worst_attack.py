"""The worst attack on one placement in one scenario, built and simulated from the model with no solver's help.

It is a few tones under one bell `u`, which is made longer until the attack comes close to the impact. For a tone
`u(t) cos(w t)` the state is `Re(z e^jwt)`, where `E z' = (A - jwE) z + b u` exactly. Integrating `z` takes a few
hundred steps however many cycles the burst has, and an implicit step damps the rounding errors that would drown a far
vertex's response to a fast tone.
"""

import math
from bisect import bisect_left
from dataclasses import dataclass

import numpy as np

from sensorgame.arrays import Attack, Complexes, Floats, Placement
from sensorgame.model.problem import Problem
from sensorgame.model.response import Channel, OutOfReachError
from sensorgame.solvers.directions import steered_tones
from sensorgame.solvers.spectrum import Spectrum, best_mix, spectrum, tone_harms

# The model is factorised some hundreds of times, so its factors may hold no more entries than this.
MOST_ENTRIES = 200_000
# The share of the harm that each simplification of the attack must keep.
_KEPT = 0.995
# The share of the impact that is aimed at, and the least that is shown.
_AIM, _LEAST_REACH = 0.98, 0.95
# The attack spends this share of its tightest limit. The margin is ten times the error allowed in an energy.
_SPENT, _ACCURACY = 0.999, 1e-4
_STEPS_PER_WIDTH = 24
_ATTEMPTS = 8
# Tones this far apart, in units of the bell's bandwidth, share exp(-16) of their energy, so their energies add.
_APART = 8.0
# What counts as nothing, as a share of a signal's size.
_NOTHING = 1e-6
_LONGEST_RUN, _STEPS_AT_ONCE = 8, 32


@dataclass(frozen=True, eq=False)
class Tones:
    """With `at_infinity`, the last frequency stands in for a peak that no finite one attains."""

    frequencies: Floats
    at_infinity: bool
    # Over (tone, input), for several inputs or targets. Such tones may be close together, so they are played in turn.
    directions: Complexes | None = None


class ImpactExceededError(OutOfReachError):
    """The simulation and the solver cannot both be right."""


@dataclass(frozen=True, eq=False)
class Simulation:
    """A signal is the sum over tones of `Re(envelope e^jwt)`. `envelopes` is over (tone, time, signal).

    The signals are each target, each monitor, and last each attacked input. `energies` is over time, for the targets
    together and then each limit: the energy so far, averaged over the tones' cycles. `error` is how much any tone's
    energy changed when the step was halved.
    """

    frequencies: Floats
    times: Floats
    envelopes: Complexes
    energies: Floats
    error: float
    # Each target's share of the harm.
    shares: Floats

    @property
    def harm(self) -> float:
        return float(self.energies[-1, 0])

    @property
    def most_harmed(self) -> int:
        return int(self.shares.argmax())

    def signals(self, times: Floats) -> Floats:
        """Over (time, signal)."""
        total = np.zeros((len(times), self.envelopes.shape[2]))
        for frequency, envelopes in zip(self.frequencies, self.envelopes, strict=True):
            between = np.column_stack([np.interp(times, self.times, envelope) for envelope in envelopes.T])
            total += (between * np.exp(1j * frequency * times)[:, None]).real
        return total


@dataclass(frozen=True, eq=False)
class WorstAttack:
    """What could not be worked out truthfully is None, and `obstacle` says why."""

    limits: Floats
    spectrum: Spectrum | None = None
    tones: Tones | None = None
    simulation: Simulation | None = None
    obstacle: str = ""
    exceeds_impact: bool = False


def worst_attack(
    problem: Problem, parameters: Floats, attack: Attack, placement: Placement, impact: float
) -> WorstAttack:
    """The attack never trips an alarm, so under `until_impact` it may fall well short of the finite `impact`."""
    limits, weights = problem.limits(attack, placement), problem.harm_weights(attack)
    if problem.picks_target:
        problem, attack = problem.on_target(attack[-1])[0], attack[:-1]
    channel = Channel(problem.model, parameters, attack, [*problem.targets, *placement])
    shown = tones = None
    try:
        if channel.factor(channel.fastest_rate).nnz > MOST_ENTRIES:
            raise OutOfReachError(f"the model's sparse factors have more than {MOST_ENTRIES:,} entries")
        with np.errstate(over="raise", divide="raise", invalid="raise", under="ignore"):
            if len(attack) == len(weights) == 1:
                # A weight on the harm is the same as that much more room under every limit.
                found, steered = spectrum(channel, weights * limits), None
                value = best_mix(found.harms).value
            else:
                found, frequencies, directions, value = steered_tones(channel, weights, limits)
                steered = Tones(frequencies, False, directions)
            aim = impact if problem.stealth == "always" else min(value, impact)
            if value < _LEAST_REACH * aim:
                raise OutOfReachError(f"the tones within reach give only {value / aim:.1%} of the impact")
            shown, tones = found, steered or _worst_tones(channel, weights * limits, found)
            return WorstAttack(limits, shown, tones, _simulate(channel, weights, limits, tones, aim))
    except OutOfReachError as error:
        return WorstAttack(limits, shown, tones, None, str(error), isinstance(error, ImpactExceededError))
    except FloatingPointError:
        return WorstAttack(limits, shown, tones, obstacle="its signals leave the range of floating point")


def _worst_tones(channel: Channel, limits: Floats, spectrum: Spectrum) -> Tones:
    frequencies, harms = spectrum.frequencies, spectrum.harms
    best = best_mix(harms)
    enough = _KEPT * best.value
    if best_mix(harms[:1]).value >= best.value * (1 - 1e-9):
        return Tones(frequencies[:1], at_infinity=False)
    # Past the fastest mode, the slowest tone that will do needs the weakest attack.
    first = min(int(np.searchsorted(frequencies, channel.fastest_rate)) + 1, len(frequencies))
    stop = first + bisect_left(range(first, len(frequencies)), True, key=lambda n: best_mix(harms[:n]).value >= enough)
    alone = harms[:stop].min(axis=1)
    amounts = np.eye(1, stop, alone.argmax())[0] if alone.max() >= enough else best_mix(harms[:stop]).harms
    used = np.flatnonzero(amounts > 1e-6 * amounts.sum())
    # Neighbours on the grid straddle one tone, and would take very long to tell apart.
    groups = np.split(used, np.flatnonzero(np.diff(used) > 1) + 1)
    merged = np.array([np.average(frequencies[group], weights=amounts[group]) for group in groups])
    will_do = best_mix(tone_harms(channel.responses(merged), limits)).value >= _KEPT * enough
    return Tones(merged if will_do else frequencies[used], bool(best.harms[-1] > 0 and used[-1] == stop - 1))


def _simulate(channel: Channel, weights: Floats, limits: Floats, tones: Tones, impact: float) -> Simulation:
    """`impact` only says when the burst is long enough. The attack's size comes from the limits alone."""
    half = max(map(_half_length, _channels(channel, tones), tones.frequencies))
    width, best = _shortest_width(channel, tones, half), None
    for _ in range(_ATTEMPTS):
        found = _attempt(channel, weights, limits, tones, width, half)
        if found.error <= _ACCURACY and (best is None or found.harm > best.harm):
            best = found
        if best is not None and best.harm >= _AIM * impact:
            break
        # Near a peak, the shortfall goes as one over the square of the width.
        width *= min(max(math.sqrt(max(impact / found.harm - 1, 0) / 0.01), 2), 1e4)
    if best is None:
        raise OutOfReachError("the integration failed its own check of accuracy")
    if best.harm < _LEAST_REACH * impact:
        raise OutOfReachError(f"the best attack that was found reaches only {best.harm / impact:.1%} of the impact")
    if best.harm > impact:
        raise ImpactExceededError(f"it does a harm of {best.harm:.6g}, more than the computed impact of {impact:.6g}")
    return best


def _channels(channel: Channel, tones: Tones) -> list[Channel]:
    return (
        [channel] * len(tones.frequencies) if tones.directions is None else list(map(channel.steered, tones.directions))
    )


def _shortest_width(channel: Channel, tones: Tones, half: float) -> float:
    """Long enough to keep each tone clear of the others and of zero, and for a steady push or a ringing to settle."""
    alone = [
        1.5 * half / frequency if frequency else 1 / channel.slowest_rate for frequency in tones.frequencies.tolist()
    ]
    ringing = -1 / channel.poles[channel.poles.imag > 0].real
    return float(max([*alone, *ringing, *(_APART / np.diff(tones.frequencies) if tones.directions is None else [])]))


def _attempt(channel: Channel, weights: Floats, limits: Floats, tones: Tones, width: float, half: float) -> Simulation:
    step, targets, frequencies = width / (2 * _STEPS_PER_WIDTH), len(weights), tones.frequencies
    coarse, fine = (_bursts(channel, tones, width, half, n * _STEPS_PER_WIDTH) for n in (1, 2))
    # Each tone is scaled to a target amplitude of 1 before anything is squared.
    sizes = np.abs(fine[:, :, :targets]).max(axis=(1, 2), keepdims=True)
    coarse, fine = coarse / sizes, fine / sizes
    mean_square = np.where(frequencies > 0, 0.5, 1.0)[:, None, None]

    def powers_of(bursts: Complexes) -> Floats:
        each = mean_square * np.abs(bursts[:, :, : targets + len(limits)]) ** 2
        return np.concatenate([each[:, :, :targets] @ weights[:, None], each[:, :, targets:]], axis=2)

    running = np.cumsum(powers_of(fine), axis=1) * step
    totals, rough = running[:, -1], powers_of(coarse).sum(axis=1) * 2 * step
    powers = _SPENT * best_mix(limits * totals[:, :1] / (totals[:, 1:] + 1e-200)).harms / totals[:, 0]
    # A signal that is cancelled to nothing has no digits of its own to keep.
    scales = np.maximum(powers @ totals, np.append(0, limits) * (tones.directions is not None) + 1e-300)
    error, used = float((powers @ np.abs(rough - totals) / scales).max()), powers > 0
    shares = weights * (powers @ (mean_square * np.abs(fine[:, :, :targets]) ** 2).sum(axis=1))
    envelopes, energies = (np.sqrt(powers)[:, None, None] * fine)[used], np.tensordot(powers, running, 1)
    return Simulation(
        frequencies[used], step * np.arange(fine.shape[1]), envelopes, energies, error, shares / shares.sum()
    )


def _bursts(channel: Channel, tones: Tones, width: float, half: float, steps_per_width: int) -> Complexes:
    channels = _channels(channel, tones)
    runs = [_integrate(*tone, width, half, steps_per_width) for tone in zip(channels, tones.frequencies, strict=True)]
    starts = np.cumsum([0, *map(len, runs[:-1])]) * (tones.directions is not None)
    end = max(start + len(run) for start, run in zip(starts, runs, strict=True))
    return np.stack(
        [np.pad(run, ((start, end - start - len(run)), (0, 0))) for start, run in zip(starts, runs, strict=True)]
    )


def _half_length(channel: Channel, frequency: float) -> float:
    """How many widths from its centre the bell may be cut off.

    The cut leaks into low frequencies, which the network passes far better than the tone, and must be nothing even so.
    """
    static, passed = np.abs(channel.responses(np.array([channel.lowest_frequency, frequency])))
    leak = (static / np.maximum(passed, 1e-250 * static + 1e-320)).max(initial=1)
    return math.sqrt(2 * math.log(leak / _NOTHING))


def _integrate(channel: Channel, frequency: float, width: float, half: float, steps_per_width: int) -> Complexes:
    """The envelope `z` over (step, signal), by the second-order backward difference formula."""
    step = width / steps_per_width
    bell = np.exp(-0.5 * np.arange(-half, half, 1 / steps_per_width) ** 2)
    solve = channel.factor(1.5 / step + 1j * frequency).solve
    state = before = np.zeros_like(channel.b)
    runs, peaks = [], np.zeros((1, len(channel.c) + 1))
    whole = np.pad(bell, (0, (_LONGEST_RUN - 1) * len(bell)))
    for drives in np.split(whole, range(_STEPS_AT_ONCE, len(whole), _STEPS_AT_ONCE)):
        states = np.empty((len(drives), len(state)), dtype=complex)
        for row, drive in enumerate(drives.tolist()):
            past = (2 * state - 0.5 * before) / step
            state, before = solve((past if channel.e is None else channel.e @ past) + drive * channel.b), state
            states[row] = state
        outputs = (channel.c @ states.T).T + np.outer(drives, channel.d)
        runs.append(np.hstack([outputs, np.outer(drives, channel.direction)]))
        sizes = np.column_stack([np.abs(outputs), np.abs(states).max(axis=1)])
        peaks = np.maximum(peaks[-1], np.maximum.accumulate(sizes))
        if (quiet := (drives == 0) & (sizes <= _NOTHING * peaks).all(axis=1)).any():
            return np.vstack([*runs[:-1], runs[-1][: quiet.argmax() + 1]])
    raise OutOfReachError("the response did not die out")
