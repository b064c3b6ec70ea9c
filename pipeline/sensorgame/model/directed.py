"""Consensus on a directed graph: `x_v' = sum(w_uv (x_u - x_v)) - theta_v x_v + a_v`, over the edges `u -> v`."""

from dataclasses import dataclass

import networkx as nx

from sensorgame.arrays import Complexes, Floats
from sensorgame.io.canonical import canonical
from sensorgame.io.vertex_values import gains
from sensorgame.model.consensus import Consensus
from sensorgame.model.graph import Graph
from sensorgame.model.plant import Model, Plant, check_states
from sensorgame.scenarios.choose import scenario_source
from sensorgame.settings.keys import Settings


@dataclass(frozen=True, eq=False)
class DirectedConsensus(Consensus):
    """It is stable, by Gershgorin's theorem. A group that listens to no other and has no gain is a pole at zero."""

    @property
    def graph(self) -> Graph:
        return Graph(self.size, self.edges, directed=True)

    def poles(self, parameters: Floats) -> Complexes:
        return Model.poles(self, parameters)


def directed_plant(graph: nx.Graph, settings: Settings, half_width: str = "half_width") -> Plant:
    network = canonical(graph, settings.network.target, half_width, directed=True)
    own_gains = gains(network, settings.network.theta) + settings.network.theta_offset
    model = DirectedConsensus(network.labels, network.edges, own_gains)
    check_states(model.states)
    return Plant(model, network.weights, scenario_source(network, settings.uncertainty, settings.seed), network)
