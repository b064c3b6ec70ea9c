"""What an attack at a single frequency achieves: a cheap lower bound on its impact under any placement.

A resonance moves from one scenario to the next, so each scenario and attacked input has tones of its own, which crowd
where the targets respond most. The responses' errors are taken off, so that a bound is one whatever they are.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sensorgame.arrays import Attacks, Floats, Ints, Singles
from sensorgame.model.problem import Problem
from sensorgame.solvers.compiling import Array, entry
from sensorgame.solvers.general.cache import scenario_of
from sensorgame.solvers.general.mixes import best_mixes
from sensorgame.solvers.general.responses import list_all, respond
from sensorgame.solvers.general.scenario import Scenario
from sensorgame.solvers.general.tiles import Table
from sensorgame.solvers.general.workspace import Channels, Dynamics
from sensorgame.solvers.interface import LowerBounds
from sensorgame.solvers.lanes import (
    WIDTH,
    greater,
    lesser,
    load,
    spread,
    squared_modulus,
    store,
)
from sensorgame.solvers.pointers import by_reference

TONES = 4 * WIDTH
# Tones are spread over the mesh's points in proportion to this root of the targets' power, plus a share for every one.
_ROOT, _EVERYWHERE = 0.4, 0.02
# This far above the mesh's last finite point, a gain is within about 1e-8 of its limit.
_LAST_TONE = 1e4
# The range of single precision. A bound stays one when it is lowered into it.
_MOST_HARM = 1e38
# `(x + e)^2` lies within `(1 ± t) x^2 ± e^2 / t`, for this `t`. The search allows for ten times as much.
_SLACK = 1e-8
_MOST_CHANNELS = 4096
# A row of sixteen holds this many tones each, of three single sensors and one pair.
_TONES_EACH = 4


@dataclass(frozen=True, eq=False)
class ToneBounds(LowerBounds):
    """A set of inputs can do whatever one of them can, so its tones are those of all its members."""

    problem: Problem[Any]

    @property
    def tones(self) -> int:
        return TONES + WIDTH

    def harms(self, attacks: Attacks, monitors: Ints, parameters: Floats) -> Singles:
        problem, (inputs, members) = self.problem, np.unique(attacks, return_inverse=True)
        alone = Table.of(problem, inputs[:, None], [()])
        for_ties = problem.energy is not None and np.array_equal(monitors, np.arange(len(problem.thresholds)))
        shape = len(inputs), len(parameters), len(monitors) + 1, TONES + WIDTH * for_ties
        harms, sites = np.full(shape, _MOST_HARM, dtype=np.float32), problem.open_outputs
        for row, given in enumerate(parameters):
            if (scenario := scenario_of(problem, given)) is None:
                continue
            harms[:, row, :, :TONES] = found = _harms(scenario, alone, monitors, _tones(scenario, alone))
            if for_ties:
                harms[:, row, :, TONES:] = _harms(
                    scenario, alone, monitors, _exact_tones(scenario, alone, sites, found)
                )
        if attacks.shape[1] == 1 and np.array_equal(inputs, attacks[:, 0]):
            return harms
        return np.concatenate([harms[member] for member in members.reshape(attacks.shape).T], axis=3)

    def best(self, harms: Singles, placements: Ints) -> Floats:
        """The best mix of the tones, since each of several sensors may be spared by another."""
        return best_mixes(harms, placements)


def _tones(scenario: Scenario, alone: Table) -> Floats:
    """Over (input, tone). They depend on the scenario and the input alone, and are kept with the scenario."""
    kept = scenario.tones.setdefault(alone.targets.tobytes() + alone.weights.tobytes(), {})
    new = np.array([source for source in alone.attacks[:, 0].tolist() if source not in kept], dtype=np.int64)
    for start in range(0, len(new), step := max(_MOST_CHANNELS // len(alone.targets), 1)):
        kept.update(
            zip(new[start : start + step].tolist(), _chosen(scenario, alone, new[start : start + step]), strict=True)
        )
    return np.array([kept[source] for source in alone.attacks[:, 0].tolist()])


def _chosen(scenario: Scenario, alone: Table, inputs: Ints) -> Floats:
    dynamics, mesh = next(scenario.forms()), scenario.mesh
    points = mesh[:, :1] + np.diff(mesh) * np.linspace(0, 1, WIDTH, endpoint=False)
    points = np.clip(np.where(points < 0, -1 / np.minimum(points, -1e-300), points), *_ends(scenario)).ravel()
    channels = scenario.channels(dynamics, inputs, alone.targets, slots=1)
    powers = np.empty((len(inputs), len(points)))
    _fill_powers(dynamics, channels, points, alone.weights, powers)
    powers = np.nan_to_num(powers, nan=0.0, posinf=0.0)
    density = np.cumsum((powers / np.maximum(powers.max(axis=1, keepdims=True), 1e-300)) ** _ROOT + _EVERYWHERE, axis=1)
    shares = (np.arange(TONES - 3) + 0.5) / (TONES - 3)
    tones = np.empty((len(inputs), TONES))
    tones[:, 0], tones[:, 1], tones[:, 2] = *_ends(scenario), points[powers.argmax(axis=1)]
    tones[:, 3:] = [np.interp(shares * row[-1], row, points) for row in density]
    if alone.energies is not None:
        # With the peak itself, the bound is exact for all the placements that are too far away to matter.
        peaks = replace(alone, attacks=inputs[:, None]).solve(scenario)[2][:, 0, 0]
        tones[:, 2] = np.where(np.isfinite(peaks), np.maximum(peaks, points[0]), tones[:, 2])
    return tones


def _exact_tones(scenario: Scenario, alone: Table, sites: Ints, harms: Singles) -> Floats:
    """Over (input, tone): those of the worst attacks on the sensors that do best against each input.

    Where one or two sensors decide an impact, thousands of placements tie, and only an exact bound rules them out.
    """
    tones = []
    for attack, own in zip(alone.attacks, harms, strict=True):
        held = np.minimum(own[sites], own[-1])
        best = np.resize(np.argsort(held.max(axis=1), kind="stable"), 3)
        second = np.minimum(held, held[best[0]]).max(axis=1).argmin()
        placements = np.column_stack(
            [sites[[*best, best[0]]], [-1, -1, -1, sites[second] if second != best[0] else -1]]
        )
        tones.append(
            replace(alone, attacks=attack[None], placements=placements).solve(scenario, _TONES_EACH)[2].ravel()
        )
    lowest, highest = _ends(scenario)
    return np.clip(np.nan_to_num(tones, nan=lowest), lowest, highest)


def _ends(scenario: Scenario) -> tuple[float, float]:
    """What stands in for zero and for infinite frequency."""
    return max(scenario.mesh[0, 0], 1e-12 * scenario.mesh[0, 1]), _LAST_TONE * scenario.mesh[-2, 1]


def _harms(scenario: Scenario, alone: Table, monitors: Ints, tones: Floats) -> Singles:
    """Over (input, limit, tone)."""
    dynamics, outputs, inputs = next(scenario.forms()), np.concatenate([alone.targets, monitors]), alone.attacks[:, 0]
    energies = np.full(len(inputs), np.inf) if alone.energies is None else alone.energies[inputs]
    harms = np.empty((len(inputs), len(monitors) + 1, tones.shape[1]), dtype=np.float32)
    step = max(_MOST_CHANNELS // len(outputs), 1)
    for run in (slice(start, start + step) for start in range(0, len(inputs), step)):
        channels = scenario.channels(dynamics, inputs[run].copy(), outputs, slots=1)
        _fill_harms(
            dynamics, channels, tones[run], alone.weights, alone.thresholds[monitors], energies[run], harms[run]
        )
    return harms


@entry
def _fill_powers(dynamics: Dynamics, channels: Channels, points: Array, weights: Array, powers: Array) -> None:
    """Over (input, point): the targets' summed power."""
    dynamics, channels = by_reference(dynamics), by_reference(channels)
    count, slot = list_all(dynamics, channels), len(channels.noise[0]) - 1
    for first in range(0, len(points), WIDTH):
        respond(dynamics, channels, count, load(points[first:]), len(dynamics.mesh), slot)
        for source in range(len(powers)):
            power = spread(0.0)
            for target in range(len(weights)):
                power += weights[target] * squared_modulus(load(channels.responses[source * len(weights) + target, 0]))
            store(powers[source, first:], power)


