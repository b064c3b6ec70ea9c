"""The network, with the target, the sensors and the worst attack."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from sensorgame.arrays import Floats, Ints
from sensorgame.io.network import Network
from sensorgame.report import advice
from sensorgame.report.figures.canvas import (
    BLUE,
    GOLD,
    GREEN,
    GREY,
    INK,
    PALE,
    RED,
    WIDTH,
    Sheet,
    key_height,
    literal,
    sheet,
)
from sensorgame.report.figures.labels import Labeller
from sensorgame.report.figures.surroundings import WHOLE_NETWORK, laid_out, real_positions, surroundings
from sensorgame.report.sentences import noun
from sensorgame.result import Result, Vertices

_HEIGHT, _OVERVIEW_WIDTH = 290.0, 200.0
_MOST_LABELLED, _MOST_OVERVIEW_EDGES = 10, 20_000
# With several targets no one part of the network is the place to look, so more of it is drawn.
_MOST_WITH_TARGETS = 120


@dataclass(frozen=True)
class _Role:
    name: str
    word: str
    marker: str
    size: float
    colour: str
    vertices: list[int]


def draw_network(result: Result) -> Sheet:
    roles = [role for role in _roles(result) if role.vertices]
    network, target = result._shown.graph, roles[0].vertices[0]
    wanted = _named(roles)
    positions = real_positions(network)
    handles = [_marks(role, np.zeros((0, 2)), 0.8) for role in roles]
    top = key_height([role.name for role in roles])
    figure = sheet(top + _HEIGHT + 14)
    if positions is not None and network.size > WHOLE_NETWORK:
        _map_with_close_up(figure, top + 12, network, positions, roles, surroundings(network, target, []))
    else:
        whole = len(result.targets) > 1 and network.size <= _MOST_WITH_TARGETS
        shown = np.arange(network.size) if whole else surroundings(network, target, wanted)
        stretch = positions is None
        positions = laid_out(network, shown) if positions is None else positions
        size = np.array([WIDTH - 4, _HEIGHT])
        axes = _frame(figure, 2, top + 12, size)
        _draw(axes, size, network, _fitted(positions, shown, size, stretch), shown, roles)
        if len(shown) < network.size:
            kind, one = noun(result.settings, several=True), "A" if result.targets[1:] else "The"
            axes.set_title(
                f"{one} target's surroundings: {len(shown)} of {network.size:,} {kind}",
                pad=4,
            )
    figure.key(handles)
    return figure


def _roles(result: Result) -> list[_Role]:
    def at(labels: Vertices) -> list[int]:
        return [result._shown.graph.positions[label] for label in labels]

    rival, own = advice.rival(result), advice.placed(result)
    if result.unbounded is None:
        names = "Sensor", "Worst attack"
        sensors, attacks = own, result.attacks[result._fixed_pair[0]]
    else:
        names = "Sensors that would bound the risk", "Attack that a sensor must cover"
        sensors, attacks = result.unbounded.vertices or (), result.unbounded.attacks
    whose = " (attacker with no limit)" * (rival is not None and result.unbounded is None)
    sites = {label: result._shown.sites.get(label, (label,)) for label in result.targets}
    first = result.worst_target or result.targets[0]
    # Among many targets, stars on all would hide the rest of the picture.
    starred = [first] * bool(result.worst_target) if len(sites) > _MOST_LABELLED or result.worst_target else list(sites)
    others = tuple(site for label in sites if label not in starred for site in sites[label])
    stars = tuple(site for label in starred for site in sites[label])
    return [
        _Role("Target of the worst attack" if others else "Target", "target", "*", 17, GOLD, at(stars)),
        _Role("Other target" if stars else "Target", "", "o", 5.5, GOLD, at(others)),
        _Role(names[0] + whose, "sensor (no limit)" if rival else "sensor", "s", 12, BLUE, at(sensors)),
        _Role(
            "Sensor (limited attacker)",
            "sensor (limited)",
            "D",
            9,
            GREEN,
            at(rival.best_fixed.vertices if rival else ()),
        ),
        _Role(names[1] + whose, "attack", "^", 9.5, RED, at(attacks)),
    ]


def _named(roles: list[_Role]) -> list[int]:
    return [vertex for role in roles if role.word for vertex in role.vertices]


def _marks(role: _Role, points: Floats, scale: float = 1.0) -> Line2D:
    marks = Line2D(points[:, 0], points[:, 1], linestyle="", marker=role.marker, label=role.name, zorder=4)
    marks.set(markersize=role.size * scale, markerfacecolor=role.colour, markeredgewidth=0.7)
    # A white rim shows a triangle that sits on a square, in print too.
    marks.set_markeredgecolor("white" if role.word == "attack" else INK)
    return marks


def _frame(figure: Sheet, left: float, top: float, size: Floats) -> Axes:
    axes = figure.panel(left, top, *size)
    axes.set(xlim=(0, size[0]), ylim=(0, size[1]))
    axes.set_axis_off()
    return axes


def _fitted(positions: Floats, within: Ints, size: Floats, stretch: bool = False, margin: float = 26.0) -> Floats:
    """In points, with the vertices `within` filling the panel. Only a made-up layout may be stretched."""
    low, high = positions[within].min(axis=0), positions[within].max(axis=0)
    scales = (size - 2 * margin) / np.maximum(high - low, 1e-6 * (high - low).max() or 1.0)
    return np.asarray((positions - (low + high) / 2) * np.minimum(scales, scales.min() * (1 + stretch)) + size / 2)


def _map_with_close_up(
    figure: Sheet, top: float, network: Network, positions: Floats, roles: list[_Role], near: Ints
) -> None:
    small, large = np.array([_OVERVIEW_WIDTH, _HEIGHT]), np.array([WIDTH - _OVERVIEW_WIDTH - 14, _HEIGHT])
    overview, close_up = _frame(figure, 2, top, small), _frame(figure, _OVERVIEW_WIDTH + 12, top, large)
    overview.set_title(f"All {network.size:,} vertices", pad=4)
    close_up.set_title("The target's surroundings (the box)", pad=4)
    # Long edges would zoom out too far, so the box is around those neighbours that are near on the map too.
    near = near[np.argsort(np.hypot(*(positions[near] - positions[roles[0].vertices[0]]).T))[:16]]
    zoomed, whole = _fitted(positions, near, large), _fitted(positions, np.arange(network.size), small, margin=7)
    inside = ((zoomed > 6) & (zoomed < large - 6)).all(axis=1)
    _draw(close_up, large, network, zoomed, np.flatnonzero(inside), roles)
    close_up.add_patch(Rectangle((0, 0), *large, fill=False, edgecolor=GREY, linewidth=0.6, clip_on=False))

    edges = whole[network.edges[:: 1 + len(network.edges) // _MOST_OVERVIEW_EDGES]]
    overview.plot(*np.insert(edges, 2, np.nan, axis=1).reshape(-1, 2).T, color="#a8a8a8", linewidth=0.5)
    ratio = np.ptp(whole, axis=0).max() / np.ptp(zoomed, axis=0).max()
    corner = whole[near[0]] - ratio * zoomed[near[0]]
    overview.add_patch(Rectangle(tuple(corner), *ratio * large, fill=False, edgecolor=INK, linewidth=0.8, zorder=5))
    for role in roles:
        overview.add_line(_marks(role, whole[[vertex for vertex in role.vertices if not inside[vertex]]], 0.7))
    marked = whole[_named(roles)]
    labeller = Labeller(overview, small, marked, np.full(len(marked), 6.0), edges[:: 1 + len(edges) // 400])
    _label_roles(labeller, network, whole, roles, set(np.flatnonzero(~inside).tolist()))


def _draw(axes: Axes, size: Floats, network: Network, points: Floats, shown: Ints, roles: list[_Role]) -> None:
    ends = np.isin(network.edges, shown)
    segments = points[network.edges[ends.any(axis=1)]]
    segments = segments[np.isfinite(segments).all(axis=(1, 2))]
    axes.add_collection(LineCollection(list(segments), colors=PALE, linewidths=0.9), autolim=False)
    visible, marked = set(shown.tolist()), _named(roles)
    # A hollow vertex has edges that the drawing leaves out.
    cut = network.edges[np.isnan(points[network.edges]).any(axis=(1, 2))]
    others = np.setdiff1d(shown, marked)
    for hollow, face in ((True, "white"), (False, GREY)):
        dots = points[others[np.isin(others, cut) == hollow]]
        axes.plot(*dots.T, "o", markersize=3.6, markerfacecolor=face, markeredgecolor=GREY, markeredgewidth=0.7)
    for role in roles:
        axes.add_line(_marks(role, points[[vertex for vertex in role.vertices if vertex in visible]]))
    labeller = Labeller(axes, size, points[shown], np.where(np.isin(shown, marked), 7.0, 2.2), segments[:600])
    _label_roles(labeller, network, points, roles, visible)
    for vertex in others.tolist() if len(others) <= 2 * WHOLE_NETWORK else ():
        labeller.minor(points[vertex], literal(network.labels[vertex], 14))


def _label_roles(labeller: Labeller, network: Network, points: Floats, roles: list[_Role], visible: set[int]) -> None:
    roles = [role for role in roles if role.word]
    colours = {vertex: role.colour for role in roles for vertex in role.vertices[:_MOST_LABELLED]}
    for vertex, colour in colours.items():
        if vertex in visible:
            held = [role.word for role in roles if vertex in role.vertices]
            words = (",\n" if sum(map(len, held)) > 14 else ", ").join(held)
            labeller.major(points[vertex], f"{literal(network.labels[vertex])}: {words}", colour)
