"""Cutting the frequency axis into pieces on which every response in play is resolved and free of nearby zeros."""

import math

from sensorgame.solvers.compiling import inlined, signed, step, unsigned
from sensorgame.solvers.frequency.panels import BOTH_SIDES, split_panel
from sensorgame.solvers.frequency.responses import relate_to_target, take_half, take_samples, take_unity
from sensorgame.solvers.frequency.trend import STEP, trend_turn
from sensorgame.solvers.frequency.workspace import MAX_PANELS, MAX_PIECES, MAX_STRETCHES, Mesh, Samples
from sensorgame.solvers.lanes import prefetch

# What `build_mesh` returns, unless it is the number of a panel that must be solved first.
BUILT, UNRESOLVABLE = -1, -2

_READY, _ROUGH, _UNRESOLVED = range(3)
_THINNEST_PART = 1e-11
# The phase must end this near to a whole number of zeros.
_PHASE_SLACK = 0.5


@step
def build_mesh(samples: Samples, mesh: Mesh) -> int:
    """Fill `mesh.pieces`, from low frequency to high."""
    state = mesh.state[0]
    waiting = _start(mesh)
    while waiting > 0:
        waiting -= 1
        index = signed(mesh.pending[waiting])
        stretch = mesh.stretches[index]
        sides = stretch.solved_sides if stretch.split_for == state.value_stamp else 0
        if sides == BOTH_SIDES:
            waiting = _await(mesh, waiting, stretch.children, stretch.children + 1)
            continue
        if index < MAX_PANELS:
            if stretch.slot < 0 and not _prepared(mesh, index):
                return index
            _prepare_panel(samples, mesh, index)
        verdict = _ROUGH if sides else _judge(mesh, index)
        if verdict == _UNRESOLVED or (verdict == _ROUGH and stretch.x_high - stretch.x_low < _THINNEST_PART):
            if not split_panel(mesh, index):
                return UNRESOLVABLE
            waiting = waiting + 1 if index < MAX_PANELS else _start(mesh)
        elif state.pieces == MAX_PIECES or state.parts + 2 > MAX_STRETCHES:
            return UNRESOLVABLE
        elif verdict == _READY:
            mesh.pieces[state.pieces] = index
            state.pieces += 1
        else:
            halves = _halve(mesh, index)
            lower, upper = stretch.children if sides & 1 else halves, stretch.children if sides & 2 else halves
            waiting = _await(mesh, waiting, lower, upper + 1)
    return BUILT if state.pieces == state.reach or _phases_close(mesh) else UNRESOLVABLE


@step
def _phases_close(mesh: Mesh) -> bool:
    """A zero that slipped between two points would leave its response's phase half a turn out."""
    state, closed = mesh.state[0], True
    for row in range(state.rows):
        closed &= count_unstable_zeros(mesh, row) >= 0 if state.reach == state.roots else _ends_in_phase(mesh, row)
    return closed


@inlined
def _ends_in_phase(mesh: Mesh, row: int) -> bool:
    """On an axis that is cut short, the turns must add up to the phase of the last value."""
    last = mesh.pieces[mesh.state[0].pieces - 1]
    response = mesh.responses[last, mesh.rows[row]]
    phase = math.atan2(response.values[1, -1], response.values[0, -1]) - STEP * response.phase_bend
    phase += trend_turn(response, 0.0, mesh.stretches[last].x_high)
    return math.cos(_total_turn(mesh, mesh.rows[row]) - phase) > math.cos(_PHASE_SLACK)


@inlined
def _total_turn(mesh: Mesh, output: int) -> float:
    turn: float = -mesh.stretches[mesh.stretches[mesh.pieces[0]].panel].lead
    for piece in mesh.pieces[: mesh.state[0].pieces]:
        turn += mesh.responses[piece, output].turn
    return turn


@inlined
def _start(mesh: Mesh) -> int:
    state = mesh.state[0]
    state.pieces, state.parts = 0, MAX_PANELS
    roots: int = state.reach
    for place in range(roots):
        mesh.pending[place] = roots - 1 - place
    return roots


@inlined
def _await(mesh: Mesh, waiting: int, lower: int, upper: int) -> int:
    mesh.pending[waiting], mesh.pending[waiting + 1] = upper, lower
    return waiting + 2


@inlined
def _prepared(mesh: Mesh, index: int) -> bool:
    prepared = True
    for output in mesh.rows[: mesh.state[0].rows]:
        prepared &= mesh.responses[index, output].made_for == mesh.state[0].attack_stamp
    return prepared


@inlined
def _prepare_panel(samples: Samples, mesh: Mesh, index: int) -> None:
    """Responses are kept while the attack stays the same, so placements that share a monitor share its response."""
    state, panel, target = mesh.state[0], mesh.stretches[index], mesh.responses[index, 0]
    for output in mesh.rows[: state.rows]:
        response = mesh.responses[index, output]
        if response.made_for == state.attack_stamp:
            continue
        about = mesh.outputs[output]
        response.made_for, response.order = state.attack_stamp, about.order
        if about.order == 0:
            take_unity(response)
        else:
            values, source = samples.values[unsigned(panel.slot)], unsigned(state.source)
            prefetch(values[unsigned(min(state.source + 1, len(values) - 1)), output])
            level = samples.levels[unsigned(panel.slot), source, output]
            take_samples(response, target, panel, values[source, output], level, about.near_target)
        if output > 0:
            relate_to_target(response, target, panel, about.budget)


@inlined
def _judge(mesh: Mesh, index: int) -> int:
    verdict = _READY
    for output in mesh.rows[: mesh.state[0].rows]:
        response = mesh.responses[index, output]
        if not response.resolved:
            return _UNRESOLVED
        if not response.smooth:
            verdict = _ROUGH
    return verdict


@inlined
def _halve(mesh: Mesh, index: int) -> int:
    state, whole = mesh.state[0], mesh.stretches[index]
    first: int = state.parts
    state.parts += 2
    middle = (whole.x_low + whole.x_high) / 2
    for side in range(2):
        half, responses = mesh.stretches[first + side], mesh.responses[first + side]
        half.kind, half.low, half.high, half.panel, half.split_for = whole.kind, whole.low, whole.high, whole.panel, -1
        half.width = whole.width
        half.x_low, half.x_high = (middle, whole.x_high) if side else (whole.x_low, middle)
        for output in mesh.rows[: state.rows]:
            take_half(responses[output], mesh.responses[index, output], half, side)
            if output > 0:
                relate_to_target(responses[output], responses[0], half, mesh.outputs[output].budget)
    return first


@inlined
def count_unstable_zeros(mesh: Mesh, row: int) -> int:
    """The phase ends at `-(order / 2 + zeros) pi`, and unstable zeros come in pairs. Returns -1 if it does not."""
    output = mesh.rows[row]
    lag = -_total_turn(mesh, output) - mesh.responses[mesh.pieces[0], output].order * math.pi / 2
    pairs = math.floor(lag / (2 * math.pi) + 0.5)
    return 2 * pairs if pairs >= 0 and abs(lag - 2 * math.pi * pairs) < _PHASE_SLACK else -1
