"""A result as labelled arrays."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from sensorgame.report.result import Move, Result, Vertices
from sensorgame.store.labels import join_labels


def labelled(result: Result) -> xr.Dataset:
    table, confidence = ("attack", "placement"), result.confidence
    reasons = np.select(
        [result._shown.too_near, np.isinf(result.payoff)], ["relative_degree", "unstable_zero"], "bounded"
    )
    tables = {"payoff": result.payoff, "payoff_low": confidence.payoff_low, "payoff_high": confidence.payoff_high}
    attributes = {name: getattr(result, name) for name in ("target", "equilibrium", "value", "measure", "scenarios")}
    return xr.Dataset(
        {
            **{name: (table, values.copy()) for name, values in tables.items() if values is not None},
            "reason": (table, reasons),
            "adversary": ("attack", _probabilities(result.attacks, result.adversary)),
            "detector": ("placement", _probabilities(result.placements, result.detector)),
        },
        coords={
            "attack": np.array([attack[0] for attack in result.attacks], dtype=str),
            "placement": np.array([join_labels(placement) for placement in result.placements], dtype=str),
        },
        attrs=attributes
        | {"beta": result.settings.risk.beta}
        | ({"level": confidence.level} if confidence.level else {}),
    )


def _probabilities(choices: Sequence[Vertices], moves: Sequence[Move]) -> np.ndarray:
    played = {move.vertices: move.probability for move in moves}
    return np.array([played.get(choice, 0.0) for choice in choices])
