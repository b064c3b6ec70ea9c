"""The one interface that both solvers stand behind."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Protocol

import numpy as np

from sensorgame.arrays import Codes, Floats, Ints, Placement


@dataclass(frozen=True, eq=False)
class System:
    """All that decides an impact but the edge weights: `x' = -L x + e_a a`, with `L = D - A + diag(gains)`."""

    edges: Ints
    gains: Floats
    target: int
    thresholds: Floats
    energy: float | None = None
    stealth: str = "always"
    # The weights come from a continuous distribution, so zeros cancel only where the graph's shape makes them.
    generic: bool = False

    @property
    def size(self) -> int:
        return len(self.gains)

    def laplacian(self, weights: Floats) -> Floats:
        """The dense matrix `L` of one scenario."""
        first, second = self.edges.T
        adjacency = np.zeros((self.size, self.size))
        adjacency[first, second] = adjacency[second, first] = weights
        laplacian: Floats = np.diag(adjacency.sum(axis=1) + self.gains) - adjacency
        return laplacian


class Status(IntEnum):
    """How a value was reached. These numbers are part of the store's format."""

    DIRECT = 0  # by the solver's first method
    RESCUED = 1  # the first method was in doubt, and a slower, surer one or a retry settled it
    FAILED = 2  # no method could vouch for a value, so it is NaN


@dataclass(frozen=True, eq=False)
class Impacts:
    """Arrays over (scenario, attack, placement).

    An infinite value is due to the relative degree where `structure.too_near` says so, and to an unstable zero
    everywhere else. `frequency` is that of the worst attack's strongest tone, and NaN where the solver has none.
    """

    value: Floats
    status: Codes
    frequency: Floats


class Solver(Protocol):
    """Picklable, and safe to call from several threads unless it asks for processes.

    A value depends on its own scenario, attack and placement alone, bit for bit, whatever else is in the batch.
    """

    @property
    def name(self) -> str:
        """Such as "frequency" or "sdp/clarabel". It is shown to the user and is part of a study's identity."""

    @property
    def needs_processes(self) -> bool:
        """Whether it holds the GIL, so that threads would not run it in parallel."""

    def seconds(self, system: System, attacks: int, placements: int) -> float:
        """A rough cost of one scenario on one core, for sizing batches."""

    def solve(self, system: System, weights: Floats, attacks: Ints, placements: Sequence[Placement]) -> Impacts:
        """Solve every attack against every placement, for each row of `weights`."""
