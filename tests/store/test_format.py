"""The files are plain Zarr 3, and stay as they are."""

import json
import shutil

import numpy as np
import pytest
import xarray
import zarr
from hypothesis import given, settings
from hypothesis import strategies as st

from sensorgame.errors import InputError
from sensorgame.store import open_study
from sensorgame.store.layout import block_rows
from sensorgame.wording import join_labels, split_label
from tests.store.toy import COUNT, group, ring, snapshot, solve, table

KEY = ring()


def test_xarray_reads_what_we_read(tmp_path):
    solve(tmp_path, KEY, count=300, placements=[(0,)])
    solve(tmp_path, KEY, attacks=[0, 5])
    with open_study(str(tmp_path), KEY, write=True) as store:
        store.record_search("settings", {"gap": 0.0})
        values, status = table(store, KEY)
    data = xarray.open_zarr(store.location, consolidated=False)
    assert data.gamma.dims == data.status.dims == ("scenario", "attack", "placement")
    assert np.isinf(values).any()
    assert np.array_equal(data.gamma, values, equal_nan=True)
    assert data.status.dtype == np.uint8
    assert np.array_equal(data.status, status)
    assert np.array_equal(data.weight, KEY.source.parameters(0, COUNT))
    assert list(data.placement.values) == ["1", "4", "2+5"]
    assert list(data.attack.values[:3]) == ["1", "2", "4"]
    assert (data.edge_source.values[1], data.edge_target.values[1]) == ("1", "130")
    assert np.array_equal(data.theta, KEY.problem.model.gains)
    assert data.gamma.sel(attack="6", placement="2+5", scenario=599) == values[599, 4, 2]
    assert (data.attrs["format"], data.attrs["target"], data.attrs["solver"]) == (1, "3", "degrees")


def test_zarr_finds_nothing_foreign_and_checks_our_checksums(tmp_path):
    solve(tmp_path, KEY)
    opened = zarr.open_group(group(tmp_path), mode="r")
    assert "catalog" in dict(opened.members(max_depth=None))
    chunk = group(tmp_path) / "gamma/c/0/0/0"
    chunk.write_bytes(chunk.read_bytes()[:-1] + b"?")
    with pytest.raises(ValueError, match="checksum"):
        opened["gamma"][0, 0, 0]


def test_an_empty_study_opens(tmp_path):
    with open_study(str(tmp_path), KEY, write=True) as store:
        assert xarray.open_zarr(store.location, consolidated=False).gamma.shape == (0, 129, 0)


def test_labels_over_several_chunks_and_with_odd_characters(tmp_path):
    key = ring(60, labels=["a+b", 'say "x"', "t", "é\n", *map(str, range(56))])
    pairs = [(first, second) for first in range(60) for second in range(first + 1, 60)]
    with open_study(str(tmp_path), key, write=True) as store:
        for stop in (1000, 1024, 1025, len(pairs)):
            store.grow(1, pairs[:stop])
        assert store.check() == []
    labels = xarray.open_zarr(store.location, consolidated=False).placement.values
    assert labels[0] == '"a+b"+"say ""x"""'
    assert [split_label(label) for label in labels] == [[key.problem.model.outputs[v] for v in pair] for pair in pairs]


@settings(derandomize=True, database=None, max_examples=200)
@given(st.lists(st.text('ab+" \r\n,\\'), min_size=1, max_size=4))
def test_a_placement_label_is_never_ambiguous(labels):
    assert split_label(join_labels(labels)) == labels


@pytest.mark.parametrize(
    ("attacks", "edges", "rows"),
    [(9, 22, 2048), (117, 179, 512), (1353, 1710, 32), (10_188, 15_000, 4), (999, 499_500, 2), (10**6, 10**7, 1)],
)
def test_block_lengths_are_fixed(attacks, edges, rows):
    assert block_rows(attacks, edges) == rows


@pytest.mark.parametrize("write", [False, True])
@pytest.mark.parametrize("document", ["zarr.json", "catalog/zarr.json"])
def test_a_newer_format_is_refused_untouched(tmp_path, document, write):
    solve(tmp_path, KEY, count=5)
    next(tmp_path.glob("*.lock")).unlink()
    (group(tmp_path) / document).write_text(json.dumps({"attributes": {"format": 2}}))
    before = snapshot(tmp_path)
    with pytest.raises(InputError, match=r"format 2.*Upgrade"), open_study(str(tmp_path), KEY, write=write):
        pass
    assert snapshot(tmp_path) == before


def test_a_study_under_another_name_is_not_taken_for_that_one(tmp_path):
    other = ring(seed=1)
    solve(tmp_path, KEY, count=5)
    shutil.move(group(tmp_path), tmp_path / f"{other.name}.zarr")
    with pytest.raises(InputError, match="another study"):
        solve(tmp_path, other)
