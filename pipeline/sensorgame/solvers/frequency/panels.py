"""The frequency axis as a tree of panels, each solved at most once per scenario and only when a value needs it.

`G` has real poles only, all between the least and the largest eigenvalue of `L`. So it is smooth in `w` below them (the
head), in `log w` among them, and in `1 / w` above them (the tail).
"""

import math

import numpy as np

from sensorgame.solvers.compiling import Array, Record, flag, inlined, signed, step
from sensorgame.solvers.frequency.chebyshev import POINTS
from sensorgame.solvers.frequency.elimination import GROUP, Pattern
from sensorgame.solvers.frequency.factor import Factor, factorise, respond
from sensorgame.solvers.frequency.refinement import refine
from sensorgame.solvers.frequency.tail import CIRCLE
from sensorgame.solvers.frequency.workspace import MAX_ROOTS, MAX_SPLITS, Mesh, Scratch, Task, Workspace
from sensorgame.solvers.lanes import WIDTH, combine, load, store

# A narrow panel is linear in w, as the head is, and its solves are refined.
HEAD, MIDDLE, NARROW, TAIL = range(4)
BOTH_SIDES = 0b11

# In log w. The poles are pi / 2 from the axis, so sixteen points resolve a panel this wide to about 1e-9.
_PANEL_WIDTH = 1.5
# The relative widths under which a panel is narrow, and under which floats cannot tell its ends apart well enough.
_NARROW_WIDTH, _LEAST_WIDTH = 0.01, 1e-14
# What the solves' rounding can move a response by, in units of its change over one unit of log w.
_ROUNDING = 2e-15
# Where the head ends and the tail begins, against the least pole and the bound on the largest.
_HEAD_REACH, _TAIL_CLEARANCE = 1.25, 2.0


@step
def load_scenario(pattern: Pattern, task: Task, factor: Factor, mesh: Mesh, weights: Array) -> float:
    """Put a scenario's `L / unit` in place, and return the unit."""
    degrees, state = factor.degrees, mesh.state[0]
    degrees[:] = 0.0
    for edge in range(len(weights)):
        degrees[task.ends[edge, 0]] += weights[edge]
        degrees[task.ends[edge, 1]] += weights[edge]
    bound, weakest, resistance = 0.0, np.inf, 0.0
    for edge in range(len(weights)):
        first, second = task.ends[edge, 0], task.ends[edge, 1]
        weakest, resistance = min(weakest, weights[edge]), resistance + 1 / weights[edge]
        bound = max(bound, degrees[first] + degrees[second] + max(task.gains[first], task.gains[second]))
    # A power of two, so that scaling rounds nothing.
    unit = math.ldexp(1.0, math.frexp(bound)[1])
    for edge in range(len(weights)):
        factor.links[pattern.edge_entries[edge]] = weights[edge] / unit
    for vertex in range(len(task.gains)):
        factor.gains[vertex] = (task.gains[vertex] + task.stand_in_gain * weakest) / unit
        degrees[vertex] /= unit
    for output in range(len(task.outputs)):
        mesh.outputs[output].near_target = task.near_target[output]
        mesh.outputs[output].budget = task.budgets[output] / (unit * unit if task.outputs[output] < 0 else 1.0)
    state.typical_link, state.largest_pole = len(weights) / resistance / unit, bound / unit
    return unit


@step
def start_panels(task: Task, factor: Factor, scratch: Scratch, mesh: Mesh) -> None:
    """Start a new tree. The head's end need only be near the least pole, but the tail must begin above the largest.

    Equal gains are themselves the least pole. The head then holds `(s + theta) G`, and reaches to the next pole.
    """
    least, mean = np.inf, 0.0
    for gain in factor.gains:
        least, mean = min(least, gain), mean + gain / len(factor.gains)
    state = mesh.state[0]
    state.cancelled_pole = least if task.connectivity > 0 else 0.0
    high = _TAIL_CLEARANCE * state.largest_pole
    low = min(_HEAD_REACH * max(least + task.connectivity * state.typical_link, mean / 4), high / 2)
    middles = min(max(math.ceil(math.log(high / low) / _PANEL_WIDTH), 1), MAX_ROOTS - 2)
    state.panels = state.next_slot = 0
    scratch.owners[:] = -1
    _add_panel(mesh, HEAD, 0.0, low, signed(0))
    for index in range(1, middles + 1):
        start = mesh.stretches[index - 1].high
        _add_panel(mesh, MIDDLE, start, high if index == middles else low * (high / low) ** (index / middles), index)
    _add_panel(mesh, TAIL, high, np.inf, middles + 1)
    state.roots = state.panels
    state.attack_stamp += 1


