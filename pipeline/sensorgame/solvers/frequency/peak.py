"""The highest gain `1 / sum_m(price_m cost_m(w))` over all frequencies of a mesh."""

import numpy as np

from sensorgame.solvers.compiling import flag, inlined, signed, step, unsigned
from sensorgame.solvers.frequency.chebyshev import POINTS
from sensorgame.solvers.frequency.panels import TAIL, split_panel
from sensorgame.solvers.frequency.workspace import MAX_PANELS, Mesh, PeakSearch
from sensorgame.solvers.frequency.zoom import SUMMIT, Peak, climb, smooth_summit
from sensorgame.solvers.lanes import (
    WIDTH,
    Lanes,
    absolute,
    exceeding,
    first_largest,
    following,
    greater,
    lane,
    largest,
    lesser,
    load,
    preceding,
    smallest,
    spread,
    where_at_least,
)

# What the polynomials' estimated error may add to a value. The estimate is itself some ten times too high.
ACCURACY = 4e-7
_LAST = WIDTH - 1

# Lane i stands for the interval from point i to the next one, and the last lane for the last point alone.
_WIDTHS = np.append(np.diff(POINTS), 0.0)
_PER_WIDTH = np.append(1 / _WIDTHS[:-1], 0.0)
_PER_SPAN = np.concatenate([[0.0], 2 / (POINTS[2:] - POINTS[:-2]), [0.0]])
# A parabola of curvature k leaves a chord's end at a slope of k h^2 / 2 per interval. The points show only a mean
# curvature, and at a piece's ends only from one side, so a wide margin is allowed.
_BULGE = np.array([5.0, *[3.0] * (WIDTH - 3), 5.0, 0.0]) * _WIDTHS**2 / 2
# No ceiling is above a piece's highest sample by more than this many times the samples' range.
_SHARPEST = (_PER_WIDTH + np.roll(_PER_WIDTH, 1)) * _PER_SPAN
_MOST_BULGE = float((np.maximum(_SHARPEST, np.roll(_SHARPEST, -1)) * _BULGE).max()) / 4


@inlined
def _weighted_cost(mesh: Mesh, search: PeakSearch, piece: int, alone: bool) -> Lanes:
    if alone:
        return load(mesh.responses[unsigned(piece), mesh.rows[1]].cost)
    weighted = spread(0.0)
    for row in range(1, mesh.state[0].rows):
        weighted += load(mesh.responses[piece, mesh.rows[row]].cost) * search.prices[row]
    return weighted


@inlined
def highest_sample(mesh: Mesh, search: PeakSearch, alone: bool) -> Peak:
    """The highest gain at the mesh's own points, whose costs go into `search.cut`.

    `alone` says that there is one monitor, at a price of 1. It is a constant, so each case is compiled apart.
    """
    least, best = np.inf, 0
    for place in range(mesh.state[0].pieces):
        low = search.least_costs[place] = smallest(_weighted_cost(mesh, search, signed(mesh.pieces[place]), alone))
        if low < least:
            least, best = low, place
    piece = signed(mesh.pieces[best])
    point = first_largest(0.0 - _weighted_cost(mesh, search, piece, alone))
    for row in range(1, 1 if alone else mesh.state[0].rows):
        search.cut[row] = mesh.responses[piece, mesh.rows[row]].cost[point]
    return 1.0 / least, piece, POINTS[point]


