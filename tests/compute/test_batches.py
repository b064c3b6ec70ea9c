import numpy as np
import pytest

from sensorgame.compute.batches import MOST_VALUES, Piece, Sizer, rectangles


def piece(rows, attacks, placements):
    return Piece(np.arange(rows), np.arange(attacks), tuple((vertex,) for vertex in range(placements)))


def coverage(pieces, shape):
    times = np.zeros(shape, dtype=int)
    for each in pieces:
        times[np.ix_(each.rows, each.attacks, [vertex for (vertex,) in each.placements])] += 1
    return times


def cut(shape, seconds, **options):
    """The shape of each batch's first piece, and each batch's seconds."""
    batches = list(Sizer(seconds, 0.3, **options).batches([piece(*shape)]))
    assert (coverage([each for batch in batches for each in batch], shape) == 1).all()
    costs = [sum(len(each.rows) * seconds(*each.shape[1:]) for each in batch) for batch in batches]
    return [batch[0].shape for batch in batches], costs


def kernel(shared, per_value):
    return lambda attacks, placements: shared + per_value * attacks * placements


@pytest.mark.parametrize("share", [0.0, 0.05, 0.9, 1.0])
def test_rectangles_cover_exactly_what_is_lacking(share):
    lacking = np.random.default_rng(0).random((20, 4, 5)) < share
    pieces = rectangles(np.arange(4), (((column,), lacking[:, :, column]) for column in range(5)))
    assert np.array_equal(coverage(pieces, lacking.shape), lacking)


def test_placements_that_lack_the_same_are_solved_together():
    new, begun = np.ones((8, 3), dtype=bool), np.arange(8)[:, None] >= np.full(3, 5)
    pieces = rectangles(np.arange(3), [((0,), new), ((1,), begun), ((2,), new)])
    assert [(each.shape, each.placements) for each in pieces] == [((8, 3, 2), ((0,), (2,))), ((3, 3, 1), ((1,),))]


def test_a_block_of_a_middling_grid_is_one_batch():
    assert cut((512, 117, 3), kernel(2e-4, 6e-7))[0] == [(512, 117, 3)]


def test_a_large_grid_keeps_its_placements_together():
    assert set(cut((4, 10_188, 3), kernel(0.1, 3e-6))[0]) == {(2, 10_188, 3)}


def test_a_search_is_cut_across_placements_so_that_chunks_are_seldom_rewritten():
    shapes, costs = cut((448, 4, 400), kernel(2e-4, 4e-6))
    assert sum(placements for _, _, placements in shapes) <= 2 * 400
    assert 0.1 < max(costs) < 0.5


@pytest.mark.parametrize(("per_value", "longest"), [(0.01, 0.5), (3.0, 3.0)])
def test_a_slow_solver_gets_short_batches(per_value, longest):
    assert 0.1 < max(cut((20, 9, 9), kernel(0, per_value))[1]) <= longest


@pytest.mark.parametrize("options", [{}, {"batch_size": 500}])
def test_a_batch_has_bounded_memory_however_fast_the_solver(options):
    assert max(map(np.prod, cut((512, 117, 100), kernel(0, 0), **options)[0])) <= MOST_VALUES


def test_a_given_batch_size_is_kept():
    assert [rows for rows, _, _ in cut((25, 3, 2), kernel(0, 1e-9), batch_size=10)[0]] == [10, 10, 5]


def test_scraps_share_a_task():
    assert [len(batch) for batch in Sizer(kernel(0.007, 0), 0.3).batches([piece(1, 1, 1)] * 50)] == [42, 8]
