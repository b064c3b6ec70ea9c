"""From a batch of attacks and placements to the kernel's tasks: all that does not depend on the weights."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sensorgame.arrays import Ints, Placement
from sensorgame.solvers.frequency.elimination import Pattern, eliminate, with_ancestors
from sensorgame.solvers.frequency.kernel import Duty
from sensorgame.solvers.frequency.workspace import Task
from sensorgame.solvers.interface import System
from sensorgame.solvers.lanes import WIDTH
from sensorgame.solvers.structure import CutVertices, hops, too_near

# The solved panels of one scenario are kept in this much memory, which must hold at least the fewest slots.
SAMPLE_BYTES = 700_000_000
FEWEST_SLOTS, MOST_SLOTS = 32, 256
_MOST_RESPONSES = SAMPLE_BYTES // (FEWEST_SLOTS * 16 * WIDTH)
_MOST_OUTPUTS = 160
# A monitor this near the target falls and turns much as the target does.
_NEAR_HOPS = 2
_WELL_CONNECTED_SIZE = 200


@dataclass(frozen=True, eq=False)
class Shape:
    """What is found once per graph and target."""

    position: Ints
    pattern: Pattern
    cuts: CutVertices
    # The second least eigenvalue of the unweighted Laplacian, or 0 on a network where it is too small to be of use.
    connectivity: float

    @classmethod
    def of(cls, system: System) -> "Shape":
        connectivity = 0.0
        if system.size <= _WELL_CONNECTED_SIZE:
            unweighted = replace(system, gains=np.zeros(system.size)).laplacian(np.ones(len(system.edges)))
            # Rounded to a few bits, so that no panel's place depends on a machine's LAPACK.
            connectivity = math.floor(np.linalg.eigvalsh(unweighted)[1] * 64 + 0.01) / 64
        return cls(*eliminate(system.size, system.edges), CutVertices(system), connectivity)


@dataclass(frozen=True, eq=False)
class Block:
    """One call of the kernel, and where its answers go."""

    task: Task
    sources: Ints
    placements: list[Placement]
    gates: list[int]
    # Entry `answers[i]` of a scenario's (source, placement) table is entry `places[i]` of its (attack, placement) one.
    answers: Ints
    places: Ints

    @property
    def slots(self) -> int:
        size = 16 * WIDTH * len(self.task.outputs) * len(self.sources)
        return min(max(SAMPLE_BYTES // size, FEWEST_SLOTS), MOST_SLOTS)


def plan(system: System, shape: Shape, attacks: Ints, placements: Sequence[Placement]) -> list[Block]:
    """Blocks that answer every pair whose relative degrees allow a finite impact."""
    proxies = np.stack(
        [attacks if system.energy is not None else shape.cuts.proxies(placement)[attacks] for placement in placements],
        axis=1,
    )
    proxies[too_near(system, attacks, placements)] = -1
    blocks = []
    for group in _groups(placements, min(_MOST_OUTPUTS, max(_MOST_RESPONSES // len(attacks), 4))):
        members = [placements[column] for column in group]
        sources = np.setdiff1d(proxies[:, group], [-1])
        sources = sources[np.argsort(shape.position[sources])]
        most = max(_MOST_RESPONSES // (len({vertex for member in members for vertex in member}) + 1), 1)
        for start in range(0, len(sources), most):
            blocks.append(_block(system, shape, sources[start : start + most], members, proxies, group))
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
    system: System, shape: Shape, sources: Ints, placements: list[Placement], proxies: Ints, group: Ints
) -> Block:
    row_of = np.full(system.size + 1, -1)
    row_of[sources] = np.arange(len(sources))
    attack_rows, columns = np.nonzero(row_of[proxies[:, group]] >= 0)
    rows = row_of[proxies[attack_rows, group[columns]]]
    gates = [system.target if system.energy is not None else shape.cuts.gate(placement) for placement in placements]
    wanted = np.zeros((len(sources), len(placements)), dtype=bool)
    wanted[rows, columns] = True
    duties = np.where(wanted, _duties(system, shape, sources, placements, gates), Duty.SKIP).astype(np.uint8)
    task = _task(system, shape, sources, placements, gates, duties)
    return Block(
        task, sources, placements, gates, rows * len(group) + columns, attack_rows * proxies.shape[1] + group[columns]
    )


def _duties(system: System, shape: Shape, sources: Ints, placements: list[Placement], gates: list[int]) -> Ints:
    if system.energy is not None:
        return np.full((len(sources), len(placements)), Duty.STABLE)
    ungated = {gate: shape.cuts.behind(gate)[sources] for gate in set(gates)}
    duties = np.stack([np.where(ungated[gate], Duty.SEPARATE, Duty.GATED) for gate in gates], axis=1)
    for column, placement in enumerate(placements):
        # The zeros of a vertex's response to an attack on itself are real and stable.
        duties[(sources[:, None] == placement).any(axis=1), column] = Duty.STABLE
    return duties


def _task(
    system: System, shape: Shape, sources: Ints, placements: list[Placement], gates: list[int], duties: np.ndarray
) -> Task:
    others = sorted({vertex for placement in placements for vertex in placement}.union(gates) - {system.target})
    vertices = [system.target, *others]
    output_of = {vertex: output for output, vertex in enumerate(vertices)}
    bound = [] if system.energy is None else [len(vertices)]
    table = np.full((len(placements), max(map(len, placements)) + len(bound)), -1)
    for row, placement in zip(table, placements, strict=True):
        row[: len(placement) + len(bound)] = [output_of[vertex] for vertex in placement] + bound
    distances = hops(system, vertices)
    orders = np.pad(distances[:, sources].T + 1, [(0, 0), (0, len(bound))])
    return Task(
        ends=shape.position[system.edges].astype(np.uint32),
        gains=np.ascontiguousarray(system.gains[np.argsort(shape.position)], dtype=np.float64),
        sources=shape.position[sources].astype(np.uint32),
        needed=with_ancestors(shape.pattern, shape.position[sources]),
        outputs=np.array([*shape.position[vertices], *[-1] * len(bound)], dtype=np.int64),
        budgets=np.array([*system.thresholds[vertices], *[system.energy] * len(bound)], dtype=np.float64),
        orders=np.ascontiguousarray(orders, dtype=np.int32),
        near_target=np.array([0 < hop <= _NEAR_HOPS for hop in distances[0, vertices]] + [False] * len(bound)),
        placements=table,
        gates=np.array([output_of[gate] for gate in gates], dtype=np.int64),
        duties=np.ascontiguousarray(duties),
        connectivity=shape.connectivity if system.energy is None and np.ptp(system.gains) == 0 else 0.0,
        generic=bool(system.generic),
        stability_only=False,
    )
