"""The highest gain `1 / sum_m(price_m cost_m(w))` over all frequencies of a mesh."""

import numpy as np

from sensorgame.solvers.compiling import inlined, signed, step
from sensorgame.solvers.frequency.chebyshev import POINTS, lagrange_basis, resample
from sensorgame.solvers.frequency.panels import TAIL, split_panel
from sensorgame.solvers.frequency.responses import cost
from sensorgame.solvers.frequency.workspace import MAX_PANELS, Mesh, PeakSearch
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
    squared_modulus,
    store,
    where_at_least,
)

# What the polynomials' estimated error may add to a value. The estimate is itself some ten times too high.
ACCURACY = 4e-7
# A peak is followed until it can rise by no more than this.
_SUMMIT = 1e-8
_MAX_ZOOMS = 30
_LAST = WIDTH - 1

_EVEN = np.linspace(0, 1, WIDTH)
# Lane i stands for the interval from point i to the next one, and the last lane for the last point alone.
_WIDTHS = np.append(np.diff(POINTS), 0.0)
_PER_WIDTH = np.append(1 / _WIDTHS[:-1], 0.0)
_PER_SPAN = np.concatenate([[0.0], 2 / (POINTS[2:] - POINTS[:-2]), [0.0]])
# A parabola of curvature k leaves a chord's end at a slope of k h^2 / 2 per interval. The points show only a mean
# curvature, and at a piece's ends only from one side, so a wide margin is allowed.
_BULGE = np.array([5.0, *[3.0] * (WIDTH - 3), 5.0, 0.0]) * _WIDTHS**2 / 2

# The gain, the piece and the place in it.
Peak = tuple[float, int, float]


@inlined
def _weighted_cost(mesh: Mesh, search: PeakSearch, piece: int) -> Lanes:
    weighted = spread(0.0)
    for row in range(1, mesh.state[0].rows):
        weighted += load(mesh.responses[piece, mesh.rows[row]].cost) * search.prices[row]
    return weighted


@inlined
def highest_sample(mesh: Mesh, search: PeakSearch) -> Peak:
    """The highest gain at the mesh's own points, whose costs go into `search.cut`."""
    least, best = np.inf, 0
    for place in range(mesh.state[0].pieces):
        low = smallest(_weighted_cost(mesh, search, mesh.pieces[place]))
        if low < least:
            least, best = low, place
    piece = signed(mesh.pieces[best])
    point = first_largest(0.0 - _weighted_cost(mesh, search, piece))
    for row in range(1, mesh.state[0].rows):
        search.cut[row] = mesh.responses[piece, mesh.rows[row]].cost[point]
    return 1.0 / least, piece, POINTS[point]


@inlined
def highest_peak(mesh: Mesh, search: PeakSearch, peak: Peak) -> Peak:
    """Improve on the highest sample by climbing in each interval whose ceiling is above the best gain so far."""
    pieces = mesh.state[0].pieces
    for place in range(pieces):
        piece = mesh.pieces[place]
        gain = 1.0 / _weighted_cost(mesh, search, piece)
        ceilings = _ceilings(gain)
        # Where one monitor's points are solves, interpolation matters only in the intervals that are climbed.
        solved = piece < MAX_PANELS and mesh.stretches[piece].kind != TAIL and mesh.state[0].rows == 2
        search.interpolated[place] = 0.0 if solved else largest(ceilings)
        open_intervals = exceeding(ceilings, peak[0] * (1 + _SUMMIT))
        if place == 0 and _falls_from_end(lane(gain, 0), lane(gain, 1), lane(gain, 2)):
            open_intervals &= ~3
        # Several monitors can have costs that are different powers of 1 / w, and so hide a peak beside infinity.
        alone_at_infinity = place == pieces - 1 and mesh.state[0].rows == 2
        if alone_at_infinity and _falls_from_end(lane(gain, _LAST), lane(gain, _LAST - 1), lane(gain, _LAST - 2)):
            open_intervals &= ~(3 << (_LAST - 2))
        interval = 0
        while open_intervals >> interval and interval < _LAST:
            if open_intervals >> interval & 1 and lane(ceilings, interval) > peak[0] * (1 + _SUMMIT):
                search.interpolated[place] = max(search.interpolated[place], lane(ceilings, interval))
                peak = _climb(mesh, search, signed(piece), POINTS[interval], POINTS[interval + 1], peak)
            interval += 1
    return peak


