"""The risk of the best few placements against the attacker's energy."""

from itertools import groupby
from typing import Any

import numpy as np
from matplotlib.lines import Line2D

from sensorgame.report.figures import canvas
from sensorgame.report.figures.canvas import COLOURS, DASHES, GREY, INK, MARKERS, WIDTH, Sheet, literal_set
from sensorgame.report.units import shown, with_unit
from sensorgame.result import Result

_LEFT, _RISK, _RATIO, _BAND = 62.0, 150.0, 110.0, 16.0
_HALF_DECADE = 10**0.5


def draw_strength(result: Result) -> Sheet:
    found = result.strength
    assert found is not None
    # With units, the attack's strength is an RMS value too.
    power = 1.0 if result.unit is None else 0.5
    energies, margin = np.array(found.energies) ** power, _HALF_DECADE**power
    best, risks = shown(result, np.array([each.value for each in found.best_fixed])), shown(result, found.risk)
    names = {placement: literal_set(placement, WIDTH / 2) for placement in found.placements}
    looks: list[dict[str, Any]] = [
        {"color": COLOURS[at], "linestyle": DASHES[at], "marker": MARKERS[at], "ms": 4} for at in range(len(names))
    ]
    looks.append({"color": GREY, "linewidth": 2.4, "alpha": 0.5})
    labels = [
        *(f"At {name}" for name in names.values()),
        "Fixed sensors only" if result.settings.sensors.fixed else "No sensor",
    ]
    top, width = canvas.key_height(labels, _LEFT - 8) + _BAND + 6, WIDTH - _LEFT - 16
    figure = canvas.sheet(top + _RISK + _RATIO + 48)
    risk, ratio = figure.panel(_LEFT, top, width, _RISK), figure.panel(_LEFT, top + _RISK + 12, width, _RATIO)
    for curve, look in zip([*risks.T, shown(result, np.array(found.without_sensors))], looks, strict=True):
        risk.plot(energies, curve, **look)
        ratio.plot(energies, curve / best, **look)
    finite = risks[np.isfinite(risks)]
    canvas.value_axis(risk, finite.min(), min(3 * finite.max(), 1e3 * best.max()))
    worst = min(float((risks / best[:, None]).max()), 1e3)
    if worst > 5:
        ratio.set(yscale="log", ylim=(0.8, max(worst, 10) * 1.3))
        canvas.number_axis(ratio.yaxis, 4)
    else:
        canvas.value_axis(ratio, 1, max(worst, 1.1))
    for axes in (risk, ratio):
        axes.set(xscale="log", xlim=(energies[0] / margin, energies[-1] * margin))
        canvas.number_axis(axes.xaxis, len(energies))
    risk.tick_params(labelbottom=False)
    risk.set_ylabel(with_unit(result, "Risk"))
    ratio.set(
        xlabel="The attack's " + ("size in MW (attack.rms)" if result.unit else "energy (attack.energy)"),
        ylabel="Times the best",
    )
    above = risk.get_xaxis_transform()
    risk.text(-0.01, 1.03, "Best:", transform=risk.transAxes, ha="right", color=INK)
    for winner, run in groupby(range(len(energies)), found.winner):
        places = list(run)
        low, high = energies[places[0]] / margin, energies[places[-1]] * margin
        colour = COLOURS[found.placements.index(winner)] if winner in names else GREY
        for axes in (risk, ratio):
            axes.axvspan(low, high, facecolor=colour, alpha=0.09, edgecolor="white", linewidth=1.5, zorder=0)
        text, room = literal_set(winner, WIDTH) if winner else "none helps", width * len(places) / len(energies)
        text = text if canvas.text_width(text, bold=True) < room else "none" if not winner else "…"
        risk.text((low * high) ** 0.5, 1.03, text, transform=above, ha="center", color=colour, weight="bold")
    figure.key([Line2D([], [], label=label, **look) for label, look in zip(labels, looks, strict=True)], _LEFT - 8)
    return figure
