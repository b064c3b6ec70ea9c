"""From the `uncertainty` settings to a source of scenarios."""

import math
from numbers import Integral

import numpy as np

from sensorgame.arrays import Floats
from sensorgame.errors import InputError, notice
from sensorgame.io.network import Network
from sensorgame.scenarios.sources import DISTRIBUTIONS, DrawnScenarios, FixedScenarios, ScenarioSource
from sensorgame.settings.keys import UncertaintySettings
from sensorgame.wording import counted, quoted, suggestion


def scenario_source(network: Network, uncertainty: UncertaintySettings, seed: int) -> ScenarioSource:
    given = [f"uncertainty.{key}" for key in ("absolute", "column", "path") if getattr(uncertainty, key) is not None]
    if len(given) > 1:
        raise InputError(f"{' and '.join(given)} exclude each other. Set one of them.")
    if uncertainty.distribution not in DISTRIBUTIONS:
        raise InputError(
            f"uncertainty.distribution: there is no {quoted(uncertainty.distribution)}. "
            f"{suggestion(str(uncertainty.distribution), DISTRIBUTIONS)}"
        )
    if isinstance(seed, bool) or not isinstance(seed, Integral):
        raise InputError(f"seed is {quoted(seed)}. Set it to a whole number.")
    if uncertainty.path is not None:
        from sensorgame.scenarios.file import read_scenarios

        if uncertainty.distribution != UncertaintySettings.distribution:
            notice("uncertainty.distribution has no effect, since the scenarios come from uncertainty.path.")
        return FixedScenarios(read_scenarios(uncertainty.path, network))
    if network.half_widths is not None and uncertainty.column is None:
        notice("The network's own half-widths are not used. Name them with uncertainty.column to use them.")
    half_widths = _half_widths(network, uncertainty)
    _check_intervals(network, half_widths, given[0] if given else "uncertainty.relative")
    if not half_widths.any():
        return FixedScenarios(network.weights[None])
    return DrawnScenarios(network.weights, half_widths, uncertainty.distribution, int(seed))


def _half_widths(network: Network, uncertainty: UncertaintySettings) -> Floats:
    if uncertainty.column is not None:
        if network.half_widths is None:
            raise InputError(
                f"uncertainty.column is {quoted(uncertainty.column)}, but the network has no half-widths. Use a "
                "network file with that column, or set uncertainty.relative instead."
            )
        if not (known := network.half_widths >= 0).all():
            raise InputError(
                f"uncertainty.column: the edge {network.edge_name(int(known.argmin()))} has no usable half-width. "
                "Give every edge one that is zero or positive."
            )
        return network.half_widths + 0.0
    if uncertainty.absolute is not None:
        return np.full_like(network.weights, _checked(uncertainty.absolute, "uncertainty.absolute"))
    return network.weights * _checked(uncertainty.relative, "uncertainty.relative")


def _checked(width: float, key: str) -> float:
    if not 0 <= width < math.inf:
        raise InputError(f"{key} is {width}. Set it to zero or a positive number.")
    return width


def _check_intervals(network: Network, half_widths: Floats, key: str) -> None:
    lowest = network.weights - half_widths
    if (lowest > 0).all():
        return
    edge = int(lowest.argmin())
    remedy = {
        "uncertainty.relative": "Set it below 1: 0.05 means 5%.",
        "uncertainty.absolute": f"Set it below {network.weights.min():g}, or use uncertainty.relative.",
        "uncertainty.column": "Make each half-width smaller than its weight.",
    }[key]
    raise InputError(
        f"{key} lets the weight of {counted(int((lowest <= 0).sum()), 'edge')} reach zero or below: "
        f"{network.edge_name(edge)} would be {network.weights[edge]:g} +/- {half_widths[edge]:g}. {remedy}"
    )
