"""One scenario's table of impacts, in tiles whose responses fit in the processor's cache."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sensorgame.arrays import Attacks, Codes, Floats, Ints, Mask, Placement
from sensorgame.model.problem import Problem
from sensorgame.solvers.general.kernel import solve_values
from sensorgame.solvers.general.scenario import Scenario
from sensorgame.solvers.general.workspace import Dynamics, Request, allocate_panels, allocate_program
from sensorgame.solvers.interface import Status

# Channels times panels, at 256 bytes each.
_TILE = 32_768


@dataclass(frozen=True, eq=False)
class Table:
    """What is asked of every scenario. A placement's row ends early at -1."""

    attacks: Ints
    placements: Ints
    targets: Ints
    # For each input, each output and each target.
    energies: Floats | None
    thresholds: Floats
    weights: Floats
    looseness: float = 0.0

    @classmethod
    def of(cls, problem: Problem[Any], attacks: Attacks, placements: Sequence[Placement]) -> "Table":
        rows = np.full((len(placements), max(map(len, placements), default=0)), -1)
        for row, placement in zip(rows, placements, strict=True):
            row[: len(placement)] = placement
        targets = np.array(problem.targets, dtype=np.int64)
        return cls(
            np.asarray(attacks, np.int64),
            rows,
            targets,
            problem.input_energies,
            problem.thresholds,
            problem.target_weights,
        )

    def solve(self, scenario: Scenario, tones: int = 1) -> tuple[Floats, Codes, Floats]:
        """The values, the statuses and the frequencies of the strongest `tones`, over (attack, placement)."""
        values = np.full((len(self.attacks), len(self.placements)), np.nan)
        frequencies = np.full((*values.shape, tones), np.nan)
        statuses = np.full(values.shape, Status.DIRECT, dtype=np.uint8)
        values[scenario.drifting(self.attacks, self.targets, self.placements)] = np.inf
        forms = scenario.forms()
        while np.isnan(values).any() and (dynamics := next(forms, None)) is not None:
            self.fill(scenario, dynamics, values, frequencies)
            statuses[np.isnan(values)] = Status.RESCUED
        statuses[np.isnan(values)], frequencies[np.isnan(values)] = Status.FAILED, np.nan
        return values, statuses, frequencies

    def fill(self, scenario: Scenario, dynamics: Dynamics, values: Floats, frequencies: Floats) -> None:
        """Solve the values that are NaN, as far as this form can."""
        sizes = self.attacks.shape[1], self.placements.shape[1]
        panels = allocate_panels(len(dynamics.mesh), *sizes, bounded=self.energies is not None)
        program = allocate_program(*sizes)
        for rows, columns in self._tiles(np.isnan(values), max(_TILE // len(scenario.mesh), 16)):
            inputs, outputs, request = self.request(self.attacks[rows], self.placements[columns])
            channels = scenario.channels(dynamics, inputs, outputs)
            tile = rows[:, None], columns
            found, peaks = np.ascontiguousarray(values[tile]), np.ascontiguousarray(frequencies[tile])
            solve_values(dynamics, channels, request, panels, program, found, peaks)
            values[tile], frequencies[tile] = found, peaks

    def request(self, attacks: Ints, placements: Ints) -> tuple[Ints, Ints, Request]:
        """With the inputs and outputs that its places refer to."""
        inputs, outputs = np.unique(attacks), np.union1d(placements[placements >= 0], self.targets)
        request = Request(
            np.ascontiguousarray(np.searchsorted(inputs, attacks)),
            np.ascontiguousarray(np.where(placements < 0, -1, np.searchsorted(outputs, placements))),
            np.searchsorted(outputs, self.targets),
            np.ones(len(inputs)) if self.energies is None else np.sqrt(self.energies[inputs]),
            1 / np.sqrt(self.thresholds[outputs]),
            np.sqrt(self.weights),
            self.looseness,
        )
        return inputs, outputs, request

    def _tiles(self, wanted: Mask, channels: int) -> Iterator[tuple[Ints, Ints]]:
        attacked, targets = self.attacks.shape[1], len(self.targets)
        for columns, monitors in _runs(self.placements, np.flatnonzero(wanted.any(axis=0)), channels // attacked):
            needed = np.flatnonzero(wanted[:, columns].any(axis=1))
            for rows, _ in _runs(self.attacks, needed, channels // (monitors + targets)):
                yield rows, columns


def _runs(sets: Ints, chosen: Ints, most: int) -> Iterator[tuple[Ints, int]]:
    """Runs of the chosen rows with at most so many members between them, or else one row, and how many they have."""
    start = 0
    while start < len(chosen):
        # Looking further ahead would cost more than the longer run saves.
        ahead = sets[chosen[start : start + 64 * (most + 1)]]
        firsts = np.sort(np.unique(ahead, return_index=True)[1]) // max(sets.shape[1], 1)
        length = len(ahead) if len(firsts) <= most else max(int(firsts[most]), 1)
        yield chosen[start : start + length], int(np.searchsorted(firsts, length))
        start += length
