"""First-order problems, as the solvers take them."""

from dataclasses import replace

import numpy as np

from sensorgame.model.consensus import Consensus
from sensorgame.model.problem import Problem


def first_order(edges, gains, target, thresholds, energy=None, labels=None, **options):
    model = Consensus(tuple(labels or map(str, range(len(gains)))), np.asarray(edges), np.asarray(gains, dtype=float))
    return Problem(model, (target,), thresholds, energy, **options)


def changed(problem, **fields):
    """`replace`, for the fields of the problem and of its model alike."""
    model = replace(problem.model, **{name: fields.pop(name) for name in ("edges", "gains") if name in fields})
    return replace(problem, model=model, targets=(fields.pop("target", problem.target),), **fields)
