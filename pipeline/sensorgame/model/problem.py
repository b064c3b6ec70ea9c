"""What is asked of a model: the output-to-output gain from the monitors to the targets, under these constraints."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Generic

import numpy as np
from typing_extensions import TypeVar

from sensorgame.arrays import Attacks, Floats, Ints, Mask, Placement, lone_inputs
from sensorgame.model.graph import Graph
from sensorgame.model.plant import Model

Kind = TypeVar("Kind", bound=Model, default=Model, covariant=True)


@dataclass(frozen=True, eq=False)
class Problem(Generic[Kind]):
    """All that decides an impact but the scenario, the attack and the placement. A study's identity covers it."""

    model: Kind
    # The outputs whose energies add up to the harm.
    targets: tuple[int, ...]
    # The energy at which a sensor on each output trips its alarm.
    thresholds: Floats
    # A bound on the energy of each attacked input.
    energy: float | None = None
    stealth: str = "always"
    # The parameters come from a continuous distribution, so zeros cancel only where the structure makes them.
    generic: bool = False
    # How many inputs an attack holds.
    attacked: int = 1

    def __post_init__(self) -> None:
        # How a number was written must not change the identity.
        object.__setattr__(self, "energy", None if self.energy is None else float(self.energy))

    @property
    def target(self) -> int:
        """For code that handles one target. Several raise."""
        (target,) = self.targets
        return target

    @property
    def graph(self) -> Graph:
        """For code that needs relative degrees, as all does that goes without an energy bound."""
        assert self.model.graph is not None, "a model with no graph has an energy bound"
        return self.model.graph

    @cached_property
    def open_inputs(self) -> Ints:
        """What bears a single target's label can be neither attacked nor monitored."""
        return self._unprotected(self.model.inputs)

    @cached_property
    def open_outputs(self) -> Ints:
        return self._unprotected(self.model.outputs)

    def _unprotected(self, labels: Sequence[str]) -> Ints:
        protected = self.model.outputs[self.target] if len(self.targets) == 1 else None
        return np.flatnonzero([label != protected for label in labels])

    def limits(self, placement: Placement) -> Floats:
        """On the energy of each monitor, and then of each attacked input if that is bounded."""
        return np.append(self.thresholds[list(placement)], [] if self.energy is None else [self.energy] * self.attacked)

    def improper(self, attacks: Attacks, placements: Sequence[Placement]) -> Mask:
        """Over (attack, placement): is every `G_t / G_m` improper, so that a fast attack does any harm unseen?

        It is when the target's relative degree is under every monitor's, and no energy bound holds the attack back.
        """
        if self.energy is not None or not placements:
            return np.zeros((len(attacks), len(placements)), dtype=bool)
        monitors = sorted(set().union(*placements))
        degrees = self.graph.relative_degrees(lone_inputs(attacks), [*self.targets, *monitors])
        higher = degrees[:, len(self.targets) :] > degrees[:, : len(self.targets)].min(axis=1, keepdims=True)
        return np.stack([higher[:, np.searchsorted(monitors, each)].all(axis=1) for each in placements], axis=1)
