"""The best fixed placement's risk against the budget, or against the number of sensors."""

import math
from collections.abc import Sequence

import numpy as np

from sensorgame.report.figures import canvas
from sensorgame.report.figures.canvas import BLUE, GREY, INK, WIDTH, Sheet, literal_set
from sensorgame.report.spending import Step
from sensorgame.report.units import shown, with_unit

_LEFT, _HEIGHT = 68.0, 190.0
_MOST_LABELLED = 8


def draw_spending(steps: Sequence[Step]) -> Sheet:
    """Some step has a finite risk."""
    result, figure = steps[0].result, canvas.sheet(_HEIGHT + 46)
    axes, bare = figure.panel(_LEFT, 8, WIDTH - _LEFT - 22, _HEIGHT), shown(result, result.without_sensors)
    allowed, risks = np.array([step.allowed for step in steps]), shown(result, np.array([step.risk for step in steps]))
    finite = np.isfinite(risks)
    axes.plot(allowed[finite], risks[finite], color=BLUE, marker="o", markersize=5, drawstyle="steps-post")
    if bare < math.inf:
        axes.axhline(bare, color=GREY, linewidth=0.8, linestyle="--")
        name = "Fixed sensors only" if result.settings.sensors.fixed else "No sensor"
        axes.annotate(name, (1, bare), (0, 3), axes.get_yaxis_transform(), "offset points", ha="right", color=GREY)
    canvas.value_axis(axes, risks.min(), 1.15 * max(risks[finite].max(), bare if bare < math.inf else 0))
    room = (WIDTH - _LEFT) / (len(steps) + 1) - 8
    for step, risk in zip(steps, risks, strict=True):
        if step.buys and step.result.best_fixed and len(steps) <= _MOST_LABELLED:
            label = literal_set(step.result.best_fixed.vertices, room, most=6)
            axes.annotate(label, (step.allowed, risk), (5, 4), textcoords="offset points", color=INK)
    span = np.ptp(allowed) or 1.0
    axes.set_xlim(allowed[0] - 0.05 * span, allowed[-1] + span / len(steps))
    axes.set_xticks(allowed) if len(steps) <= 2 * _MOST_LABELLED else canvas.number_axis(axes.xaxis, 8)
    axes.set_xlabel("Sensors" if result.settings.sensors.budget is None else "Budget")
    axes.set_ylabel(with_unit(result, "Risk of the best fixed placement"))
    return figure
