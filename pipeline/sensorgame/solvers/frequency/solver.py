"""The default solver: the kernel, with exact arithmetic behind it for what it leaves in doubt."""

import math
import threading
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from sensorgame.arrays import Attacks, Codes, Floats, Ints, Placement, lone_inputs
from sensorgame.model.consensus import FirstOrder, is_first_order
from sensorgame.model.problem import Problem
from sensorgame.solvers.frequency.bounds import ToneBounds
from sensorgame.solvers.frequency.kernel import Verdict, ZeroTest, solve_scenarios
from sensorgame.solvers.frequency.planning import Block, Shape, digests, plan, remembered, shape_of
from sensorgame.solvers.frequency.workspace import allocate
from sensorgame.solvers.interface import Impacts, Solver, Status

# Of four bytes each, for each output, when coincidences are ruled out.
_MOST_TERMS = 16_000_000

# Each thread keeps what it last planned and allocated, since the next batch is nearly always of the same kind.
_OWN = threading.local()


class FrequencySolver(Solver):
    name = "frequency"

    @classmethod
    def unsupported(cls, problem: Problem[Any]) -> str:
        if not is_first_order(problem):
            return (
                "The first-order kernel serves one attacked vertex and one target, on an undirected consensus network."
            )
        if problem.stealth != "always":
            return (
                "attack.stealth=until_impact with several sensors or an energy bound can only be solved by the SDP. "
                "Add solver=sdp, or use attack.stealth=always."
            )
        return ""

    def lower_bounds(self, problem: FirstOrder, nominal: Floats) -> ToneBounds:
        self.require(problem)
        return ToneBounds(problem, nominal)

    def seconds(self, problem: FirstOrder, attacks: int, placements: int) -> float:
        factorising = 3e-7 * problem.model.size * max(1.0, (problem.model.size / 500) ** 1.2)
        per_value = 2e-6 if problem.energy is None and placements < 30 else 5e-6
        if not problem.generic and problem.energy is None and problem.model.size > 1000:
            # A network this large has unstable zeros that must be tested for coincidences.
            factorising += 1e-7 * problem.model.size**2 * (placements + 1)
        return (
            factorising
            + 2e-7 * problem.model.size * min(placements + 1, problem.model.size)
            + per_value * attacks * placements
        )

    def overhead(self, problem: FirstOrder) -> float:
        alone = self.seconds(problem, 0, 1)
        return alone / (self.seconds(problem, 1, 1) - alone)

    def solve(
        self, problem: FirstOrder, parameters: Floats, attacks: Attacks, placements: Sequence[Placement]
    ) -> Impacts:
        return self._solve(problem, parameters, lone_inputs(attacks), placements, stability_only=False)

    def zero_test(
        self, problem: FirstOrder, parameters: Floats, attacks: Attacks, placements: Sequence[Placement]
    ) -> Floats:
        return self._solve(problem, parameters, lone_inputs(attacks), placements, stability_only=True).value

    def _solve(
        self, problem: FirstOrder, weights: Floats, attacks: Ints, placements: Sequence[Placement], stability_only: bool
    ) -> Impacts:
        """With `stability_only`, a finite impact is given as 0 and not worked out."""
        self.require(problem)
        shape = shape_of(problem)
        batch = (
            digests(problem.model.gains, problem.thresholds, attacks),
            problem.energy,
            problem.generic,
            tuple(placements),
        )
        blocks = remembered(_OWN, "blocks", (shape, batch), lambda: plan(problem, shape, attacks, placements))
        weights = np.require(weights, np.float64, ["C", "W"])
        flat = len(weights), len(attacks) * len(placements)
        tables: tuple[Any, ...] = np.full(flat, np.inf), np.zeros(flat, dtype=np.uint8), np.full(flat, np.nan)
        for block in blocks:
            solved: tuple[Any, ...] = self._solve_block(problem, shape, block, weights, stability_only)
            for table, answers in zip(tables, solved, strict=True):
                # Statuses are nearly always all zero, as their table already is.
                if answers.dtype != np.uint8 or answers.any():
                    table[:, block.places] = answers.reshape(len(weights), -1).take(block.answers, axis=1)
        found = Impacts(*(table.reshape(len(weights), len(attacks), len(placements)) for table in tables))
        if not problem.model.gains.any():
            # With no monitor to cancel the pole at zero, the target drifts for ever.
            found.value[:, :, [not placement for placement in placements]] = np.inf
        return found

    def _solve_block(
        self, problem: FirstOrder, shape: Shape, block: Block, weights: Floats, stability_only: bool
    ) -> tuple[Floats, Codes, Floats]:
        task = block.task._replace(stability_only=stability_only)
        sizes = block.slots, len(task.outputs), len(task.sources), task.placements.shape[1] + 1
        work = remembered(_OWN, "workspace", (shape, sizes), lambda: allocate(shape.pattern, *sizes))
        table = len(weights), *task.zero_tests.shape
        values, frequencies, verdicts = np.empty(table), np.empty(table), np.zeros(table, dtype=np.uint8)
        solve_scenarios(shape.pattern, task, work, weights, values, frequencies, verdicts)
        statuses = np.zeros(table, dtype=np.uint8)
        for scenario in np.flatnonzero(verdicts.any(axis=(1, 2))):
            unsure = verdicts[scenario] != 0
            for source, column in _overturnable(problem, weights[scenario], block, verdicts[scenario]):
                case = problem, weights[scenario], int(block.sources[source]), block.placements[column]
                values[scenario, source, column], frequencies[scenario, source, column] = self._exactly(
                    *case, stability_only
                )
            statuses[scenario, unsure] = np.where(np.isnan(values[scenario, unsure]), Status.FAILED, Status.RESCUED)
        return values, statuses, frequencies

    def _exactly(
        self, problem: FirstOrder, weights: Floats, attack: int, placement: Placement, stability_only: bool
    ) -> tuple[float, float]:
        from sensorgame.solvers.exact.solver import MAX_VERTICES, exact_impact
        from sensorgame.solvers.exact.zeros import has_unstable_zero

        if problem.model.size > MAX_VERTICES:
            return math.nan, math.nan
        if stability_only:
            return math.inf if has_unstable_zero(problem, weights, attack, placement) else 0.0, math.nan
        return exact_impact(problem, weights, attack, placement)


def _overturnable(problem: FirstOrder, weights: Floats, block: Block, verdicts: Codes) -> Iterator[tuple[int, int]]:
    """The entries in doubt, and those for which a coincidence that would overturn them cannot be ruled out."""
    from sensorgame.solvers.exact.coincidence import Residues

    yield from ((source, column) for source, column in np.argwhere(verdicts == Verdict.DOUBT).tolist())
    suspects = np.argwhere(verdicts > Verdict.DOUBT).tolist()
    most = max(_MOST_TERMS // problem.model.size, 1)
    for group in (suspects[start : start + most] for start in range(0, len(suspects), most)):
        residues = Residues(problem, weights, (int(block.sources[source]) for source, _ in group))
        for source, column in group:
            attack, separator = int(block.sources[source]), block.separators[column]
            if verdicts[source, column] == Verdict.UNLESS_SHARED:
                possible = residues.may_share_zero(attack, separator)
            else:
                separated = block.task.zero_tests[source, column] == ZeroTest.AT_SEPARATOR
                possible = residues.may_have_common_zero(
                    attack, block.placements[column], separator if separated else None
                )
            if possible:
                yield source, column
