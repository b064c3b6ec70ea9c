"""What the later stages need to know of a set of scenarios."""

from typing import Protocol

from sensorgame.arrays import Floats


class ScenarioSource(Protocol):
    @property
    def identity(self) -> str:
        """A digest of all that decides the weights of scenario `i`, and of nothing else."""

    @property
    def available(self) -> int | None:
        """How many scenarios there are, or None when any number can be drawn."""

    @property
    def generic(self) -> bool:
        """Whether every weight is drawn from a continuous distribution, which rules out exact coincidences."""

    def weights(self, start: int, stop: int) -> Floats:
        """One row per scenario in `[start, stop)`, one column per edge."""
