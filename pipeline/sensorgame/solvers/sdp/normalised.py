"""The reduced system in a form where everything is of order one, and how far it is from the network."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import solve_continuous_are

from sensorgame.arrays import Complexes, Floats
from sensorgame.solvers.sdp.realisation import DoubtError, Realisation, root, spanning_tones
from sensorgame.solvers.sdp.reduction import Scaled

_NEWTON_STEPS = 2

# Rounding decides the height of a resonance that is damped less than this, relative to the fastest rate.
_LEAST_DAMPING = 1e-12


@dataclass(frozen=True, eq=False)
class Normalised:
    """A stable system whose input has the energy of all budgeted outputs together, and whose target peaks near 1."""

    system: Realisation
    # The impact of `system` times this is the network's.
    unit: float
    # The budgeted outputs carry at least this share of the input's energy, at any frequency.
    floor: float
    # The largest distance between its outputs and the network's, for an input of size 1.
    error: float


def normalised(network: Scaled, negligible: float, shared_zeros: Sequence[complex] = ()) -> Normalised:
    """States that together move the outputs by less than `negligible` are dropped.

    So are the `shared_zeros`, one of each conjugate pair, which the caller knows to be zeros of every output.
    """
    system = _driven_by_budgets(network.reduced())
    for zero in shared_zeros:
        system = _without_mode(system, zero / network.rate)
    if system.budgets > 1 or (np.linalg.eigvals(system.a).real >= 0).any():
        system = _regulated(system)
    tones = spanning_tones(_stable_poles(system))
    budgets = system.budgets
    truth = _per_budget(network.outputs(tones), budgets)
    sizes = np.append(np.ones(budgets), [np.linalg.norm(truth[:, budgets:], axis=(1, 2)).max()] * system.targets)
    system = _balanced(_levelled(system.with_outputs_over(sizes), tones), negligible)
    _stable_poles(system)
    outputs = system.outputs(tones)
    floor = np.linalg.svd(outputs[:, :budgets], compute_uv=False).min() ** 2
    error = _distance(_per_budget(outputs, budgets), truth / sizes[:, None], budgets)
    return Normalised(system, sizes[-1] ** 2, floor, error)


def _driven_by_budgets(system: Realisation) -> Realisation:
    """Take for the input what the budgeted outputs show of it at once. For one monitor this gives `G_t / G_m`."""
    mix = np.linalg.inv(np.linalg.qr(system.d[: system.budgets]).R)
    system = replace(system, b=system.b @ mix, d=system.d @ mix)
    return system.with_feedback(system.d[: system.budgets].T @ system.c[: system.budgets])


def _without_mode(system: Realisation, mode: complex) -> Realisation:
    """Factor out the motion at this mode, and at its conjugate, that no output sees."""
    pencil = np.vstack([system.a - (mode if mode.imag else mode.real) * np.eye(system.order), system.c])
    lengths = np.linalg.norm(pencil, axis=1, keepdims=True)
    unseen = np.linalg.svd(pencil / np.maximum(lengths, 1)).Vh[-1]
    span = np.column_stack([unseen.real, unseen.imag] if mode.imag else [unseen])
    rest = np.linalg.qr(span, mode="complete").Q[:, span.shape[1] :]
    return system.projected(rest.T, rest)


def _regulated(system: Realisation) -> Realisation:
    """Under the feedback that minimises the budgeted outputs' energy, that energy equals the input's.

    The feedback is stabilising, so it also mirrors any unstable zero that the target shares.
    """
    if system.order == 0:
        return system
    watched = system.c[: system.budgets]
    try:
        cost = solve_continuous_are(system.a, system.b, watched.T @ watched, np.eye(system.inputs))
    except ValueError as error:
        raise DoubtError("The Riccati equation is too ill-conditioned.") from error
    system = system.with_feedback(system.b.T @ cost)
    # Newton's method restores the digits of the states that are far from the attack.
    for _ in range(_NEWTON_STEPS):
        system = _levelled(system, spanning_tones(_stable_poles(system)))
        watched = system.c[: system.budgets]
        system = system.with_feedback(system.b.T @ system.observability(watched) + system.d[: len(watched)].T @ watched)
    return system


def _levelled(system: Realisation, tones: Floats) -> Realisation:
    """Measure each state by its largest response, which falls by decades with the distance from the attack."""
    units = np.abs(system.states(tones)).max(axis=(0, 2), initial=1e-150)
    # Symmetry can cancel a response to rounding noise. Such a state takes its unit from those that drive it.
    coupling = np.abs(system.a) / np.abs(system.a).max(initial=0)
    for _ in range(system.order):
        units = np.maximum(units, (coupling * units).max(axis=1))
    return system.in_units(units)


def _balanced(system: Realisation, negligible: float) -> Realisation:
    """Balanced truncation, which moves the outputs by at most twice the sum of the dropped Hankel singular values."""
    reach, sight = root(system.reachability()), root(system.observability(system.c))
    left, hankel, right = np.linalg.svd(sight.T @ reach)
    kept = int((2 * np.cumsum(hankel[::-1]) > negligible).sum())
    to_old = reach @ right[:kept].T / np.sqrt(hankel[:kept])
    to_new = (sight @ left[:, :kept] / np.sqrt(hankel[:kept])).T
    return system.projected(np.linalg.solve(to_new @ to_old, to_new), to_old)


def _stable_poles(system: Realisation) -> Complexes:
    poles = np.linalg.eigvals(system.a).astype(complex)
    if not (poles.real < -_LEAST_DAMPING).all():
        raise DoubtError("The model came out unstable, or too nearly so.")
    return poles


def _per_budget(outputs: Complexes, budgets: int) -> Complexes:
    """Each tone in the inputs for which the budgeted outputs are orthonormal."""
    outputs = outputs / np.abs(outputs[:, :budgets]).max(axis=1, keepdims=True)
    scaled: Complexes = outputs @ np.linalg.inv(np.linalg.qr(outputs[:, :budgets]).R)
    return scaled


def _distance(outputs: Complexes, truth: Complexes, budgets: int) -> float:
    """The two have different inputs, so a rotation of those that all outputs share means nothing."""
    left, _, right = np.linalg.svd(outputs[:, :budgets].conj().mT @ truth[:, :budgets])
    return float(np.linalg.norm(outputs @ left @ right - truth, axis=(1, 2)).max())
