"""The impact under several monitors or an energy bound, by the simplex method with frequencies as its columns.

The attacker spreads harm `y_i` over frequencies: `max sum(y)` such that `sum_i y_i cost_m(w_i) <= 1` for each monitor.
The dual prices say which frequency to bring in next, the one of highest gain. Any amounts bound the impact from below
and any prices bound it from above, so the answer does not rest on the accuracy of the pivots.
"""

import numpy as np

from sensorgame.solvers.compiling import flag, inlined, signed, step
from sensorgame.solvers.frequency.panels import frequency_at
from sensorgame.solvers.frequency.peak import highest_peak, highest_sample
from sensorgame.solvers.frequency.workspace import Basis, Mesh, PeakSearch
from sensorgame.solvers.frequency.zoom import Peak
from sensorgame.solvers.lanes import greater, load, smallest, spread

GAP = 5e-8
_PIVOTS_PER_ROW = 100
# A limit that a tone spends this many times faster than the best one stops it at no price worth counting.
_AMPLE_COST = 1e10
_LEAST_PIVOT = 1e-14


@step
def bounded_impact(mesh: Mesh, search: PeakSearch, basis: Basis) -> tuple[float, float, float]:
    """The impact, the frequency that does most of the harm, and the highest gain. NaN if the bounds do not meet."""
    rows = mesh.state[0].rows
    unit = _least_cost(mesh)
    _start_with_slacks(basis, rows)
    search.prices[:rows] = 1.0
    for _ in range(_PIVOTS_PER_ROW * rows):
        lower, cost = _harm(basis, rows) / unit, _cost(search, rows)
        peak = highest_sample(mesh, search, flag(False))
        if cost * peak[0] <= lower * (1 + 1e-4):
            peak = highest_peak(mesh, search, peak, flag(False))
            if cost * peak[0] <= lower * (1 + GAP):
                return cost * peak[0], _main_frequency(mesh, basis, rows), peak[0]
        if not _bring_in_frequency(search, basis, rows, unit, peak):
            break
        if not _update_prices(search, basis, rows):
            break
    return np.nan, np.nan, np.nan


@inlined
def _least_cost(mesh: Mesh) -> float:
    """`min_w max_m cost`. Its inverse is the harm of the best single tone, so the impact is of order 1 in it."""
    least = np.inf
    for piece in mesh.pieces[: mesh.state[0].pieces]:
        best = spread(0.0)
        for output in mesh.rows[1 : mesh.state[0].rows]:
            best = greater(best, load(mesh.responses[piece, output].cost))
        least = min(least, smallest(best))
    return least


@inlined
def _start_with_slacks(basis: Basis, rows: int) -> None:
    for place in range(1, rows):
        for row in range(1, rows):
            basis.inverse[place, row] = basis.columns[place, row] = 1.0 if place == row else 0.0
        basis.amounts[place], basis.rewards[place] = 1.0, 0.0


@inlined
def _harm(basis: Basis, rows: int) -> float:
    """What the tones in the basis achieve once scaled to stay under every threshold."""
    harm, fullest = 0.0, 1e-300
    for row in range(1, rows):
        seen = 0.0
        for place in range(1, rows):
            if basis.rewards[place] > 0:
                seen += basis.columns[place, row] * basis.amounts[place]
        fullest = max(fullest, seen)
        harm += basis.rewards[row] * basis.amounts[row]
    return harm / fullest


@inlined
def _cost(search: PeakSearch, rows: int) -> float:
    cost = 0.0
    for row in range(1, rows):
        cost += search.prices[row]
    return cost


@inlined
def _main_frequency(mesh: Mesh, basis: Basis, rows: int) -> float:
    main = 1
    for place in range(2, rows):
        if basis.rewards[place] * basis.amounts[place] > basis.rewards[main] * basis.amounts[main]:
            main = place
    return frequency_at(mesh.stretches[basis.pieces[main]], basis.places[main])


@inlined
def _bring_in_frequency(search: PeakSearch, basis: Basis, rows: int, unit: float, peak: Peak) -> bool:
    """The column is scaled to a largest entry of 1, since costs span hundreds of decades."""
    ample = _AMPLE_COST * unit
    scale = 0.0
    for row in range(1, rows):
        scale = max(scale, min(search.cut[row], ample))
    for row in range(1, rows):
        search.cut[row] = min(search.cut[row], ample) / scale
    return _pivot(search, basis, rows, unit / scale, peak)


@inlined
def _update_prices(search: PeakSearch, basis: Basis, rows: int) -> bool:
    """Price the monitors, first letting go of any whose threshold it pays not to fill."""
    for _ in range(4 * rows):
        search.prices[:rows] = 0.0
        _correct_prices(search, basis, rows)
        _correct_prices(search, basis, rows)
        cheapest = 1
        for row in range(2, rows):
            cheapest = row if search.prices[row] < search.prices[cheapest] else cheapest
        if search.prices[cheapest] > -1e-13:
            for row in range(1, rows):
                search.prices[row] = max(search.prices[row], 0.0)
            return True
        search.cut[:rows] = 0.0
        search.cut[cheapest] = 1.0
        if not _pivot(search, basis, rows, 0.0, (0.0, signed(0), 0.0)):
            break
    return False


@step
def _correct_prices(search: PeakSearch, basis: Basis, rows: int) -> None:
    """Add what `columns @ prices = rewards` lacks. A second call undoes the rounding that is in the inverse."""
    for place in range(1, rows):
        basis.direction[place] = basis.rewards[place]
        for row in range(1, rows):
            basis.direction[place] -= basis.columns[place, row] * search.prices[row]
    for place in range(1, rows):
        for row in range(1, rows):
            search.prices[row] += basis.direction[place] * basis.inverse[place, row]


@inlined
def _correct_amounts(basis: Basis, rows: int) -> None:
    """Likewise for `amounts @ columns = 1`."""
    for row in range(1, rows):
        basis.direction[row] = 1.0
        for place in range(1, rows):
            basis.direction[row] -= basis.columns[place, row] * basis.amounts[place]
    for place in range(1, rows):
        for row in range(1, rows):
            basis.amounts[place] += basis.inverse[place, row] * basis.direction[row]
        basis.amounts[place] = max(basis.amounts[place], 0.0)


@step
def _pivot(search: PeakSearch, basis: Basis, rows: int, reward: float, peak: Peak) -> bool:
    """Bring the column `search.cut` into the basis, in place of the one whose amount first falls to zero."""
    leaving, amount = -1, np.inf
    for place in range(1, rows):
        rate = 0.0
        for row in range(1, rows):
            rate += basis.inverse[place, row] * search.cut[row]
        basis.direction[place] = rate
        if rate > _LEAST_PIVOT and basis.amounts[place] < amount * rate:
            leaving, amount = place, basis.amounts[place] / rate
    if leaving < 0:
        return False
    for row in range(1, rows):
        basis.inverse[leaving, row] /= basis.direction[leaving]
        basis.columns[leaving, row] = search.cut[row]
    for place in range(1, rows):
        if place != leaving:
            basis.amounts[place] = basis.amounts[place] - amount * basis.direction[place]
            for row in range(1, rows):
                basis.inverse[place, row] -= basis.direction[place] * basis.inverse[leaving, row]
    basis.amounts[leaving], basis.rewards[leaving] = amount, reward
    basis.pieces[leaving], basis.places[leaving] = peak[1:]
    _correct_amounts(basis, rows)
    return True
