"""The impact's linear program over a finite set of frequencies."""

import numpy as np

from sensorgame.arrays import Floats


def restricted_program(cuts: Floats) -> tuple[Floats, Floats] | None:
    """`min sum(g)` such that `cuts @ g >= 1`: the prices `g` up to a factor, and the harm at each cut likewise."""
    if cuts.shape[1] == 1:
        return np.ones(1), (cuts[:, 0] == cuts.min()).astype(float)
    # Slow to import, which a study with one limit is spared.
    from scipy.optimize import linprog

    tight = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
    for method, presolve in (("highs-ds", True), ("highs-ds", False), ("highs-ipm", False)):
        options = tight | {"presolve": presolve}
        solution = linprog(np.ones(cuts.shape[1]), -cuts, -np.ones(len(cuts)), method=method, options=options)
        if solution.status == 0:
            return np.maximum(solution.x, 1e-10), np.maximum(-solution.ineqlin.marginals, 0)
    return None
