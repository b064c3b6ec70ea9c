"""The best mix of a few given tones, for sixteen scenarios at once. A search asks for millions of these.

It is the program of `simplex.py`, with an explicit inverse and selections in place of branches. A mix is scaled to keep
every limit before it counts, so rounding and an early stop can only lower the bound.
"""

from typing import NamedTuple

import numpy as np

from sensorgame.arrays import Floats, Ints, Singles, aligned
from sensorgame.solvers.compiling import Array, entry, inlined
from sensorgame.solvers.lanes import (
    WIDTH,
    Lanes,
    exceeding,
    greater,
    lane,
    lesser,
    load,
    spread,
    store,
    where_at_least,
)
from sensorgame.solvers.pointers import by_reference

# Placements that tie must be told from the best to within the search's own gap.
_GAP, _PIVOTS_PER_LIMIT, _LEAST_PIVOT = 1e-7, 3, 1e-9
_LEAST_HARM = 1e-100


class _Room(NamedTuple):
    """The last axis of each is the scenario."""

    # Over (monitor, tone), the last being the energy: how much of that limit a unit of harm spends.
    costs: Array
    # Over (place, limit). The entering column is one more place of `spends` and `harms`.
    inverse: Array
    spends: Array
    harms: Array
    amounts: Array
    prices: Array
    rates: Array


def best_mixes(harms: Singles, placements: Ints) -> Floats:
    """As `LowerBounds.best`."""
    rows = np.column_stack([placements, np.full(len(placements), harms.shape[2] - 1)]).astype(np.int64)
    (used, places), size = np.unique(rows, return_inverse=True), rows.shape[1]
    shapes = (len(used), harms.shape[3]), (size, size), (size + 1, size), (size + 1,), (size,), (size,), (size,)
    best = np.empty((harms.shape[1], len(rows), len(harms)))
    room = _Room(*(aligned(*shape, WIDTH) for shape in shapes))
    _fill_best(np.ascontiguousarray(harms), used, np.ascontiguousarray(places.reshape(rows.shape)), room, best)
    return best


@entry
def _fill_best(harms: Array, used: Array, placements: Array, room: _Room, best: Array) -> None:
    room, count = by_reference(room), harms.shape[1]
    for attack in range(len(harms)):
        for first in range(0, count, WIDTH):
            for which in range(WIDTH):
                own = harms[attack, min(first + which, count - 1)]
                for monitor in range(len(used)):
                    for tone in range(own.shape[1]):
                        room.costs[monitor, tone, which] = 1.0 / max(own[used[monitor], tone], _LEAST_HARM)
            for placement in range(len(placements)):
                found = _best_mix(room, placements[placement])
                for which in range(min(WIDTH, count - first)):
                    best[first + which, placement, attack] = lane(found, which)


@inlined
def _best_mix(room: _Room, limits: Array) -> Lanes:
    size, lower, unsettled = len(limits), spread(0.0), -1
    for place in range(size):
        for limit in range(size):
            store(room.inverse[place, limit], spread(1.0 if place == limit else 0.0))
        store(room.harms[place], spread(0.0))
        store(room.amounts[place], spread(1.0))
        store(room.prices[place], spread(0.0))
    for turn in range(_PIVOTS_PER_LIMIT * size):
        tone, upper = _cheapest_tone(room, limits, lower, turn == 0)
        if turn and not (unsettled := unsettled & exceeding(upper, lower * (1 + _GAP))):
            break
        _choose_column(room, limits, tone)
        _pivot(room, size)
        lower = greater(_achieved(room, size), lower)
    return where_at_least(lower, 1e10 * _LEAST_HARM, lower, 0.0)


