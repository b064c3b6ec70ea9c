"""The general solver behind the solver interface, with exact arithmetic for what it leaves in doubt on a graph."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sensorgame.arrays import Attacks, Floats, Placement
from sensorgame.model.consensus import Consensus
from sensorgame.model.problem import Problem
from sensorgame.solvers.interface import Impacts, LowerBounds, Solver, Status

# Beyond this, exact arithmetic could not settle a value in doubt.
MAX_UNBOUNDED_STATES = 300


class GeneralSolver(Solver):
    name = "general"

    def __init__(self, looseness: float = 0.0) -> None:
        self.looseness = looseness

    @classmethod
    def unsupported(cls, problem: Problem[Any]) -> str:
        model = problem.model
        if problem.stealth != "always":
            return "attack.stealth=until_impact needs the SDP. Use solver=sdp, or attack.stealth=always."
        if problem.energy is None and (model.graph is None or problem.attacked > 1):
            return (
                "This model, or an attack at several inputs, needs a bound on the attack's energy. Set attack.energy."
            )
        if problem.energy is None and model.states > MAX_UNBOUNDED_STATES:
            return (
                f"With no bound on the attack's energy this model may have up to {MAX_UNBOUNDED_STATES} states, and it "
                f"has {model.states:,}. Set attack.energy."
            )
        return ""

    def seconds(self, problem: Problem[Any], attacks: int, placements: int) -> float:
        """A fit from 10 to 2,000 states. Lightly damped models take longer."""
        states = problem.model.states
        per_value = (
            (8e-6 + 5e-8 * states + 2e-10 * states**2) * problem.attacked**3 * (5 if problem.energy is None else 1)
        )
        return float(1e-3 + 4e-7 * states**2 + 6e-10 * states**3 + per_value * attacks * placements)

    def solve(
        self, problem: Problem[Any], parameters: Floats, attacks: Attacks, placements: Sequence[Placement]
    ) -> Impacts:
        # These bring in numba, which a run that solves nothing should not pay for.
        from sensorgame.solvers.general.cache import scenario_of
        from sensorgame.solvers.general.tiles import Table
        from sensorgame.solvers.general.unbounded import UnboundedTable

        self.require(problem)
        table: Table | UnboundedTable = (
            bounded := replace(Table.of(problem, attacks, placements), looseness=self.looseness)
        )
        if problem.energy is None:
            table = UnboundedTable(problem, bounded, attacks, placements)
        shape = len(parameters), len(attacks), len(placements)
        found = Impacts(np.full(shape, np.inf), np.zeros(shape, dtype=np.uint8), np.full(shape, np.nan))
        for row, given in enumerate(parameters):
            if (scenario := scenario_of(problem, given)) is not None:
                found.value[row], found.status[row], found.frequency[row, :, :, None] = table.solve(scenario)
        if isinstance(problem.model, Consensus) and problem.plain and problem.model.states <= MAX_UNBOUNDED_STATES:
            _settle_exactly(problem, parameters, attacks, placements, found)
        return found

    def loosened(self, share: float) -> Solver:
        return GeneralSolver(share / 2)

    def lower_bounds(self, problem: Problem[Any], nominal: Floats) -> LowerBounds:
        from sensorgame.solvers.general.tones import ToneBounds

        self.require(problem)
        return ToneBounds(problem)


def _settle_exactly(
    problem: Problem[Any], parameters: Floats, attacks: Attacks, placements: Sequence[Placement], found: Impacts
) -> None:
    for at in map(tuple, np.argwhere(np.isnan(found.value))):
        from sensorgame.solvers.exact.solver import exact_impact

        case = parameters[at[0]], int(attacks[at[1], 0]), placements[at[2]]
        found.value[at], found.frequency[at] = exact_impact(problem, *case)
        found.status[at] = Status.FAILED if np.isnan(found.value[at]) else Status.RESCUED
