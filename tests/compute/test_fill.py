import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sensorgame.compute.fill import Tally
from sensorgame.compute.runners import InlineRunner
from sensorgame.errors import WorkError
from sensorgame.solvers.interface import Status
from sensorgame.store import open_study
from tests.store.toy import COUNT, PLACEMENTS, Degrees, assert_complete, assert_whole, fill_ring, ring, solve, table

KEY = ring()
EVERYTHING = COUNT * 129 * 3


class Recording:
    """A solver that notes the shape of each call."""

    def __init__(self, solver=None):
        self.solver, self.calls = solver or Degrees(), []
        self.seconds = self.solver.seconds

    def solve(self, problem, weights, attacks, placements):
        self.calls.append((len(weights), len(attacks), len(placements)))
        return self.solver.solve(problem, weights, attacks, placements)

    @property
    def values(self):
        return sum(map(np.prod, self.calls))


class Backwards:
    """Takes a few batches at a time, and finishes them last first."""

    workers = 3

    def map(self, function, items):
        items = iter(items)
        while held := [item for _, item in zip(range(5), items, strict=False)]:
            yield from InlineRunner().map(function, held[::-1])


@pytest.fixture
def store():
    with open_study(None, KEY, write=True) as store:
        yield store


@pytest.mark.parametrize("runner", [InlineRunner(), Backwards()], ids=type)
@pytest.mark.parametrize("options", [{}, {"batch_size": 37}, {"batch_size": 10**6}, {"solver": Degrees(cost=5e-5)}])
def test_results_do_not_depend_on_batches_or_their_order(store, runner, options):
    tally = fill_ring(store, KEY, runner=runner, **options)
    assert_complete(store, KEY)
    assert tally == Tally(EVERYTHING, rescued=(table(store, KEY)[1] == Status.RESCUED).sum())
    assert tally.rescued > 0


def test_nothing_lacking_touches_no_runner(store):
    fill_ring(store, KEY)
    assert fill_ring(store, KEY, runner=object()) == Tally()


@pytest.mark.parametrize("empty", [{"count": 0}, {"attacks": []}, {"placements": []}])
def test_an_empty_rectangle(store, empty):
    assert fill_ring(store, KEY, **empty) == Tally()


def test_repeats_are_solved_once(store):
    assert fill_ring(store, KEY, count=3, attacks=[5, 0, 5], placements=[(1, 4), (4, 1)]).solved == 6


RECTANGLES = st.tuples(
    st.integers(1, 2100),
    st.lists(st.sampled_from([0, 1, 3, 4, 5]), min_size=1, max_size=5, unique=True),
    st.lists(st.sampled_from(PLACEMENTS), min_size=1, unique=True),
)


@settings(derandomize=True, database=None, max_examples=30, deadline=None)
@given(st.lists(RECTANGLES, max_size=4))
def test_any_sequence_of_fills_solves_each_entry_once(rectangles):
    key, solver, total = ring(6), Recording(), Tally()
    with open_study(None, key, write=True) as store:
        for count, attacks, placements in [*rectangles, (2100, None, PLACEMENTS)]:
            total += fill_ring(store, key, count, attacks, placements, solver)
            assert total.solved == solver.values == (~np.isnan(table(store, key, 2100)[0])).sum()
        assert_complete(store, key, 2100)


def test_a_failed_value_is_stored_as_nan_and_tried_again(store):
    assert fill_ring(store, KEY, solver=Degrees(failing_attack=7)).failed == COUNT * 3
    values, status = table(store, KEY)
    assert np.array_equal(np.isnan(values), status == Status.FAILED)
    assert np.isnan(values[:, 6]).all()
    again = fill_ring(store, KEY)
    assert (again.solved, again.failed) == (COUNT * 3, 0)
    assert_complete(store, KEY)


class Tampered(Degrees):
    def __init__(self, tamper):
        super().__init__()
        object.__setattr__(self, "tamper", tamper)

    def solve(self, *arguments):
        found = super().solve(*arguments)
        return replace(found, value=self.tamper(found.value))


def test_a_nan_that_the_solver_vouches_for_counts_as_failed(store):
    assert fill_ring(store, KEY, count=2, attacks=[0], solver=Tampered(lambda value: value * np.nan)) == Tally(6, 0, 6)
    assert (table(store, KEY)[1][:2, 0] == Status.FAILED).all()


def test_an_answer_of_the_wrong_shape_is_not_broadcast(store):
    with pytest.raises(WorkError, match="bug"):
        fill_ring(store, KEY, solver=Tampered(lambda value: value[:1]))


class Impatient:
    def __init__(self):
        self.events = []

    def start(self, total):
        self.events.append(total)

    def advance(self, solved):
        self.events.append(solved)
        if len(self.events) == 4:
            raise KeyboardInterrupt

    def finish(self):
        self.events.append("finish")


def test_an_interrupt_keeps_every_finished_batch(tmp_path):
    progress, batch = Impatient(), 10 * 129 * 3
    with pytest.raises(KeyboardInterrupt):
        solve(tmp_path, KEY, batch_size=10, progress=progress)
    assert progress.events == [EVERYTHING, batch, batch, batch, "finish"]
    assert solve(tmp_path, KEY).solved == EVERYTHING - 3 * batch
    assert_whole(tmp_path, KEY)


def test_memory_does_not_grow_with_the_scenarios(tmp_path):
    key, peaks = ring(6), []
    for count in (10_000, 200_000):
        tracemalloc.start()
        solve(tmp_path / str(count), key, count=count)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.3 * peaks[0]
