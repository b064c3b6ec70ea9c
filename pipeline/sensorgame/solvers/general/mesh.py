"""The frequency axis in panels of sixteen evenly spaced points, close enough for every response to be smooth on them.

The mesh follows the poles alone. A monitor's near-zero makes the gain peak sharply, but not the slack (`kernel.py`).
"""

import math

import numpy as np

from sensorgame.arrays import Complexes, Floats
from sensorgame.solvers.compiling import Array, entry, inlined
from sensorgame.solvers.lanes import WIDTH, Lanes, greater, lesser, load

# A panel is at most this many times as wide as its distance from any pole.
_REACH = 2.5
# Many poles together can turn a response faster than any one. This limits the phase of their all-pass filter, which by
# Bernstein's inequality bounds the rate of change of every function with those poles.
_MOST_PHASE = 10.0
_SHARES = np.linspace(0.0, 1.0, WIDTH)
# What stands in for zero and for infinity, relative to a panel's other end.
_NEARLY = 1e-30


def mesh_for(poles: Complexes, lowest: float) -> Floats:
    """Over (panel, end), from `lowest` to infinity. The last panel is even in `-1 / w`, and so has negative ends."""
    damping, frequency = np.abs(poles.real), np.array(poles.imag)
    top = max(1.5 * np.abs(poles).max(), 2 * damping.sum() / _MOST_PHASE)
    ends = np.empty(256)
    ends[0] = lowest
    while (count := _cut(damping, frequency, top, ends)) == len(ends):
        ends = np.resize(ends, 8 * len(ends))
    return np.vstack([np.column_stack([ends[:count], ends[1 : count + 1]]), [-1 / ends[count], 0.0]])


@entry
def _cut(damping: Array, frequency: Array, top: float, ends: Array) -> int:
    for count in range(1, len(ends)):
        start, width, rate = ends[count - 1], np.inf, 0.0
        for pole in range(len(damping)):
            width = min(width, _widest(damping[pole], frequency[pole] - start))
        for pole in range(len(damping)):
            gap = max(start - frequency[pole], frequency[pole] - start - width, 0.0)
            rate += damping[pole] / (damping[pole] ** 2 + gap**2)
        ends[count] = start + min(width, _MOST_PHASE / rate)
        if ends[count] >= top:
            return count
    return len(ends)


@inlined
def _widest(damping: float, ahead: float) -> float:
    """The width that is `_REACH` times the distance from a pole to the panel's nearest point."""
    if ahead <= _REACH * damping:
        return _REACH * math.hypot(damping, min(ahead, 0.0))
    return _REACH * (_REACH * ahead - math.sqrt(ahead**2 - (_REACH**2 - 1) * damping**2)) / (_REACH**2 - 1)


@inlined
def frequencies(start: float, end: float) -> Lanes:
    shares = load(_SHARES)
    points = start * (1.0 - shares) + end * shares
    if start < 0:
        return -1.0 / lesser(points, _NEARLY * start)
    return greater(points, _NEARLY * end)


@inlined
def point(start: float, end: float, which: int) -> float:
    share: float = _SHARES[which]
    return start * (1.0 - share) + end * share


@inlined
def frequency_at(start: float, end: float, which: int) -> float:
    place = point(start, end, which)
    return place if start >= 0 else -1.0 / place if place < 0 else np.inf
