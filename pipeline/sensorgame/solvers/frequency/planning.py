"""From a batch of attacks and placements to the kernel's tasks: all that does not depend on the weights."""

import hashlib
import math
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from types import SimpleNamespace
from typing import TypeVar

import numpy as np

from sensorgame.arrays import Floats, Ints, Placement
from sensorgame.model.consensus import STAND_IN_GAIN, FirstOrder
from sensorgame.model.graph import CutVertices
from sensorgame.solvers.frequency.elimination import Pattern, eliminate, with_ancestors
from sensorgame.solvers.frequency.kernel import ZeroTest
from sensorgame.solvers.frequency.workspace import Task
from sensorgame.solvers.lanes import WIDTH

# The solved panels of one scenario are kept in this much memory, which must hold at least the fewest slots.
SAMPLE_BYTES = 700_000_000
FEWEST_SLOTS, MOST_SLOTS = 32, 256
_MOST_RESPONSES = SAMPLE_BYTES // (FEWEST_SLOTS * 16 * WIDTH)
_MOST_OUTPUTS = 160
# A monitor this near the target falls and turns much as the target does.
_NEAR_HOPS = 2
_WELL_CONNECTED_SIZE = 200
_SHARED, _SHAPE_LOCK = SimpleNamespace(), threading.Lock()
Kept = TypeVar("Kept")


@dataclass(frozen=True, eq=False)
class Shape:
    """What is found once per graph and target."""

    position: Ints
    pattern: Pattern
    cuts: CutVertices
    # The second least eigenvalue of the unweighted Laplacian, or 0 on a network where it is too small to be of use.
    connectivity: float

    @classmethod
    def of(cls, problem: FirstOrder) -> "Shape":
        connectivity = 0.0
        if problem.model.size <= _WELL_CONNECTED_SIZE:
            unweighted = problem.graph.laplacian(
                np.ones(len(problem.model.edges)), np.zeros(problem.model.size)
            ).toarray()
            # Rounded to a few bits, so that no panel's place depends on a machine's LAPACK.
            connectivity = math.floor(np.linalg.eigvalsh(unweighted)[1] * 1024 + 0.01) / 1024
        return cls(
            *eliminate(problem.model.size, problem.model.edges),
            CutVertices(problem.graph, problem.target),
            connectivity,
        )


