"""What a graph's shape says about its transfer functions, whatever the weights: relative degrees and shared zeros."""

from collections.abc import Sequence
from dataclasses import dataclass

import networkx as nx
import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import depth_first_order, shortest_path

from sensorgame.arrays import Floats, Ints, Mask, Placement

Indices = Sequence[int] | Ints
# The distance to a vertex that no path leads to.
OUT_OF_REACH = 2**40


@dataclass(frozen=True, eq=False)
class Graph:
    """Connected, if directions are ignored. Input `i` drives vertex `i`, and output `i` reads it."""

    size: int
    edges: Ints
    # An edge from `u` to `v` then means that `v` listens to `u`.
    directed: bool = False
    # How many integrators each vertex has.
    order: int = 1

    @property
    def arcs(self) -> Ints:
        """Rows (from, to)."""
        return self.edges if self.directed else np.concatenate([self.edges, self.edges[:, ::-1]])

    def adjacency(self) -> csr_array:
        ends = self.arcs.astype(np.int32)
        return csr_array((np.ones(len(ends)), (ends[:, 0], ends[:, 1])), shape=(self.size, self.size))

    def laplacian_terms(self, weights: Floats, gains: Floats) -> tuple[Floats, tuple[Ints, Ints]]:
        """The terms of `L = D - A + diag(gains)` and their places, left unsummed so that they can be added exactly."""
        first, second, every = *self.edges.T, np.arange(self.size)
        if self.directed:
            places = np.concatenate([second, second, every]), np.concatenate([first, second, every])
            return np.concatenate([-weights, weights, gains]), places
        rows = np.concatenate([first, second, first, second, every])
        columns = np.concatenate([second, first, first, second, every])
        return np.concatenate([-weights, -weights, weights, weights, gains]), (rows, columns)

    def laplacian(self, weights: Floats, gains: Floats) -> csr_array:
        terms, places = self.laplacian_terms(weights, gains)
        return csr_array((terms, tuple(np.array(places, dtype=np.int32))))

    def hops(self, sources: Indices, backwards: bool = False) -> Ints:
        """Over (source, vertex): from the source, or with `backwards` to it."""
        links = self.adjacency().T if backwards and self.directed else self.adjacency()
        distances = shortest_path(links, unweighted=True, indices=np.asarray(sources, dtype=np.int64))
        return np.asarray(np.minimum(distances, OUT_OF_REACH), dtype=np.int64).reshape(len(sources), self.size)

    def relative_degrees(self, inputs: Indices, outputs: Indices) -> Ints:
        """Over (input, output): the integrators on a shortest path. It is over `OUT_OF_REACH` if there is none."""
        if len(inputs) < len(outputs):
            return self.order * (1 + self.hops(inputs)[:, outputs])
        return self.order * (1 + self.hops(outputs, backwards=True)[:, inputs].T)

    def nearest(self, target: int, inputs: Ints) -> Ints:
        """The inputs that reach the target, with no other on a shortest path to it.

        A monitor that is as near to each of those as the target is, is as near to all the others too.
        """
        distance, arcs = self.hops([target], backwards=True)[0], self.arcs[:, ::-1]
        outward = arcs[distance[arcs[:, 1]] == distance[arcs[:, 0]] + 1]
        attacked, shadowed = np.zeros(self.size, dtype=bool), [False] * self.size
        attacked[inputs] = True
        for inner, outer in outward[np.argsort(distance[outward[:, 0]], kind="stable")].tolist():
            shadowed[outer] = shadowed[outer] or shadowed[inner] or bool(attacked[inner])
        return np.flatnonzero(attacked & ~np.array(shadowed) & (distance < OUT_OF_REACH))


class CutVertices:
    """The tree of a graph's blocks and vertices, rooted at the target, for asking which vertex cuts off which."""

    def __init__(self, graph: Graph, target: int) -> None:
        assert not graph.directed, "a directed graph has Dominators instead"
        links = graph.adjacency()
        order, parents = depth_first_order(links, target, directed=True)
        visit = np.empty(graph.size, dtype=np.int64)
        visit[order] = np.arange(graph.size)
        reach = np.minimum.reduceat(visit[links.indices], links.indptr[:-1]).tolist()
        self._order: list[int] = order.tolist()
        self._target = target
        for vertex in self._order[:0:-1]:
            reach[parents[vertex]] = min(reach[parents[vertex]], reach[vertex])
        # A block is named by its first vertex after the one that it hangs from, which is its vertices' `_exit`.
        self._block = list(range(graph.size))
        self._exit = list(range(graph.size))
        for vertex in self._order[1:]:
            parent = int(parents[vertex])
            if reach[vertex] >= visit[parent]:
                self._exit[vertex] = parent
            else:
                self._block[vertex], self._exit[vertex] = self._block[parent], self._exit[parent]

    def proxies(self, placement: Placement) -> Ints:
        """For each attack, the last vertex that all its paths to the target and the monitors go through.

        Every `G_v` then has the same factor from the attack to that vertex. It cancels, unstable zeros and all, so
        with no energy bound the attack has the impact of its proxy.
        """
        spanned = {vertex for monitor in placement for vertex in self._way_to_target(monitor)}
        blocks = {self._block[vertex] for vertex in spanned if vertex != self._target}
        proxy = list(range(len(self._order)))
        for vertex in self._order[1:]:
            if self._block[vertex] not in blocks:
                proxy[vertex] = proxy[self._exit[vertex]]
        return np.array(proxy, dtype=np.int64)

    def _way_to_target(self, vertex: int) -> list[int]:
        way = [vertex]
        while way[-1] != self._target:
            way.append(self._exit[way[-1]])
        return way

    def separator(self, placement: Placement) -> int:
        """The cut vertex furthest from the target that lies on every path from the target to a monitor.

        It is the monitor itself when there is one, and the target when no other vertex does. Unless `behind` it, an
        attack reaches every monitor through it, so the zeros there are invariant zeros of all monitors.
        """
        others = [set(self._way_to_target(monitor)) for monitor in placement[1:]]
        return next(vertex for vertex in self._way_to_target(placement[0]) if all(vertex in way for way in others))

    def behind(self, separator: int) -> Mask:
        """Which vertices reach the target only through `separator`, itself included."""
        hidden = [False] * len(self._order)
        for vertex in self._order:
            hidden[vertex] = vertex == separator or hidden[self._exit[vertex]]
        return np.array(hidden)


class Dominators:
    """What cut vertices are to a graph that may be directed: the vertices on every path from an attack to an output."""

    def __init__(self, graph: Graph) -> None:
        self._graph = nx.DiGraph(graph.arcs.tolist())
        self._chains: dict[int, dict[int, tuple[int, ...]]] = {}

    def last_shared(self, attack: int, outputs: Sequence[int]) -> int:
        """The last vertex on all paths to those outputs that the attack reaches. It is the attack if no other is.

        Each of those responses is the response to an attack at that vertex, times one factor that all have.
        """
        if attack not in self._chains:
            before = nx.immediate_dominators(self._graph, attack)
            chains: dict[int, tuple[int, ...]] = {attack: (attack,)}
            for _, vertex in nx.bfs_edges(self._graph, attack):
                chains[vertex] = (*chains[before[vertex]], vertex)
            self._chains[attack] = chains
        reached = [self._chains[attack][output] for output in outputs if output in self._chains[attack]]
        return [attack, *(step[0] for step in zip(*reached, strict=False) if len(set(step)) == 1)][-1]