@inlined
def _falls_from_end(end: float, near: float, far: float) -> bool:
    """The gain is even in `w` and in `1 / w`. If it falls as their square, 16 times as far at the second point, its
    peak is the end of the axis itself."""
    return far <= near and 24 * (end - near) >= end - far >= 10 * (end - near)


@inlined
def _ceilings(gain: Lanes) -> Lanes:
    """How high the gain can go in each interval, judging by its curvature at both ends."""
    after = following(gain)
    rise = after - gain
    slope = rise * load(_PER_WIDTH)
    concavity = (preceding(slope) - slope) * load(_PER_SPAN)
    bulge = greater(concavity, following(concavity)) * load(_BULGE)
    higher = greater(gain, after)
    smooth = higher + greater(bulge - absolute(rise), 0.0) * 0.25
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


@step
def _climb(mesh: Mesh, search: PeakSearch, piece: int, start: float, stop: float, peak: Peak) -> Peak:
    """Sample an interval at sixteen points, and close in on the vertex of the parabola through the best three."""
    low, high = start, stop
    for _ in range(_MAX_ZOOMS):
        x = low + (high - low) * load(_EVEN)
        gain = _gain_between_points(mesh, search, piece, x)
        top = first_largest(gain)
        height, spacing = lane(gain, top), (high - low) / _LAST
        if height > peak[0]:
            peak = height, piece, lane(x, top)
            for row in range(1, mesh.state[0].rows):
                search.cut[row] = search.zoomed[row, top]
        middle = min(max(top, 1), _LAST - 1)
        left, centre, right = lane(gain, middle - 1), lane(gain, middle), lane(gain, middle + 1)
        lowest, curvature = min(left, right), 2 * centre - left - right
        vertex = middle + (right - left) / (2 * curvature) if curvature > 0 else np.inf
        if lowest < 0.95 * height:
            if height * height < peak[0] * lowest:
                break
            aim, reach = float(top), 1.0
        elif abs(vertex - top) > 1:
            if height - lowest <= 0.1 * _SUMMIT * height or (low == start if top == 0 else high == stop):
                break
            aim, reach = float(top), 2.0 * _LAST
        elif height + curvature / 4 <= peak[0] * (1 + _SUMMIT) and -0.5 <= vertex <= _LAST + 0.5:
            break
        else:
            aim, reach = vertex, 0.05
        low, high = max(low + (aim - reach) * spacing, start), min(low + (aim + reach) * spacing, stop)
        if high <= low:
            break
    return peak


@inlined
def _gain_between_points(mesh: Mesh, search: PeakSearch, piece: int, x: Lanes) -> Lanes:
    lagrange_basis(x, search.lagrange)
    stretch, target = mesh.stretches[piece], mesh.responses[piece, 0]
    per_target_power = 1.0 / squared_modulus(resample(target.values, search.lagrange))
    weighted = spread(0.0)
    for row in range(1, mesh.state[0].rows):
        response = mesh.responses[piece, mesh.rows[row]]
        power = squared_modulus(resample(response.values, search.lagrange))
        spent = cost(response, target, stretch, power * per_target_power, x)
        store(search.zoomed[row], spent)
        weighted += spent * search.prices[row]
    return 1.0 / weighted


@inlined
def sharpen(mesh: Mesh, search: PeakSearch, gain: float) -> int:
    """Split the panels whose error could move the highest gain. Returns how many, or -1 if one cannot be split."""
    splits = 0
    for place in range(mesh.state[0].pieces):
        piece, monitors = mesh.pieces[place], 0.0
        for output in mesh.rows[1 : mesh.state[0].rows]:
            monitors = max(monitors, mesh.responses[piece, output].relative_error)
        error = 2 * (mesh.responses[piece, 0].relative_error + monitors)
        if error > ACCURACY and search.interpolated[place] * (1 + error) >= gain:
            if not split_panel(mesh, signed(piece)):
                return -1
            splits += 1
    return splits
