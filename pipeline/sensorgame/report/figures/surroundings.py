"""Which vertices a drawing of the network shows, and where."""

from collections.abc import Sequence

import networkx as nx
import numpy as np
from scipy.sparse.csgraph import breadth_first_order, laplacian
from scipy.sparse.linalg import spsolve

from sensorgame.arrays import Floats, Ints
from sensorgame.io.network import Network
from sensorgame.model.graph import Graph

WHOLE_NETWORK, _NEAREST, _LONGEST_WAY = 60, 36, 40


def surroundings(network: Network, target: int, wanted: Sequence[int]) -> Ints:
    """A small network whole. Otherwise the vertices nearest to the target, and a shortest way to each wanted one."""
    if network.size <= WHOLE_NETWORK:
        return np.arange(network.size)
    order, parents = breadth_first_order(Graph(network.size, network.edges).adjacency(), target)
    shown = set(order[:_NEAREST].tolist())
    for vertex in wanted:
        way = [vertex]
        while way[-1] not in shown:
            way.append(int(parents[way[-1]]))
        shown.update(way if len(way) <= _LONGEST_WAY else way[:1])
    return np.array(sorted(shown))


def real_positions(network: Network) -> Floats | None:
    """The file's coordinates, if most vertices have them. One that has none goes to the mean of its neighbours."""
    if network.coordinates is None:
        return None
    known = np.isfinite(network.coordinates).all(axis=1)
    if known.mean() < 0.75 or len(np.unique(network.coordinates[known], axis=0)) < known.sum() / 2:
        return None
    positions = network.coordinates.copy()
    if not known.all():
        rows = laplacian(Graph(network.size, network.edges).adjacency()).tocsr()[~known]
        positions[~known] = spsolve(rows[:, ~known].tocsc(), -rows[:, known] @ positions[known]).reshape(-1, 2)
    return positions


def laid_out(network: Network, shown: Ints) -> Floats:
    """Over all vertices, NaN for those not shown: distances on the page follow hops, with the long side across."""
    graph = nx.Graph()
    graph.add_nodes_from(shown.tolist())
    graph.add_edges_from(network.edges[np.isin(network.edges, shown).all(axis=1)].tolist())
    hops = nx.floyd_warshall_numpy(graph)
    hops = np.minimum(hops, hops[np.isfinite(hops)].max() + 2)
    # Classical scaling is a start from which the springs seldom tangle. The ring parts vertices that it would stack.
    centred = hops**2 - (hops**2).mean(axis=0) - (hops**2).mean(axis=1)[:, None] + (hops**2).mean()
    values, vectors = np.linalg.eigh(-centred / 2)
    turns = 2.4 * np.arange(len(shown))
    start = vectors[:, -2:] * np.sqrt(np.abs(values[-2:])) + 0.2 * np.column_stack([np.cos(turns), np.sin(turns)])
    distances = {vertex: dict(zip(graph, row, strict=True)) for vertex, row in zip(graph, hops**0.85, strict=True)}
    placed = nx.kamada_kawai_layout(graph, distances, dict(zip(graph, start, strict=True)))
    points = np.array([placed[vertex] for vertex in graph])
    positions = np.full((network.size, 2), np.nan)
    positions[shown] = points @ np.linalg.svd(points - points.mean(axis=0), full_matrices=False)[2].T
    return positions