@entry
def _fill_harms(
    dynamics: Dynamics,
    channels: Channels,
    tones: Array,
    weights: Array,
    thresholds: Array,
    energies: Array,
    harms: Array,
) -> None:
    """The channels' outputs are the targets and then the monitors. The last limit is the energy's."""
    dynamics, channels = by_reference(dynamics), by_reference(channels)
    list_all(dynamics, channels)
    outputs, slot = len(channels.outputs), len(channels.noise[0]) - 1
    for source in range(len(tones)):
        for output in range(outputs):
            channels.listed[output] = source * outputs + output
        for first in range(0, tones.shape[1], WIDTH):
            respond(dynamics, channels, outputs, load(tones[source, first:]), len(dynamics.mesh), slot)
            harm = spread(0.0)
            for target in range(len(weights)):
                channel = channels.listed[target]
                power = squared_modulus(load(channels.responses[channel, 0]))
                harm += weights[target] * greater(power - load(channels.errors[channel]) / _SLACK - 1e-280, 0.0)
            for limit in range(len(thresholds) + 1):
                seen, most = spread(1.0), energies[source]
                if limit < len(thresholds):
                    channel, most = channels.listed[len(weights) + limit], thresholds[limit]
                    seen = (
                        squared_modulus(load(channels.responses[channel, 0])) + load(channels.errors[channel]) / _SLACK
                    )
                # NaN, from an elimination that broke down, gives 0.
                found = greater(most * harm / (seen + 1e-300), 0.0)
                store(harms[source, limit, first:], lesser(found, _MOST_HARM))
