"""How easily water passes through a pipe: its flow per unit of head lost, at a common velocity."""

import math
from collections.abc import Callable

# In metres and seconds. The velocity is a usual design value for mains.
_VELOCITY = 1.0
_GRAVITY = 9.81
_VISCOSITY = 1.0e-6


def _hazen_williams(diameter: float, roughness: float, flow: float) -> float:
    return 10.667 * math.pow(flow / roughness, 1.852) / math.pow(diameter, 4.871)


def _darcy_weisbach(diameter: float, roughness: float, flow: float) -> float:
    """With Swamee and Jain's friction factor, or the laminar one. The roughness is in metres."""
    reynolds = _VELOCITY * diameter / _VISCOSITY
    if reynolds < 2000:
        friction = 64 / reynolds
    else:
        friction = 0.25 / math.log10(roughness / (3.7 * diameter) + 5.74 / math.pow(reynolds, 0.9)) ** 2
    return friction * _VELOCITY**2 / (2 * _GRAVITY * diameter)


def _chezy_manning(diameter: float, roughness: float, flow: float) -> float:
    return 10.294 * (roughness * flow) ** 2 / math.pow(diameter, 16 / 3)


# The head lost per metre, by EPANET's name for each formula.
HEAD_LOSS: dict[str, Callable[[float, float, float], float]] = {
    "H-W": _hazen_williams,
    "D-W": _darcy_weisbach,
    "C-M": _chezy_manning,
}


def conductance(length: float, diameter: float, roughness: float, formula: str) -> float | None:
    """None where the sizes describe no pipe."""
    if not (length > 0 and diameter > 0 and roughness >= 0):
        return None
    try:
        flow = _VELOCITY * math.pi * diameter**2 / 4
        value = flow / (length * HEAD_LOSS[formula](diameter, roughness, flow))
    except (ArithmeticError, ValueError):
        return None
    return value if 0 < value < math.inf else None
