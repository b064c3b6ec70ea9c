"""What an attack at a single frequency achieves: a cheap lower bound on its impact under any placement.

A resonance moves from one scenario to the next, so each scenario and attacked input has tones of its own, which crowd
where the targets respond most. The responses' errors are taken off, so that a bound is one whatever they are.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sensorgame.arrays import Attacks, Floats, Ints, Singles
from sensorgame.model.problem import Problem
from sensorgame.solvers.compiling import Array, entry, inlined
from sensorgame.solvers.general.cache import scenario_of
from sensorgame.solvers.general.pointers import by_reference
from sensorgame.solvers.general.responses import list_all, respond
from sensorgame.solvers.general.scenario import Scenario
from sensorgame.solvers.general.simplex import achieved, bring_in, start_with_slacks
from sensorgame.solvers.general.tiles import Table
from sensorgame.solvers.general.workspace import Channels, Dynamics, Program, aligned, allocate_program
from sensorgame.solvers.interface import LowerBounds
from sensorgame.solvers.lanes import (
    WIDTH,
    exceeding,
    first_largest,
    greater,
    lesser,
    load,
    smallest,
    spread,
    squared_modulus,
    store,
)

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
# A mix need be no closer to the best than the tones are to the true peaks.
_GAP, _PIVOTS_PER_LIMIT = 4e-3, 4


@dataclass(frozen=True, eq=False)
class ToneBounds(LowerBounds):
    """A set of inputs can do whatever one of them can, so its tones are those of all its members."""

    problem: Problem[Any]

    def harms(self, attacks: Attacks, monitors: Ints, parameters: Floats) -> Singles:
        inputs, members = np.unique(attacks, return_inverse=True)
        alone = Table.of(self.problem, inputs[:, None], [()])
        harms = np.full((len(inputs), len(parameters), len(monitors) + 1, TONES), _MOST_HARM, dtype=np.float32)
        outputs = np.concatenate([alone.targets, monitors])
        limits = np.append(alone.thresholds[monitors], self.problem.energy or np.inf)
        for row, given in enumerate(parameters):
            if (scenario := scenario_of(self.problem, given)) is not None:
                dynamics, tones = next(scenario.forms()), _tones(scenario, alone)
                step = max(_MOST_CHANNELS // len(outputs), 1)
                for run in (slice(start, start + step) for start in range(0, len(inputs), step)):
                    channels = scenario.channels(dynamics, inputs[run], outputs, slots=1)
                    harms[run, row] = _harms(dynamics, channels, tones[run], alone.weights, limits)
        if attacks.shape[1] == 1 and np.array_equal(inputs, attacks[:, 0]):
            return harms
        return np.concatenate([harms[member] for member in members.reshape(attacks.shape).T], axis=3)

    def best(self, harms: Singles, placements: Ints) -> Floats:
        """The best mix of the tones, since each of several sensors may be spared by another."""
        best = np.empty((harms.shape[1], len(placements), len(harms)))
        room = allocate_program(1, placements.shape[1]), aligned(placements.shape[1] + 1, harms.shape[3])
        _fill_best(np.ascontiguousarray(harms), np.ascontiguousarray(placements, dtype=np.int64), *room, best)
        return best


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
    points = np.maximum(np.where(points < 0, -1 / np.minimum(points, -1e-300), points), 1e-12 * mesh[0, 1]).ravel()
    channels = scenario.channels(dynamics, inputs, alone.targets, slots=1)
    powers = np.empty((len(inputs), len(points)))
    _fill_powers(dynamics, channels, points, alone.weights, powers)
    powers = np.nan_to_num(powers, nan=0.0, posinf=0.0)
    density = np.cumsum((powers / np.maximum(powers.max(axis=1, keepdims=True), 1e-300)) ** _ROOT + _EVERYWHERE, axis=1)
    shares = (np.arange(TONES - 3) + 0.5) / (TONES - 3)
    tones = np.empty((len(inputs), TONES))
    tones[:, 0], tones[:, 1], tones[:, 2] = points[0], _LAST_TONE * mesh[-2, 1], points[powers.argmax(axis=1)]
    tones[:, 3:] = [np.interp(shares * row[-1], row, points) for row in density]
    if alone.energies is not None:
        # With the peak itself, the bound is exact for all the placements that are too far away to matter.
        peaks = replace(alone, attacks=inputs[:, None]).solve(scenario)[2][:, 0]
        tones[:, 2] = np.where(np.isfinite(peaks), np.maximum(peaks, points[0]), tones[:, 2])
    return tones


def _harms(dynamics: Dynamics, channels: Channels, tones: Floats, weights: Floats, limits: Floats) -> Singles:
    harms = np.empty((len(tones), len(limits), TONES), dtype=np.float32)
    _fill_harms(dynamics, channels, tones, weights, limits, harms)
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
    dynamics: Dynamics, channels: Channels, tones: Array, weights: Array, limits: Array, harms: Array
) -> None:
    """The channels' outputs are the targets and then the monitors. The last limit is the energy's."""
    dynamics, channels = by_reference(dynamics), by_reference(channels)
    list_all(dynamics, channels)
    outputs, slot = len(channels.outputs), len(channels.noise[0]) - 1
    for source in range(len(tones)):
        for output in range(outputs):
            channels.listed[output] = source * outputs + output
        for first in range(0, TONES, WIDTH):
            respond(dynamics, channels, outputs, load(tones[source, first:]), len(dynamics.mesh), slot)
            harm = spread(0.0)
            for target in range(len(weights)):
                channel = channels.listed[target]
                power = squared_modulus(load(channels.responses[channel, 0]))
                harm += weights[target] * greater(power - load(channels.errors[channel]) / _SLACK - 1e-280, 0.0)
            for limit in range(len(limits)):
                seen = spread(1.0)
                if limit < len(limits) - 1:
                    channel = channels.listed[len(weights) + limit]
                    seen = (
                        squared_modulus(load(channels.responses[channel, 0])) + load(channels.errors[channel]) / _SLACK
                    )
                # NaN, from an elimination that broke down, gives 0.
                found = greater(limits[limit] * harm / (seen + 1e-300), 0.0)
                store(harms[source, limit, first:], lesser(found, _MOST_HARM))


@entry
def _fill_best(harms: Array, placements: Array, program: Program, costs: Array, best: Array) -> None:
    program = by_reference(program)
    for scenario in range(harms.shape[1]):
        for attack in range(len(harms)):
            own = harms[attack, scenario]
            for placement in range(len(placements)):
                for limit in range(len(costs)):
                    row = own[placements[placement, limit] if limit < placements.shape[1] else len(own) - 1]
                    for first in range(0, len(row), WIDTH):
                        store(costs[limit, first:], 1.0 / greater(load(row[first:]), 1e-100))
                best[scenario, placement, attack] = _best_mix(costs, program)


@inlined
def _best_mix(costs: Array, program: Program) -> float:
    """`costs` is over (limit, tone): how much of the limit a unit of harm spends. The first tone is the best alone."""
    limits, lower, total = len(costs), 0.0, 0.0
    start_with_slacks(program, limits)
    for turn in range(_PIVOTS_PER_LIMIT * limits):
        cheapest, tone = np.inf, 0
        for first in range(0, costs.shape[1], WIDTH):
            cost = spread(0.0)
            for limit in range(limits):
                spent = load(costs[limit, first:])
                cost = cost + program.asked[limit] * spent if turn else greater(cost, spent)
            if exceeding(cheapest, cost):
                cheapest, tone = smallest(cost), first + first_largest(0.0 - cost)
        if turn and total <= cheapest * lower * (1 + _GAP):
            break
        tightest = 0.0
        for limit in range(limits):
            tightest = max(tightest, costs[limit, tone])
        for limit in range(limits):
            program.spends[-1, limit] = costs[limit, tone] / tightest
        program.harms[-1] = 1 / tightest
        if not bring_in(program, limits):
            break
        lower, total = max(lower, achieved(program, limits)), 0.0
        for limit in range(limits):
            program.asked[limit] = max(program.prices[limit], 0.0) + _GAP * lower / 4 / limits
            total += program.asked[limit]
    return lower if lower > 1e-90 else 0.0
