"""Payoff against beta for the pairs that matter, with a panel for each placement."""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from sensorgame.evidence import PUBLISHED, Curve
from sensorgame.report.figures import canvas
from sensorgame.report.figures.canvas import COLOURS, DASHES, GREY, INK, MARKERS, WIDTH, Sheet, literal_set
from sensorgame.report.figures.payoff import attack_name
from sensorgame.report.text import percent
from sensorgame.report.units import shown, with_unit
from sensorgame.result import Result, Vertices

_LEFT, _GAP, _HEIGHT = 62.0, 14.0, 170.0


def draw_beta(result: Result) -> Sheet:
    curves, risk = result._shown.curves, result.settings.risk
    columns = list(dict.fromkeys(curve.column for curve in curves))
    styles = {row: place for place, row in enumerate(dict.fromkeys(curve.row for curve in curves))}
    handles: list[Artist] = [
        _line(place, label=f"Attack at {attack_name(result, row)}") for row, place in styles.items()
    ]
    if curves[0].interval is not None:
        handles.append(Patch(color=GREY, alpha=0.25, linewidth=0, label=f"{percent(1 - risk.beta1)} interval"))
    shared = shares_a_scale(result)
    gap = _GAP if shared else _LEFT - 12
    width = (WIDTH - _LEFT - 10 + gap) / len(columns) - gap
    titles = [_title(result, result.placements[column], width) for column in columns]
    top = canvas.key_height([str(handle.get_label()) for handle in handles], _LEFT - 8)
    top += 15 + 11 * max(title.count("\n") for title in titles)
    figure = canvas.sheet(top + _HEIGHT + 36)
    for place, (column, title) in enumerate(zip(columns, titles, strict=True)):
        axes = figure.panel(_LEFT + place * (width + gap), top, width, _HEIGHT)
        own = [curve for curve in curves if curve.column == column]
        canvas.value_axis(axes, *shown(result, _range(result, curves if shared else own)))
        for curve in own:
            _draw_curve(axes, result, curve, styles[curve.row])
        axes.axvline(risk.beta, color=INK, linewidth=0.6, zorder=1.5)
        axes.set_title(title)
        axes.set(xlim=(0, result._shown.betas[-1] * 1.04), xlabel=f"β (the study's is {risk.beta:g})")
        canvas.number_axis(axes.xaxis, 4)
        axes.tick_params(labelleft=place == 0 or not shared)
    figure.axes[0].set_ylabel(
        with_unit(result, f"{'CVaR' if result.measure == 'cvar' else 'Value-at-Risk'} of the impact")
    )
    figure.key(handles, _LEFT - 8)
    return figure


def _title(result: Result, placement: Vertices, width: float) -> str:
    share = next((move.probability for move in result.detector if move.vertices == placement), 0.0)
    start, name = f"Sensor{'s' * (len(placement) > 1)} at", literal_set(placement, width)
    best = result.best_fixed is not None and placement == result.best_fixed.vertices
    role = "best fixed" if best else f"{percent(share)} of a mix" if share else "runner-up"
    fits = "\n" not in name and canvas.text_width(f"{start} {name}", bold=True) <= width
    return (" " if fits else "\n").join([start, name]) + f"\n{role}"


def _line(style: int, label: str = "") -> Line2D:
    style %= len(COLOURS)
    return Line2D([], [], color=COLOURS[style], linestyle=DASHES[style], marker=MARKERS[style], ms=4.5, label=label)


def shares_a_scale(result: Result) -> bool:
    """Not if one placement is so much worse that it would flatten the others."""
    worst = result.payoff[:, [curve.column for curve in result._shown.curves]].max(axis=0)
    return bool(worst.max() <= 2 * worst.min())


def _range(result: Result, curves: Sequence[Curve]) -> tuple[float, float]:
    """The tail at a small beta may run off the top, so that it does not flatten the part that decides."""
    betas, beta = result._shown.betas, result.settings.risk.beta
    lines = np.array([line for curve in curves for line in (curve.payoff, *(curve.interval or ()))])
    deciding = max(float(curve.payoff[betas == beta][0]) for curve in curves)
    values = lines[np.isfinite(lines) & (lines > 0)]
    if not len(values):
        return 0.0, 1.0
    return float(values.min()), float(min(values.max(), 3 * deciding))


def _draw_curve(axes: Axes, result: Result, curve: Curve, style: int) -> None:
    betas, (floor, ceiling) = result._shown.betas, axes.get_ylim()
    line = _line(style)
    line.set_data(betas, np.where(np.isfinite(curve.payoff), shown(result, curve.payoff), np.nan))
    line.set_markevery((betas == result.settings.risk.beta).tolist())
    axes.add_line(line)
    if curve.interval is not None:
        low, high = np.clip(shown(result, curve.interval), floor, ceiling)
        axes.fill_between(betas, low, high, color=line.get_color(), alpha=0.16, linewidth=0)


def draw_paper(result: Result) -> Sheet:
    """The paper's four pairs in one panel, with its own values as hollow marks."""
    curves, betas = result._shown.paper, result._shown.betas
    pairs = [(*result.attacks[curve.row], *result.placements[curve.column]) for curve in curves]
    lines = [_line(style, f"Attack {attack}, monitor {monitor}") for style, (attack, monitor) in enumerate(pairs)]
    handles = [*lines, Line2D([], [], color=INK, ls="", marker="o", mfc="white", label="Published")]
    top = canvas.key_height([str(handle.get_label()) for handle in handles], _LEFT - 8) + 6
    figure = canvas.sheet(top + 1.3 * _HEIGHT + 36)
    axes = figure.panel(_LEFT, top, WIDTH - _LEFT - 16, 1.3 * _HEIGHT)
    levels = sorted({beta for _, _, beta in PUBLISHED})
    for line, curve in zip(lines, curves, strict=True):
        line.set(data=(betas, curve.payoff), markevery=np.isin(betas, levels).tolist())
        axes.add_line(line)
    for (*pair, beta), payoff in PUBLISHED.items():
        line = lines[pairs.index(tuple(pair))]
        axes.plot(beta, payoff, color=line.get_color(), marker=line.get_marker(), mfc="white", ms=5.5)
    for beta in levels:
        axes.axvline(beta, color=INK, linewidth=0.6, zorder=1.5)
    values = np.concatenate([list(PUBLISHED.values()), *(curve.payoff for curve in curves)])
    canvas.value_axis(axes, values.min(), values[np.isfinite(values)].max())
    axes.set(xlim=(0, betas[-1] * 1.02), xlabel="β", ylabel="Value-at-Risk of the impact")
    canvas.number_axis(axes.xaxis, 7)
    figure.key(handles, _LEFT - 8)
    return figure
