"""What a graph's shape says about its transfer functions, whatever the weights: relative degrees and shared zeros."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import depth_first_order, shortest_path

from sensorgame.arrays import Floats, Ints, Mask, Placement

Indices = Sequence[int] | Ints


@dataclass(frozen=True, eq=False)
class Graph:
    """Connected. Input `i` drives vertex `i`, and output `i` reads it."""

    size: int
    edges: Ints

    def adjacency(self) -> csr_array:
        ends = np.concatenate([self.edges, self.edges[:, ::-1]]).astype(np.int32)
        return csr_array((np.ones(len(ends)), (ends[:, 0], ends[:, 1])), shape=(self.size, self.size))

    def laplacian_terms(self, weights: Floats, gains: Floats) -> tuple[Floats, tuple[Ints, Ints]]:
        """The terms of `L = D - A + diag(gains)` and their places, left unsummed so that they can be added exactly."""
        first, second, every = *self.edges.T, np.arange(self.size)
        rows = np.concatenate([first, second, first, second, every])
        columns = np.concatenate([second, first, first, second, every])
        return np.concatenate([-weights, -weights, weights, weights, gains]), (rows, columns)

    def laplacian(self, weights: Floats, gains: Floats) -> csr_array:
        terms, places = self.laplacian_terms(weights, gains)
        return csr_array((terms, tuple(np.array(places, dtype=np.int32))))

    def hops(self, sources: Indices) -> Ints:
        """Over (source, vertex)."""
        distances = shortest_path(self.adjacency(), unweighted=True, indices=np.asarray(sources, dtype=np.int64))
        return np.asarray(distances, dtype=np.int64).reshape(len(sources), self.size)

    def relative_degrees(self, inputs: Indices, outputs: Indices) -> Ints:
        """Over (input, output): one more than the distance."""
        return 1 + (self.hops(inputs)[:, outputs] if len(inputs) < len(outputs) else self.hops(outputs)[:, inputs].T)

    def nearest(self, target: int, inputs: Ints) -> Ints:
        """The inputs with no other on a shortest path to the target.

        A monitor that is as near to each of those as the target is, is as near to all the others too.
        """
        distance = self.hops([target])[0]
        arcs = np.concatenate([self.edges, self.edges[:, ::-1]])
        outward = arcs[distance[arcs[:, 1]] == distance[arcs[:, 0]] + 1]
        attacked, shadowed = np.zeros(self.size, dtype=bool), [False] * self.size
        attacked[inputs] = True
        for inner, outer in outward[np.argsort(distance[outward[:, 0]], kind="stable")].tolist():
            shadowed[outer] = shadowed[outer] or shadowed[inner] or bool(attacked[inner])
        return np.flatnonzero(attacked & ~np.array(shadowed))


class CutVertices:
    """The tree of a graph's blocks and vertices, rooted at the target, for asking which vertex cuts off which."""

    def __init__(self, graph: Graph, target: int) -> None:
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
