"""One impact by SDP: decide whether it is finite, then try ever more careful solves until one is certified."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from sensorgame.arrays import Attack, Floats, Placement
from sensorgame.model.consensus import FirstOrder, is_first_order
from sensorgame.model.problem import Problem
from sensorgame.solvers.exact.zeros import common_factor, has_unstable_zero, roots, transfer_functions
from sensorgame.solvers.interface import Status
from sensorgame.solvers.sdp import backends
from sensorgame.solvers.sdp.certificate import bracket, with_riccati_storage
from sensorgame.solvers.sdp.lmi import Lmi
from sensorgame.solvers.sdp.normalised import normalised
from sensorgame.solvers.sdp.program import solve_lmi
from sensorgame.solvers.sdp.realisation import DoubtError
from sensorgame.solvers.sdp.reduction import Scaled, ScaledModel, ScaledNetwork

# A value is accepted when its lower and upper bounds are this close, relatively.
TOLERANCE = 5e-5

# How near to the imaginary axis a zero counts as on it, as a fraction of the network's fastest rate.
_NEAR_THE_AXIS = 1e-8


@dataclass(frozen=True)
class _Attempt:
    negligible: float
    strict: bool
    shared_zeros: tuple[complex, ...] = ()


def sdp_impact(
    problem: Problem[Any], weights: Floats, attack: Attack, placement: Placement, backend: str
) -> tuple[float, Status]:
    """The scenario must be stable, and the pair not `improper`."""
    network: Scaled | float
    if is_first_order(problem):
        network = ScaledNetwork.of(problem, weights, problem.graph.hops(attack)[0], placement)
    elif isinstance(network := ScaledModel.of(problem, weights, attack, placement), float):
        return network, Status.DIRECT
    if problem.energy is None and has_unstable_zero(problem, weights, attack[0], placement):
        return np.inf, Status.DIRECT
    # With a single budget, a stable model's P is positive of itself, and the two adversaries are one.
    until_impact = problem.stealth == "until_impact" and network.budgets > 1
    for number, attempt in enumerate(_attempts(problem, weights, attack[0], placement, network)):
        try:
            with np.errstate(over="raise", invalid="raise", divide="raise", under="ignore"):
                value = _certified(network, attempt, backend, until_impact=until_impact)
        except (ArithmeticError, np.linalg.LinAlgError):
            continue
        return value, Status.RESCUED if number else Status.DIRECT
    return np.nan, Status.FAILED


def _attempts(
    problem: FirstOrder, weights: Floats, attack: int, placement: Placement, network: Scaled
) -> Iterator[_Attempt]:
    yield _Attempt(negligible=1e-6, strict=False)
    yield _Attempt(negligible=1e-8, strict=True)
    # Equal weights can make every output share a zero on the axis, which no feedback moves, or an unstable one, which
    # leaves `P >= 0` no interior. Floating point cannot tell that from a near miss, whose impact is another.
    shared = _shared_zeros(problem, weights, attack, placement, network.rate) if problem.energy is None else ()
    if shared:
        yield _Attempt(negligible=1e-7, strict=True, shared_zeros=shared)
    yield _Attempt(negligible=1e-11, strict=True, shared_zeros=shared)


def _shared_zeros(
    problem: FirstOrder, weights: Floats, attack: int, placement: Placement, rate: float
) -> tuple[complex, ...]:
    """The zeros of every output that are unstable or nearly so, in exact arithmetic."""
    numerators, _ = transfer_functions(problem, weights, attack, [*problem.targets, *placement])
    zeros = map(complex, roots(common_factor(numerators)))
    return tuple(zero for zero in zeros if zero.real > -_NEAR_THE_AXIS * rate and zero.imag >= 0)


def _certified(network: Scaled, attempt: _Attempt, backend: str, *, until_impact: bool) -> float:
    model = normalised(network, attempt.negligible, attempt.shared_zeros)
    if not model.error < TOLERANCE:
        raise DoubtError("The model does not match the network.")
    lmi = Lmi(model.system, until_impact=until_impact)
    answer = solve_lmi(lmi, backend, backends.options(backend, strict=attempt.strict))
    lower, upper = bracket(model, lmi, answer)
    if upper - lower > TOLERANCE * lower and lmi.system.order and not until_impact:
        upper = bracket(model, lmi, with_riccati_storage(lmi, answer, TOLERANCE / 2))[1]
    value = float(np.clip(answer.multipliers.sum(), lower, upper) * model.unit)
    if not (abs(upper - lower) <= TOLERANCE * lower and value >= np.finfo(float).tiny):
        raise DoubtError("The bounds do not meet.")
    return value
