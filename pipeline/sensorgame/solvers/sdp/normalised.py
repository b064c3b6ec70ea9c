"""The reduced system in a form where everything is of order one, and how far it is from the network."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_continuous_are

from sensorgame.arrays import Complexes, Floats
from sensorgame.solvers.sdp.realisation import DoubtError, Realisation, root, spanning_tones
from sensorgame.solvers.sdp.reduction import ScaledNetwork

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


def normalised(network: ScaledNetwork, negligible: float, shared_zeros: Sequence[complex] = ()) -> Normalised:
    """States that together move the outputs by less than `negligible` are dropped.

    So are the `shared_zeros`, one of each conjugate pair, which the caller knows to be zeros of every output.
    """
    system = _driven_by_budgets(network.reduced())
    for zero in shared_zeros:
        system = _without_mode(system, zero / network.rate)
    if system.budgets > 1 or (np.linalg.eigvals(system.a).real >= 0).any():
        system = _regulated(system)
    tones = spanning_tones(_stable_poles(system))
    truth = _per_budget(network.outputs(tones))
    sizes = np.append(np.ones(system.budgets), np.abs(truth[:, -1]).max())
    system = _balanced(_levelled(system.with_outputs_over(sizes), tones), negligible)
    _stable_poles(system)
    outputs = system.outputs(tones)
    floor = np.linalg.norm(outputs[:, :-1], axis=1).min() ** 2
    return Normalised(system, sizes[-1] ** 2, floor, _distance(_per_budget(outputs), truth / sizes))


def _driven_by_budgets(system: Realisation) -> Realisation:
    """Take for the input what the budgeted outputs show of it at once. For one monitor this gives `G_t / G_m`."""
    size = np.linalg.norm(system.d[:-1])
    system = Realisation(system.a, system.b / size, system.c, system.d / size)
    return system.with_feedback(system.d[:-1] @ system.c[:-1])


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
    watched = system.c[:-1]
    try:
        cost = solve_continuous_are(system.a, system.b[:, None], watched.T @ watched, np.eye(1))
    except ValueError as error:
        raise DoubtError("The Riccati equation is too ill-conditioned.") from error
    system = system.with_feedback(system.b @ cost)
    # Newton's method restores the digits of the states that are far from the attack.
    for _ in range(_NEWTON_STEPS):
        system = _levelled(system, spanning_tones(_stable_poles(system)))
        watched = system.c[:-1]
        system = system.with_feedback(system.b @ system.observability(watched) + system.d[:-1] @ watched)
    return system


def _levelled(system: Realisation, tones: Floats) -> Realisation:
    """Measure each state by its largest response, which falls by decades with the distance from the attack."""
    units = np.abs(system.states(tones)).max(axis=0, initial=1e-150)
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


def _per_budget(outputs: Complexes) -> Complexes:
    """Each tone at the amplitude where the budgeted outputs have a joint size of 1."""
    outputs = outputs / np.abs(outputs[:, :-1]).max(axis=1, keepdims=True)
    scaled: Complexes = outputs / np.linalg.norm(outputs[:, :-1], axis=1, keepdims=True)
    return scaled


def _distance(outputs: Complexes, truth: Complexes) -> float:
    """The two have different inputs, so a phase that all outputs share means nothing."""
    overlap = (outputs[:, :-1].conj() * truth[:, :-1]).sum(axis=1, keepdims=True)
    return float(np.linalg.norm(outputs * overlap / np.abs(overlap) - truth, axis=1).max())
