"""Workers that store and reduce their own chunks. tests/faults does the same with real ones that die."""

import pickle
import shutil
from dataclasses import replace

import numpy as np
import pytest

from sensorgame.compute.reducing import reduced_by_workers
from sensorgame.errors import SensorGameWarning
from sensorgame.risk import reduction
from sensorgame.risk.measures import Measure
from sensorgame.store import open_study
from tests.faults.damage import flip_a_bit
from tests.store.toy import (
    COUNT,
    PLACEMENTS,
    Degrees,
    all_attacks,
    assert_complete,
    assert_whole,
    fill_ring,
    group,
    ring,
    snapshot,
    solve,
)

KEY = ring()
EVERYTHING = COUNT * 129 * 3


class Elsewhere:
    """Everything travels as it would to another process. The tasks are kept, to be run again."""

    workers = 1

    def __init__(self, times=1, tamper=lambda function: function):
        self.times, self.tamper, self.tasks, self.traffic = times, tamper, [], 0

    def map(self, function, items):
        for item in items:
            self.tasks.append(pickle.dumps((self.tamper(function), item)))
            answers = [pickle.dumps(self.run(self.tasks[-1])) for _ in range(self.times)]
            self.traffic += len(answers[-1]) + len(self.tasks[-1])
            yield item, pickle.loads(answers[-1])

    def run(self, task):
        function, item = pickle.loads(task)
        return function(item)


def contents(root):
    return {path.relative_to(root): data for path, (data, _) in snapshot(root).items()}


@pytest.mark.parametrize("times", [1, 2], ids=["once", "every task twice"])
@pytest.mark.parametrize("solver", [Degrees(), Degrees(failing_attack=7)], ids=["sound", "failing"])
def test_the_store_is_the_drivers_byte_for_byte_and_no_value_travels(tmp_path, solver, times):
    runner = Elsewhere(times)
    tally = solve(tmp_path / "workers", KEY, runner=runner, solver=solver)
    assert tally == solve(tmp_path / "driver", KEY, solver=solver)
    assert tally.by_workers == EVERYTHING
    assert contents(tmp_path / "workers") == contents(tmp_path / "driver")
    assert runner.traffic < 8 * EVERYTHING / 10


def test_a_study_that_grows_in_every_direction(tmp_path):
    steps = [{"count": 300, "attacks": [0, 5], "placements": PLACEMENTS[:2]}, {"count": 300}, {"count": 1500}]
    assert sum(solve(tmp_path, KEY, runner=Elsewhere(), **step).solved for step in steps) == 1500 * 129 * 3
    assert_whole(tmp_path, KEY, count=1500)


def test_a_worker_that_comes_back_from_the_dead_takes_nothing_away(tmp_path):
    dead = Elsewhere()
    with open_study(str(tmp_path), KEY, write=True) as store:
        assert fill_ring(store, KEY, count=100, runner=dead).by_workers
        fill_ring(store, KEY)
        before = snapshot(tmp_path)
        assert all(dead.run(task).unwritten for task in dead.tasks)
        assert snapshot(tmp_path) == before
        assert_complete(store, KEY)
    # In a new store at the same place, its columns mean other placements.
    shutil.rmtree(group(tmp_path))
    with open_study(str(tmp_path), KEY, write=True) as store:
        store.grow(COUNT, PLACEMENTS[::-1])
        before = snapshot(tmp_path)
        assert all(dead.run(task).unreachable for task in dead.tasks)
        assert snapshot(tmp_path) == before


def test_a_smaller_chunk_left_by_an_abandoned_task_is_replaced(tmp_path):
    class Abandoned(Elsewhere):
        def map(self, function, items):
            list(super().map(function, items))
            yield from ()

    with open_study(str(tmp_path), KEY, write=True) as store:
        fill_ring(store, KEY, count=100, runner=Abandoned())
        assert fill_ring(store, KEY, runner=Elsewhere()).solved == EVERYTHING
    assert_whole(tmp_path, KEY)


def test_a_worker_that_sees_another_copy_of_the_store_leaves_it_alone_and_says_so(tmp_path):
    solve(tmp_path / "theirs", KEY, count=1)
    before, theirs = snapshot(tmp_path / "theirs"), str(group(tmp_path / "theirs"))
    runner = Elsewhere(tamper=lambda task: replace(task, shared=replace(task.shared, location=theirs)))
    with pytest.warns(SensorGameWarning, match="pass through this process"):
        assert solve(tmp_path / "ours", KEY, runner=runner).by_workers == 0
    assert_whole(tmp_path / "ours", KEY)
    assert snapshot(tmp_path / "theirs") == before


@pytest.mark.parametrize("name", ["var", "cvar", "mean"])
def test_workers_reduce_to_the_drivers_bits_and_leave_damage_to_it(tmp_path, monkeypatch, name):
    monkeypatch.setattr(reduction, "_MOST_HELD", 10_000)
    measure, attacks = Measure.of(name, 0.1, COUNT), all_attacks(KEY)[::-1, None]
    with open_study(str(tmp_path), KEY, write=True) as store:
        fill_ring(store, KEY, solver=Degrees(failing_attack=7))
        flip_a_bit(group(tmp_path) / "gamma/c/1/0/1")
        found = reduced_by_workers(store, attacks, PLACEMENTS, measure, (520, 560), Elsewhere())
        assert list(found) == PLACEMENTS[::2]
        for placement, summary in found.items():
            own = reduction.summarise(
                lambda some, at=placement: store.blocks(at, some, COUNT), attacks, measure, (520, 560)
            )
            np.testing.assert_equal(vars(summary), vars(own))
