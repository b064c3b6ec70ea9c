"""How a risk is shown: as it is, or for a model with units as the RMS value whose mean square it is."""

import math
from typing import Any

import numpy as np

from sensorgame.report.text import number
from sensorgame.result import Result

# The unit in which each is shown, and how many of those make one.
_SHOWN_AS = {"Hz": ("mHz", 1000.0), "MW": ("MW", 1.0)}


def shown(result: Result, risks: Any) -> Any:
    """One risk, or an array of them. It keeps their order, and so their ranks and their intervals."""
    return risks if result.unit is None else np.sqrt(risks) * _SHOWN_AS[result.unit][1]


def unit_of(result: Result) -> str:
    return "" if result.unit is None else f"{_SHOWN_AS[result.unit][0]} RMS"


def with_unit(result: Result, title: str) -> str:
    return f"{title} ({unit_of(result)})" if result.unit else title


def saving(result: Result, risk: float, before: float) -> float:
    """The share by which `risk` is under `before`, as both are shown."""
    return float(1 - shown(result, risk) / shown(result, before))


def amplitude(value: float, unit: str) -> str:
    """A signal's own size, given in Hz or MW."""
    name, factor = _SHOWN_AS[unit]
    return f"{rounded(value * factor)} {name}"


def per_unit(unit: str) -> tuple[str, float]:
    return _SHOWN_AS[unit]


def rounded(value: float) -> str:
    """To three digits, but with no exponent for thousands."""
    return f"{value:,.0f}" if 999.5 <= value < 1e7 else number(value, 3)


def hertz(frequency: float) -> str:
    """From radians per second."""
    return f"{number(frequency / math.tau, 3)} Hz"
