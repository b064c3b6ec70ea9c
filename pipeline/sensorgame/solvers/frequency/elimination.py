"""The order in which vertices are eliminated, and the fill that it causes. Weights and frequency play no part."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sensorgame.arrays import Ints
from sensorgame.errors import InputError
from sensorgame.solvers.frequency.ordering import minimum_degree, minimum_mean_fill, subtrees_together

# Unsigned, which spares compiled code the test for a negative index.
Indices = NDArray[np.uint32]

# Columns, and then outputs, are worked on this many at a time, so that a column is fetched from memory once for all.
GROUP = 4

LONGEST_RUN = 12

# At 256 bytes each. A grid has 2 to 7 entries per vertex.
MAX_ENTRIES = 8_000_000
# Under this many updates there is little to gain. Over it, or with a large hub, that order takes too long to find.
_WORTH_A_BETTER_ORDER, _LARGEST_HUB = range(20_000, 2_000_000), 100


class Pattern(NamedTuple):
    """The strict lower triangle of the factor, by columns, with vertices numbered in elimination order."""

    column_starts: Indices
    rows: Indices
    columns: Indices
    # Every entry, in the order of absorbing. A run of them lies in one row, in columns that are alike below that row.
    updates: Indices
    run_starts: Indices
    # The runs to absorb before column j is closed are those from runs_due[j] to runs_due[j + 1].
    runs_due: Indices
    edge_entries: Indices


def eliminate(size: int, edges: Ints) -> tuple[Ints, Pattern]:
    """Each vertex's position in the order of elimination, and the pattern that the order gives."""
    position = _positions(size, edges)
    ends = np.sort(position[edges], axis=1)
    later = _later_neighbours(size, ends)
    columns = np.repeat(np.arange(size), [len(column) for column in later])
    rows = np.array([row for column in later for row in column])
    arrays = (
        np.searchsorted(columns, np.arange(size + 1)),
        rows,
        columns,
        *_schedule(later, rows, columns),
        np.searchsorted(columns * size + rows, ends[:, 0] * size + ends[:, 1]),
    )
    return position, Pattern(*(array.astype(np.uint32) for array in arrays))


def _schedule(later: list[list[int]], rows: Ints, columns: Ints) -> tuple[Ints, Ints, Ints]:
    """Consecutive columns with the same rows form a bundle, whose entries in a row are absorbed in one pass."""
    first_of = list(range(len(later)))
    for column, (before, own) in enumerate(pairwise(later), 1):
        if len(before) == len(own) + 1 and before[0] == column and column - first_of[column - 1] < LONGEST_RUN:
            first_of[column] = first_of[column - 1]
    bundles = np.array(first_of)[columns]
    last_in_run = np.minimum(np.searchsorted(first_of, bundles, side="right"), rows) - 1
    due = np.maximum(rows - rows % GROUP, last_in_run + 1)
    updates = np.lexsort((columns, rows, bundles, due))
    run_starts = np.flatnonzero(np.diff(bundles[updates] * len(later) + rows[updates], prepend=-1, append=-1))
    return updates, run_starts, np.searchsorted(due[updates[run_starts[:-1]]], np.arange(len(later) + 1))


def _positions(size: int, edges: Ints) -> Ints:
    position = minimum_degree(size, edges)
    later = _later_neighbours(size, np.sort(position[edges], axis=1))
    updates = sum(len(column) ** 2 for column in later) // 2
    if updates in _WORTH_A_BETTER_ORDER and np.bincount(edges.ravel()).max() <= _LARGEST_HUB:
        position = minimum_mean_fill(size, edges)
        later = _later_neighbours(size, np.sort(position[edges], axis=1))
    return subtrees_together(later)[position]


def _later_neighbours(size: int, ends: Ints) -> list[list[int]]:
    """Eliminating a vertex links its remaining neighbours, and it is enough to tell the first of them."""
    neighbours: list[set[int]] = [set() for _ in range(size)]
    for first, second in ends.tolist():
        neighbours[first].add(second)
    later, entries = [], 0
    for remaining in neighbours:
        later.append(sorted(remaining))
        if remaining:
            neighbours[later[-1][0]].update(later[-1][1:])
        entries += len(remaining)
        if entries > MAX_ENTRIES:
            raise InputError(
                f"This network is too densely meshed to factorise: it needs over {MAX_ENTRIES:,} entries. "
                "Study the part of it around the target."
            )
    return later


def with_ancestors(pattern: Pattern, vertices: Ints) -> Indices:
    """The vertices whose responses must be known to find those of `vertices`, last eliminated first."""
    starts, rows = pattern.column_starts.tolist(), pattern.rows
    needed = np.zeros(len(starts) - 1, dtype=bool)
    needed[-1] = True
    for vertex in vertices.tolist():
        while not needed[vertex]:
            needed[vertex] = True
            vertex = int(rows[starts[vertex]])
    return np.flatnonzero(needed)[::-1].astype(np.uint32)