@dataclass(frozen=True, eq=False)
class Block:
    """One call of the kernel, and where its answers go."""

    task: Task
    sources: Ints
    placements: list[Placement]
    separators: list[int]
    # Entry `answers[i]` of a scenario's (source, placement) table is entry `places[i]` of its (attack, placement) one.
    answers: Ints
    places: Ints

    @property
    def slots(self) -> int:
        size = 16 * WIDTH * len(self.task.outputs) * len(self.sources)
        return min(max(SAMPLE_BYTES // size, FEWEST_SLOTS), MOST_SLOTS)


def plan(problem: FirstOrder, shape: Shape, attacks: Ints, placements: Sequence[Placement]) -> list[Block]:
    """Blocks that answer every pair whose relative degrees allow a finite impact."""
    proxies = np.stack(
        [attacks if problem.energy is not None else shape.cuts.proxies(placement)[attacks] for placement in placements],
        axis=1,
    )
    proxies[problem.improper(attacks, placements)] = -1
    blocks = []
    for group in _groups(placements, min(_MOST_OUTPUTS, max(_MOST_RESPONSES // len(attacks), 4))):
        members = [placements[column] for column in group]
        sources = np.setdiff1d(proxies[:, group], [-1])
        sources = sources[np.argsort(shape.position[sources])]
        most = max(_MOST_RESPONSES // (len({vertex for member in members for vertex in member}) + 1), 1)
        for start in range(0, len(sources), most):
            blocks.append(_block(problem, shape, sources[start : start + most], members, proxies, group))
    return blocks


def _groups(placements: Sequence[Placement], most_outputs: int) -> Iterator[Ints]:
    """Runs of placements that have few enough monitors between them to share their responses."""
    start, monitors = 0, set[int]()
    for column, placement in enumerate(placements):
        if monitors and len(monitors.union(placement)) >= most_outputs:
            yield np.arange(start, column)
            start, monitors = column, set()
        monitors.update(placement)
    yield np.arange(start, len(placements))


def _block(
    problem: FirstOrder, shape: Shape, sources: Ints, placements: list[Placement], proxies: Ints, group: Ints
) -> Block:
    row_of = np.full(problem.model.size + 1, -1)
    row_of[sources] = np.arange(len(sources))
    attack_rows, columns = np.nonzero(row_of[proxies[:, group]] >= 0)
    rows = row_of[proxies[attack_rows, group[columns]]]
    separators = [
        problem.target if problem.energy is not None else shape.cuts.separator(placement) for placement in placements
    ]
    wanted = np.zeros((len(sources), len(placements)), dtype=bool)
    wanted[rows, columns] = True
    zero_tests = np.where(wanted, _zero_tests(problem, shape, sources, placements, separators), ZeroTest.SKIP).astype(
        np.uint8
    )
    task = _task(problem, shape, sources, placements, separators, zero_tests)
    return Block(
        task,
        sources,
        placements,
        separators,
        rows * len(group) + columns,
        attack_rows * proxies.shape[1] + group[columns],
    )


def _zero_tests(
    problem: FirstOrder, shape: Shape, sources: Ints, placements: list[Placement], separators: list[int]
) -> Ints:
    if problem.energy is not None:
        return np.full((len(sources), len(placements)), ZeroTest.NOT_NEEDED)
    behind = {separator: shape.cuts.behind(separator)[sources] for separator in set(separators)}
    zero_tests = np.stack(
        [np.where(behind[separator], ZeroTest.COINCIDENCE, ZeroTest.AT_SEPARATOR) for separator in separators], axis=1
    )
    for column, placement in enumerate(placements):
        # The zeros of a vertex's response to an attack on itself are real and stable.
        zero_tests[(sources[:, None] == placement).any(axis=1), column] = ZeroTest.NOT_NEEDED
    return zero_tests


def _task(
    problem: FirstOrder,
    shape: Shape,
    sources: Ints,
    placements: list[Placement],
    separators: list[int],
    zero_tests: np.ndarray,
) -> Task:
    # A sensor on the target is an output of its own, since the target's response is given no cost.
    others = sorted({vertex for placement in placements for vertex in placement} | set(separators) - {problem.target})
    vertices = [problem.target, *others]
    output_of = {vertex: output for output, vertex in enumerate(vertices)}
    bound = [] if problem.energy is None else [len(vertices)]
    table = np.full((len(placements), max(map(len, placements)) + len(bound)), -1)
    for row, placement in zip(table, placements, strict=True):
        row[: len(placement) + len(bound)] = [output_of[vertex] for vertex in placement] + bound
    distances = problem.graph.hops(vertices)
    orders = np.pad(distances[:, sources].T + 1, [(0, 0), (0, len(bound))])
    return Task(
        ends=shape.position[problem.model.edges].astype(np.uint32),
        gains=np.ascontiguousarray(problem.model.gains[np.argsort(shape.position)], dtype=np.float64),
        stand_in_gain=0.0 if problem.model.gains.any() else STAND_IN_GAIN,
        sources=shape.position[sources].astype(np.uint32),
        needed=with_ancestors(shape.pattern, shape.position[sources]),
        outputs=np.array([*shape.position[vertices], *[-1] * len(bound)], dtype=np.int64),
        budgets=np.array([*problem.thresholds[vertices], *[problem.energy] * len(bound)], dtype=np.float64),
        orders=np.ascontiguousarray(orders, dtype=np.int32),
        near_target=np.array([False, *(distances[0, others] <= _NEAR_HOPS), *[False] * len(bound)]),
        placements=table,
        separators=np.array([output_of[separator] for separator in separators], dtype=np.int64),
        zero_tests=np.ascontiguousarray(zero_tests),
        connectivity=shape.connectivity if problem.energy is None and np.ptp(problem.model.gains) == 0 else 0.0,
        generic=bool(problem.generic),
        stability_only=False,
    )


def shape_of(problem: FirstOrder) -> Shape:
    with _SHAPE_LOCK:
        return remembered(_SHARED, "shape", (digests(problem.model.edges), problem.target), lambda: Shape.of(problem))


def digests(*arrays: Floats | Ints) -> tuple[bytes, ...]:
    return tuple(hashlib.sha256(array.tobytes()).digest() for array in arrays)


def remembered(holder: object, name: str, key: object, make: Callable[[], Kept]) -> Kept:
    if getattr(holder, name, (None, None))[0] != key:
        # The old one goes first, so that two workspaces are never held at once.
        setattr(holder, name, (None, None))
        setattr(holder, name, (key, make()))
    kept: Kept = getattr(holder, name)[1]
    return kept
