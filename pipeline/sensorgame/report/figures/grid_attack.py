"""A grid under its worst attack: some seconds of the swings in MW and mHz, and the modes that it excites."""

import math

import numpy as np
from matplotlib.lines import Line2D

from sensorgame.arrays import Complexes, Floats, Mask
from sensorgame.model.grid import GridModel
from sensorgame.model.swing import Mode
from sensorgame.report.figures import canvas
from sensorgame.report.figures.canvas import BLUE, GREY, INK, RED, WIDTH, Sheet, literal
from sensorgame.report.figures.gain import limit_style
from sensorgame.report.sentences import named, watched
from sensorgame.report.units import amplitude, per_unit
from sensorgame.result import Result

_LEFT, _GAP, _SIGNAL, _MODES = 62.0, 28.0, 70.0, 150.0
_SHORTEST, _LONGEST, _POINTS = 10.0, 40.0, 1500
# A mode with this share of the swing is called excited.
EXCITED = 0.05


def sustained(result: Result) -> tuple[Complexes, Floats]:
    """The simulated tones, at their heights and brought to the limits, over (tone, signal). And each signal's RMS.

    A burst is long beside the modes' decay, so at its height it is as good as a sustained attack.
    """
    found = result._shown.attack
    assert found.simulation is not None
    envelopes, shares = found.simulation.envelopes, np.where(found.simulation.frequencies > 0, 0.5, 1.0)
    squares, targets = shares[:, None, None] * np.abs(envelopes) ** 2, len(found.simulation.shares)
    crests = envelopes[np.arange(len(envelopes)), squares[:, :, :targets].sum(axis=2).argmax(axis=1)]
    scale = math.sqrt((found.limits / (squares.max(axis=1).sum(axis=0)[targets:] + 1e-200)).min())
    return scale * crests, scale * np.sqrt(shares @ np.abs(crests) ** 2)


def too_slow_to_draw(frequencies: Floats) -> Mask:
    return (frequencies > 0) & (frequencies * _LONGEST < 2 * math.tau)


def traces(result: Result) -> tuple[Floats, Floats]:
    """Some seconds, and the sustained signals over (time, signal)."""
    simulation, phasors = result._shown.attack.simulation, sustained(result)[0]
    assert simulation is not None
    frequencies, slow = simulation.frequencies, too_slow_to_draw(simulation.frequencies)
    # Long enough for two beats between the nearest tones.
    gaps = np.diff(np.union1d([0.0], frequencies[~slow]))
    seconds = np.linspace(0, min(max(2 * math.tau / gaps.min(initial=math.inf), _SHORTEST), _LONGEST), _POINTS)
    # Tones too close to beat in that time are put a quarter cycle apart at the target, where their powers then add.
    # One too slow to show a cycle is caught as it passes its RMS value.
    phases = np.where(slow, math.pi / 4, np.arange(len(phasors)) * math.pi / 2)
    turns = (phases - np.angle(phasors[:, simulation.most_harmed])) * (frequencies > 0)
    return seconds, (np.exp(1j * (np.outer(seconds - seconds[-1] / 2, frequencies) + turns)) @ phasors).real


