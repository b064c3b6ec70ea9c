"""The impact's linear program over a finite set of frequencies.

`costs[i, m]` is the share of limit `m` that a unit of harm at frequency `i` spends. The multipliers, or *prices*, solve
`min sum(g)` such that `costs @ g >= 1`. Its dual spreads harm over the frequencies: `max sum(h)` with `h @ costs <= 1`.
"""

import math

import numpy as np

from sensorgame.arrays import Floats
from sensorgame.highs import minimise


def restricted_program(costs: Floats) -> tuple[Floats, Floats] | None:
    """The prices `g` and the harms `h`, each up to a factor."""
    if costs.shape[1] == 1:
        return np.ones(1), (costs[:, 0] == costs.min()).astype(float)
    for method, presolve in (("simplex", "on"), ("simplex", "off"), ("ipm", "off")):
        found = minimise(np.ones(costs.shape[1]), costs, (1.0, math.inf), solver=method, presolve=presolve)
        if found is not None:
            return np.maximum(found.x, 1e-10), np.maximum(found.duals, 0)
    return None