@inlined
def highest_peak(mesh: Mesh, search: PeakSearch, peak: Peak, alone: bool) -> Peak:
    """Improve on the highest sample by climbing in each interval whose ceiling is above the best gain so far."""
    pieces = mesh.state[0].pieces
    for place in range(pieces):
        piece = signed(mesh.pieces[place])
        weighted, in_tail = _weighted_cost(mesh, search, piece, alone), mesh.stretches[piece].kind == TAIL
        # Where one monitor's points are solves, interpolation matters only in the intervals that are climbed.
        solved = alone and piece < MAX_PANELS and not in_tail
        ceiling = _rough_ceiling(1 / largest(weighted), 1 / search.least_costs[place], alone)
        if ceiling < peak[0]:
            search.interpolated[place] = 0.0 if solved else ceiling
            continue
        gain = 1.0 / weighted
        ceilings = _ceilings(gain, alone)
        search.interpolated[place] = 0.0 if solved else largest(ceilings)
        open_intervals = exceeding(ceilings, peak[0] * (1 + SUMMIT))
        if place == 0 and _falls_from_end(lane(gain, 0), lane(gain, 1), lane(gain, 2)):
            open_intervals &= ~3
        # Several monitors can have costs that are different powers of 1 / w, and so hide a peak beside infinity.
        at_infinity = alone and in_tail and place == pieces - 1
        if at_infinity and _falls_from_end(lane(gain, _LAST), lane(gain, _LAST - 1), lane(gain, _LAST - 2)):
            open_intervals &= ~(3 << (_LAST - 2))
        interval = 0
        while open_intervals >> interval and interval < _LAST:
            if open_intervals >> interval & 1 and lane(ceilings, interval) > peak[0] * (1 + SUMMIT):
                search.interpolated[place] = max(search.interpolated[place], lane(ceilings, interval))
                summit = smooth_summit(mesh, search, piece, min(interval, _LAST - 2), peak)
                if np.isnan(summit[0]):
                    peak = climb(mesh, search, piece, POINTS[interval], POINTS[interval + 1], peak)
                else:
                    interval += 1
                    search.interpolated[place] = max(search.interpolated[place], lane(ceilings, interval))
                    peak = summit
            interval += 1
    return peak


@step
def lone_peak(mesh: Mesh, search: PeakSearch, enough: float) -> Peak:
    """The highest gain against one monitor, or any sample that is over `enough`."""
    search.prices[1] = 1.0
    peak = highest_sample(mesh, search, flag(True))
    return peak if peak[0] > enough else highest_peak(mesh, search, peak, flag(True))


@inlined
def _rough_ceiling(lowest: float, highest: float, alone: bool) -> float:
    """Above all of a piece's `_ceilings`, from the range of its samples."""
    return max(highest + _MOST_BULGE * (highest - lowest), 0.0 if alone else highest * highest / lowest)


@inlined
def _falls_from_end(end: float, near: float, far: float) -> bool:
    """The gain is even in `w` and in `1 / w`. If it falls as their square, 16 times as far at the second point, its
    peak is the end of the axis itself."""
    return far <= near and 24 * (end - near) >= end - far >= 10 * (end - near)


@inlined
def _ceilings(gain: Lanes, alone: bool) -> Lanes:
    """How high the gain can go in each interval, judging by its curvature at both ends."""
    after = following(gain)
    rise = after - gain
    slope = rise * load(_PER_WIDTH)
    concavity = (preceding(slope) - slope) * load(_PER_SPAN)
    bulge = greater(concavity, following(concavity)) * load(_BULGE)
    higher = greater(gain, after)
    smooth = higher + greater(bulge - absolute(rise), 0.0) * 0.25
    if alone:
        return smooth
    # Where one monitor takes over from another at steep slopes, the crest is a corner, which no parabola bounds.
    before, beyond = preceding(gain), following(after)
    lowest = lesser(lesser(before, beyond), lesser(gain, after))
    crests = exceeding(higher, 2 * lowest) & ~exceeding(before, gain) & ~exceeding(beyond, after)
    if crests == 0:
        return smooth
    corner = where_at_least(
        lesser(lesser(gain - before, after - beyond), higher - 2 * lowest), 0.0, higher / lowest, 0.0
    )
    return greater(higher * corner, smooth)


@inlined
def sharpen(mesh: Mesh, search: PeakSearch, gain: float) -> int:
    """Split the panels whose error could move the highest gain. Returns how many, or -1 if one cannot be split."""
    splits = 0
    for place in range(mesh.state[0].pieces):
        if search.interpolated[place] == 0:
            continue
        piece, monitors = mesh.pieces[place], 0.0
        for output in mesh.rows[1 : mesh.state[0].rows]:
            monitors = max(monitors, mesh.responses[piece, output].relative_error)
        error = 2 * (mesh.responses[piece, 0].relative_error + monitors)
        if error > ACCURACY and search.interpolated[place] * (1 + error) >= gain:
            if not split_panel(mesh, signed(piece)):
                return -1
            splits += 1
    return splits
