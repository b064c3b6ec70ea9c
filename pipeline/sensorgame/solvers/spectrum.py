"""The impact from a model's frequency response, on a grid that is refined until no peak hides in it.

It shares no numerical code with the compiled solvers, and takes up to seconds a value. The report draws its gain plot,
and it is the second opinion where the SDP cannot give one.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from sensorgame.arrays import Attacks, Complexes, Floats, Ints, Placement, lone_inputs
from sensorgame.model.consensus import is_first_order
from sensorgame.model.graph import OUT_OF_REACH, CutVertices, Dominators
from sensorgame.model.problem import Problem
from sensorgame.model.response import Channel, OutOfReachError
from sensorgame.solvers.interface import Impacts, Solver, Status
from sensorgame.solvers.multipliers import restricted_program

_STEP = 0.15
# How far the logarithm of a response may stray from the line through its neighbours.
_BEND = 0.04
# How far a peak may rise between the points: in a drawing, and in a value.
_DRAWN_GAP, _SOLVED_GAP = 1e-4, 1e-5
_MOST_POINTS = 3000
# A response this far under the static one is near underflow, and so is the grid's end.
_FAINTEST = 1e-200
# A response whose slope is further than this from its final one may have zeros further on.
_SETTLED = 0.05
_ACROSS_A_RESONANCE = np.array([-2.0, -0.7, 0.0, 0.7, 2.0])


@dataclass(frozen=True, eq=False)
class Spectrum:
    """`harms` is over (frequency, limit): the target's energy once a tone has spent that limit.

    The first frequency is 0, or stands in for it.
    """

    frequencies: Floats
    harms: Floats
    # False if the refinement ran out of points or of digits.
    resolved: bool
    # How far the responses' slopes still are from their final ones at the last frequency.
    unsettled: float


@dataclass(frozen=True, eq=False)
class Mix:
    """The best attack made of some tones: the harm that each does, and the limits' prices."""

    harms: Floats
    prices: Floats

    @property
    def value(self) -> float:
        return float(self.harms.sum())

    def worth(self, harms: Floats) -> Floats:
        """What each tone does for the price of all the limits. The impact is at most the largest over all tones."""
        return np.asarray(self.prices.sum() / ((1 / harms) @ self.prices))


def best_mix(harms: Floats) -> Mix:
    """`max sum(h)` such that `sum(h / harms[:, m]) <= 1` for each limit `m`."""
    unit = harms.min(axis=1).max()
    solved = restricted_program(np.minimum(unit / harms, 1e9))
    if solved is None or not solved[1].any():
        raise OutOfReachError("the linear program that mixes its tones could not be solved")
    prices, amounts = solved
    return Mix(amounts / (amounts @ (1 / harms)).max(), prices)


def tone_harms(responses: Complexes, limits: Floats) -> Floats:
    """`limit |G_t|^2 / |G_m|^2`, through logarithms because the squares underflow. The attack's own response is 1."""
    logs = np.column_stack([_logarithms(responses).real, np.zeros(len(responses))])
    ratios = 2 * (logs[:, :1] - logs[:, 1 : len(limits) + 1]) + np.log(limits)
    return np.asarray(np.exp(np.clip(ratios, -300, 300)))


def spectrum(channel: Channel, limits: Floats, gap: float = _DRAWN_GAP) -> Spectrum:
    """The channel's outputs are the target and then the monitors."""

    def coarse(frequencies: Floats, responses: Complexes) -> Ints:
        logs = _logarithms(responses)
        bent = _bent(frequencies, logs[:, 1:] - logs[:, :1])
        return bent if len(bent) else _around_peaks(tone_harms(responses, limits), gap)

    frequencies, responses, resolved = _refined(channel, coarse, gap)
    return Spectrum(frequencies, tone_harms(responses, limits), resolved, _unsettled(channel, frequencies, responses))


