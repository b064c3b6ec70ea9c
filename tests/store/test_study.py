"""One contract for every place that a study can live in. tests/faults/test_s3.py runs it on S3."""

import numpy as np
import pytest

from sensorgame.errors import InputError, WorkError
from sensorgame.store import open_study
from tests.store.toy import COUNT, PLACEMENTS, all_attacks, assert_complete, fill_ring, ring, snapshot, solve, table

KEY = ring()


class StoreContract:
    @pytest.fixture
    def store(self, root):
        with open_study(root, KEY, write=True) as store:
            yield store

    def test_what_is_put_comes_back(self, store):
        fill_ring(store, KEY)
        assert_complete(store, KEY)
        assert (store.scenarios, store.placements, store.check()) == (COUNT, tuple(PLACEMENTS), [])

    def test_both_axes_grow(self, store):
        fill_ring(store, KEY, count=100, placements=[(3,)])
        fill_ring(store, KEY)
        assert_complete(store, KEY)
        assert store.placements == ((3,), (0,), (1, 4))

    def test_whatever_is_absent_is_nan(self, store):
        fill_ring(store, KEY, count=10, attacks=[5], placements=[(0,)])
        values, status = table(store, KEY)
        assert np.array_equal(np.argwhere(~np.isnan(values)), [[row, 4, 0] for row in range(10)])
        assert not status[10:].any()

    def test_search_records(self, store):
        certificate = {"gap": 1e-9, "value": "inf", "placements": [["é", "2"]], "optimal": True}
        store.record_search("a/b c", certificate)
        assert store.search_record("a/b c") == certificate
        assert store.search_record("other") is None
        assert store.check() == []


class TestInMemory(StoreContract):
    @pytest.fixture
    def root(self, tmp_path, monkeypatch):
        monkeypatch.chdir(tmp_path)
        yield None
        assert not list(tmp_path.iterdir())


class TestOnDisk(StoreContract):
    @pytest.fixture
    def root(self, tmp_path):
        return str(tmp_path / "a b" / "é[1]")


class TestThroughFsspec(StoreContract):
    @pytest.fixture
    def root(self, tmp_path):
        return f"memory://{tmp_path}"


@pytest.fixture
def filled():
    with open_study(None, KEY, write=True) as store:
        fill_ring(store, KEY)
        yield store


def test_blocks_are_cut_the_same_whatever_is_asked(filled):
    for placement, attacks in [((0,), [7]), ((9, 8), all_attacks(KEY))]:
        assert [len(values) for values, _ in filled.blocks(placement, np.array(attacks), 800)] == [256, 256, 256, 32]


def test_attacks_come_in_the_order_asked_and_placements_are_sets(filled):
    values, _ = next(filled.blocks((4, 1), np.array([9, 0, 3]), 5))
    assert np.array_equal(values, table(filled, KEY)[0][:5, [8, 0, 2], 2])


@pytest.mark.parametrize("attack", [2, -1, 130])
def test_an_attack_off_the_axis_is_refused(filled, attack):
    with pytest.raises(ValueError, match="other than the target"):
        next(filled.blocks((0,), np.array([attack]), 5))


@pytest.mark.parametrize(("start", "stop"), [(0, 1), (255, 257), (300, 301), (100, 600), (256, 512), (7, 7)])
def test_any_range_of_weights(filled, start, stop):
    assert np.array_equal(filled.parameters(start, stop), KEY.source.parameters(start, stop))


def test_weights_never_drawn_are_an_error(filled):
    with pytest.raises(WorkError, match=r"scenario 600\. Run `sensorgame solve`"):
        filled.parameters(590, 610)


def test_a_certificate_must_be_strict_json(filled):
    with pytest.raises(ValueError, match="JSON"):
        filled.record_search("x", {"value": float("inf")})


def test_reading_a_missing_study_creates_nothing(tmp_path):
    with pytest.raises(InputError, match="sensorgame solve"), open_study(str(tmp_path / "none"), KEY, write=False):
        pass
    assert not list(tmp_path.iterdir())


def test_a_reader_cannot_write_and_an_idle_writer_does_not(tmp_path):
    solve(tmp_path, KEY)
    before = snapshot(tmp_path)
    with open_study(str(tmp_path), KEY, write=False) as store, pytest.raises(WorkError, match="reading only"):
        fill_ring(store, KEY, count=COUNT + 1)
    assert solve(tmp_path, KEY).solved == 0
    assert snapshot(tmp_path) == before


def test_nan_padding_and_default_statuses_take_no_disk(tmp_path):
    placements = [(0, other) for other in range(3, 103)]
    solve(tmp_path, KEY, count=2, attacks=[7], placements=placements)
    sizes = [path.stat().st_size for path in tmp_path.glob("*/gamma/c/*/0/*")]
    assert len(sizes) == 100
    assert max(sizes) < 200
    assert not list(tmp_path.glob("*/status/c/*"))
