"""The harm that the worst attack can do at each frequency."""

import math

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator

from sensorgame.report.figures import canvas
from sensorgame.report.figures.canvas import COLOURS, DASHES, GREY, INK, RED, WIDTH, Dashes, Sheet, literal
from sensorgame.report.sentences import amount
from sensorgame.report.units import shown, with_unit
from sensorgame.result import Result

_LEFT, _HEIGHT = 62.0, 160.0
# The frequencies in Hz at which a grid's phasor model is worth showing.
_BAND = 0.02, 10.0
# The colours of the limits. The target's is ink, and the attack's is red.
_LIMIT_COLOURS = [colour for colour in COLOURS if colour not in (INK, RED)]


def limit_lines(result: Result) -> list[Line2D]:
    """An empty line for each monitor, and for each attacked input's energy if that is bounded."""
    evidence = result._shown
    names = [f"Sensor {literal(evidence.problem.model.outputs[vertex])}" for vertex in evidence.case.placement]
    if evidence.problem.energy is not None:
        kind, inputs = "power" if result.unit else "energy", evidence.attacked
        names += [f"Attack's {kind}" + f" at {literal(label)}" * (len(inputs) > 1) for label in inputs]
    styles = map(limit_style, range(len(names)))
    return [
        Line2D([], [], color=colour, ls=dashes, label=name)
        for name, (colour, dashes) in zip(names, styles, strict=True)
    ]


def limit_style(place: int) -> tuple[str, Dashes]:
    return _LIMIT_COLOURS[place % len(_LIMIT_COLOURS)], DASHES[1 + place % (len(DASHES) - 1)]


def draw_gain(result: Result) -> Sheet:
    attack, case = result._shown.attack, result._shown.case
    assert attack.spectrum is not None
    assert attack.tones is not None
    frequencies, harms = attack.spectrum.frequencies[1:], shown(result, attack.spectrum.harms[1:])
    tones, impact = (attack.simulation or attack.tones).frequencies, shown(result, case.impact)
    if result.unit is not None:
        frequencies, tones = frequencies / math.tau, tones / math.tau
        band = (frequencies >= min([_BAND[0], *tones[tones > _BAND[0] / 10] / 2])) & (
            frequencies <= max(_BAND[1], 2 * tones.max())
        )
        frequencies, harms = frequencies[band], harms[band]
    unseen = harms.min(axis=1)
    limits = limit_lines(result) if harms.shape[1] > 1 and attack.tones.directions is None else []
    for line, harm in zip(limits, harms.T, strict=False):
        line.set(data=(frequencies, harm), linewidth=1.1, zorder=3, label=f"{line.get_label()} alone")
    tones = np.maximum(tones, frequencies[0])
    heights = np.interp(tones, frequencies, unseen)
    lines = [
        Line2D(frequencies, unseen, color=INK, linewidth=1.8, label="One tone, unseen"),
        *limits,
        Line2D(frequencies[[0, -1]], [impact] * 2, color=GREY, lw=0.8, label=f"Impact, {amount(result, case.impact)}"),
        Line2D(tones, heights, color=RED, linestyle="", marker="^", ms=7, zorder=4, label="Tone of the attack"),
    ]
    top = canvas.key_height([str(line.get_label()) for line in lines], _LEFT - 8) + 4
    figure = canvas.sheet(top + _HEIGHT + 36)
    axes = figure.panel(_LEFT, top, WIDTH - _LEFT - 16, _HEIGHT)
    for line in lines:
        axes.add_line(line)
    lines[-1].set_clip_on(False)
    axes.set(xscale="log", xlim=frequencies[[0, -1]])
    axes.set_xlabel("Frequency of the attack (Hz)" if result.unit else "Frequency (radians per unit of time)")
    axes.set_ylabel(with_unit(result, "At the target" if result.unit else "Energy at the target"))
    canvas.number_axis(axes.xaxis, 7)
    if result.unit is not None:
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    # A tall, narrow peak needs a logarithmic scale, and a broad one reads better from zero.
    narrow = np.percentile(unseen, 75) < impact / 100 and result.unit is None
    least = min(max(unseen.min(), impact * 1e-8), heights.min()) if narrow else 0.0
    canvas.value_axis(axes, least, impact * (1.3 if limits else 1))
    figure.key(lines, _LEFT - 8)
    return figure