def has_unstable_zero(channel: Channel) -> bool:
    """Of a channel with one output. Its phase ends at `-(r / 2 + z) pi`, for relative degree `r` and `z` such zeros."""
    frequencies, responses, resolved = _refined(channel, lambda at, found: _bent(at, _logarithms(found)), _SETTLED / 2)
    if not resolved or channel.relative_degrees is None or _unsettled(channel, frequencies, responses) > _SETTLED:
        raise OutOfReachError("the phase could not be followed to its end")
    return bool(-np.unwrap(np.angle(responses[:, 0]))[-1] / math.pi - channel.relative_degrees[0] / 2 > 1)


def _refined(
    channel: Channel, coarse: Callable[[Floats, Complexes], Ints], gap: float
) -> tuple[Floats, Complexes, bool]:
    """Halve the intervals that `coarse` names until it names none. False if some were left."""
    frequencies, responses = first_grid(channel, gap)
    while True:
        wanted = coarse(frequencies, responses)
        wanted = wanted[wanted > 0]
        halved = wanted[np.diff(frequencies)[wanted] > 1e-13 * frequencies[wanted]]
        if len(halved) == 0 or len(frequencies) + len(halved) > _MOST_POINTS:
            return frequencies, responses, len(wanted) == 0
        middles = np.sqrt(frequencies[halved] * frequencies[halved + 1])
        frequencies = np.insert(frequencies, halved + 1, middles)
        responses = np.insert(responses, halved + 1, channel.responses(middles), axis=0)


def first_grid(channel: Channel, gap: float) -> tuple[Floats, Complexes]:
    """From under the slowest pole to where every response falls at its final rate, which a weak link puts far up."""
    spread = np.exp(np.arange(math.log(0.02 * channel.slowest_rate), math.log(10 * channel.fastest_rate), _STEP))
    # A lightly damped pole with a small residue would hide between those.
    resonant = channel.poles[_STEP * channel.poles.imag > np.abs(channel.poles.real)]
    across = resonant.imag[:, None] + resonant.real[:, None] * _ACROSS_A_RESONANCE
    frequencies = np.append(channel.lowest_frequency, np.union1d(spread, across))
    responses = channel.responses(frequencies)
    felt = responses.any(axis=0)
    faintest = _FAINTEST * np.abs(responses).max()
    while (np.abs(responses[-1, felt]) > faintest).all() and _unsettled(channel, frequencies, responses) >= gap:
        frequencies = np.append(frequencies, frequencies[-1] * math.exp(_STEP))
        responses = np.vstack([responses, channel.responses(frequencies[-1:])])
    clear = np.append(True, np.logical_and.accumulate((np.abs(responses[1:, felt]) > faintest).all(axis=1)))
    if clear.sum() < 4:
        raise OutOfReachError("the attack is so far away that the responses to it underflow")
    return frequencies[clear], responses[clear]


def _unsettled(channel: Channel, frequencies: Floats, responses: Complexes) -> float:
    falls = -np.diff(_logarithms(responses[-2:]).real, axis=0)[0] / math.log(frequencies[-1] / frequencies[-2])
    degrees = falls.round() if channel.relative_degrees is None else channel.relative_degrees
    return float(np.abs(falls - degrees)[responses[-1] != 0].max(initial=0))


def _logarithms(responses: Complexes) -> Complexes:
    return np.asarray(np.log(np.where(responses == 0, 1e-300, responses)))


def _bent(frequencies: Floats, logs: Complexes) -> Ints:
    """Intervals to halve. A zero near the axis turns the phase by half a circle, however narrow its peak is."""
    steps, widths = np.diff(logs[1:], axis=0), np.diff(np.log(frequencies[1:]))
    steps = steps.real + 1j * np.angle(np.exp(1j * steps.imag))
    bends = np.abs(np.diff(steps / widths[:, None], axis=0)).max(axis=1, initial=0)
    sharp = bends * np.minimum(widths[:-1], widths[1:]) / 2 > _BEND
    return 1 + np.flatnonzero(np.append(sharp, False) | np.append(False, sharp) | (np.abs(steps.imag) > 1).any(axis=1))


