"""What is asked of a model: the output-to-output gain from the monitors to the targets, under these constraints."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Generic

import numpy as np
from typing_extensions import TypeVar

from sensorgame.arrays import Attack, Attacks, Floats, Ints, Mask, Placement
from sensorgame.model.graph import Graph
from sensorgame.model.plant import Model

Kind = TypeVar("Kind", bound=Model, default=Model, covariant=True)


@dataclass(frozen=True, eq=False)
class Problem(Generic[Kind]):
    """All that decides an impact but the scenario, the attack and the placement. A study's identity covers it."""

    model: Kind
    # The outputs whose energy is the harm.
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
    # "total" adds the targets' energies. Under "worst" the adversary picks one target, other than what it attacks.
    combine: str = "total"
    # What each target's energy is multiplied by, unless that is 1 for all.
    weights: Floats | None = None
    # Each input's own bound, where they differ. `energy` is then the largest.
    energies: Floats | None = None
    # Whether even a single target may be attacked and monitored.
    exposed: bool = False

    def __post_init__(self) -> None:
        # How a number was written must not change the identity.
        object.__setattr__(self, "energy", None if self.energy is None else float(self.energy))

    @property
    def target(self) -> int:
        """For code that handles one target. Several raise."""
        (target,) = self.targets
        return target

    @property
    def protected(self) -> bool:
        return len(self.targets) == 1 and not self.exposed

    @property
    def picks_target(self) -> bool:
        return self.combine == "worst"

    @property
    def plain(self) -> bool:
        """One attacked input and one target, with no weight and one bound for all inputs."""
        alike = self.weights is None and self.energies is None
        return alike and len(self.targets) == self.attacked == 1 and not self.picks_target

    @property
    def target_weights(self) -> Floats:
        return np.ones(len(self.targets)) if self.weights is None else self.weights

    @property
    def input_energies(self) -> Floats | None:
        if self.energy is None or self.energies is not None:
            return self.energies
        return np.full(len(self.model.inputs), self.energy)

    def on_target(self, target: int) -> tuple["Problem[Kind]", float]:
        """The problem once the adversary has picked this target, and the weight of its impacts."""
        weight = float(self.target_weights[self.targets.index(target)])
        return replace(self, targets=(target,), combine="total", weights=None, exposed=True), weight

    def harm_weights(self, attack: Attack) -> Floats:
        """Of the targets whose energies this attack's impact adds up."""
        return self.target_weights[[self.targets.index(attack[-1])] if self.picks_target else slice(None)]

    def by_target(self, attacks: Attacks) -> list[Ints]:
        """The rows of the attacks that pick each target, or all rows together."""
        if not self.picks_target:
            return [np.arange(len(attacks))]
        return [np.flatnonzero(attacks[:, -1] == target) for target in np.unique(attacks[:, -1])]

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
        protected = self.model.outputs[self.target] if self.protected else None
        return np.flatnonzero([label != protected for label in labels])

    def limits(self, attack: Attack, placement: Placement) -> Floats:
        """On the energy of each monitor, and then of each attacked input if that is bounded."""
        own = self.input_energies
        return np.append(self.thresholds[list(placement)], [] if own is None else own[list(attack[: self.attacked])])

    def improper(self, attacks: Attacks, placements: Sequence[Placement]) -> Mask:
        """Over (attack, placement): is every `G_t / G_m` improper, so that a fast attack does any harm unseen?

        It is when the target's relative degree is under every monitor's, and no energy bound holds the attack back.
        """
        if self.energy is not None or not placements:
            return np.zeros((len(attacks), len(placements)), dtype=bool)
        monitors = sorted(set().union(*placements))
        inputs, rows = np.unique(np.reshape(attacks, (len(attacks), -1))[:, 0], return_inverse=True)
        degrees = self.graph.relative_degrees(inputs, [*self.targets, *monitors])[rows]
        felt = degrees[:, : len(self.targets)]
        if self.picks_target:
            felt = np.take_along_axis(felt, np.searchsorted(self.targets, attacks[:, -1:]), axis=1)
        higher = degrees[:, len(self.targets) :] > felt.min(axis=1, keepdims=True)
        return np.stack([higher[:, np.searchsorted(monitors, each)].all(axis=1) for each in placements], axis=1)
