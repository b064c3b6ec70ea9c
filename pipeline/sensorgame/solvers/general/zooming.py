"""Finer panels wherever a smooth, positive function might reach zero between two points."""

import numpy as np

from sensorgame.solvers.compiling import Array, inlined, signed, step
from sensorgame.solvers.general.mesh import point
from sensorgame.solvers.general.workspace import Panels
from sensorgame.solvers.lanes import WIDTH, Lanes, absolute, exceeding, following, greater, lesser, load, preceding

# Second differences are taken for this many times the curvature that they show.
_CAUTION = 3.0
_INTERVALS_PER_ZOOM = 3
_INNER = np.array([0.0, *[1.0] * (WIDTH - 2), 0.0])
_OUTER_INTERVALS = np.array([1.0, *[0.0] * (WIDTH - 3), 1.0, 0.0])


@inlined
def take_mesh(panels: Panels, mesh: Array) -> None:
    panels.sizes[0] = len(mesh)
    for panel in range(len(mesh)):
        panels.ends[panel, 0], panels.ends[panel, 1] = mesh[panel, 0], mesh[panel, 1]
        panels.origins[panel], panels.zoomed[panel] = panel, 0


@inlined
def zoom_near_zero(panels: Panels, panel: int, values: Lanes) -> bool:
    """Add a panel over each run of such intervals that has none yet. False if there is no room."""
    doubtful = ~(exceeding(_floors(values), 0.0) | panels.zoomed[panel]) & ((1 << (WIDTH - 1)) - 1)
    return not doubtful or _zoom(panels, panel, doubtful)


@step
def _zoom(panels: Panels, panel: int, intervals: int) -> bool:
    panels.zoomed[panel] |= intervals
    first = signed(0)
    while intervals >> first:
        last, new = first, panels.sizes[0]
        while (intervals >> last) & 1 and last < first + _INTERVALS_PER_ZOOM:
            last += 1
        if last > first:
            if new == len(panels.ends):
                return False
            panels.ends[new, 0] = point(panels.ends[panel, 0], panels.ends[panel, 1], first)
            panels.ends[new, 1] = point(panels.ends[panel, 0], panels.ends[panel, 1], last)
            panels.origins[new], panels.zoomed[new], panels.sizes[0] = panels.origins[panel], 0, new + 1
        first = max(last, first + 1)
    return True


@inlined
def _floors(values: Lanes) -> Lanes:
    """For the interval after each point, the least of `(1 - t) f_0 + t f_1 - t (1 - t) max|f''| / 2`."""
    rise = following(values) - values
    bends = absolute(rise - preceding(rise)) * load(_INNER)
    bends = greater(bends, following(bends))
    # An outer interval has a second difference at one end only, which may lie at an inflection. Its own rise stands in
    # for the other, as it would if the panel's end were a least value.
    outer = greater(greater(preceding(bends), following(bends)), 2.0 * absolute(rise)) * load(_OUTER_INTERVALS)
    bends = _CAUTION * greater(bends, outer) + 1e-300
    lowest = lesser(greater(0.5 - rise / bends, 0.0), 1.0)
    return (1.0 - lowest) * values + lowest * following(values) - 0.5 * bends * lowest * (1.0 - lowest)