def _around_peaks(harms: Floats, gap: float) -> Ints:
    """Intervals beside each peak that could still rise past the highest, at the limits' present prices."""
    worth = best_mix(harms).worth(harms)
    before, here, after = worth[:-2], worth[1:-1], worth[2:]
    rise = here / np.minimum(before, after) - 1
    peaks = np.flatnonzero((here >= np.maximum(before, after)) & (rise > gap) & (here * (1 + rise) > worth.max()))
    return np.union1d(peaks, peaks + 1)


class SampledSolver(Solver):
    """It cannot tell whether a zero is shared by coincidence, so it fails on unstable ones unless weights are drawn."""

    name = "sweep/superlu"
    accuracy = 1e-4

    @classmethod
    def unsupported(cls, problem: Problem[Any]) -> str:
        graph = problem.model.graph
        # Directed masses can share zeros that no cut vertex accounts for.
        zeros_known = problem.energy is not None or not (graph is None or (graph.directed and graph.order > 1))
        if problem.stealth == "always" and zeros_known and problem.plain:
            return ""
        return "A sampled response serves one attacked input and one target, under attack.stealth=always."

    def seconds(self, problem: Problem[Any], attacks: int, placements: int) -> float:
        return 5e-4 * len(problem.model.outputs) * attacks * placements

    def solve(
        self, problem: Problem[Any], parameters: Floats, attacks: Attacks, placements: Sequence[Placement]
    ) -> Impacts:
        self.require(problem)
        values, inputs = np.full((len(parameters), len(attacks), len(placements)), np.nan), lone_inputs(attacks)
        improper = problem.improper(attacks, placements)
        values[:, improper] = np.inf
        for row, column in np.argwhere(~improper):
            for scenario, given in enumerate(parameters):
                with suppress(OutOfReachError):
                    values[scenario, row, column] = _impact(problem, given, int(inputs[row]), placements[column])
        status = np.where(np.isnan(values), Status.FAILED, Status.DIRECT).astype(np.uint8)
        return Impacts(values, status, np.full(values.shape, np.nan))


def _impact(problem: Problem, parameters: Floats, attacked: int, placement: Placement) -> float:
    if not is_first_order(problem):
        if not problem.model.is_stable(parameters):
            return math.inf
        if problem.model.graph is not None and problem.graph.hops([attacked])[0, problem.target] == OUT_OF_REACH:
            return 0.0
    if problem.energy is None and problem.graph.directed:
        dominators = Dominators(problem.graph)
        attacked = dominators.last_shared(attacked, [problem.target, *placement])
        if has_unstable_zero(
            Channel(problem.model, parameters, attacked, [dominators.last_shared(attacked, placement)])
        ):
            return math.inf if problem.generic else math.nan
    elif problem.energy is None:
        cuts = CutVertices(problem.graph, problem.target)
        attacked, separator = int(cuts.proxies(placement)[attacked]), cuts.separator(placement)
        through_it = not cuts.behind(separator)[attacked]
        if through_it and has_unstable_zero(Channel(problem.model, parameters, attacked, [separator])):
            return math.inf if problem.generic else math.nan
    channel = Channel(problem.model, parameters, attacked, [problem.target, *placement])
    found = spectrum(channel, problem.limits((attacked,), placement), _SOLVED_GAP)
    mix = best_mix(found.harms)
    worth = mix.worth(found.harms)
    # Towards a pole at zero that no monitor sees, the harm rises for ever.
    if channel.lowest_frequency and worth[0] > (1 + _SOLVED_GAP) * worth[1] and worth.argmax() == 0:
        return math.nan
    peak_may_be_beyond = found.unsettled > _SOLVED_GAP and worth[-1] * (1 + 4 * found.unsettled) > worth.max()
    closed = found.resolved and found.unsettled <= _SETTLED and worth.max() <= (1 + _SOLVED_GAP) * mix.value
    return float(worth.max()) if closed and not peak_may_be_beyond else math.nan
