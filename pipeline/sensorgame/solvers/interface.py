"""The protocol that every solver stands behind. No bound, zero test or check reaches around it to assume a model."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, Self

import numpy as np

from sensorgame.arrays import Attack, Attacks, Codes, Floats, Ints, Placement, Singles
from sensorgame.errors import InputError
from sensorgame.model.problem import Problem
from sensorgame.settings.keys import SolverSettings


class Status(IntEnum):
    """How a value was reached. These numbers are part of the store's format."""

    DIRECT = 0  # by the solver's first method
    RESCUED = 1  # the first method was in doubt, and a slower, surer one or a retry settled it
    FAILED = 2  # no method could vouch for a value, so it is NaN


@dataclass(frozen=True, eq=False)
class Impacts:
    """Arrays over (scenario, attack, placement).

    An infinite value is due to the relative degree where `Problem.improper` says so, and to an unstable invariant zero
    everywhere else. `frequency` is that of the worst attack's strongest tone, and NaN where the solver has none.
    """

    value: Floats
    status: Codes
    frequency: Floats


class LowerBounds:
    """What attacks at single frequencies achieve, by which a search prunes. These know of none, and so prune nothing.

    A tone can be scaled up until it meets the first of its limits, so `impact >= max_tone min_limit harm`.
    """

    @property
    def tones(self) -> int:
        """How many harms it gives for a monitor and one attacked input, at most."""
        return 1

    def harms(self, attacks: Attacks, monitors: Ints, parameters: Floats) -> Singles:
        """Over (attack, scenario, monitor, tone): the harm at which a tone trips the sensor, `sigma |G_t / G_m|^2`.

        One more monitor, the last, holds the harm at which it spends the attack's energy, `E |G_t|^2`. Any entry may be
        too low, but none too high by more than single precision's rounding.
        """
        return np.zeros((len(attacks), len(parameters), len(monitors) + 1, 1), dtype=np.float32)

    def best(self, harms: Singles, placements: Ints) -> Floats:
        """Over (scenario, placement, attack): the best tone's harm. A placement is a row of places among monitors."""
        each = [harms[:, :, [*placement, -1]].min(axis=2).max(axis=2).T for placement in placements.tolist()]
        return np.stack(each, axis=1, dtype=np.float64)

    def best_under(self, attacks: Attacks, placements: Ints, parameters: Floats) -> Floats:
        """`best` for placements that are rows of outputs, from the responses of those outputs alone."""
        monitors, places = np.unique(placements, return_inverse=True)
        return self.best(self.harms(attacks, monitors, parameters), places)


class Solver(ABC):
    """Picklable, and safe to call from several threads unless it asks for processes.

    A value depends on its own scenario, attack and placement alone, bit for bit, whatever else is in the batch.
    """

    # Such as "frequency" or "sdp/clarabel". It is shown to the user and is part of a study's identity.
    name: str
    # The relative error that it vouches for.
    accuracy = 1e-6
    # Whether it holds the GIL, so that threads would not run it in parallel.
    needs_processes = False

    @classmethod
    def configured(cls, settings: SolverSettings) -> Self:
        return cls()

    @classmethod
    @abstractmethod
    def unsupported(cls, problem: Problem[Any]) -> str:
        """Why it cannot solve this problem, and the remedy. "" if it can."""

    @abstractmethod
    def seconds(self, problem: Problem[Any], attacks: int, placements: int) -> float:
        """A rough cost of one scenario on one core, for sizing batches."""

    @abstractmethod
    def solve(
        self, problem: Problem[Any], parameters: Floats, attacks: Attacks, placements: Sequence[Placement]
    ) -> Impacts:
        """Solve every attack against every placement, for each row of `parameters`."""

    def overhead(self, problem: Problem[Any]) -> float:
        """What each call spends on a scenario before it solves anything, counted in values."""
        return 0.0

    def too_large(self, problem: Problem[Any], impacts: int) -> str:
        """Why this many impacts are more than a user would start knowingly, and the remedy. "" if they are not."""
        return ""

    def lower_bounds(self, problem: Problem[Any], nominal: Floats) -> LowerBounds | None:
        return None

    def loosened(self, share: float) -> "Solver | None":
        """A quicker solver whose values may be too high by about this share, and are never lower than this one's."""
        return None

    def zero_test(
        self, problem: Problem[Any], parameters: Floats, attacks: Attacks, placements: Sequence[Placement]
    ) -> Floats:
        """Infinite where the impact is, and NaN where that is in doubt. Other entries mean nothing."""
        return self.solve(problem, parameters, attacks, placements).value

    def require(self, problem: Problem[Any]) -> None:
        if reason := self.unsupported(problem):
            raise InputError(reason)

    def solve_one(self, problem: Problem[Any], parameters: Floats, attack: Attack, placement: Placement) -> Impacts:
        return self.solve(problem, parameters[None], np.array([attack]), [placement])
