"""The default solver: the kernel, with exact arithmetic behind it for what it leaves in doubt."""

import hashlib
import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any, TypeVar

import numpy as np

from sensorgame.arrays import Codes, Floats, Ints, Placement
from sensorgame.impacts.frequency.kernel import Duty, Verdict, solve_scenarios
from sensorgame.impacts.frequency.planning import Block, Shape, plan
from sensorgame.impacts.frequency.workspace import allocate
from sensorgame.impacts.interface import Impacts, Status, System

Kept = TypeVar("Kept")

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
        if verdicts.any():
            for scenario, source, column in np.argwhere(verdicts):
                entry = scenario, source, column
                case = system, weights[scenario], int(block.sources[source]), block.placements[column]
                gate = block.gates[column] if task.duties[source, column] == Duty.GATED else None
                if not _stands(Verdict(verdicts[entry]), *case, gate):
                    values[entry], frequencies[entry] = self._exactly(*case)
                statuses[entry] = Status.FAILED if math.isnan(values[entry]) else Status.RESCUED
        return values, statuses, frequencies

    def _exactly(self, system: System, weights: Floats, attack: int, placement: Placement) -> tuple[float, float]:
        from sensorgame.impacts.exact.solver import MAX_VERTICES, exact_impact
        from sensorgame.impacts.exact.zeros import has_unstable_zero

        if system.size > MAX_VERTICES:
            return math.nan, math.nan
        if self.stability_only:
            return math.inf if has_unstable_zero(system, weights, attack, placement) else 0.0, math.nan
        return exact_impact(system, weights, attack, placement)


def _stands(
    verdict: Verdict, system: System, weights: Floats, attack: int, placement: Placement, gate: int | None
) -> bool:
    """Whether the coincidence that would overturn the kernel's value can be ruled out."""
    from sensorgame.impacts.exact.coincidence import may_have_common_zero, may_share_zero

    if verdict == Verdict.UNLESS_SHARED and gate is not None:
        return not may_share_zero(system, weights, attack, gate)
    return verdict == Verdict.UNLESS_COMMON and not may_have_common_zero(system, weights, attack, placement, gate)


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
