"""What an attack at a single frequency achieves: a cheap lower bound on its impact under any placement."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sensorgame.arrays import Attacks, Floats, Ints, Singles, lone_inputs
from sensorgame.model.consensus import FirstOrder
from sensorgame.solvers.compiling import Array, entry, flag, inlined
from sensorgame.solvers.frequency.elimination import GROUP, Pattern, with_ancestors
from sensorgame.solvers.frequency.factor import LEVEL_BITS, Factor, factorise, respond
from sensorgame.solvers.frequency.planning import shape_of
from sensorgame.solvers.frequency.workspace import allocate_factor
from sensorgame.solvers.interface import LowerBounds
from sensorgame.solvers.lanes import (
    WIDTH,
    Lanes,
    combine,
    greater,
    largest,
    lesser,
    load,
    spread,
    squared_modulus,
    store,
    where_at_least,
)

# From this size on, the factorisations are most of a search, so a bounded attack makes do with one set of lanes.
_LARGE = 300
# There the best mix of the tones is worth its cost, for the few attacks in play.
_MOST_MIXED = 64
# Many impacts peak at infinite frequency. This far above the largest degree, a tone is within about 1e-8 of that.
_LAST_TONE = 3000.0
# Under this, a response may have lost digits to underflow, and its tone is not used.
_LEAST_POWER = 1e-200
# The range of single precision. A bound stays one when it is lowered into it, or to zero.
_LEAST_HARM, _MOST_HARM = 1e-37, 1e38
# What a harm is multiplied by when the monitor's response is -4 to 3 levels under the target's.
_PER_LEVEL = np.append(0.0, 4.0 ** (LEVEL_BITS * np.arange(-3, 4)))


class _Pairs(NamedTuple):
    """`L` is symmetric, so either the attacks or the outputs can be the sources of the solves, whichever are fewer."""

    sources: Array
    receivers: Array
    needed: Array
    # Over (source, receiver), the place in `powers` and `levels`. Those run over (attack, output), the target first.
    places: Array
    powers: Array
    levels: Array


@dataclass(frozen=True, eq=False)
class ToneBounds(LowerBounds):
    """Frequencies spread over the poles that the `nominal` weights give, with zero and one near to infinity."""

    problem: FirstOrder
    nominal: Floats

    @property
    def tones(self) -> int:
        return WIDTH if self.problem.energy is not None and self.problem.model.size >= _LARGE else 2 * WIDTH

    def _frequencies(self, degrees: Floats) -> Floats:
        problem, highest = self.problem, 8 * degrees.max()
        lowest = max(problem.model.gains.mean() / 2, 1e-3 * degrees.min())
        if problem.energy is None or self.tones > WIDTH:
            return np.array([0.0, *np.geomspace(lowest, highest, self.tones - 2), _LAST_TONE * degrees.max()])
        # `|G(jw)| <= 1 / w`, so from about here no sensor sees a tone before the energy is spent.
        unseen = math.sqrt(problem.energy / problem.thresholds.min()) / 2
        return np.array([0.0, *np.geomspace(2 * lowest, max(min(highest, unseen), 4 * lowest), WIDTH - 1)])

    def harms(self, attacks: Attacks, monitors: Ints, parameters: Floats) -> Singles:
        problem, shape = self.problem, shape_of(self.problem)
        degrees = problem.model.laplacian(self.nominal).diagonal()
        unit = math.ldexp(1.0, math.frexp(2 * degrees.max())[1])
        tones = self._frequencies(degrees).reshape(-1, WIDTH) / unit
        factor = allocate_factor(shape.pattern)
        factor.gains[shape.position] = problem.model.settling_gains(self.nominal.min()) / unit
        pairs = _pairs(shape.pattern, shape.position[lone_inputs(attacks)], shape.position[[problem.target, *monitors]])
        budgets = np.append(problem.thresholds[monitors], (problem.energy or 0.0) / unit / unit)
        harms = np.empty((len(attacks), len(parameters), len(budgets), self.tones), dtype=np.float32)
        _fill_harms(shape.pattern, factor, pairs, np.ascontiguousarray(parameters / unit), tones, budgets, harms)
        if problem.energy is None:
            harms[:, :, -1] = _MOST_HARM
        return harms

    def best(self, harms: Singles, placements: Ints) -> Floats:
        if self.tones == WIDTH and len(harms) <= _MOST_MIXED:
            from sensorgame.solvers.general.mixes import best_mixes

            return best_mixes(harms, placements)
        limits = placements.astype(np.uint32)
        if self.problem.energy is not None:
            limits = np.pad(limits, [(0, 0), (0, 1)], constant_values=harms.shape[2] - 1)
        best = np.empty((harms.shape[1], len(limits), len(harms)))
        _fill_best(harms, limits, best)
        return best


def _pairs(pattern: Pattern, attacks: Ints, outputs: Ints) -> _Pairs:
    places = np.arange(len(attacks) * len(outputs), dtype=np.uint32).reshape(len(attacks), len(outputs))
    sources, receivers = attacks, outputs
    if len(outputs) < len(attacks):
        sources, receivers, places = outputs, attacks, places.T.copy()
    return _Pairs(
        sources.astype(np.uint32),
        receivers.astype(np.uint32),
        with_ancestors(pattern, receivers),
        places,
        np.zeros((places.size, WIDTH)),
        np.zeros(places.size, dtype=np.int32),
    )


@entry
def _fill_harms(
    pattern: Pattern, factor: Factor, pairs: _Pairs, weights: Array, tones: Array, budgets: Array, harms: Array
) -> None:
    for scenario in range(len(weights)):
        for edge in range(weights.shape[1]):
            factor.links[pattern.edge_entries[edge]] = weights[scenario, edge]
        for group in range(len(tones)):
            factorise(pattern, factor, combine(0.0, load(tones[group])), flag(False))
            _find_powers(pattern, factor, pairs)
            for attack in range(len(harms)):
                _relate_to_target(pairs, attack * len(budgets), budgets, harms[attack, scenario], group * WIDTH)


@inlined
def _find_powers(pattern: Pattern, factor: Factor, pairs: _Pairs) -> None:
    for first in range(0, len(pairs.sources), GROUP):
        sources = pairs.sources[first : first + GROUP]
        respond(pattern, factor, sources, combine(1.0, 0.0), pairs.needed)
        for which in range(len(sources)):
            for receiver in range(len(pairs.receivers)):
                place, vertex = pairs.places[first + which, receiver], pairs.receivers[receiver]
                store(pairs.powers[place], squared_modulus(load(factor.vectors[which, vertex])))
                pairs.levels[place] = factor.vector_levels[which, vertex]


@inlined
def _relate_to_target(pairs: _Pairs, target: int, budgets: Array, harms: Array, tone: int) -> None:
    at_target, level = load(pairs.powers[target]), pairs.levels[target]
    for limit in range(len(budgets)):
        # The energy bound limits the attack itself, whose response is 1.
        seen, seen_level = spread(1.0), 0
        if limit < len(budgets) - 1:
            seen, seen_level = load(pairs.powers[target + 1 + limit]), pairs.levels[target + 1 + limit]
        scale = _PER_LEVEL[min(max(seen_level - level, -4), 3) + 4] * budgets[limit]
        store(harms[limit, tone:], _trusted(at_target / seen * scale, lesser(at_target, seen)))


@inlined
def _trusted(harm: Lanes, least_power: Lanes) -> Lanes:
    in_range = where_at_least(harm, _LEAST_HARM, lesser(harm, _MOST_HARM), 0.0)
    return where_at_least(least_power, _LEAST_POWER, in_range, 0.0)


@entry
def _fill_best(harms: Array, limits: Array, best: Array) -> None:
    """`max_tone min_limit harm`."""
    upper = harms.shape[3] - WIDTH
    for scenario in range(harms.shape[1]):
        for attack in range(len(harms)):
            own = harms[attack, scenario]
            for placement in range(len(limits)):
                low = high = spread(_MOST_HARM)
                for limit in limits[placement]:
                    low, high = lesser(load(own[limit]), low), lesser(load(own[limit, upper:]), high)
                best[scenario, placement, attack] = largest(greater(low, high))
