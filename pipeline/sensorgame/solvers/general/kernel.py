"""`impact = min sum(g)` over prices `g >= 0` such that `sum(g_i R_i* R_i) >= T* T` at every frequency.

The program is solved on the points of the mesh, which gives an explicit attack and prices that hold at those points.
The determinant of the inequality's slack has the model's poles and no others, so it is smooth on the mesh however
sharply the gain peaks. Where its curvature would let it reach zero between two points, a finer panel is added and the
program solved again. When it is nowhere near zero, the prices hold at every frequency and bound the impact from above.
"""

import math

import numpy as np

from sensorgame.solvers.compiling import Array, entry, inlined, signed, step
from sensorgame.solvers.general.gain import ROW, TINY, add_row, clear, describe_tone, gains, price_of_one, slack
from sensorgame.solvers.general.mesh import frequencies
from sensorgame.solvers.general.responses import respond, respond_on_mesh
from sensorgame.solvers.general.simplex import achieved, bring_in, list_frequencies, start_with_slacks
from sensorgame.solvers.general.workspace import Channels, Dynamics, Panels, Program, Request
from sensorgame.solvers.general.zooming import take_mesh, zoom_near_zero
from sensorgame.solvers.lanes import (
    WIDTH,
    exceeding,
    first_largest,
    lane,
    largest,
    load,
    smallest,
    spread,
    squared_modulus,
    store,
)
from sensorgame.solvers.pointers import by_reference

# The bounds meet this closely on the points, and the prices hold between the points once raised by as much again.
_GAP = 3e-8
# Coarse points do not deserve a fine answer, so the gap narrows as the zooms do.
_FIRST_GAP, _NARROWING = 3e-4, 0.01
# What the responses' errors may add, by their own estimate.
_MOST_ERROR = 3e-7
_PIVOTS_PER_LIMIT = 500
_LEAST_IMPACT = 1e-200


@entry
def solve_values(
    dynamics: Dynamics,
    channels: Channels,
    request: Request,
    panels: Panels,
    program: Program,
    values: Array,
    tones: Array,
) -> None:
    """Solve each NaN of `values`, over (attack, placement), and give its attack's `tones`. One in doubt stays NaN."""
    dynamics, channels, request = by_reference(dynamics), by_reference(channels), by_reference(request)
    panels, program = by_reference(panels), by_reference(program)
    respond_on_mesh(dynamics, channels)
    mesh, size = len(dynamics.mesh), request.attacks.shape[1]
    panels.sizes[3] = 1 if len(request.targets) == 1 else size
    for row in range(len(request.attacks)):
        attack, felt, noise = request.attacks[row], False, 0.0
        for panel in range(mesh):
            power = _take_targets(channels, request, attack, panel, panels, panel)
            felt |= power > max(100 * panels.noise[panel, 0], _LEAST_IMPACT)
            noise += panels.noise[panel, 0]
        for column in range(len(request.placements)):
            if not math.isnan(values[row, column]):
                continue
            if felt:
                value = _impact(dynamics, channels, request, attack, request.placements[column], panels, program)
                values[row, column] = value
                list_frequencies(program, panels.sizes[2], tones[row, column])
            elif panels.sizes[4] and (noise == 0 or (not dynamics.modal and noise < np.inf)):
                values[row, column] = 0.0


@step
def _impact(
    dynamics: Dynamics,
    channels: Channels,
    request: Request,
    attack: Array,
    placement: Array,
    panels: Panels,
    program: Program,
) -> float:
    limits, mesh = len(attack), len(dynamics.mesh)
    for monitor in placement:
        limits += monitor >= 0
    panels.sizes[2] = limits
    take_mesh(panels, dynamics.mesh)
    _take_monitors(channels, request, attack, placement, signed(0), panels, signed(0), mesh)
    start_with_slacks(program, limits)
    for limit in range(limits):
        program.asked[limit] = 1.0
    gap, last_gap = max(_FIRST_GAP, request.looseness), max(_GAP, request.looseness)
    while True:
        upper, count = _solve_on_points(panels, program, gap), panels.sizes[0]
        if math.isnan(upper) or not _plan_zooms(panels, program.asked):
            return np.nan
        if panels.sizes[0] == count and gap == last_gap:
            sure = _error(panels, mesh, program.asked, upper) < _MOST_ERROR
            return upper * (1 + request.looseness) if sure else np.nan
        listed = _list_channels(channels, request, attack, placement[: limits - len(attack)])
        for panel in range(count, panels.sizes[0]):
            w = frequencies(panels.ends[panel, 0], panels.ends[panel, 1])
            respond(dynamics, channels, listed, w, panels.origins[panel], mesh)
            _take_targets(channels, request, attack, mesh, panels, panel)
            _take_monitors(channels, request, attack, placement, mesh, panels, panel, signed(1))
        gap = max(gap * _NARROWING, last_gap)


@inlined
def _list_channels(channels: Channels, request: Request, attack: Array, monitors: Array) -> int:
    """Each once, though a target may carry a sensor too."""
    count = signed(0)
    for source in attack:
        first, offset = count, source * len(channels.outputs)
        for target in request.targets:
            channels.listed[count] = offset + target
            count += 1
        for monitor in monitors:
            new = True
            for place in range(first, count):
                new &= channels.listed[place] != offset + monitor
            channels.listed[count] = offset + monitor
            count += new
    return count


