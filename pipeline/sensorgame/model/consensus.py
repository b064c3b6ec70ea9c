"""The paper's model: `x' = -L x + e_a a` on an undirected graph, with `L = D - A + diag(gains)`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import networkx as nx
import numpy as np
from scipy.sparse import csr_array, eye_array

from sensorgame.arrays import Complexes, Floats, Ints
from sensorgame.io.canonical import canonical
from sensorgame.io.vertex_values import gains
from sensorgame.model.graph import Graph
from sensorgame.model.plant import Model, Plant
from sensorgame.model.problem import Problem
from sensorgame.model.state_space import StateSpace
from sensorgame.scenarios.choose import scenario_source
from sensorgame.settings.keys import Settings

# As a share of the weakest link.
STAND_IN_GAIN = 2.0**-100


@dataclass(frozen=True, eq=False)
class Consensus(Model):
    """Its parameters are the edges' weights."""

    labels: tuple[str, ...]
    edges: Ints
    gains: Floats

    axes = ("vertex", "edge")

    @property
    def inputs(self) -> tuple[str, ...]:
        return self.labels

    @property
    def outputs(self) -> tuple[str, ...]:
        return self.labels

    @property
    def parameter_count(self) -> int:
        return len(self.edges)

    @property
    def size(self) -> int:
        return len(self.labels)

    @property
    def states(self) -> int:
        return self.size * self.graph.order

    @property
    def graph(self) -> Graph:
        return Graph(self.size, self.edges)

    def laplacian(self, weights: Floats) -> csr_array:
        return self.graph.laplacian(weights, self.gains)

    def settling_gains(self, weakest: float) -> Floats:
        """The gains, or where all are zero, a stand-in that moves the pole at zero just off the axis.

        That pole cancels between the target and any monitor. The stand-in moves every zero by its own size, far less
        than floating point resolves, so a zero on the axis is still found to be in doubt.
        """
        return self.gains if self.gains.any() else np.full(self.size, STAND_IN_GAIN * weakest)

    def matrices(self, parameters: Floats) -> StateSpace:
        every = eye_array(self.size, format="csr")
        return StateSpace(-self.laplacian(parameters), every, every)

    def poles(self, parameters: Floats) -> Complexes:
        """All real. Gershgorin's theorem bounds the fastest, and the positive `L^-1`'s row sums the slowest."""
        from scipy.sparse.linalg import spsolve

        laplacian = self.laplacian(parameters).tocsc()
        fastest, at_zero = 2 * laplacian.diagonal().max(), []
        if self.gains.sum() < np.finfo(float).eps * fastest:
            # Grounding one vertex removes the pole at zero, and leaves one that is slower than all the rest.
            laplacian, at_zero = laplacian[1:, 1:], [0.0]
        slowest = 1 / np.abs(spsolve(laplacian, np.ones(laplacian.shape[0]))).max()
        return -np.array([*at_zero, slowest, fastest], dtype=np.complex128)

    def description(self) -> Mapping[str, tuple[str, Sequence[str] | Floats]]:
        sources, targets = ([self.labels[vertex] for vertex in ends] for ends in self.edges.T)
        return {"edge_source": ("edge", sources), "edge_target": ("edge", targets), "theta": ("vertex", self.gains)}


# One attacked vertex and one target on this model: the case that the paper's methods are for.
FirstOrder = Problem[Consensus]


def is_first_order(problem: Problem) -> bool:
    # A subclass may have other dynamics.
    return type(problem.model) is Consensus and problem.plain


def consensus_plant(graph: nx.Graph, settings: Settings, half_width: str = "half_width") -> Plant:
    """On the target's component. `half_width` names the edge attribute that holds the half-widths, if any does."""
    network = canonical(graph, settings.network.target, half_width)
    source = scenario_source(network, settings.uncertainty, settings.seed)
    own_gains = gains(network, settings.network.theta) + settings.network.theta_offset
    return Plant(Consensus(network.labels, network.edges, own_gains), network.weights, source, network)
