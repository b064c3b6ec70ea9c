"""A model's poles, and the frequencies at which the worst attack drives it."""

import numpy as np
from matplotlib.lines import Line2D

from sensorgame.report.figures import canvas
from sensorgame.report.figures.canvas import BLUE, RED, WIDTH, Sheet
from sensorgame.result import Result

_LEFT, _HEIGHT = 62.0, 150.0


def draw_poles(result: Result) -> Sheet:
    """By frequency and damping ratio, which unlike the complex plane can show poles that are decades apart."""
    evidence = result._shown
    poles = evidence.problem.model.poles(evidence.case.parameters)
    poles = poles[(poles.imag >= 0) & (poles != 0)]
    moduli, attack = np.abs(poles), evidence.attack
    ratios, shown = -poles.real / moduli, attack.simulation or attack.tones
    tones = np.zeros(0) if shown is None else shown.frequencies
    every = np.concatenate([moduli, tones[tones > 0]])
    low, high = (every.min() / 1.5, every.max() * 1.5) if len(every) else (0.1, 10.0)
    lines = [Line2D(moduli, ratios, color=BLUE, linestyle="", marker="x", ms=5, label="Pole, or pair of poles")]
    lines += [Line2D([], [], color=RED, linewidth=1.0, label="Tone of the attack")] * bool(len(tones))
    top = canvas.key_height([str(line.get_label()) for line in lines], _LEFT - 8) + 4
    figure = canvas.sheet(top + _HEIGHT + 36)
    axes = figure.panel(_LEFT, top, WIDTH - _LEFT - 16, _HEIGHT)
    axes.add_line(lines[0])
    for tone in tones:
        axes.axvline(max(tone, low), color=RED, linewidth=1.0, clip_on=False, zorder=3)
    axes.set(xlabel="Natural frequency (radians per unit of time)", ylabel="Damping ratio")
    axes.set(xscale="log", xlim=(low, high)) if high > 30 * low else axes.set(xlim=(low, high / 1.4))
    canvas.number_axis(axes.xaxis, 7)
    canvas.value_axis(axes, 0.0 if ratios.min(initial=1) > 0.01 else ratios.min(), ratios.max(initial=0))
    figure.key(lines, _LEFT - 8)
    return figure