@step
def _take_targets(channels: Channels, request: Request, attack: Array, slot: int, panels: Panels, panel: int) -> float:
    """Sum the targets into as many rows as there are inputs, at most. Returns their largest power."""
    size, power, noise = len(attack), spread(0.0), 0.0
    summed = size > 1 and len(request.targets) > 1
    row = panels.rows[panel, 0] if size > 1 and not summed else panels.matrices[ROW, 0]
    if summed:
        clear(panels.rows[panel], 1.0)
        for source in range(size):
            store(panels.powers[panel, source], spread(TINY))
    for target in range(len(request.targets)):
        for source in range(size):
            channel = attack[source] * len(channels.outputs) + request.targets[target]
            scale = request.input_scales[attack[source]] * request.target_scales[target]
            response = scale * load(channels.responses[channel, slot])
            store(row[source], response)
            power += squared_modulus(response)
            noise += scale**2 * channels.noise[channel, slot]
        if summed:
            add_row(panels.rows[panel], panels.powers[panel], row, spread(1.0))
    if not summed:
        store(panels.powers[panel, 0], power if size == 1 else spread(1.0))
    panels.noise[panel, 0] = noise
    return float(largest(power))


@step
def _take_monitors(
    channels: Channels, request: Request, attack: Array, monitors: Array, slot: int, panels: Panels, to: int, count: int
) -> None:
    size = len(attack)
    for limit in range(size, panels.sizes[2]):
        monitor = monitors[limit - size]
        for source in range(size):
            channel = attack[source] * len(channels.outputs) + monitor
            scale = request.input_scales[attack[source]] * request.monitor_scales[monitor]
            for panel in range(count):
                response = scale * load(channels.responses[channel, slot + panel])
                if size == 1:
                    store(panels.powers[to + panel, limit], squared_modulus(response))
                else:
                    store(panels.rows[to + panel, limit, source], response)
                so_far = panels.noise[to + panel, limit] if source else 0.0
                panels.noise[to + panel, limit] = so_far + scale**2 * channels.noise[channel, slot + panel]


@step
def _solve_on_points(panels: Panels, program: Program, gap: float) -> float:
    """The upper bound once it is within `gap` of the lower. It leaves in `asked` its prices, raised by the gap.

    Tones are sought in the few panels that have given one before, and in all only when those have no more.
    """
    # As Python's own constants, numba would compile the search once for each.
    everywhere: np.bool_ = np.bool_(True)
    limits = panels.sizes[2]
    for panel in range(panels.sizes[0]):
        panels.active[panel] = False
    lower = achieved(program, limits)
    for _ in range(_PIVOTS_PER_LIMIT * limits):
        cost = 0.0
        for limit in range(limits):
            # No limit is quite free, which bounds every gain.
            if lower > 0:
                program.asked[limit] = max(program.prices[limit], 0.0) + 0.3 * gap * lower / limits
            cost += program.asked[limit]
        gain, panel, which = _best_point(panels, program.asked, everywhere)
        if cost * gain <= lower * (1 + gap):
            if everywhere:
                for limit in range(limits):
                    program.asked[limit] *= gain * (1 + gap)
                return cost * gain
            everywhere = np.bool_(True)
            continue
        panels.active[panel], everywhere = True, np.bool_(False)
        describe_tone(panels, panel, which, program)
        if not bring_in(program, limits):
            break
        lower = achieved(program, limits)
    return np.nan


@inlined
def _best_point(panels: Panels, prices: Array, everywhere: np.bool_) -> tuple[float, int, int]:
    best, best_panel, which = 0.0, signed(0), signed(0)
    for panel in range(panels.sizes[0]):
        if everywhere or panels.active[panel]:
            found = gains(panels, panel, prices)
            if exceeding(found, best):
                best, best_panel, which = largest(found), panel, first_largest(found)
    return best, best_panel, which


@inlined
def _plan_zooms(panels: Panels, prices: Array) -> bool:
    for panel in range(panels.sizes[0]):  # noqa: SIM110
        if not zoom_near_zero(panels, panel, slack(panels, panel, prices)):
            return False
    return True


@step
def _error(panels: Panels, mesh: int, prices: Array, impact: float) -> float:
    """How far the responses' errors could move the impact, relative to it.

    With `e^2` their priced sum of squares, the root of a gain moves by at most `e / sqrt(M)`, which does not matter
    where the gain is far under 1. If the attack's energy is bounded, the root of the impact also moves by at most `e`.
    """
    size, worst = panels.sizes[1], 0.0
    for panel in range(panels.sizes[0]):
        noise = panels.noise[panel, 0]
        for limit in range(size, panels.sizes[2]):
            # A limit that seems slack must be known well enough to be so.
            noise += (prices[limit] + 1e-6 * impact) * panels.noise[panel, limit]
        error = math.sqrt(size * noise / impact) if panels.sizes[4] else np.inf
        if size == 1 and not error < 0.1 * _MOST_ERROR:
            local = math.sqrt(noise / smallest(price_of_one(panels, panel, prices)))
            if local < 0.01:
                error = min(error, local, math.sqrt(largest(gains(panels, panel, prices))) + local - 1)
        worst = max(worst, 2 * error) if error < 1 else np.inf
    for panel, side in ((0, 0), (mesh - 1, 1)):
        # Where the mesh stops short of zero or of infinity, the gain must have settled by then.
        if panels.ends[panel, side] != 0:
            outermost = gains(panels, panel, prices)
            worst += abs(lane(outermost, 0) - lane(outermost, WIDTH - 1))
    return worst
