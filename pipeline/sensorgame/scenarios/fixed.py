"""Scenarios that are listed one by one."""

from dataclasses import dataclass
from functools import cached_property

from sensorgame.arrays import Floats
from sensorgame.scenarios.identity import digest


@dataclass(frozen=True, eq=False)
class FixedScenarios:
    """The rows of a user's file, or the one scenario of a network with no uncertainty."""

    table: Floats

    @cached_property
    def identity(self) -> str:
        return digest("fixed", self.table)

    @property
    def available(self) -> int:
        return len(self.table)

    @property
    def generic(self) -> bool:
        return False

    def weights(self, start: int, stop: int) -> Floats:
        if not 0 <= start <= stop <= self.available:
            raise IndexError(f"Scenarios {start} to {stop} were asked for, and there are {self.available}.")
        return self.table[start:stop].copy()
