"""Exact set cover: the fewest sensors that hear every attack in time."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.sparse import csr_array

from sensorgame.arrays import Ints, Mask
from sensorgame.errors import WorkError
from sensorgame.solvers.structure import adjacency

# Up to this many needs, trying the ways to meet each is quicker than setting up an integer program.
_FEW_NEEDS = 10


def smallest_cover(meets: Mask) -> list[int] | None:
    """The fewest columns that have a True in every row, or None if a row has none."""
    if not meets.any(axis=1).all():
        return None
    if len(meets) > _FEW_NEEDS:
        return _by_integer_program(meets)
    patterns, first = np.unique((1 << np.arange(len(meets))) @ meets, return_index=True)
    return sorted(int(first[choice]) for choice in _by_trial(patterns.tolist(), len(meets)))


def _by_trial(patterns: Sequence[int], needs: int) -> tuple[int, ...]:
    """Breadth first over the sets of needs still open, each step meeting the first of them."""
    frontier: dict[int, tuple[int, ...]] = {(1 << needs) - 1: ()}
    while 0 not in frontier:
        frontier = {
            still_open & ~pattern: (*chosen, choice)
            for still_open, chosen in frontier.items()
            for choice, pattern in enumerate(patterns)
            if pattern & still_open & -still_open
        }
    return frontier[0]


def _by_integer_program(meets: Mask) -> list[int]:
    from scipy.optimize import Bounds, LinearConstraint, milp

    useful = np.flatnonzero(meets.any(axis=0))
    ones = np.ones(len(useful))
    each_met = LinearConstraint(csr_array(meets[:, useful].astype(float)), lb=1)
    program = milp(ones, constraints=each_met, integrality=ones, bounds=Bounds(0, 1), options={"mip_rel_gap": 0})
    if program.status != 0:
        raise WorkError(f"The fewest sensors could not be found: {program.message} Narrow attack.allowed.")
    return [int(column) for column in useful[program.x > 0.5]]


def covers_of_every_target(size: int, edges: Ints) -> Iterator[list[int]]:
    """For each vertex as the target, the fewest sensors that are on or next to each of its neighbours."""
    graph = adjacency(size, edges)
    neighbours = np.split(graph.indices, graph.indptr[1:-1])
    for target, around in enumerate(neighbours):
        heard_from = [np.append(neighbours[attack], attack) for attack in around]
        if not heard_from:
            yield []
            continue
        vertices, columns = np.unique(np.concatenate(heard_from), return_inverse=True)
        meets = np.zeros((len(around), len(vertices)), dtype=bool)
        meets[np.repeat(np.arange(len(around)), [len(each) for each in heard_from]), columns] = True
        meets[:, vertices == target] = False
        yield vertices[smallest_cover(meets) or []].tolist()
