"""How many zeros a response has in the right half plane, by the argument principle.

It is positive at low frequency and, once multiplied by `(1 + s / corner)^r` with `r` its relative degree, at high. So
its phase ends at `-pi` times that number.
"""

import math

import numpy as np

from sensorgame.solvers.compiling import Array, entry, step
from sensorgame.solvers.general.mesh import frequencies
from sensorgame.solvers.general.responses import respond, respond_on_mesh
from sensorgame.solvers.general.workspace import Channels, Dynamics, Panels
from sensorgame.solvers.general.zooming import take_mesh, zoom_near_zero
from sensorgame.solvers.lanes import (
    WIDTH,
    conjugate,
    following,
    imaginary,
    lane,
    load,
    real,
    smallest,
    squared_modulus,
)
from sensorgame.solvers.pointers import by_reference


@entry
def count_unstable_zeros(dynamics: Dynamics, channels: Channels, panels: Panels, wanted: Array, counts: Array) -> None:
    """For each wanted channel. NaN where a zero is too near the axis to tell, or may lie beyond the mesh."""
    dynamics, channels, panels = by_reference(dynamics), by_reference(channels), by_reference(panels)
    respond_on_mesh(dynamics, channels)
    for place in range(len(wanted)):
        last = squared_modulus(load(channels.responses[wanted[place], len(dynamics.mesh) - 1]))
        counts[place] = np.nan
        if abs(lane(last, 0) - lane(last, WIDTH - 1)) < 1e-4 * lane(last, 0):
            count = -_final_phase(dynamics, channels, panels, wanted[place]) / math.pi
            counts[place] = np.rint(count) if abs(count - np.rint(count)) < 0.05 else np.nan


@step
def _final_phase(dynamics: Dynamics, channels: Channels, panels: Panels, channel: int) -> float:
    """The phase turns by less than half a circle across an interval in which the response stays clear of zero."""
    take_mesh(panels, dynamics.mesh)
    channels.listed[0], mesh, panel = channel, len(dynamics.mesh), 0
    phase = math.atan2(channels.responses[channel, 0, 1, 0], channels.responses[channel, 0, 0, 0])
    while panel < panels.sizes[0]:
        slot, start, end = min(panel, mesh), panels.ends[panel, 0], panels.ends[panel, 1]
        if panel >= mesh:
            respond(dynamics, channels, len(channels.listed[:1]), frequencies(start, end), panels.origins[panel], slot)
        response = load(channels.responses[channel, slot])
        powers, turns = squared_modulus(response), following(response) * conjugate(response)
        if not (smallest(powers) > 1e3 * channels.noise[channel, slot] and zoom_near_zero(panels, panel, powers)):
            return np.nan
        for interval in range(WIDTH - 1):
            if not (panels.zoomed[panel] >> interval) & 1:
                phase += math.atan2(lane(imaginary(turns), interval), lane(real(turns), interval))
        panel += 1
    return phase