def draw_swings(result: Result) -> Sheet:
    evidence = result._shown
    simulation, case = evidence.attack.simulation, evidence.case
    assert simulation is not None
    assert result.unit is not None
    sizes, first, worst = sustained(result)[1], len(evidence.harmed), simulation.most_harmed
    seconds, signals = traces(result)
    sensors, inputs = [evidence.problem.model.outputs[output] for output in case.placement], evidence.attacked
    lines = [
        Line2D(seconds, 1000 * signals[:, first + place], color=colour, linestyle=dashes, linewidth=1.0)
        for place, (colour, dashes) in enumerate(map(limit_style, range(len(sensors))))
    ]
    for place, (line, sensor) in enumerate(zip(lines, sensors, strict=True)):
        alarm = amplitude(math.sqrt(evidence.attack.limits[place]), "Hz")
        line.set_label(f"Sensor {literal(sensor)}: {amplitude(sizes[first + place], 'Hz')} RMS, alarm at {alarm}")
    top = canvas.key_height([str(line.get_label()) for line in lines], _LEFT - 8) + 14
    figure = canvas.sheet(top + (len(inputs) + 2) * (_SIGNAL + _GAP) + 8)
    *injected, felt, seen = (
        figure.panel(_LEFT, top + place * (_SIGNAL + _GAP), WIDTH - _LEFT - 16, _SIGNAL)
        for place in range(len(inputs) + 2)
    )
    for place, (axes, label) in enumerate(zip(injected, inputs, strict=True), -len(inputs)):
        axes.plot(seconds, signals[:, place], color=RED, linewidth=1.0)
        where = literal(named(result, (label,)), 40)
        axes.set(title=f"The attack at {where}: {amplitude(sizes[place], 'MW')} RMS", ylabel="MW")
    unit, factor = per_unit(result.unit)
    felt.plot(seconds, factor * signals[:, worst], color=INK, linewidth=1.0)
    target = literal(watched(result, evidence.harmed[worst]).removeprefix("the "), 70) + ", harmed most" * (first > 1)
    felt.set(title=f"The {target}: {amplitude(sizes[worst], result.unit)} RMS", ylabel=unit)
    for line in lines:
        seen.add_line(line)
    seen.set(title=f"The frequency at the sensor{'s' * (len(lines) > 1)}", ylabel="mHz", xlabel="Time (s)")
    # On one scale, a sensor is seen to swing less than the target.
    shared = max(felt.dataLim.y1, -felt.dataLim.y0, seen.dataLim.y1, -seen.dataLim.y0) * (result.unit == "Hz")
    for axes in (*injected, felt, seen):
        reach = 1.12 * max(-axes.dataLim.y0, axes.dataLim.y1, shared * (axes not in injected), 1e-9)
        axes.set(xlim=(0, seconds[-1]), ylim=(-reach, reach))
        axes.axhline(0, color=GREY, linewidth=0.4, zorder=0)
        canvas.number_axis(axes.yaxis, 4)
        canvas.number_axis(axes.xaxis, 8)
        axes.tick_params(labelbottom=axes is seen)
    figure.key(lines, _LEFT - 8)
    return figure


def excited_modes(result: Result) -> list[Mode]:
    """The deciding scenario's modes, each with its share of the swing that the worst attack causes."""
    evidence = result._shown
    model, found, case = evidence.problem.model, evidence.attack, evidence.case
    assert isinstance(model, GridModel)
    tones: list[tuple[float, Complexes]] = []
    if found.simulation is not None:
        crests = sustained(result)[0][:, -len(evidence.attacked) :]
        tones = list(zip(found.simulation.frequencies.tolist(), crests, strict=True))
    elif found.tones is not None:
        frequencies, directions = found.tones.frequencies.tolist(), found.tones.directions
        tones = list(
            zip(frequencies, np.ones((len(frequencies), 1)) if directions is None else directions, strict=True)
        )
    return model.swings(case.parameters, case.attack[: len(evidence.attacked)], tones)


def draw_modes(result: Result) -> Sheet:
    modes, found = excited_modes(result), result._shown.attack
    shown = found.simulation or found.tones
    tones = np.zeros(0) if shown is None else shown.frequencies / math.tau
    points = np.array([(mode.hertz, 100 * mode.damping_ratio) for mode in modes]).reshape(-1, 2)
    excited = np.array([mode.share >= EXCITED for mode in modes], dtype=bool)
    marks = [
        Line2D(*points[~excited].T, color=BLUE, linestyle="", marker="x", ms=5, label="Mode"),
        Line2D(*points[excited].T, color=RED, linestyle="", marker="o", ms=6, label="Mode that the attack excites"),
    ]
    lines = [
        *marks[: 1 + excited.any()],
        *[Line2D([], [], color=RED, lw=0.8, label="Tone of the attack")] * bool(len(tones)),
    ]
    top = canvas.key_height([str(line.get_label()) for line in lines], _LEFT - 8) + 4
    figure = canvas.sheet(top + _MODES + 36)
    axes = figure.panel(_LEFT, top, WIDTH - _LEFT - 16, _MODES)
    for line in marks:
        axes.add_line(line)
    for tone in tones:
        axes.axvline(tone, color=RED, linewidth=0.8, clip_on=False, zorder=1)
    fastest = max(points[:, 0].max(initial=1.0), tones.max(initial=0.0))
    axes.set(xlim=(0, 1.06 * fastest), xlabel="Frequency (Hz)", ylabel="Damping ratio (%)")
    canvas.number_axis(axes.xaxis, 7)
    canvas.value_axis(axes, 0.0, points[:, 1].max(initial=1.0))
    figure.key(lines, _LEFT - 8)
    return figure
