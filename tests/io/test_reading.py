import gzip
import subprocess
import sys
from dataclasses import fields
from pathlib import Path
from random import Random

import pytest
import scipy.io

from sensorgame.errors import InputError
from sensorgame.io.limits import LIMITS
from sensorgame.io.options import FORMAT_OPTIONS
from sensorgame.io.reading import read_network
from sensorgame.settings.reading import ReadSettings
from tests.io.support import read_quietly, saved, weights, with_notices
from tests.io.writers import through, workbook

MANUAL = Path(__file__).parents[2] / "docs" / "networks.md"


def test_a_path_as_typed(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    saved(tmp_path, "a,b\n", "nät, (new) [2].csv")
    assert weights(read_network("~/nät, (new) [2].csv")) == {"a-b": 1}


def test_a_missing_file_gets_a_suggestion(tmp_path):
    saved(tmp_path, "a,b\n", "grid.csv")
    with pytest.raises(InputError, match=r"no file .*Did you mean 'grid\.csv'"):
        read_network(tmp_path / "gird.csv")
    with pytest.raises(InputError, match="cannot read"):
        read_network(tmp_path)


def test_a_code_page_is_assumed_aloud_or_given(tmp_path):
    graph, notices = with_notices(read_network, saved(tmp_path, "Malmö,a\n".encode() + "Malmö,Œ\n".encode("cp1252")))
    assert set(graph) == {"Malmö", "a", "Œ"}
    assert "network.read.encoding" in notices
    assert set(read_network(saved(tmp_path, "Омск,Уфа\n".encode("cp1251")), encoding="cp1251")) == {"Омск", "Уфа"}


@pytest.mark.parametrize(
    ("options", "told"),
    [
        ({"wieght": "w"}, "Did you mean 'weight'"),
        ({"format": "xyz"}, "Choose from matpower"),
        ({"header": "yes"}, "true or false"),
        ({"target": "5"}, "both or neither"),
        ({"weight": "w", "reactance": "x"}, "exclude each other"),
        ({"separator": "::"}, "one character"),
        ({"encoding": "rot13"}, "no encoding"),
        ({"closed_links": False}, "does not apply to the format edgelist"),
    ],
)
def test_bad_options(options, told, tmp_path):
    with pytest.raises(InputError, match=told):
        read_network(saved(tmp_path, "a,b\n"), **options)


@pytest.mark.parametrize(
    ("content", "name", "told"),
    [
        (b"", "n.csv", "no rows"),
        (b"from,to\n", "n.csv", "no rows under the header"),
        (b"a,a\n", "n.csv", "no edges"),
        (gzip.compress(b"a,b\n" * 99)[:-9], "n.csv.gz", "cut short"),
        (b"\xd0\xcf\x11\xe0", "n.xls", "Save it as plain xlsx"),
        (b"PK\x03\x04", "n.zip", "not an xlsx workbook"),
        (b'{"a": 1,\n"b": 2}', "n.json", "not read"),
        (b"graph [" + b" a [" * 100, "n.gml", "64 levels of nesting"),
        (b"x = " + b"[" * 100, "n.m", "64 levels of nesting"),
        (b"mpc = loadcase('case9');", "n.m", "savecase"),
    ],
)
def test_files_that_hold_no_network(content, name, told, tmp_path):
    with pytest.raises(InputError, match=told):
        read_quietly(saved(tmp_path, content, name))


@pytest.mark.parametrize(
    ("what", "content"),
    [
        ("bytes once unpacked", gzip.compress(b"a,b\n" * 100_000)),
        ("bytes once unpacked", workbook([["a" * 30_000, "b"]], Random(0))),
        ("bytes once unpacked", through(scipy.io.savemat, {"A": [[0.0] * 99] * 99}, do_compression=True)),
        *((what, "".join(f"{n},{n + 1}\n" for n in range(10_001))) for what in ("lines", "cells", "vertices", "links")),
    ],
    ids=["gzip", "xlsx", "mat", "lines", "cells", "vertices", "links"],
)
def test_limits(what, content, tmp_path, monkeypatch):
    monkeypatch.setitem(LIMITS, what, 10_000)
    with pytest.raises(InputError, match=f"more than 10,000 {what}"):
        read_network(saved(tmp_path, content))


def test_every_option_has_a_format_and_a_place_in_the_manual():
    names = {field.name for field in fields(ReadSettings)}
    assert names == {"format", "weighted"}.union(*FORMAT_OPTIONS.values())
    assert [name for name in names if f"`{name}`" not in MANUAL.read_text(encoding="utf-8")] == []


def test_heavy_libraries_load_only_when_needed():
    code = (
        "import sys, sensorgame.io.reading, sensorgame.io.examples, sensorgame.scenarios.choose;"
        "print(*{'scipy.io', 'openpyxl', 'pypower', 'dask', 'zarr', 'hydra'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "\n"
