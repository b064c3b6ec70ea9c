"""What every kind of plant gives the later stages. None of them derives a model for itself."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from sensorgame.arrays import Complexes, Floats, Ints
from sensorgame.errors import InputError
from sensorgame.io.labels import known_label, vertex_index
from sensorgame.io.network import Network
from sensorgame.io.vertex_values import per_vertex
from sensorgame.model.descriptor import standard_form
from sensorgame.model.graph import Graph
from sensorgame.model.modes import Modes
from sensorgame.model.state_space import OutputFilter, StateSpace
from sensorgame.scenarios.sources import ScenarioSource
from sensorgame.wording import quoted, suggestion

# The general solver keeps dense matrices, and its time grows with the cube of this.
MAX_STATES = 3000


def check_states(states: int) -> None:
    if states > MAX_STATES:
        raise InputError(
            f"The model's A has {states:,} states, over the limit of {MAX_STATES:,}. Study a part of it, or reduce it "
            "first, as balanced truncation does."
        )


class NoEquilibriumError(ArithmeticError):
    """Raised by `matrices` for a scenario with no operating point to linearise at. It counts as unstable."""


@dataclass(frozen=True, eq=False)
class Model(ABC):
    """A family of linear systems, one for each vector of parameters. A scenario is such a vector.

    A subclass is a frozen dataclass. Its class name and all its fields go into a study's identity, so they must hold
    whatever decides an impact, and can never change once studies have been stored.
    """

    # What the store calls the axes of the outputs and of the parameters.
    axes: ClassVar[tuple[str, str]] = ("output", "parameter")

    @property
    @abstractmethod
    def inputs(self) -> tuple[str, ...]:
        """The label of each place where an attack can enter."""

    @property
    @abstractmethod
    def outputs(self) -> tuple[str, ...]:
        """The label of each signal that can be a target or carry a sensor."""

    @property
    @abstractmethod
    def parameter_count(self) -> int: ...

    @abstractmethod
    def matrices(self, parameters: Floats) -> StateSpace: ...

    def factored(self, parameters: Floats) -> tuple[StateSpace, OutputFilter | None]:
        """A smaller system and a filter on its outputs, where `matrices` is the one `applied` to the other."""
        return self.matrices(parameters), None

    @property
    def graph(self) -> Graph | None:
        """The structure that gives the relative degrees. A model with none needs a bound on the attack's energy."""
        return None

    @cached_property
    def states(self) -> int:
        """How many `factored` has, once algebraic ones are eliminated. A model that knows should say so itself."""
        return len(standard_form(self.factored(np.ones(self.parameter_count))[0]).a)

    def modes(self, parameters: Floats) -> Modes:
        system = standard_form(self.factored(parameters)[0])
        return Modes.of(system.a, system.b, system.c)

    def poles(self, parameters: Floats) -> Complexes:
        """Every pole, one at zero being exactly 0. Real poles may be left out between two that bound them."""
        system, shared = self.factored(parameters)
        system = standard_form(system)
        return np.append(Modes.of(system.a, system.b, system.c).poles, np.roots(shared.denominator if shared else [1]))

    def is_stable(self, parameters: Floats) -> bool:
        """Every impact of a scenario that is not is infinite."""
        try:
            return self.modes(parameters).unstable is None
        except NoEquilibriumError:
            return False

    def require_stable(self, nominal: Floats, remedy: str) -> None:
        pole = self.modes(nominal).unstable
        if pole is not None:
            value = f"{pole.real:+.4g}" + f" ± {abs(pole.imag):.4g}j" * (pole.imag != 0)
            raise InputError(
                f"The nominal model is not stable: A has the eigenvalue {value}, so the least push rings or grows "
                f"for ever and no sensor bounds the harm. {remedy}"
            )

    def description(self) -> Mapping[str, tuple[str, Sequence[str] | Floats]]:
        """Further arrays for whoever reads the store, by name, each with its axis."""
        return {}


@dataclass(frozen=True)
class Legend:
    """What a physical model's labels and numbers mean to its user. None of it changes an impact."""

    # Of each output, by its label.
    units: Mapping[str, str]
    names: Mapping[str, str]
    # The vertices at which an output is that is no vertex itself. It can be a target, and carries no sensor.
    sites: Mapping[str, tuple[str, ...]]
    assumptions: tuple[str, ...]
    # In MW, at each input.
    loads: Mapping[str, float]

    def assumed(self, attack: Sequence[str], energies: Sequence[float]) -> tuple[str, ...]:
        """With a word on the worst attack, where it may swing more than there is."""
        return self.assumptions + tuple(
            f"The worst attack is at bus {bus}, whose load of {self.loads[bus]:,.0f} MW is less than the "
            f"{math.sqrt(2 * energy):,.0f} MW peak that the attacker is allowed. If nobody could swing that much "
            "there, narrow attack.allowed or lower attack.rms."
            for bus, energy in zip(attack, energies, strict=True)
            if self.loads[bus] ** 2 < 2 * energy
        )

    def unit(self, labels: Sequence[str]) -> str | None:
        """The one that all these outputs share."""
        units = {self.units[label] for label in labels}
        return units.pop() if len(units) == 1 else None


@dataclass(frozen=True, eq=False)
class Plant:
    """A model with its uncertainty. `network` is given where the inputs and the first outputs are its vertices."""

    model: Model
    nominal: Floats
    source: ScenarioSource
    network: Network | None = None
    legend: Legend | None = None

    def index(self, side: str, label: object, key: str) -> int:
        """The "input" or "output" that a user means. `key` names the setting that the label came from."""
        known = self._sides[side]
        if known is not self.network and known_label(known, label) is None:
            missing = f"the model has no {side}" if self.legend is None else "the grid has no bus"
            raise InputError(f"{key}: {missing} {quoted(label)}. {suggestion(str(label), known.labels)}")
        return vertex_index(known, label, key)

    def per_output(self, value: object, key: str, default: float, needed: Ints | None = None) -> Floats:
        return per_vertex(self._sides["output"], value, key, default, needed)

    def per_input(self, value: object, key: str, needed: Ints) -> Floats:
        return per_vertex(self._sides["input"], value, key, None, needed)

    @property
    def sites(self) -> Ints:
        """The outputs that can carry a sensor."""
        return np.arange(self.network.size if self.network else len(self.model.outputs))

    def nearest_first(self, targets: Sequence[int]) -> Ints:
        """The outputs by their hops from a target, then by their links' total weight, and last in their own order."""
        network = self.network
        if network is None:
            return np.arange(len(self.model.outputs))
        strengths = np.bincount(network.edges.ravel(), np.repeat(network.weights, 2)) / network.weights.max()
        sites, outputs = self.legend.sites if self.legend else {}, self.model.outputs
        near = [network.positions[site] for at in targets for site in sites.get(outputs[at], [outputs[at]])]
        order = np.lexsort((-strengths.round(9), Graph(network.size, network.edges).hops(near).min(axis=0)))
        return np.append(order, np.arange(network.size, len(outputs)))

    @cached_property
    def _sides(self) -> dict[str, Network]:
        sides = {"input": self.model.inputs, "output": self.model.outputs}
        own = None if self.legend else self.network
        unlinked = np.empty((0, 2), dtype=np.int64), np.empty(0)
        return {side: own or Network(labels, *unlinked) for side, labels in sides.items()}