@step
def _add_panel(mesh: Mesh, kind: int, low: float, high: float, root: int) -> None:
    state = mesh.state[0]
    panel = mesh.stretches[state.panels]
    panel.kind, panel.low, panel.high, panel.x_low, panel.x_high = kind, low, high, -1.0, 1.0
    panel.width = math.log(high / low) if kind == MIDDLE else 0.0
    panel.rounding = _ROUNDING * (high / (high - low) if kind == MIDDLE else 1.0)
    panel.lead = math.atan2(high, state.cancelled_pole) if kind == HEAD and state.cancelled_pole > 0 else 0.0
    panel.panel, panel.root, panel.children, panel.slot, panel.split_for = state.panels, root, -1, -1, -1
    state.panels += 1


@step
def split_panel(mesh: Mesh, index: int) -> bool:
    """Have the current value solve a stretch anew, on the halves of its panel that it touches. False if it cannot."""
    state, stretch = mesh.state[0], mesh.stretches[index]
    panel = mesh.stretches[stretch.panel]
    # Only a middle panel's children meet where its halves do. A zero could hide between the others'.
    sides = int(stretch.x_low < 0) | int(stretch.x_high > 0) << 1 if panel.kind == MIDDLE else BOTH_SIDES
    if panel.split_for == state.value_stamp:
        panel.solved_sides |= sides
        return True
    if state.splits == MAX_SPLITS or panel.high < (1 + _LEAST_WIDTH) * panel.low:
        return False
    state.splits += 1
    panel.split_for, panel.solved_sides = state.value_stamp, sides
    if panel.children < 0:
        panel.children = state.panels
        if panel.kind == HEAD:
            middle = panel.high * math.exp(-_PANEL_WIDTH)
        elif panel.kind == TAIL:
            middle = panel.low * math.exp(_PANEL_WIDTH)
        else:
            middle = math.sqrt(panel.low) * math.sqrt(panel.high)
        inner = NARROW if panel.high < (1 + 2 * _NARROW_WIDTH) * panel.low else MIDDLE
        _add_panel(mesh, HEAD if panel.kind == HEAD else inner, panel.low, middle, panel.root)
        _add_panel(mesh, TAIL if panel.kind == TAIL else inner, middle, panel.high, panel.root)
    return True


@inlined
def panel_coordinate(stretch: Record, x: Array) -> Array:
    return (stretch.x_low + stretch.x_high) / 2 + (stretch.x_high - stretch.x_low) / 2 * x


@step
def frequency_at(stretch: Record, x: float) -> float:
    share = (1 + panel_coordinate(stretch, x)) / 2
    if stretch.kind in (HEAD, NARROW):
        return float(stretch.low + (stretch.high - stretch.low) * share)
    if stretch.kind == TAIL:
        return float(stretch.low / (1 - share))
    return float(stretch.low * math.exp(stretch.width * share))


@step
def solve_panel(pattern: Pattern, task: Task, work: Workspace, index: int) -> None:
    """Every output's response to every source that reaches one panel, in the slot that has been held longest."""
    factor, samples, scratch, mesh = work.factor, work.samples, work.scratch, work.mesh
    state, panel = mesh.state[0], mesh.stretches[index]
    slot = panel.slot = state.next_slot
    state.next_slot = (slot + 1) % len(scratch.owners)
    if scratch.owners[slot] >= 0:
        mesh.stretches[scratch.owners[slot]].slot = -1
    scratch.owners[slot] = index
    if panel.kind == TAIL:
        s = load(CIRCLE) * panel.low
    else:
        for point in range(WIDTH):
            if panel.kind == MIDDLE and point >= WIDTH // 2:
                scratch.frequencies[point] = panel.low / scratch.frequencies[WIDTH - 1 - point] * panel.high
            else:
                scratch.frequencies[point] = frequency_at(panel, POINTS[point])
        s = combine(0.0, load(scratch.frequencies))
    factorise(pattern, factor, s, flag(False))
    cancel = panel.kind == HEAD and state.cancelled_pole > 0
    drive = (s + state.cancelled_pole) / panel.high if cancel else combine(1.0, 0.0)
    vertices, reach, narrow = task.outputs[: vertex_outputs(task)], work.steady.reach, panel.kind == NARROW
    needed = 0
    for vertex in task.needed:
        scratch.needed[needed] = vertex
        needed += reach[vertex] > panel.root
    together, values, levels = 1 if narrow else GROUP, samples.values[slot], samples.levels[slot]
    for first in range(0, len(vertices), together):
        group = vertices[first : first + together]
        respond(pattern, factor, group, drive, scratch.everywhere if narrow else scratch.needed[:needed])
        if narrow:
            offsets = (panel.high - panel.low) / 2 * (1 + load(POINTS))
            refine(pattern, factor, group[0], panel.low, offsets, scratch.everywhere)
        for source in range(len(task.sources)):
            vertex = task.sources[source]
            for which in range(len(group) if reach[vertex] > panel.root else 0):
                store(values[source, first + which], load(factor.vectors[which, vertex]))
                levels[source, first + which] = factor.vector_levels[which, vertex]


@inlined
def vertex_outputs(task: Task) -> int:
    """How many are not the attack itself, which needs no solve."""
    return len(task.outputs) - int(task.outputs[-1] < 0)
