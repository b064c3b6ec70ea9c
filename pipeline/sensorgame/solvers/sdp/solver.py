"""The SDP behind the solver interface, and the limit on the jobs that it takes on unasked."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from sensorgame.arrays import Attacks, Floats, Placement, lone_inputs
from sensorgame.model.consensus import FirstOrder, is_first_order
from sensorgame.model.graph import CutVertices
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
        return (
            ""
            if is_first_order(problem)
            else "The SDP serves one attacked vertex and one target, on a consensus network."
        )

    def seconds(self, problem: FirstOrder, attacks: int, placements: int) -> float:
        return attacks * placements * _seconds_per_value(problem)

    def solve(
        self, problem: FirstOrder, parameters: Floats, attacks: Attacks, placements: Sequence[Placement]
    ) -> Impacts:
        # Importing cvxpy takes a second, which a run that solves nothing should not pay.
        from sensorgame.solvers.sdp.impact import sdp_impact

        self.require(problem)
        inputs, shape = lone_inputs(attacks), (len(parameters), len(attacks), len(placements))
        value, status = np.full(shape, np.inf), np.full(shape, Status.DIRECT, dtype=np.uint8)
        solvable = ~problem.improper(attacks, placements)
        cut_vertices = CutVertices(problem.graph, problem.target) if problem.energy is None else None
        for column, placement in enumerate(placements):
            # The factor that a cut vertex puts in every response cancels for either adversary: see docs/sdp.md.
            proxies = inputs if cut_vertices is None else cut_vertices.proxies(placement)[inputs]
            for proxy in np.unique(proxies[solvable[:, column]]):
                rows = solvable[:, column] & (proxies == proxy)
                for scenario, weights in enumerate(parameters):
                    at = scenario, rows, column
                    value[at], status[at] = sdp_impact(problem, weights, int(proxy), placement, self.backend)
        return Impacts(value, status, np.full(shape, np.nan))

    def too_large(self, problem: FirstOrder, impacts: int) -> str:
        seconds, size = impacts * _seconds_per_value(problem), problem.model.size
        if self._force or impacts == 0 or (size <= MAX_VERTICES and seconds <= MAX_SECONDS):
            return ""
        faster = "solver=frequency, which gives the same values far sooner"
        if problem.stealth == "until_impact":
            faster = "fewer scenarios, attacks or placements, or solver=frequency with attack.stealth=always"
        return (
            f"Solving {impacts:,} impacts by SDP on {size:,} vertices would take roughly {_duration(seconds)} "
            f"on one core; the limit is {_duration(MAX_SECONDS)} and {MAX_VERTICES} vertices. "
            f"Use {faster}, or add solver.force=true to go ahead."
        )


def _seconds_per_value(problem: FirstOrder) -> float:
    """A fit to timings from 10 to 118 vertices. The last term is the exact test for unstable zeros."""
    return 0.008 + 0.002 * (problem.model.size / 10) ** 2 + 0.3 * (problem.model.size / 100) ** 4


def _duration(seconds: float) -> str:
    units = (("years", 31_557_600), ("days", 86_400), ("hours", 3600), ("minutes", 60))
    name, length = next((unit for unit in units if seconds >= 2 * unit[1]), ("seconds", 1))
    return f"{max(seconds / length, 2):,.0f} {name}"
