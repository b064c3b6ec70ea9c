"""A sweep's value and strategy against the swept settings."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.transforms import ScaledTranslation

from sensorgame.report.figures import canvas
from sensorgame.report.figures.canvas import COLOURS, DASHES, GREY, INK, MARKERS, WIDTH, Sheet, literal
from sensorgame.report.figures.cells import fill, fitting_columns, grid
from sensorgame.report.swept import Point, varied
from sensorgame.report.text import percent
from sensorgame.report.units import shown, with_unit
from sensorgame.result import vertex_shares

MOST_SERIES, MOST_JOBS = len(COLOURS), 48
_LEFT, _STRIP, _HEIGHT, _PLOT_WIDTH = 68.0, 14.0, 170.0, WIDTH - 68.0 - 22


def series(points: Sequence[Point]) -> tuple[str, dict[str, list[Point]]]:
    """The key with the most values goes along the axis, and each setting of the others makes a line."""
    keys = varied(points)
    along = max(keys, key=lambda key: len({point.swept.get(key) for point in points}), default="job")
    lines: dict[str, list[Point]] = {}
    for point in points:
        name = ", ".join(literal(f"{key}={point.swept.get(key, '')}", 36) for key in keys if key != along)
        lines.setdefault(name, []).append(point)
    return along, lines


def draw_value(points: Sequence[Point]) -> Sheet:
    along, lines = series(points)
    lines = dict(list(lines.items())[:MOST_SERIES])
    points = [point for line in lines.values() for point in line]
    texts = {point.job: point.swept.get(along, str(point.job)) for point in points}
    places, logarithmic = _places(list(dict.fromkeys(texts.values())))
    ticks, upright = _ticks(places, logarithmic)
    strips = [word for word in ("unbounded", "no answer") if any(_lack(point) == word for point in points)]
    top = canvas.key_height(list(lines), _LEFT - 8) if len(lines) > 1 else 6
    below = 40 + upright * max(map(canvas.text_width, ticks))
    figure = canvas.sheet(top + _STRIP * len(strips) + 6 + _HEIGHT + below)
    axes = figure.panel(_LEFT, top + _STRIP * len(strips) + 6, _PLOT_WIDTH, _HEIGHT)
    titles = {with_unit(point.result, "Risk") for point in points if point.result}
    title = "Risk (the game's value)" if titles <= {"Risk"} else " or ".join(sorted(titles))
    axes.set(xscale="log" if logarithmic else "linear", xlabel=literal(along, 60), ylabel=title)
    ends = [end for point in points if not _lack(point) for end in _value_and_interval(point) if end < math.inf]
    canvas.value_axis(axes, min(ends, default=0.0), max(ends, default=1.0))
    if not ends:
        axes.set_yticks([])
    handles = []
    for style, (name, line) in enumerate(lines.items()):
        ordered = sorted(((places[texts[point.job]], point) for point in line), key=lambda pair: pair[0])
        handles.append(_draw_series(axes, ordered, style, 5 * (style - (len(lines) - 1) / 2), strips))
        handles[-1].set_label(name)
    for place, word in enumerate(strips):
        axes.text(-0.012, _strip(place), word, transform=axes.transAxes, ha="right", va="center", color=GREY)
        axes.plot([0, 1], [_strip(place)] * 2, transform=axes.transAxes, color="#ececec", clip_on=False, zorder=0)
    axes.set_xticks(list(ticks.values()), list(ticks), rotation=90 * upright)
    axes.set_xticks([], minor=True)
    axes.set_xlim(_padded(min(places.values()), max(places.values()), logarithmic))
    if len(lines) > 1:
        figure.key(handles, _LEFT - 8)
    return figure


def _lack(point: Point) -> str:
    return "no answer" if point.result is None else "unbounded" if math.isinf(point.result.value) else ""


def _value_and_interval(point: Point) -> tuple[float, float, float]:
    if point.result is None or _lack(point):
        return math.nan, math.nan, math.nan
    result = point.result
    value, low, high = shown(result, (result.value, *(result.confidence.value or (result.value, result.value))))
    return value, low, high


def _strip(place: int) -> float:
    return 1 + (6 + (place + 0.4) * _STRIP) / _HEIGHT


def _places(texts: list[str]) -> tuple[dict[str, float], bool]:
    """Numbers go where they belong, on a logarithmic axis if they are far apart. Anything else is evenly spaced."""
    try:
        numbers = [float(text) for text in texts]
    except ValueError:
        numbers = []
    if len(set(numbers)) < len(texts) or not np.isfinite(numbers).all():
        return {text: float(place) for place, text in enumerate(texts)}, False
    return dict(zip(texts, numbers, strict=True)), 0 < 50 * min(numbers) < max(numbers)


def _padded(low: float, high: float, logarithmic: bool) -> tuple[float, float]:
    if logarithmic:
        return low / (high / low) ** 0.07, high * (high / low) ** 0.07
    margin = 0.07 * (high - low) or 1.0
    return low - margin, high + margin


def _ticks(places: dict[str, float], logarithmic: bool) -> tuple[dict[str, float], bool]:
    """The swept values that have room for their text, which stands upright if it is long."""
    ordered = sorted(places, key=places.__getitem__)
    spots = np.log([places[text] for text in ordered]) if logarithmic else np.array([places[text] for text in ordered])
    spots = (spots - spots[0]) / (np.ptp(spots) or 1) * _PLOT_WIDTH / 1.14
    widest = max(canvas.text_width(literal(text)) for text in ordered)
    upright, ticks, last = widest > 40 and widest * len(ordered) > 0.8 * _PLOT_WIDTH, {}, -math.inf
    for text, spot in zip(ordered, spots, strict=True):
        if spot - last >= (10 if upright else widest + 5):
            ticks[literal(text)], last = places[text], spot
    return ticks, upright


def _draw_series(axes: Axes, line: list[tuple[float, Point]], style: int, nudge: float, strips: list[str]) -> Line2D:
    shift = ScaledTranslation(nudge / 72, 0, axes.figure.dpi_scale_trans)
    across = np.array([place for place, _ in line])
    values, low, high = np.array([_value_and_interval(point) for _, point in line]).T
    look = {"color": COLOURS[style], "marker": MARKERS[style], "markersize": 5}
    (drawn,) = axes.plot(across, values, linestyle=DASHES[style], transform=axes.transData + shift)
    drawn.update(look)
    bars = np.column_stack([low, np.minimum(high, axes.get_ylim()[1]), np.full(len(line), np.nan)]).ravel()
    axes.plot(np.repeat(across, 3), bars, color=COLOURS[style], lw=0.8, marker="_", transform=drawn.get_transform())
    for place, word in enumerate(strips):
        lacking = across[[_lack(point) == word for _, point in line]]
        where = axes.get_xaxis_transform() + shift
        axes.plot(lacking, [_strip(place)] * len(lacking), linestyle="", transform=where, clip_on=False)[0].update(look)
    return drawn


def draw_strategy(points: Sequence[Point]) -> Sheet:
    """A row for each job and a column for each vertex, which unlike placements stay few."""
    keys, points = varied(points), points[:MOST_JOBS]
    rows = [", ".join(literal(point.swept.get(key, "")) for key in keys[:3]) or str(point.job) for point in points]
    rows = [f"{row} (job {point.job})" if len(keys) > 3 else row for row, point in zip(rows, points, strict=True)]
    shares = [vertex_shares(point.result.detector) if point.result else {} for point in points]
    used = list(dict.fromkeys(vertex for share in shares for vertex in share))
    used.sort(key=lambda vertex: -sum(share.get(vertex, 0.0) for share in shares))
    corner = ",\n".join(literal(key, 24) for key in keys[:3]) or "job"
    room = fitting_columns([*rows, corner])
    vertices = used if len(used) <= room else used[: room - 1]
    table = np.array([[share.get(vertex, np.nan) for vertex in vertices] for share in shares])
    texts = [["" if math.isnan(share) else percent(min(share, 1.0)) for share in row] for row in table.tolist()]
    columns = [literal(vertex) for vertex in vertices]
    if len(vertices) < len(used):
        columns.append("others")
        table = np.column_stack([table, np.full(len(rows), np.nan)])
        for line, share in zip(texts, shares, strict=True):
            line.append(f"{others} more" if (others := len(share.keys() - vertices)) else "")
    plain = np.zeros(len(rows), dtype=bool), np.zeros(len(columns), dtype=bool)
    figure, axes = grid(rows, columns, (corner, "Share of the time with a sensor at"), plain)
    fill(axes, table, texts)
    for row, point in enumerate(points):
        axes.axhline(row + 0.5, color="#ececec", linewidth=0.6, zorder=0)
        if _lack(point):
            axes.text(-0.45, row, _lack(point), va="center_baseline", style="italic", color=INK)
    return figure
