"""What the graph's shape says about an impact, whatever the weights."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import depth_first_order, shortest_path

from sensorgame.arrays import Ints, Mask, Placement
from sensorgame.solvers.interface import System


def adjacency(size: int, edges: Ints) -> csr_array:
    ends = np.concatenate([edges, edges[:, ::-1]]).astype(np.int32)
    return csr_array((np.ones(len(ends)), (ends[:, 0], ends[:, 1])), shape=(size, size))


def hops(system: System, sources: Sequence[int] | Ints) -> Ints:
    """Distances from each source to every vertex. A transfer function's relative degree is one more."""
    distances = shortest_path(adjacency(system.size, system.edges), unweighted=True, indices=np.asarray(sources))
    return np.asarray(distances, dtype=np.int64).reshape(len(sources), system.size)


def too_near(system: System, attacks: Ints, placements: Sequence[Placement]) -> Mask:
    """Over (attack, placement): is the impact infinite because the target feels the attack before any monitor?"""
    if system.energy is not None or not placements:
        return np.zeros((len(attacks), len(placements)), dtype=bool)
    monitors = np.unique(np.concatenate(placements))
    to_target = hops(system, [system.target])[0, attacks]
    late = hops(system, monitors)[:, attacks] > to_target
    return np.stack([late[np.searchsorted(monitors, placement)].all(axis=0) for placement in placements], axis=1)


class CutVertices:
    """The tree of a graph's blocks and vertices, rooted at the target, for asking which vertex cuts off which."""

    def __init__(self, system: System) -> None:
        graph = adjacency(system.size, system.edges)
        order, parents = depth_first_order(graph, system.target, directed=True)
        visit = np.empty(system.size, dtype=np.int64)
        visit[order] = np.arange(system.size)
        reach = np.minimum.reduceat(visit[graph.indices], graph.indptr[:-1]).tolist()
        self._order: list[int] = order.tolist()
        self._target = system.target
        for vertex in self._order[:0:-1]:
            reach[parents[vertex]] = min(reach[parents[vertex]], reach[vertex])
        # A block is named by its first vertex after the one that it hangs from, which is its vertices' `_exit`.
        self._block = list(range(system.size))
        self._exit = list(range(system.size))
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

    def gate(self, placement: Placement) -> int:
        """The vertex furthest from the target that lies on every path from the target to a monitor.

        It is the monitor itself when there is one, and the target when no other vertex does. Unless `behind` it, an
        attack reaches every monitor through it, so the zeros of the response there are zeros of all monitors.
        """
        others = [set(self._way_to_target(monitor)) for monitor in placement[1:]]
        return next(vertex for vertex in self._way_to_target(placement[0]) if all(vertex in way for way in others))

    def behind(self, gate: int) -> Mask:
        """Which vertices reach the target only through `gate`, itself included."""
        hidden = [False] * len(self._order)
        for vertex in self._order:
            hidden[vertex] = vertex == gate or hidden[self._exit[vertex]]
        return np.array(hidden)
