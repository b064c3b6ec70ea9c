"""Bounds on the impact from a back end's answer, whatever the back end claimed for it."""

from dataclasses import replace

import numpy as np
from scipy.linalg import solve_continuous_are, solve_triangular

from sensorgame.arrays import Floats
from sensorgame.solvers.sdp.lmi import Answer, Lmi
from sensorgame.solvers.sdp.normalised import Normalised
from sensorgame.solvers.sdp.realisation import DoubtError, lyapunov, root, symmetric


def bracket(model: Normalised, lmi: Lmi, answer: Answer) -> tuple[float, float]:
    """A lower and an upper bound on the network's impact, in the model's unit."""
    lower = _attained(lmi, answer)
    # No stealthy attack has more input energy than this.
    energy = model.system.budgets / _seen_share(model, lmi)
    upper = _guaranteed(lmi, answer, energy)
    # The model's error moves the amplitude of the target, and of each budgeted output, by at most this.
    shift = model.error * np.sqrt(energy)
    return float((max(np.sqrt(lower) - shift, 0) / (1 + shift)) ** 2), float(
        (np.sqrt(upper) * (1 + shift) + shift) ** 2
    )


def with_riccati_storage(lmi: Lmi, answer: Answer, margin: float) -> Answer:
    """The multipliers, raised by a share `margin` of their sum, and the `P` that meets the LMI with them if any does.

    On a large model, a back end stalls with good multipliers and a poor `P`.
    """
    system, order = lmi.system, lmi.system.order
    multipliers = np.maximum(answer.multipliers, 0) + margin * answer.multipliers.mean()
    rows = np.column_stack([system.c, system.d])
    supply = symmetric(rows.T * np.append(multipliers, -np.ones(system.targets)) @ rows)
    try:
        blocks = supply[:order, :order], supply[order:, order:]
        storage = -solve_continuous_are(system.a, system.b, *blocks, s=supply[:order, order:], balanced=False)
    except ValueError as error:
        raise DoubtError("No storage function goes with these multipliers.") from error
    return replace(answer, multipliers=multipliers, storage=storage)


def _attained(lmi: Lmi, answer: Answer) -> float:
    """Repair the dual solution into a true attack, and measure its impact.

    Moments `Z` belong to an attack when `Z >= 0` and `d/dt (x x')` integrates to the final `x x'`. That equation
    fixes the block of the states. Adding the identity, which is a mix of tones, then restores `Z >= 0`.
    """
    system = lmi.system
    ending = root(answer.ending)
    flow = lmi.slope @ answer.moments @ lmi.state.T
    correction = np.pad(lyapunov(system.a, flow + flow.T - ending @ ending.T), (0, system.inputs))
    half = solve_triangular(lmi.frame, correction, lower=True)
    moments = answer.moments + symmetric(solve_triangular(lmi.frame, half.T, lower=True))
    moments += max(0.0, -np.linalg.eigvalsh(moments)[0]) * np.eye(len(moments))
    energies = ((lmi.outputs @ moments) * lmi.outputs).sum(axis=1)
    return float(energies[system.budgets :].sum() / energies[: system.budgets].max())


def _guaranteed(lmi: Lmi, answer: Answer, energy: float) -> float:
    """Integrate the LMI along any attack. What the primal solution violates it by is charged to the input's energy."""
    multipliers = np.maximum(answer.multipliers, 0)
    violation = root(lmi.left_side(multipliers, answer.storage))
    excess = _gain_bound(lmi, solve_triangular(lmi.frame, violation, lower=True, trans="T").T) ** 2
    if lmi.until_impact:
        excess -= np.linalg.eigvalsh(lmi.reach.T @ answer.storage @ lmi.reach).min(initial=0)
    return float(multipliers.sum() + excess * energy)


def _gain_bound(lmi: Lmi, rows: Floats) -> float:
    """The gain from the input to `rows [x; v]` is at most its direct term and twice its Hankel singular values."""
    order = lmi.system.order
    hankel = np.linalg.svd(root(lmi.system.observability(rows[:, :order])).T @ lmi.reach, compute_uv=False)
    return float(np.linalg.norm(rows[:, order:]) + 2 * hankel.sum())


def _seen_share(model: Normalised, lmi: Lmi) -> float:
    """The least share of the input's energy that the budgets count. Until the impact, what comes later is free."""
    share = model.floor
    if lmi.until_impact:
        later = lmi.system.observability(lmi.system.c[: lmi.system.budgets])
        share -= np.linalg.eigvalsh(lmi.reach.T @ later @ lmi.reach).max(initial=0)
    if not share > 0:
        raise DoubtError("The budgets do not bound the input.")
    return share
