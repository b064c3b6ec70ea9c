"""The SDP behind the solver interface, and the limit on the jobs that it takes on unasked."""

from collections.abc import Sequence

import numpy as np

from sensorgame.arrays import Floats, Ints, Placement
from sensorgame.errors import InputError
from sensorgame.solvers import structure
from sensorgame.solvers.interface import Impacts, Status, System
from sensorgame.solvers.sdp.backends import choose_backend

MAX_VERTICES = 120
MAX_SECONDS = 1800


class SdpSolver:
    def __init__(self, backend: str = "auto") -> None:
        self.backend = choose_backend(backend)

    @property
    def name(self) -> str:
        return f"sdp/{self.backend}"

    @property
    def needs_processes(self) -> bool:
        return True

    def seconds(self, system: System, attacks: int, placements: int) -> float:
        return attacks * placements * _seconds_per_value(system)

    def solve(self, system: System, weights: Floats, attacks: Ints, placements: Sequence[Placement]) -> Impacts:
        # Importing cvxpy takes a second, which a run that solves nothing should not pay.
        from sensorgame.solvers.sdp.impact import sdp_impact

        shape = (len(weights), len(attacks), len(placements))
        value, status = np.full(shape, np.inf), np.full(shape, Status.DIRECT, dtype=np.uint8)
        solvable = ~structure.too_near(system, attacks, placements)
        cut_vertices = structure.CutVertices(system) if system.energy is None else None
        for column, placement in enumerate(placements):
            # The factor that a cut vertex puts in every response cancels for either adversary: see docs/sdp.md.
            proxies = attacks if cut_vertices is None else cut_vertices.proxies(placement)[attacks]
            for proxy in np.unique(proxies[solvable[:, column]]):
                rows = solvable[:, column] & (proxies == proxy)
                for scenario, scenario_weights in enumerate(weights):
                    at = scenario, rows, column
                    value[at], status[at] = sdp_impact(system, scenario_weights, int(proxy), placement, self.backend)
        return Impacts(value, status, np.full(shape, np.nan))


def refuse_if_large(system: System, values: int) -> None:
    """Raise `InputError` if solving this many values by SDP is more than a user would start knowingly."""
    seconds = values * _seconds_per_value(system)
    if values == 0 or (system.size <= MAX_VERTICES and seconds <= MAX_SECONDS):
        return
    faster = "solver=frequency, which gives the same values far sooner"
    if system.stealth == "until_impact":
        faster = "fewer scenarios, attacks or placements, or solver=frequency with attack.stealth=always"
    raise InputError(
        f"Solving {values:,} impacts by SDP on {system.size:,} vertices would take roughly {_duration(seconds)} "
        f"on one core; the limit is {_duration(MAX_SECONDS)} and {MAX_VERTICES} vertices. "
        f"Use {faster}, or add solver.force=true to go ahead."
    )


def _seconds_per_value(system: System) -> float:
    """A fit to timings from 10 to 118 vertices. The last term is the exact test for unstable zeros."""
    return 0.008 + 0.002 * (system.size / 10) ** 2 + 0.3 * (system.size / 100) ** 4


def _duration(seconds: float) -> str:
    units = (("years", 31_557_600), ("days", 86_400), ("hours", 3600), ("minutes", 60))
    name, length = next((unit for unit in units if seconds >= 2 * unit[1]), ("seconds", 1))
    return f"{max(seconds / length, 2):,.0f} {name}"
