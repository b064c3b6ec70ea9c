"""The default solver: the kernel, with exact arithmetic behind it for what it leaves in doubt."""

import hashlib
import math
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any, TypeVar

import numpy as np

from sensorgame.arrays import Codes, Floats, Ints, Placement
from sensorgame.solvers.frequency.kernel import Duty, Verdict, solve_scenarios
from sensorgame.solvers.frequency.planning import Block, Shape, plan
from sensorgame.solvers.frequency.workspace import allocate
from sensorgame.solvers.interface import Impacts, Status, System

Kept = TypeVar("Kept")

# Of four bytes each, for each output, when coincidences are ruled out.
_MOST_TERMS = 16_000_000

# Each thread keeps what it last planned and allocated, since the next batch is nearly always of the same kind.
_OWN = threading.local()
_SHARED, _SHAPE_LOCK = SimpleNamespace(), threading.Lock()


@dataclass(frozen=True)
class FrequencySolver:
    """With `stability_only`, a finite impact is given as 0 and not worked out."""

    stability_only: bool = False
    name = "frequency"
    needs_processes = False

    def seconds(self, system: System, attacks: int, placements: int) -> float:
        factorising = 3e-7 * system.size * max(1.0, (system.size / 500) ** 1.2)
        per_value = 2e-6 if system.energy is None and placements < 30 else 5e-6
        if not system.generic and system.energy is None and system.size > 1000:
            # A network this large has unstable zeros that must be tested for coincidences.
            factorising += 1e-7 * system.size**2 * (placements + 1)
        return factorising + 2e-7 * system.size * min(placements + 1, system.size) + per_value * attacks * placements

    def solve(self, system: System, weights: Floats, attacks: Ints, placements: Sequence[Placement]) -> Impacts:
        shape = shape_of(system)
        batch = _digest(system.gains, system.thresholds, attacks), system.energy, system.generic, tuple(placements)
        blocks = _remembered(_OWN, "blocks", (shape, batch), lambda: plan(system, shape, attacks, placements))
        weights = np.require(weights, np.float64, ["C", "W"])
        flat = len(weights), len(attacks) * len(placements)
        tables: tuple[Any, ...] = np.full(flat, np.inf), np.zeros(flat, dtype=np.uint8), np.full(flat, np.nan)
        for block in blocks:
            solved: tuple[Any, ...] = self._solve_block(system, shape, block, weights)
            for table, answers in zip(tables, solved, strict=True):
                # Statuses are nearly always all zero, as their table already is.
                if answers.dtype != np.uint8 or answers.any():
                    table[:, block.places] = answers.reshape(len(weights), -1).take(block.answers, axis=1)
        return Impacts(*(table.reshape(len(weights), len(attacks), len(placements)) for table in tables))

    def _solve_block(self, system: System, shape: Shape, block: Block, weights: Floats) -> tuple[Floats, Codes, Floats]:
        task = block.task._replace(stability_only=self.stability_only)
        sizes = block.slots, len(task.outputs), len(task.sources), task.placements.shape[1] + 1
        work = _remembered(_OWN, "workspace", (shape, sizes), lambda: allocate(shape.pattern, *sizes))
        table = len(weights), *task.duties.shape
        values, frequencies, verdicts = np.empty(table), np.empty(table), np.zeros(table, dtype=np.uint8)
        solve_scenarios(shape.pattern, task, work, weights, values, frequencies, verdicts)
        statuses = np.zeros(table, dtype=np.uint8)
        for scenario in np.flatnonzero(verdicts.any(axis=(1, 2))):
            unsure = verdicts[scenario] != 0
            for source, column in _overturnable(system, weights[scenario], block, verdicts[scenario]):
                case = system, weights[scenario], int(block.sources[source]), block.placements[column]
                values[scenario, source, column], frequencies[scenario, source, column] = self._exactly(*case)
            statuses[scenario, unsure] = np.where(np.isnan(values[scenario, unsure]), Status.FAILED, Status.RESCUED)
        return values, statuses, frequencies

    def _exactly(self, system: System, weights: Floats, attack: int, placement: Placement) -> tuple[float, float]:
        from sensorgame.solvers.exact.solver import MAX_VERTICES, exact_impact
        from sensorgame.solvers.exact.zeros import has_unstable_zero

        if system.size > MAX_VERTICES:
            return math.nan, math.nan
        if self.stability_only:
            return math.inf if has_unstable_zero(system, weights, attack, placement) else 0.0, math.nan
        return exact_impact(system, weights, attack, placement)


def _overturnable(system: System, weights: Floats, block: Block, verdicts: Codes) -> Iterator[tuple[int, int]]:
    """The entries in doubt, and those for which a coincidence that would overturn them cannot be ruled out."""
    from sensorgame.solvers.exact.coincidence import Residues

    yield from ((source, column) for source, column in np.argwhere(verdicts == Verdict.DOUBT).tolist())
    suspects = np.argwhere(verdicts > Verdict.DOUBT).tolist()
    most = max(_MOST_TERMS // system.size, 1)
    for group in (suspects[start : start + most] for start in range(0, len(suspects), most)):
        residues = Residues(system, weights, (int(block.sources[source]) for source, _ in group))
        for source, column in group:
            attack, gate = int(block.sources[source]), block.gates[column]
            if verdicts[source, column] == Verdict.UNLESS_SHARED:
                possible = residues.may_share_zero(attack, gate)
            else:
                gated = block.task.duties[source, column] == Duty.GATED
                possible = residues.may_have_common_zero(attack, block.placements[column], gate if gated else None)
            if possible:
                yield source, column


def shape_of(system: System) -> Shape:
    with _SHAPE_LOCK:
        return _remembered(_SHARED, "shape", (_digest(system.edges), system.target), lambda: Shape.of(system))


def _digest(*arrays: Floats | Ints) -> tuple[bytes, ...]:
    return tuple(hashlib.sha256(array.tobytes()).digest() for array in arrays)


def _remembered(holder: object, name: str, key: object, make: Callable[[], Kept]) -> Kept:
    if getattr(holder, name, (None, None))[0] != key:
        # The old one goes first, so that two workspaces are never held at once.
        setattr(holder, name, (None, None))
        setattr(holder, name, (key, make()))
    kept: Kept = getattr(holder, name)[1]
    return kept
