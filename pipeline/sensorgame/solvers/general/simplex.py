"""The attacker's linear program: `max sum(y_j harm_j)` over amounts `y >= 0` of tones, with `sum(y_j spend_ij) <= 1`.

Its dual variables are the prices of the limits. Tones at neighbouring frequencies are nearly parallel, so the small
basis is factored afresh at each pivot.
"""

import numpy as np

from sensorgame.solvers.compiling import Array, inlined, step
from sensorgame.solvers.general.workspace import Program

_LEAST_PIVOT = 1e-12
# How far an amount may fall under zero for the sake of a larger pivot.
_LEEWAY = 1e-10


@inlined
def start_with_slacks(program: Program, limits: int) -> None:
    for place in range(limits):
        for limit in range(limits):
            program.spends[place, limit] = program.factors[place, limit] = 1.0 if place == limit else 0.0
        program.harms[place], program.amounts[place], program.order[place] = 0.0, 1.0, place


@inlined
def achieved(program: Program, limits: int) -> float:
    """The harm of the tones in the basis once scaled to keep every limit: a lower bound, however the pivots went."""
    harm, fullest = 0.0, 1e-300
    for limit in range(limits):
        spent = 0.0
        for place in range(limits):
            if program.harms[place] > 0:
                spent += program.spends[place, limit] * program.amounts[place]
        fullest = max(fullest, spent)
        harm += program.harms[limit] * program.amounts[limit]
    return harm / fullest


@inlined
def list_frequencies(program: Program, limits: int, frequencies: Array) -> None:
    """As many of the attack's as there is room for, the most harmful first. It uses the amounts up."""
    for rank in range(len(frequencies)):
        main = 0
        for place in range(1, limits):
            if program.harms[place] * program.amounts[place] > program.harms[main] * program.amounts[main]:
                main = place
        frequencies[rank] = program.frequencies[main] if program.harms[main] * program.amounts[main] > 0 else np.nan
        program.amounts[main] = 0.0


@step
def bring_in(program: Program, limits: int) -> bool:
    """Pivot on the tone in the last place, and then let go of each limit that it pays not to fill."""
    for _ in range(4 * limits):
        leaving = _leaving(program, limits)
        if leaving < 0:
            break
        for limit in range(limits):
            program.spends[leaving, limit] = program.spends[-1, limit]
        for source in range(program.directions.shape[1]):
            program.directions[leaving, source] = program.directions[-1, source]
        program.harms[leaving], program.frequencies[leaving] = program.harms[-1], program.frequencies[-1]
        _factor(program, limits)
        _price(program, limits)
        cheapest, total = 0, 0.0
        for limit in range(limits):
            program.spends[-1, limit] = 1.0
            cheapest = limit if program.prices[limit] < program.prices[cheapest] else cheapest
            total += program.prices[limit]
        _solve(program, limits, program.amounts)
        for place in range(limits):
            program.amounts[place] = max(program.amounts[place], 0.0)
        if program.prices[cheapest] > -1e-10 * total:
            return True
        for limit in range(limits):
            program.spends[-1, limit] = 1.0 if limit == cheapest else 0.0
        program.harms[-1] = 0.0
    return False


@inlined
def _leaving(program: Program, limits: int) -> int:
    """Harris's ratio test: of the amounts that are first to fall to zero, the one that falls fastest."""
    _solve(program, limits, program.rates)
    furthest, leaving, fastest = np.inf, -1, _LEAST_PIVOT
    for place in range(limits):
        if program.rates[place] > _LEAST_PIVOT:
            furthest = min(furthest, (program.amounts[place] + _LEEWAY) / program.rates[place])
    for place in range(limits):
        if program.rates[place] > fastest and program.amounts[place] <= furthest * program.rates[place]:
            leaving, fastest = place, program.rates[place]
    return leaving


@inlined
def _factor(program: Program, limits: int) -> None:
    """`L U` of the basis over (limit, place), with the limits in `order`. The diagonal holds reciprocals."""
    factors, order = program.factors, program.order
    for limit in range(limits):
        order[limit] = limit
        for place in range(limits):
            factors[limit, place] = program.spends[place, limit]
    for first in range(limits):
        best = first
        for row in range(first + 1, limits):
            best = row if abs(factors[row, first]) > abs(factors[best, first]) else best
        order[first], order[best] = order[best], order[first]
        for place in range(limits):
            factors[first, place], factors[best, place] = factors[best, place], factors[first, place]
        factors[first, first] = 1 / factors[first, first]
        for row in range(first + 1, limits):
            factors[row, first] *= factors[first, first]
            for place in range(first + 1, limits):
                factors[row, place] -= factors[row, first] * factors[first, place]


@inlined
def _solve(program: Program, limits: int, amounts: Array) -> None:
    """The amounts of the basis that spend what the last place does."""
    for row in range(limits):
        rest = program.spends[-1, program.order[row]]
        for place in range(row):
            rest -= program.factors[row, place] * amounts[place]
        amounts[row] = rest
    for row in range(limits - 1, -1, -1):
        rest = amounts[row]
        for place in range(row + 1, limits):
            rest -= program.factors[row, place] * amounts[place]
        amounts[row] = rest * program.factors[row, row]


@inlined
def _price(program: Program, limits: int) -> None:
    """The prices at which each tone of the basis costs what it harms."""
    factors, partial = program.factors, program.rates
    for place in range(limits):
        rest = program.harms[place]
        for row in range(place):
            rest -= factors[row, place] * partial[row]
        partial[place] = rest * factors[place, place]
    for place in range(limits - 1, -1, -1):
        for row in range(place + 1, limits):
            partial[place] -= factors[row, place] * partial[row]
        program.prices[program.order[place]] = partial[place]
