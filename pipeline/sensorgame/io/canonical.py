"""From any networkx graph to the one form that the later stages work on."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import networkx as nx
import numpy as np

from sensorgame.arrays import Floats
from sensorgame.errors import InputError, notice
from sensorgame.io.collector import collector_paused
from sensorgame.io.labels import natural_key, vertex_index
from sensorgame.io.limits import check_limit
from sensorgame.io.network import Network
from sensorgame.io.vertex_values import gains, per_vertex
from sensorgame.wording import counted, listed, quoted

__all__ = ["canonical", "gains", "per_vertex", "vertex_index"]

# From the labels of an edge's ends to its weight and half-width.
_Edges = dict[tuple[str, str], tuple[float, float]]


@collector_paused()
def canonical(graph: nx.Graph, target: object, half_width: str = "half_width", directed: bool = False) -> Network:
    """The target's component, weakly connected if `directed`. `half_width` names the half-widths' edge attribute."""
    if not isinstance(graph, nx.Graph):
        raise InputError(f"The network must be a networkx graph, not {type(graph).__name__}. See read_network.")
    check_limit(len(graph), "vertices", "The network")
    labels = _labels(graph)
    edges = _edges(graph, labels, half_width)
    if not edges:
        raise InputError("The network has no edges, so there is nothing to study.")
    if graph.is_directed() and not directed:
        edges = _undirected(edges)
    elif directed and not graph.is_directed():
        notice("The graph has no directions, so each edge acts both ways. Pass a networkx DiGraph to give them.")
        edges |= {(v, u): values for (u, v), values in edges.items()}
    attributes = {labels[vertex]: data for vertex, data in graph.nodes(data=True)}
    whole = Network(
        labels=tuple(sorted(attributes, key=natural_key)),
        edges=np.empty((0, 2), dtype=np.int64),
        weights=np.empty(0),
        aliases={str(data["alias"]): label for label, data in attributes.items() if "alias" in data},
        directed=directed,
    )
    if target is None:
        raise InputError(f"Name the vertex to protect with network.target. The vertices are {listed(whole.labels)}.")
    target_label = whole.labels[vertex_index(whole, target, "network.target")]
    if str(target) in whole.aliases and str(target) != target_label:
        notice(f"network.target: {quoted(target)} is the file's other name for the vertex {quoted(target_label)}.")
    inside = _component(edges, target_label, whole.size)
    kept = tuple(label for label in whole.labels if label in inside)
    index = {label: place for place, label in enumerate(kept)}
    order = list if directed else sorted
    rows = sorted((*order((index[u], index[v])), *values) for (u, v), values in edges.items() if u in inside)
    table = np.array(rows, dtype=np.float64)
    return replace(
        whole,
        labels=kept,
        edges=table[:, :2].astype(np.int64),
        weights=table[:, 2].copy(),
        half_widths=_if_any(table[:, 3]),
        coordinates=_if_any([_position(attributes[label]) for label in kept]),
        file_gains=_if_any([_number(attributes[label].get("theta")) for label in kept]),
        outside=frozenset(attributes.keys() - inside),
    )


def _labels(graph: nx.Graph) -> dict[Hashable, str]:
    owners: dict[str, Hashable] = {}
    for vertex in graph:
        owner = owners.setdefault(str(vertex), vertex)
        if owner is not vertex:
            raise InputError(
                f"The vertices {owner!r} and {vertex!r} are both {quoted(vertex)} as text. Relabel one of them."
            )
    return {vertex: label for label, vertex in owners.items()}


def _edges(graph: nx.Graph, labels: Mapping[Hashable, str], half_width: str) -> _Edges:
    """Each edge once, with parallel links added."""
    links: dict[tuple[str, str], list[tuple[float, float]]] = defaultdict(list)
    loops, zeros, unweighted = [], [], []
    for first, second, data in graph.edges(data=True):
        u, v = labels[first], labels[second]
        weight = _number(data.get("weight", 1.0))
        if not 0 <= weight < math.inf:
            raise InputError(
                f"The edge {u} - {v} has the weight {data['weight']}. Give it a finite weight that is not negative."
            )
        if u == v:
            loops.append(u)
        elif weight == 0:
            zeros.append(f"{u} - {v}")
        else:
            if "weight" not in data:
                unweighted.append(f"{u} - {v}")
            width = _number(data.get(half_width))
            links[(u, v) if graph.is_directed() or u < v else (v, u)].append(
                (weight, width if width >= 0 else math.nan)
            )
    if loops:
        notice(f"Dropped {counted(len(loops), 'self-loop')}, at {listed(loops)}.")
    if zeros:
        notice(f"Dropped {counted(len(zeros), 'edge')} of weight 0: {listed(zeros)}.")
    if 0 < len(unweighted) < sum(map(len, links.values())):
        notice(f"Gave the weight 1 to {counted(len(unweighted), 'edge')} that had none: {listed(unweighted)}.")
    return {
        pair: (_total(pair, (w for w, _ in all_)), _total(pair, (h for _, h in all_))) for pair, all_ in links.items()
    }


def _total(pair: tuple[str, str], values: Iterable[float]) -> float:
    try:
        # fsum is exact, so the order of parallel links does not reach the last bit.
        return math.fsum(values)
    except OverflowError:
        raise InputError(f"The links of {pair[0]} - {pair[1]} add up to infinity. Scale the weights down.") from None


def _undirected(arcs: _Edges) -> _Edges:
    for (u, v), (weight, width) in arcs.items():
        back, back_width = arcs.get((v, u), (0.0, math.nan))
        same_width = width == back_width or (math.isnan(width) and math.isnan(back_width))
        if not (math.isclose(weight, back, rel_tol=1e-12) and same_width):
            what = "half-widths" if weight == back else f"weights, {weight:g} and {back:g}"
            raise InputError(
                f"The graph is directed, and {u} -> {v} and {v} -> {u} have different {what}. Keep the "
                "directions with directed=True, or make the graph symmetric, or pass graph.to_undirected()."
            )
    return {(u, v): values for (u, v), values in arcs.items() if u < v}


def _component(edges: _Edges, target: str, size: int) -> set[str]:
    shape = nx.Graph()
    shape.add_edges_from(edges)
    if target not in shape:
        raise InputError(f"network.target: vertex {quoted(target)} has no edges. Choose a vertex that has one.")
    inside: set[str] = nx.node_connected_component(shape, target)
    if len(inside) < size:
        notice(
            f"The network is disconnected. Only the component of the target {target} is studied: "
            f"{len(inside):,} of {size:,} vertices."
        )
    return inside


def _number(value: Any) -> float:
    if isinstance(value, np.complexfloating):
        return math.nan
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def _position(data: Mapping[str, Any]) -> tuple[float, float]:
    given = data.get("pos")
    if isinstance(given, tuple | list | np.ndarray) and len(given) >= 2:
        x, y = _number(given[0]), _number(given[1])
        if math.isfinite(x) and math.isfinite(y):
            return x, y
    return math.nan, math.nan


def _if_any(values: Any) -> Floats | None:
    array = np.array(values, dtype=np.float64)
    return None if np.isnan(array).all() else array
