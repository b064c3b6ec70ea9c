"""A study in format 1, as the command wrote it. Users have such stores, so it must never need making again.

KEYS="risk.scenarios=6 attack.allowed=[1,10] sensors.allowed=[2,3,6] store.root=tests/store/fixtures"
sensorgame $KEYS
sensorgame $KEYS sensors.count=2 search.method=search
"""

import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray

from sensorgame.settings.keys import Settings
from sensorgame.store import open_study
from sensorgame.study.setup import load_graph, prepare
from tests.store.toy import group, snapshot

FIXTURES = Path(__file__).with_name("fixtures")
ATTACKS = np.array([0, 9])


@pytest.fixture(scope="module")
def key():
    return prepare(*load_graph(Settings())).key


def test_the_default_settings_find_it_and_all_of_it_reads(key):
    assert key.identity == "1f1d95947aefd83c2535bde31994a8ebe97dfb4c3abad3ab2e3f02fdf4ce2dcf"
    data = xarray.open_zarr(group(FIXTURES), consolidated=False)
    assert list(data.placement.values) == ["2", "3", "6", "2+3", "2+6", "3+6"]
    with open_study(str(FIXTURES), key, write=False) as store:
        assert store.check() == []
        assert (store.scenarios, store.placements) == (6, ((1,), (2,), (5,), (1, 2), (1, 5), (2, 5)))
        assert np.array_equal(store.parameters(0, 6), key.source.parameters(0, 6))
        values = np.stack([next(store.blocks(placement, ATTACKS, 6))[0] for placement in store.placements], axis=2)
        (search,) = (path.parent.name for path in group(FIXTURES).glob("searches/*/zarr.json"))
        assert store.search_record(search)["finished"]
    assert np.array_equal(values, data.gamma.sel(attack=["1", "10"]))
    assert values[:, :, 4].max(axis=0) == pytest.approx([1.463, 1.451], abs=1e-3)
    assert np.isinf(values[:, :, 1]).all()


def test_a_writer_finds_nothing_to_repair_and_can_grow_it(key, tmp_path):
    root = shutil.copytree(FIXTURES, tmp_path / "store")
    before = snapshot(group(root))
    with open_study(str(root), key, write=True) as store:
        assert snapshot(group(root)) == before
        store.grow(3000, [(0, 9)])
        assert store.check() == []
