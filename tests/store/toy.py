"""A small study with a solver of its own, for testing the store and the fan-out apart from the product's solvers."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sensorgame.compute.fill import fill
from sensorgame.compute.runners import InlineRunner
from sensorgame.solvers.interface import Impacts, Status
from sensorgame.store import StudyKey, open_study
from tests.problems import first_order

PLACEMENTS = [(0,), (3,), (1, 4)]
# Two blocks and a bit, for the default ring.
COUNT = 600


@dataclass(frozen=True)
class Waves:
    """Weights between 1 and 3 from integer arithmetic, so the same on every machine."""

    edges: int
    seed: int = 0
    available = None
    generic = True

    @property
    def identity(self):
        return f"waves {self.seed}"

    def parameters(self, start, stop):
        scenario, edge = np.ogrid[start:stop, : self.edges]
        return 1 + (((scenario + 7 * self.seed + 1) * (edge + 3) * 7919) % 10_007) / 5003


@dataclass(frozen=True)
class Degrees:
    """A ratio of weighted degrees: it differs for every entry, and some values are rescued and some infinite."""

    cost: float = 1e-6
    failing_attack: int | None = None
    needs_processes: bool = False
    name = "degrees"

    def seconds(self, problem, attacks, placements):
        return self.cost * attacks * placements

    def solve(self, problem, weights, attacks, placements):
        attacks = attacks.ravel()
        degree = np.tile(problem.model.gains, (len(weights), 1))
        for edge, ends in enumerate(problem.model.edges):
            degree[:, ends] += weights[:, edge, None]
        seen = np.stack([degree[:, list(placement)].max(axis=1) for placement in placements], axis=1)
        value = (degree[:, attacks, None] * seen[:, None, :] / degree[:, problem.target, None, None]) ** 2
        status = np.broadcast_to(weights[:, 0, None, None] > 2.9, value.shape).astype(np.uint8)
        value[weights[:, 1] < 1.02] = np.inf
        status[:, attacks == self.failing_attack] = Status.FAILED
        return Impacts(value, status, np.full(value.shape, np.nan))


def ring(size=130, labels=None, target=2, seed=0, solver_name="degrees", **problem):
    edges = np.array(sorted([(0, size - 1), *((i, i + 1) for i in range(size - 1))]))
    problem = {"gains": np.full(size, 0.5), "thresholds": np.ones(size), "edges": edges, "generic": True} | problem
    labels = labels or map(str, range(1, size + 1))
    return StudyKey(first_order(target=target, labels=labels, **problem), Waves(size, seed), solver_name)


def all_attacks(key):
    return np.delete(np.arange(key.problem.model.size), key.problem.target)


def fill_ring(store, key, count=COUNT, attacks=None, placements=PLACEMENTS, solver=None, runner=None, **more):
    attacks = all_attacks(key) if attacks is None else np.array(attacks)
    solver, runner = solver or Degrees(), runner or InlineRunner()
    return fill(store, solver, key.problem, key.source, count, attacks, placements, runner, **more)


def solve(root, key, **options):
    with open_study(str(root), key, write=True) as store:
        return fill_ring(store, key, **options)


def table(store, key, count=COUNT, placements=PLACEMENTS):
    """Stored values and statuses over (scenario, attack, placement)."""
    columns = [list(store.blocks(placement, all_attacks(key), count)) for placement in placements]
    return tuple(np.stack([np.concatenate([b[part] for b in column]) for column in columns], axis=2) for part in (0, 1))


def assert_complete(store, key, count=COUNT, placements=PLACEMENTS):
    """The store holds, bit for bit, what one direct call of the solver gives."""
    weights = key.source.parameters(0, count)
    expected = Degrees().solve(key.problem, weights, all_attacks(key), placements)
    values, status = table(store, key, count, placements)
    assert values.tobytes() == expected.value.tobytes()
    assert np.array_equal(status, expected.status)
    assert np.array_equal(store.parameters(0, count), weights)


def assert_whole(root, key, **options):
    with open_study(str(root), key, write=False) as store:
        assert_complete(store, key, **options)
        assert store.check() == []


def group(root):
    (path,) = Path(root).glob("*.zarr")
    return path


def snapshot(root):
    return {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in Path(root).rglob("*") if path.is_file()}
