"""The worst attack on one placement in one scenario: its gain over frequency, and its course in time."""

from dataclasses import dataclass

import numpy as np

from sensorgame.arrays import Floats, Placement
from sensorgame.solvers.attack.plant import OutOfReachError, Plant
from sensorgame.solvers.attack.simulation import LEAST_REACH, ImpactExceededError, Simulation, simulate
from sensorgame.solvers.attack.spectrum import Spectrum, best_mix, spectrum
from sensorgame.solvers.attack.tones import Tones, worst_tones
from sensorgame.solvers.interface import System

# The network is factorised some hundreds of times, so its factors may hold no more entries than this.
MOST_ENTRIES = 200_000


@dataclass(frozen=True, eq=False)
class WorstAttack:
    """What could not be worked out truthfully is None, and `obstacle` says why."""

    limits: Floats
    spectrum: Spectrum | None = None
    tones: Tones | None = None
    simulation: Simulation | None = None
    obstacle: str = ""
    exceeds_impact: bool = False


def worst_attack(system: System, weights: Floats, attack: int, placement: Placement, impact: float) -> WorstAttack:
    """The attack never trips an alarm, so under `until_impact` it may fall well short of the finite `impact`."""
    plant = Plant(system, weights, attack, placement)
    shown = tones = None
    try:
        if plant.factor(plant.fastest_rate).nnz > MOST_ENTRIES:
            raise OutOfReachError(f"the network's sparse factors have more than {MOST_ENTRIES:,} entries")
        with np.errstate(over="raise", divide="raise", invalid="raise", under="ignore"):
            found = spectrum(plant)
            value = best_mix(found.gains).value
            aim = impact if system.stealth == "always" else min(value, impact)
            if value < LEAST_REACH * aim:
                raise OutOfReachError(f"the tones within reach give only {value / aim:.1%} of the impact")
            shown, tones = found, worst_tones(plant, found)
            return WorstAttack(plant.limits, shown, tones, simulate(plant, tones.frequencies, aim))
    except OutOfReachError as error:
        return WorstAttack(plant.limits, shown, tones, None, str(error), isinstance(error, ImpactExceededError))
    except FloatingPointError:
        return WorstAttack(plant.limits, shown, tones, obstacle="its signals leave the range of floating point")