@inlined
def _cheapest_tone(room: _Room, limits: Array, lower: Lanes, alone: bool) -> tuple[Lanes, Lanes]:
    """At the basis's prices, with the upper bound that they give. To begin with, the best tone `alone`."""
    asked, total, cheapest, found = room.rates, spread(0.0), spread(np.inf), spread(0.0)
    for limit in range(len(limits)):
        store(asked[limit], greater(load(room.prices[limit]), 0.0) + _GAP / 4 / len(limits) * lower)
        total += load(asked[limit])
    costs = room.costs
    for tone in range(costs.shape[1]):
        cost = spread(0.0)
        for limit in range(len(limits)):
            spent = load(costs[limits[limit], tone])
            cost = greater(cost, spent) if alone else cost + load(asked[limit]) * spent
        found, cheapest = where_at_least(cost, cheapest, found, tone), lesser(cost, cheapest)
    return found, total / cheapest


@inlined
def _choose_column(room: _Room, limits: Array, tone: Lanes) -> None:
    """The tone at its full strength, unless a price is negative: then that limit is let go."""
    size, spends = len(limits), room.spends[len(limits)]
    for which in range(WIDTH):
        chosen = int(lane(tone, which))
        for limit in range(size):
            spends[limit, which] = room.costs[limits[limit], chosen, which]
    tightest, least = spread(0.0), spread(0.0)
    for limit in range(size):
        tightest = greater(tightest, load(spends[limit]))
        least = lesser(least, load(room.prices[limit]))
    harm = 1.0 / tightest
    enough = -1e-10 * harm
    for limit in range(size):
        slack = where_at_least(least, load(room.prices[limit]), 1.0, 0.0)
        store(spends[limit], where_at_least(least, enough, load(spends[limit]) * harm, slack))
    store(room.harms[size], where_at_least(least, enough, harm, 0.0))


@inlined
def _pivot(room: _Room, size: int) -> None:
    inverse, spends, rates, amounts = room.inverse, room.spends, room.rates, room.amounts
    step, leaving, pivot = spread(np.inf), spread(-1.0), spread(1.0)
    for place in range(size):
        rate = spread(0.0)
        for limit in range(size):
            rate += load(inverse[place, limit]) * load(spends[size, limit])
        store(rates[place], rate)
        ratio = where_at_least(rate, _LEAST_PIVOT, load(amounts[place]) / rate, np.inf)
        leaving, pivot = where_at_least(ratio, step, leaving, place), where_at_least(ratio, step, pivot, rate)
        step = lesser(ratio, step)
    step, scale = where_at_least(leaving, 0.0, step, 0.0), 1.0 / pivot
    for place in range(size):
        store(amounts[place], _at(leaving, place, step, greater(load(amounts[place]) - step * load(rates[place]), 0.0)))
        store(room.harms[place], _at(leaving, place, load(room.harms[size]), load(room.harms[place])))
    for limit in range(size):
        row = price = spread(0.0)
        for place in range(size):
            row = _at(leaving, place, load(inverse[place, limit]) * scale, row)
        for place in range(size):
            changed = _at(leaving, place, row, load(inverse[place, limit]) - load(rates[place]) * row)
            store(inverse[place, limit], changed)
            store(spends[place, limit], _at(leaving, place, load(spends[size, limit]), load(spends[place, limit])))
            price += load(room.harms[place]) * changed
        store(room.prices[limit], price)


@inlined
def _at(leaving: Lanes, place: int, there: Lanes, elsewhere: Lanes) -> Lanes:
    return where_at_least(0.0, (leaving - place) * (leaving - place), there, elsewhere)


@inlined
def _achieved(room: _Room, size: int) -> Lanes:
    harm, fullest = spread(0.0), spread(1e-300)
    for limit in range(size):
        spent = spread(0.0)
        for place in range(size):
            used = load(room.spends[place, limit]) * load(room.amounts[place])
            spent += where_at_least(0.0, load(room.harms[place]), 0.0, used)
        harm, fullest = harm + load(room.harms[limit]) * load(room.amounts[limit]), greater(spent, fullest)
    return harm / fullest
