"""The SDP behind the solver interface, and the limit on the jobs that it takes on unasked."""

from collections.abc import Iterator, Sequence
from typing import Any, Self

import numpy as np

from sensorgame.arrays import Attacks, Floats, Placement, lone_inputs
from sensorgame.model.consensus import Consensus, is_first_order
from sensorgame.model.graph import CutVertices, Dominators
from sensorgame.model.problem import Problem
from sensorgame.settings.keys import SolverSettings
from sensorgame.solvers.interface import Impacts, Solver, Status
from sensorgame.solvers.sdp.backends import choose_backend

MAX_VERTICES = 120
MAX_SECONDS = 1800


class SdpSolver(Solver):
    accuracy = 1e-4
    needs_processes = True

    def __init__(self, backend: str = "auto", force: bool = False) -> None:
        self.backend, self._force = choose_backend(backend), force
        self.name = f"sdp/{self.backend}"

    @classmethod
    def configured(cls, settings: SolverSettings) -> Self:
        return cls(settings.backend, settings.force)

    @classmethod
    def unsupported(cls, problem: Problem[Any]) -> str:
        if problem.energy is None and not (isinstance(problem.model, Consensus) and problem.attacked == 1):
            return (
                "This model, or an attack at several inputs, needs a bound on the attack's energy. Set attack.energy."
            )
        return ""

    def seconds(self, problem: Problem[Any], attacks: int, placements: int) -> float:
        return attacks * placements * _seconds_per_value(problem)

    def solve(
        self, problem: Problem[Any], parameters: Floats, attacks: Attacks, placements: Sequence[Placement]
    ) -> Impacts:
        # Importing cvxpy takes a second, which a run that solves nothing should not pay.
        from sensorgame.solvers.sdp.impact import sdp_impact

        self.require(problem)
        shape = len(parameters), len(attacks), len(placements)
        value, status = np.full(shape, np.inf), np.full(shape, Status.DIRECT, dtype=np.uint8)
        solvable = ~problem.improper(attacks, placements)
        stable = [
            row for row, given in enumerate(parameters) if is_first_order(problem) or problem.model.is_stable(given)
        ]
        for column, (placement, proxies) in enumerate(
            zip(placements, _proxies(problem, attacks, placements), strict=True)
        ):
            for proxy in np.unique(proxies[solvable[:, column]], axis=0).tolist():
                rows = solvable[:, column] & (proxies == proxy).all(axis=1)
                for scenario in stable:
                    at = scenario, rows, column
                    value[at], status[at] = sdp_impact(
                        problem, parameters[scenario], tuple(proxy), placement, self.backend
                    )
        return Impacts(value, status, np.full(shape, np.nan))

    def too_large(self, problem: Problem[Any], impacts: int) -> str:
        seconds, size = impacts * _seconds_per_value(problem), problem.model.states
        unit = "vertices" if is_first_order(problem) else "states"
        if self._force or impacts == 0 or (size <= MAX_VERTICES and seconds <= MAX_SECONDS):
            return ""
        faster = "solver=frequency, which gives the same values far sooner"
        if problem.stealth == "until_impact":
            faster = "fewer scenarios, attacks or placements, or solver=frequency with attack.stealth=always"
        return (
            f"Solving {impacts:,} impacts by SDP on {size:,} {unit} would take roughly {_duration(seconds)} "
            f"on one core; the limit is {_duration(MAX_SECONDS)} and {MAX_VERTICES} {unit}. "
            f"Use {faster}, or add solver.force=true to go ahead."
        )


def _proxies(problem: Problem[Any], attacks: Attacks, placements: Sequence[Placement]) -> Iterator[Attacks]:
    """The factor that a cut vertex puts in every response cancels for either adversary: see docs/sdp.md."""
    if problem.energy is not None:
        yield from [attacks.reshape(len(attacks), problem.attacked)] * len(placements)
    elif is_first_order(problem):
        cuts = CutVertices(problem.graph, problem.target)
        yield from (cuts.proxies(placement)[lone_inputs(attacks), None] for placement in placements)
    else:
        dominators, inputs = Dominators(problem.graph), lone_inputs(attacks).tolist()
        for placement in placements:
            yield np.array([[dominators.last_shared(attack, [*problem.targets, *placement])] for attack in inputs])


def _seconds_per_value(problem: Problem[Any]) -> float:
    """A fit to timings from 10 to 118 vertices. The last term is the exact test for unstable zeros."""
    states: int = problem.model.states
    resonant = (4 if problem.stealth == "always" else 60) * (states / 60) ** 5
    # Most of a first-order network's states can be dropped, and few of a resonant model's.
    return 0.008 + 0.002 * (states / 10) ** 2 + (0.3 * (states / 100) ** 4 if is_first_order(problem) else resonant)


def _duration(seconds: float) -> str:
    units = (("years", 31_557_600), ("days", 86_400), ("hours", 3600), ("minutes", 60))
    name, length = next((unit for unit in units if seconds >= 2 * unit[1]), ("seconds", 1))
    return f"{max(seconds / length, 2):,.0f} {name}"
