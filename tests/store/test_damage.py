"""Whatever happens to a file, no wrong number is read, and the next writer puts it right."""

import shutil
import warnings

import numpy as np
import pytest

from sensorgame.errors import SensorGameWarning, WorkError
from sensorgame.store import open_study
from sensorgame.store.folders import LocalFolder
from tests.faults.damage import HARMS, flip_a_bit
from tests.store.toy import PLACEMENTS, assert_complete, assert_whole, fill_ring, group, ring, solve, table

KEY = ring()
CHUNK = 256 * 129


@pytest.fixture(scope="module")
def pristine(tmp_path_factory):
    root = tmp_path_factory.mktemp("pristine")
    with open_study(str(root), KEY, write=True) as store:
        fill_ring(store, KEY)
        store.record_search("s", {"gap": 0.0})
    return root


@pytest.fixture
def root(pristine, tmp_path):
    return shutil.copytree(pristine, tmp_path / "store")


def problems(root):
    with open_study(str(root), KEY, write=False) as store:
        return store.check()


@pytest.mark.parametrize("harm", HARMS)
@pytest.mark.parametrize(
    ("name", "redone"),
    [("gamma/c/1/0/2", CHUNK), ("status/c/0/0/1", CHUNK), ("weight/c/2/0", 0), ("catalog/zarr.json", 0)],
)
def test_damage_that_matters_stops_a_reader_and_is_repaired(root, name, redone, harm):
    harm(group(root) / name)
    assert [problem.split()[0] for problem in problems(root)] == [name]
    with open_study(str(root), KEY, write=False) as store, pytest.raises(WorkError, match=f"{name}.*solve"):
        assert_complete(store, KEY)
    with pytest.warns(SensorGameWarning, match=name):
        assert solve(root, KEY).solved == redone
    assert_whole(root, KEY)


@pytest.mark.parametrize("harm", HARMS)
@pytest.mark.parametrize("name", ["zarr.json", "gamma/zarr.json", "placement/c/0", "theta/c/0"])
def test_a_damaged_derived_file_is_named_and_rewritten(root, name, harm):
    harm(group(root) / name)
    assert [problem.split()[0] for problem in problems(root)] == [name]
    with pytest.warns(SensorGameWarning, match=name):
        assert solve(root, KEY).solved == 0
    assert_whole(root, KEY)


def test_a_chunk_is_named_with_its_scenarios_and_placement(root):
    flip_a_bit(group(root) / "gamma/c/2/0/2")
    assert problems(root) == ["gamma/c/2/0/2 (scenarios 512 to 599, placement 2+5) fails its checksum"]


def test_damage_outside_what_a_run_needs_is_cleared_too(root):
    flip_a_bit(group(root) / "gamma/c/2/0/2")
    with pytest.warns(SensorGameWarning):
        assert solve(root, KEY, count=10).solved == 0
    assert problems(root) == []


@pytest.mark.parametrize("name", ["gamma/c/0/0/0", "status/c/0/0/0", "weight/c/0/0"])
def test_damage_during_a_run(root, name):
    with open_study(str(root), KEY, write=True) as store:
        flip_a_bit(group(root) / name)
        with pytest.warns(SensorGameWarning, match=name):
            values, _ = table(store, KEY) if "weight" not in name else (store.parameters(0, 9), None)
        assert fill_ring(store, KEY).solved == np.isnan(values).sum() == (0 if "weight" in name else CHUNK)
    assert_whole(root, KEY)


def test_lost_impacts_void_the_searches_that_may_rest_on_them(root):
    (group(root) / "gamma/c/0/0/0").unlink()
    with pytest.warns(SensorGameWarning), open_study(str(root), KEY, write=True) as store:
        assert store.search_record("s") is None


def test_a_damaged_search_record(root):
    record = group(root) / "searches/s/zarr.json"
    record.write_text(record.read_text().replace('"gap":0.0', '"gap":1.0'))
    with open_study(str(root), KEY, write=False) as store, pytest.raises(WorkError, match="searches/s/zarr"):
        store.search_record("s")
    with pytest.warns(SensorGameWarning, match="searches/s"), open_study(str(root), KEY, write=True) as store:
        assert store.search_record("s") is None


def test_columns_whose_labels_are_lost_are_not_given_to_other_placements(root):
    for name in ("catalog/zarr.json", "placement/c/0"):
        flip_a_bit(group(root) / name)
    with pytest.warns(SensorGameWarning, match="outside the study"):
        assert solve(root, KEY, placements=PLACEMENTS[::-1]).solved == 600 * 129 * 3
    assert_whole(root, KEY)


class Killed(BaseException):
    pass


def test_a_run_killed_at_any_write_resumes(tmp_path, monkeypatch):
    """The store is cut off at its first change, then at its second, and so on through creation and growth."""
    key, write, budget = ring(5), LocalFolder.write, [0]

    def mortal_write(folder, files, **options):
        for name, data in files.items():
            budget[0] -= 1
            if budget[0] < 0:
                raise Killed
            write(folder, {name: data}, **options)

    def study(root):
        with open_study(str(root), key, write=True) as store:
            fill_ring(store, key, count=50, placements=PLACEMENTS[:1])
            return fill_ring(store, key, count=2100)

    monkeypatch.setattr(LocalFolder, "write", mortal_write)
    for changes in range(200):
        root, budget[0] = tmp_path / str(changes), changes
        try:
            study(root)
            break
        except Killed:
            budget[0] = 10**6
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", SensorGameWarning)
            with open_study(str(root), key, write=True) as store:
                lacking = np.isnan(table(store, key, 2100)[0]).sum()
                assert fill_ring(store, key, count=2100).solved == lacking
        assert_whole(root, key, count=2100)
    assert 40 < changes < 199


def test_half_written_files_are_swept_away_in_silence(root):
    litter = group(root) / "gamma/c/0/0/0.123.partial"
    litter.write_bytes(b"half")
    assert problems(root) == []
    assert solve(root, KEY).solved == 0
    assert not litter.exists()
