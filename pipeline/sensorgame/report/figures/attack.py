"""The worst attack in time: what is injected, what the target and the monitors feel, and the energy so far."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from sensorgame.arrays import Floats
from sensorgame.report.figures import canvas
from sensorgame.report.figures.canvas import GREY, INK, RED, WIDTH, Dashes, Sheet, literal
from sensorgame.report.figures.gain import limit_lines, limit_style
from sensorgame.report.sentences import noun
from sensorgame.report.text import number, percent
from sensorgame.result import Result
from sensorgame.solvers.worst_attack import Simulation
from sensorgame.wording import listed

_LEFT, _GAP, _SIGNAL, _ENERGY = 62.0, 26.0, 62.0, 100.0
_MOST_CYCLES, _POINTS = 60, 1200


def window(simulation: Simulation) -> tuple[float, float]:
    """When there is something to see. The integration starts earlier and ends later."""
    sizes = np.abs(simulation.envelopes).sum(axis=0)
    visible = simulation.times[(sizes > 1e-3 * sizes.max(axis=0)).any(axis=1)]
    return float(visible[0]), float(visible[-1])


def too_fast_to_draw(simulation: Simulation) -> bool:
    start, end = window(simulation)
    return bool(simulation.frequencies.max() * (end - start) > 2 * math.pi * _MOST_CYCLES)


def draw_attack(result: Result) -> Sheet:
    evidence = result._shown
    attack, case = evidence.attack, evidence.case
    assert attack.simulation is not None
    simulation, inputs, targets = attack.simulation, evidence.attacked, evidence.harmed
    target = f"Target {literal(targets[simulation.most_harmed])}"
    lines = [Line2D([], [], color=INK, linewidth=2.2, label="All targets" if targets[1:] else target)]
    lines += limit_lines(result)
    spent = simulation.energies / np.append(case.impact, attack.limits)
    for line, shares in zip(lines, spent.T, strict=True):
        line.set(data=(simulation.times, 100 * shares), label=f"{line.get_label()}: {percent(shares[-1])}")
    top = canvas.key_height([str(line.get_label()) for line in lines], _LEFT - 8) + 14
    figure, width = canvas.sheet(top + 2 * (_SIGNAL + _GAP) + _ENERGY + 36), WIDTH - _LEFT - 22
    injected, felt, energy = (
        figure.panel(_LEFT, top + place * (_SIGNAL + _GAP), width, height)
        for place, height in enumerate((_SIGNAL, _SIGNAL, _ENERGY))
    )
    times, upper, lower = _traces(simulation)
    _trace(felt, times, upper[:, simulation.most_harmed], lower[:, simulation.most_harmed], INK, "-")
    for limit, signal in enumerate(range(len(targets), upper.shape[1])):
        is_input = limit >= len(case.placement)
        colour, dashes = (RED, "-") if is_input and len(inputs) == 1 else limit_style(limit)
        _trace(injected if is_input else felt, times, upper[:, signal], lower[:, signal], colour, dashes)
    for line in lines:
        energy.add_line(line)
    energy.axhline(100, color=GREY, linewidth=0.6)
    energy.set(ylim=(0, 108), yticks=[0, 50, 100], yticklabels=["0", "50%", "100%"], xlabel="Time")
    outline = " (outline of the oscillation)" * too_fast_to_draw(simulation)
    where = f"{noun(result.settings, 'input', len(inputs) > 1)} {listed(list(map(literal, inputs)))}"
    injected.set_title(f"The attack at {where}{outline}")
    felt.set_title(
        f"{f'{target}, the most harmed,' if targets[1:] else 'The state of the target'} and the sensors{outline}"
    )
    energy.set_title(
        f"Energy so far: the target's against the impact of {number(case.impact)}, the others' against their limits"
    )
    for axes in (injected, felt):
        canvas.number_axis(axes.yaxis, 5)
        reach = 1.12 * max(-axes.dataLim.y0, axes.dataLim.y1)
        axes.set(xlim=window(simulation), xticks=[], ylim=(-reach * (axes.dataLim.y0 < -0.01 * reach), reach))
    energy.set_xlim(window(simulation))
    canvas.number_axis(energy.xaxis, 6)
    figure.key(lines, _LEFT - 8)
    return figure


def _traces(simulation: Simulation) -> tuple[Floats, Floats, Floats]:
    """Times, and each signal's upper and lower edge, which are one and the same if it is slow enough to draw."""
    if not too_fast_to_draw(simulation):
        times = np.linspace(*window(simulation), _POINTS)
        signals = simulation.signals(times)
        return times, signals, signals
    swinging = simulation.frequencies > 0
    steady, swing = simulation.envelopes[~swinging].real.sum(axis=0), np.abs(simulation.envelopes[swinging]).sum(axis=0)
    return simulation.times, steady + swing, steady - swing


def _trace(axes: Axes, times: Floats, upper: Floats, lower: Floats, colour: str, dashes: Dashes) -> None:
    edges = [upper] if np.array_equal(upper, lower) else [upper, lower]
    for edge in edges:
        axes.plot(times, edge, color=colour, linestyle=dashes, linewidth=1.0)
    if len(edges) == 2:
        axes.fill_between(times, lower, upper, color=colour, alpha=0.1, linewidth=0)
