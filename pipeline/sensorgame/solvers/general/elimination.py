"""The plan of a sparse `L U` factorisation of `sI - A`. It depends on the pattern alone, so scenarios share it."""

import heapq
from functools import lru_cache

import numpy as np

from sensorgame.arrays import Floats, Ints
from sensorgame.solvers.general.workspace import Elimination

_MOST_PER_ROW = 16


def elimination_of(a: Floats) -> Elimination | None:
    """None if `a` is, or would become, so full that a Schur form is as cheap."""
    if np.count_nonzero(a) > _MOST_PER_ROW * len(a):
        return None
    planned = _planned(len(a), np.flatnonzero(a).tobytes())
    return planned and planned[0]._replace(values=-a.ravel()[planned[1]])


@lru_cache(maxsize=4)
def _planned(size: int, pattern: bytes) -> tuple[Elimination, Ints] | None:
    """With each entry's place in the flattened matrix.

    Each pivot is the one that makes the fewest products. A zero on the diagonal, such as a position's, waits until an
    earlier step has filled it, since `s` alone would vanish at zero frequency.
    """
    beside: list[set[int]] = [set() for _ in range(size)]
    below: list[set[int]] = [set() for _ in range(size)]
    empty = [True] * size

    def link(row: int, column: int) -> None:
        if row == column:
            empty[row] = False
        else:
            beside[row].add(column)
            below[column].add(row)

    def rank(state: int) -> tuple[bool, int, int]:
        return empty[state], len(beside[state]) * len(below[state]), state

    for place in np.frombuffer(pattern, dtype=np.int64).tolist():
        link(*divmod(place, size))
    waiting, products = sorted(map(rank, range(size))), 0
    steps: dict[int, tuple[list[int], list[int]]] = {}
    while len(steps) < size:
        first = heapq.heappop(waiting)
        if (state := first[2]) in steps or first != rank(state):
            continue
        rows, columns = steps[state] = sorted(below[state]), sorted(beside[state])
        if (products := products + first[1]) > 2 * size**2 + 1000:
            return None
        for row in rows:
            beside[row].remove(state)
            for column in columns:
                link(row, column)
        for column in columns:
            below[column].remove(state)
        for other in {*rows, *columns}:
            heapq.heappush(waiting, rank(other))
    return _numbered(size, steps)


def _numbered(size: int, steps: dict[int, tuple[list[int], list[int]]]) -> tuple[Elimination, Ints]:
    places: list[int] = []
    starts, splits, others = [], [], []
    for state, (rows, columns) in steps.items():
        starts.append(len(places))
        splits.append(len(places) + 1 + len(rows))
        places += [row * size + state for row in (state, *rows)] + [state * size + column for column in columns]
        others += [state, *rows, *columns]
    entries = {place: entry for entry, place in enumerate(places)}
    updates = [entries[row * size + column] for rows, columns in steps.values() for row in rows for column in columns]
    order, *layout, products = (
        np.array(each, dtype=np.int64) for each in (list(steps), [*starts, len(places)], splits, others, updates)
    )
    return Elimination(order, layout[0], layout[1], layout[2], np.zeros(0), products), np.array(places)
