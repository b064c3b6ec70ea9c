"""Masses on a graph: `M x'' + D x' + L x = e_a a`, with diagonal `M` and `D`. Sensors and targets are positions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import networkx as nx
import numpy as np
from scipy.sparse import coo_array, diags_array, eye_array

from sensorgame.arrays import Complexes, Floats
from sensorgame.errors import InputError
from sensorgame.io.canonical import canonical
from sensorgame.io.network import Network
from sensorgame.io.vertex_values import gains, per_vertex
from sensorgame.model.consensus import Consensus
from sensorgame.model.graph import Graph
from sensorgame.model.plant import Model, Plant, check_states
from sensorgame.model.state_space import StateSpace
from sensorgame.scenarios.choose import scenario_source
from sensorgame.scenarios.sources import DrawnScenarios, FixedScenarios, ScenarioSource
from sensorgame.settings.keys import Settings


@dataclass(frozen=True, eq=False)
class SecondOrder(Consensus):
    """Its parameters are the edges' weights, then each vertex's inertia, then each one's damping."""

    directed: bool

    axes = ("vertex", "parameter")

    @property
    def parameter_count(self) -> int:
        return len(self.edges) + 2 * self.size

    @property
    def graph(self) -> Graph:
        return Graph(self.size, self.edges, self.directed, order=2)

    def split(self, parameters: Floats) -> list[Floats]:
        return np.split(parameters, [len(self.edges), len(self.edges) + self.size])

    def matrices(self, parameters: Floats) -> StateSpace:
        """The states are the positions, and then the velocities."""
        size, (weights, inertia, damping) = self.size, self.split(parameters)
        terms, (rows, columns) = self.graph.laplacian_terms(weights, self.gains)
        positions, velocities = np.arange(size), size + np.arange(size)
        places = np.concatenate([[size + rows, columns], [positions, velocities], [velocities, velocities]], axis=1)
        a = coo_array((np.concatenate([-terms, np.ones(size), -damping]), tuple(places.astype(np.int32))))
        e = diags_array(np.append(np.ones(size), inertia))
        return StateSpace(a, eye_array(2 * size, size, k=-size), eye_array(size, 2 * size), None, e)

    def poles(self, parameters: Floats) -> Complexes:
        return Model.poles(self, parameters)

    def description(self) -> Mapping[str, tuple[str, Sequence[str] | Floats]]:
        arrow = "->" if self.directed else "-"
        names = [f"weight {self.labels[first]} {arrow} {self.labels[second]}" for first, second in self.edges]
        names += [f"{kind} {label}" for kind in ("inertia", "damping") for label in self.labels]
        return {**super().description(), "parameter": ("parameter", names)}


def second_order_plant(graph: nx.Graph, settings: Settings, half_width: str = "half_width") -> Plant:
    network = canonical(graph, settings.network.target, half_width, settings.network.directed)
    own_gains = gains(network, settings.network.theta) + settings.network.theta_offset
    model = SecondOrder(network.labels, network.edges, own_gains, network.directed)
    check_states(model.states)
    inertia = per_vertex(network, settings.model.inertia, "model.inertia", None)
    damping = per_vertex(network, settings.model.damping, "model.damping", None) + 0.0
    if inertia.min() <= 0 or damping.min() < 0:
        key, values, rule = ("inertia", inertia, "") if inertia.min() <= 0 else ("damping", damping, "zero or ")
        raise InputError(
            f"model.{key} is {values.min():g} at vertex {network.labels[values.argmin()]}. Make it {rule}positive."
        )
    nominal = np.concatenate([network.weights, inertia, damping])
    model.require_stable(nominal, "Raise model.damping.")
    return Plant(model, nominal, _source(network, nominal, settings), network)


def _source(network: Network, nominal: Floats, settings: Settings) -> ScenarioSource:
    uncertainty, own = settings.uncertainty, nominal[len(network.edges) :]
    weights = scenario_source(network, uncertainty, settings.seed)
    spread = own * np.repeat([uncertainty.inertia, uncertainty.damping], network.size)
    if isinstance(weights, FixedScenarios) and not spread.any():
        return FixedScenarios(np.hstack([weights.table, np.tile(own, (weights.available, 1))]))
    if uncertainty.path is not None:
        raise InputError(
            "uncertainty.path lists the scenarios, so uncertainty.inertia and uncertainty.damping cannot add to them. "
            "Leave those at 0, or bring whole models through model=linear."
        )
    widths = weights.half_widths if isinstance(weights, DrawnScenarios) else np.zeros(len(network.edges))
    return _Drawn(nominal, np.append(widths, spread), uncertainty.distribution, int(settings.seed), weights.generic)


@dataclass(frozen=True, eq=False)
class _Drawn(DrawnScenarios):
    """Drawn weights rule out coincidences, whether or not the masses are drawn too."""

    weights_are_generic: bool

    @property
    def generic(self) -> bool:
        return self.weights_are_generic
