"""The game's risk beside that of simpler rules, and of other placements."""

import math
from collections.abc import Sequence

from sensorgame.report.figures import canvas
from sensorgame.report.figures.canvas import BLUE, INK, PALE, WIDTH, Sheet
from sensorgame.report.sentences import noun
from sensorgame.report.text import number
from sensorgame.report.units import rounded, shown, unit_of
from sensorgame.result import Result

_LEFT, _ROW = 136.0, 20.0
_MOST_RANKED = 10


def rule_name(result: Result, rule: str) -> str:
    return "Best for the nominal model" if rule == "nominal" else f"Most central {noun(result.settings, several=True)}"


def draw_baselines(result: Result) -> Sheet:
    assert result.best_fixed is not None
    bare = "Fixed sensors only" if result.settings.sensors.fixed else "No sensor"
    rows = [
        ("Best fixed placement", result.best_fixed.value),
        *[("Moved at random", result.value)] * (len(result.detector) > 1),
        *((rule_name(result, each.rule), each.value) for each in result._shown.baselines),
    ]
    rows = [(name, value and shown(result, value)) for name, value in rows]
    longest, most = (
        max(value for _, value in rows if value is not None and value < math.inf) or 1.0,
        shown(result, result.without_sensors),
    )
    # A far larger risk without sensors would flatten the other bars, and is in the headline.
    rows += [(bare, most)] * bool(most < 10 * longest or math.isinf(most))
    return _bars(rows, max(longest, most) if most < 10 * longest else longest, unit_of(result))


def draw_ranking(result: Result) -> Sheet:
    """For a model with no network to draw."""
    worst = result.payoff.max(axis=0)
    columns = sorted(range(len(worst)), key=lambda column: (column != result._fixed_pair[1], worst[column]))[
        :_MOST_RANKED
    ]
    rows: list[tuple[str, float | None]] = [
        (canvas.literal_set(result.placements[column], _LEFT - 12, most=4), float(worst[column])) for column in columns
    ]
    # Far worse placements would flatten the bars of the good ones.
    rows = [row for place, row in enumerate(rows) if place < 3 or not 10 * worst.min() < (row[1] or 0) < math.inf]
    return _bars(rows, max(value for _, value in rows if value is not None and value < math.inf) or 1.0)


def _bars(rows: Sequence[tuple[str, float | None]], longest: float, unit: str = "") -> Sheet:
    figure = canvas.sheet(_ROW * len(rows) + 42)
    axes = figure.panel(_LEFT, 6, WIDTH - _LEFT - 20, _ROW * len(rows))
    for place, (_, value) in enumerate(rows):
        length, text = (0.0, "left out") if value is None else (value, rounded(value) if unit else number(value))
        if math.isinf(length):
            axes.barh(place, 1.3 * longest, 0.66, facecolor="white", edgecolor=PALE, hatch="////", linewidth=0)
            axes.text(
                0.65 * longest, place, "∞ unbounded", ha="center", va="center", bbox={"fc": "w", "lw": 0, "pad": 1.5}
            )
        else:
            axes.barh(place, length, 0.66, color=PALE if place else BLUE)
            axes.text(length + 0.015 * longest, place, text, va="center_baseline", color=INK)
    axes.set(
        xlim=(0, 1.3 * longest),
        ylim=(len(rows) - 0.5, -0.5),
        xlabel=f"Risk against the worst attack ({unit}{'; ' * bool(unit)}less is better)",
    )
    axes.set_yticks(range(len(rows)), [name for name, _ in rows])
    axes.tick_params(axis="y", length=0)
    canvas.number_axis(axes.xaxis)
    return figure
