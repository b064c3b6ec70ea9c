"""What every kind of plant gives the later stages. None of them derives a model for itself."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, TypeAlias

import numpy as np
from scipy.sparse import csr_array

from sensorgame.arrays import Complexes, Floats, Ints
from sensorgame.errors import InputError
from sensorgame.io.labels import known_label, vertex_index
from sensorgame.io.network import Network
from sensorgame.io.vertex_values import per_vertex
from sensorgame.model.graph import Graph
from sensorgame.scenarios.sources import ScenarioSource
from sensorgame.wording import quoted, suggestion

# A numpy array or a SciPy sparse one.
Matrix: TypeAlias = Any
# Beside the fastest pole, an eigenvalue this small is a pole at zero.
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class StateSpace:
    """`e x' = a x + b u`, `y = c x + d u`. None stands for `d = 0` and for `e = I`."""

    a: Matrix
    b: Matrix
    c: Matrix
    d: Matrix | None = None
    e: Matrix | None = None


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

    @property
    def graph(self) -> Graph | None:
        """The structure that gives the relative degrees. A model with none needs a bound on the attack's energy."""
        return None

    def poles(self, parameters: Floats) -> Complexes:
        """Every pole, one at zero being exactly 0. Real poles may be left out between two that bound them."""
        from scipy.linalg import eigvals

        system = self.matrices(parameters)
        poles = eigvals(*(csr_array(matrix).toarray() for matrix in (system.a, system.e) if matrix is not None))
        poles = poles[np.isfinite(poles)]
        return np.where(np.abs(poles) > _ROUNDING * np.abs(poles).max(), poles, 0j)

    def description(self) -> Mapping[str, tuple[str, Sequence[str] | Floats]]:
        """Further arrays for whoever reads the store, by name, each with its axis."""
        return {}


@dataclass(frozen=True, eq=False)
class Plant:
    """A model with its uncertainty. `network` is given where the inputs and outputs are its vertices."""

    model: Model
    nominal: Floats
    source: ScenarioSource
    network: Network | None = None

    def index(self, side: str, label: object, key: str) -> int:
        """The "input" or "output" that a user means. `key` names the setting that the label came from."""
        known = self._sides[side]
        if self.network is None and known_label(known, label) is None:
            raise InputError(f"{key}: the model has no {side} {quoted(label)}. {suggestion(str(label), known.labels)}")
        return vertex_index(known, label, key)

    def per_output(self, value: object, key: str, default: float) -> Floats:
        return per_vertex(self._sides["output"], value, key, default)

    def nearest_first(self, targets: Sequence[int]) -> Ints:
        """The outputs by their hops from a target, then by their links' total weight, and last in their own order."""
        network = self.network
        if network is None:
            return np.arange(len(self.model.outputs))
        strengths = np.bincount(network.edges.ravel(), np.repeat(network.weights, 2)) / network.weights.max()
        return np.lexsort((-strengths.round(9), Graph(network.size, network.edges).hops(targets).min(axis=0)))

    @cached_property
    def _sides(self) -> dict[str, Network]:
        sides = {"input": self.model.inputs, "output": self.model.outputs}
        unlinked = np.empty((0, 2), dtype=np.int64), np.empty(0)
        return {side: self.network or Network(labels, *unlinked) for side, labels in sides.items()}
