"""What an attack at a single frequency achieves: a cheap lower bound on its impact under any placement."""

import math

import numpy as np

from sensorgame.arrays import Floats
from sensorgame.impacts.frequency.compiling import Array, entry
from sensorgame.impacts.frequency.elimination import Pattern
from sensorgame.impacts.frequency.factor import LEVEL_BITS, Factor, factorise, respond
from sensorgame.impacts.frequency.lanes import WIDTH, combine, load, squared_modulus, store
from sensorgame.impacts.frequency.solver import shape_of
from sensorgame.impacts.frequency.workspace import allocate_factor
from sensorgame.impacts.interface import System

TONES = 2 * WIDTH

# Under this, a response may have lost digits to underflow, and its tone is not used.
_LEAST_POWER = 1e-200
_LOG_CLIP = 1000.0


def tone_harms(system: System, nominal: Floats, weights: Floats, attack: int) -> Floats:
    """Over (tone, vertex, scenario): the harm at which a tone trips a sensor there, `sigma |G_t|^2 / |G_m|^2`.

    One more vertex, the last, holds the harm at which it spends the attack's energy, `E |G_t|^2`.
    """
    shape = shape_of(system)
    degrees = np.bincount(system.edges.ravel(), np.repeat(nominal, 2), system.size) + system.gains
    unit = math.ldexp(1.0, math.frexp(2 * degrees.max())[1])
    lowest = max(system.gains.mean() / 2, 1e-3 * degrees.min())
    tones = np.append(0.0, np.geomspace(lowest, 8 * degrees.max(), TONES - 1)).reshape(-1, WIDTH) / unit
    factor = allocate_factor(shape.pattern)
    factor.gains[shape.position] = system.gains / unit
    powers = np.empty((len(weights), len(tones), system.size, WIDTH))
    levels = np.empty(powers.shape[:-1], dtype=np.int32)
    everywhere = np.arange(system.size, dtype=np.uint32)[::-1].copy()
    _responses(shape.pattern, factor, weights / unit, tones, shape.position[[attack]], everywhere, powers, levels)
    logs = np.log2(np.where(powers > _LEAST_POWER, powers, np.nan)) - 2.0 * LEVEL_BITS * levels[..., None]
    logs = logs[:, :, shape.position].transpose(1, 3, 2, 0).reshape(TONES, system.size, -1) - 2 * math.log2(unit)
    limits = np.log2(system.thresholds)[:, None] - logs
    energy = np.full_like(logs[:, :1], math.log2(system.energy or math.inf))
    harms = np.concatenate([limits, energy], axis=1) + logs[:, [system.target]]
    return np.nan_to_num(np.exp2(np.minimum(harms, _LOG_CLIP)), nan=0.0)


@entry
def _responses(
    pattern: Pattern,
    factor: Factor,
    weights: Array,
    tones: Array,
    attack: Array,
    everywhere: Array,
    powers: Array,
    levels: Array,
) -> None:
    for scenario in range(len(weights)):
        for edge in range(weights.shape[1]):
            factor.links[pattern.edge_entries[edge]] = weights[scenario, edge]
        for group in range(len(tones)):
            factorise(pattern, factor, combine(0.0, load(tones[group])))
            respond(pattern, factor, attack, combine(1.0, 0.0), everywhere)
            for vertex in range(len(everywhere)):
                store(powers[scenario, group, vertex], squared_modulus(load(factor.vectors[0, vertex])))
                levels[scenario, group, vertex] = factor.vector_levels[0, vertex]
