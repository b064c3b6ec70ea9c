"""Ordinary files give the right graph, a notice that names what was left out, or a question."""

import datetime
import gzip
import pickle
import zipfile
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
from pypower.case9 import case9

from sensorgame.errors import InputError
from sensorgame.io.canonical import canonical, per_vertex
from sensorgame.io.reading import read_network
from tests.io.support import read_quietly, saved, weights, with_notices
from tests.io.writers import through

FILES = Path(__file__).parent / "files"
PATH = {"a-b": 2, "b-c": 3}
NUMBERED = {"1-2": 2, "2-3": 3, "3-4": 4.5}


@pytest.mark.parametrize(
    ("name", "options", "expected", "told"),
    [
        ("named_attribute.txt", {}, {"a-b": 3, "b-c": 40}, ""),
        (
            "status_u.xlsx",
            {"reactance": "x"},
            {"1-2": 2, "2-3": 4, "1-3": 10},
            "'u' is not read, so the links on line 4",
        ),
        ("switch.m", {}, {"1-2": 2, "2-3": 2}, "table 'switch' on line 13"),
        ("status_range.inp", {"closed_links": False}, {"A-R": 10, "A-B": 10, "A-C": 10}, "(4 and 5)"),
        ("edge_labels.graphml", {}, {"a-b": 1, "b-c": 1}, "label (2.5 and 40)"),
        ("edge_labels.graphml", {"weight": "label"}, {"a-b": 2.5, "b-c": 40}, ""),
        (
            "remarks.csv",
            {"source": 2, "target": 3, "reactance": 4},
            {"1-2": 2, "2-3": 4, "3-4": 10, "4-5": 10, "5-6": 10},
            "",
        ),
        ("single_quotes.csv", {}, PATH, ""),
        ("r_matrix.csv", {}, {"1-2": 2, "2-3": 3, "3-4": 4}, ""),
        (
            "two_sheets.xlsx",
            {"sheet": "line", "reactance": "x_ohm_per_km"},
            {"0-1": 2.5, "1-2": 2.5},
            "'trafo' are left",
        ),
    ],
)
def test_samples_that_read(name, options, expected, told):
    graph, notices = with_notices(read_network, FILES / name, **options)
    assert weights(graph) == expected
    assert told in notices if told else not notices


@pytest.mark.parametrize(
    ("name", "options", "told"),
    [
        ("vertex_list.tgf", {}, "TGF"),
        ("empty_remarks.csv", {}, "which of the columns .'Sending'"),
        ("two_sheets.xlsx", {"reactance": "x_ohm_per_km"}, "pandapower.*to_mpc"),
        ("line_table.csv", {}, "which of the columns .'Line'"),
        ("formula.xlsx", {}, "line 2: a formula has no stored value.*spreadsheet"),
        ("common_format.txt", {}, "IEEE Common Data Format.*cdf2mpc"),
    ],
)
def test_samples_that_are_refused(name, options, told):
    with pytest.raises(InputError, match=told):
        read_quietly(FILES / name, **options)


@pytest.mark.parametrize("ending", [".csv", "_semicolons.csv", ".txt"])
def test_what_r_writes(ending):
    named = PATH | {'c-the "D"': 4.5}
    for name, expected in (
        ("links", named),
        ("named", named),
        ("adjacency", NUMBERED),
        ("numbers", NUMBERED | {"4-5": 6}),
    ):
        assert weights(read_network(FILES / f"r_{name}{ending}")) == expected, name


@pytest.mark.parametrize("size", [2, 3, 4, 5])
def test_what_pandas_writes(size, tmp_path):
    graph = nx.Graph([(f"n{i}", f"n{i + 1}", {"weight": i + 0.5}) for i in range(size)])
    links, path = nx.to_pandas_edgelist(graph), tmp_path / "links.csv"
    renamed = links.set_axis(["von", "nach", "weight"], axis=1)
    for frame in (links, links[::-1], renamed, pd.DataFrame(links.to_numpy()), nx.to_pandas_adjacency(graph)):
        frame.to_csv(path)
        assert weights(read_network(path)) == weights(graph), path.read_text()
    pd.DataFrame(list(graph.edges)).to_csv(path)
    assert weights(read_network(path)) == dict.fromkeys(weights(graph), 1)
    pd.Series({"n0": 2.0, "n1": 3.0}).to_csv(path)
    assert per_vertex(canonical(nx.Graph([("n0", "n1")]), "n0"), path, "network.theta", None).tolist() == [2, 3]


@pytest.mark.parametrize("delimiter", [" ", ",", "\t"])
@pytest.mark.parametrize("kind", [int, np.float32, np.int64, np.uint8, np.longdouble, np.array, Decimal, Fraction, str])
def test_what_networkx_writes(kind, delimiter, tmp_path):
    more = {"built": datetime.date(2020, 1, 1), "tags": {"a": [1, 2]}, "source": 'O\'Neil, "J"', "shape": object()}
    graph = nx.Graph([("a", "b", {"weight": kind(2), **more}), ("b", "c", {"weight": kind(3), "active": np.True_})])
    nx.write_edgelist(graph, tmp_path / "g.txt", delimiter=delimiter)
    assert weights(read_network(tmp_path / "g.txt")) == PATH


def test_networkx_tuples_and_other_attributes(tmp_path):
    nx.write_edgelist(nx.grid_2d_graph(1, 3), path := tmp_path / "g.txt")
    assert weights(read_network(path)) == {"(0, 0)-(0, 1)": 1, "(0, 1)-(0, 2)": 1}
    nx.write_edgelist(nx.Graph([("a", "b", {"capacity": Fraction(1, 4)})]), path)
    assert "('capacity')" in with_notices(read_network, path)[1]
    assert weights(read_network(path, reactance="capacity")) == {"a-b": 4}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("'from','to','weight'\n'a','b',2\n'b','c',3\n", PATH),
        ("'a;1' ; 'O''Hare' ; 2\n'O''Hare' ; 'c' ; 3\n", {"O'Hare-a;1": 2, "O'Hare-c": 3}),
        ("'New York' 'b' 2\n'b' 'c' 3\n", {"New York-b": 2, "b-c": 3}),
        ("'t Zand,b,2\nb,Pump 'A',3\nb,c',4\n", {"'t Zand-b": 2, "Pump 'A'-b": 3, "b-c'": 4}),
    ],
)
def test_single_quotes_and_apostrophes(text, expected, tmp_path):
    assert weights(read_network(saved(tmp_path, text))) == expected


@pytest.mark.parametrize(
    ("text", "told", "options", "count"),
    [
        ("a,b\nb,c\nfrom,to\nc,d\n", "line 2: .*above the header", {"skip": 2}, 1),
        ("id,name\n1,North\n2,North\n3,South\n", "list of vertices", {"format": "edgelist"}, 3),
        ("1,0.5,0.25\n2,1.5,0.75\n3,0.5,4.5\n", "list of vertices", {"format": "edgelist"}, 3),
        ("1 a\n2 b\n3 c\n\n1 2\n2 3\n", "3 rows from here look like a list of vertices", {"skip": 3}, 2),
        ("von,nach\na,b\nb,c\n", "network.read.skip=1", {"skip": 1}, 2),
        ("von,nach\na,b\nb,c\n", "network.read.header=false", {"header": False}, 3),
        ("3 2\n1 2\n1 3\n", "numbers of vertices and links", {"skip": 1}, 2),
        ("1,2,0.1,5\n2,3,0.2,5\n3,4,0.3,5\n4,5,0.4,5\n", "a matrix or a table of links", {"source": 1, "target": 2}, 4),
        ("0,2,0\n2,0,3\n0,3,0\n0,0,4\n", "make it square", {"format": "edgelist"}, 1),
        ("x,y,2,new\nb,c,3\nc,d,4\nd,x,5\n", "line 1: this row has 4 cells", {"skip": 1}, 3),
    ],
)
@pytest.mark.parametrize("directed", [False, True])
def test_two_readings_get_a_question(text, told, options, count, directed, tmp_path):
    with pytest.raises(InputError, match=told):
        read_quietly(saved(tmp_path, text), directed=directed)
    assert read_quietly(saved(tmp_path, text), directed=directed, **options).size() == count


def test_a_second_table_is_not_read_as_links(tmp_path):
    with pytest.raises(InputError, match=r"line 5: .*second table"):
        read_network(saved(tmp_path, "from,to\na,b\nb,c\n\nbus1,bus2\nc,d\n"))


@pytest.mark.parametrize(
    ("text", "options", "told"),
    [
        ("Project,North\nfrom,to\na,b\n", {}, "line 1 as a title: 'Project,North'"),
        ("from,to,closed\na,b,TRUE\nb,c,FALSE\n", {}, "line 3 count"),
        ("from,to,Line Status\na,b,In Service\nb,c,planned\n", {}, "line 3 count, though it is 'planned'"),
        ("from,to,outserv\na,b,0\nb,c,1\n", {}, "line 3 count"),
        ("from,to,Zustand\na,b,\nb,c,open\n", {}, "line 3 count"),
        ("from,to,X (ohm/km),Length (km)\na,b,2,7\n", {"reactance": "x"}, "NOT multiplied by 'Length (km)'"),
        ("from,to,x,num_parallel\na,b,2,2\n", {"reactance": "x"}, "'num_parallel' is not read"),
        ("bus0,bus1,bus2\na,b,c\n", {}, "third end"),
        ("from,to\na,NA\nb,NA\n", {}, "'NA' as a vertex"),
        ("from,to\n1,1e+05\n100000,2\n", {}, "look alike"),
        ("from,to,size\n" + "a,b,\n" * 60 + "b,c,7\n", {}, "('size')"),
        ("graph [ node [ id 1 ] node [ id 2 ]\nedge [ source 1 target 2 status 0 ] ]", {}, "line 2 count"),
        ("graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 data [ x 4 ] ] ]", {}, "data.x (4)"),
        ("[JUNCTIONS]\na\nb\n[PIPES]\n1 a b 1 1 1\n[PIPS]\n2 a b 1 1 1\n", {}, "line 7, like links"),
        ("[JUNCTIONS]\na\nb\n[PIPES]\n1 a b 1 1 1\n[STATUS]\n7 CLOSED\n", {}, "line 7, which is of no link"),
        (through(scipy.io.savemat, {"mpc": case9() | {"dcline": np.ones((1, 17))}}), {}, "The DC lines"),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "",
)
def test_what_is_not_applied_is_named(text, options, told, tmp_path):
    assert told in with_notices(read_network, saved(tmp_path, text), **options)[1]


@pytest.mark.parametrize(("ends", "left"), [("2 10", {"1", "P1", "P2"}), ("P1 P2", {"1", "2", "9", "10"})])
def test_epanet_ranges_are_of_numbers_or_of_text(ends, left, tmp_path):
    ids = ["1", "2", "9", "10", "P1", "P2"]
    text = "[JUNCTIONS]\nhub\n" + "\n".join(ids) + "\n[PIPES]\n" + "".join(f"{i} hub {i} 1 1 1\n" for i in ids)
    graph = read_quietly(saved(tmp_path, f"{text}[STATUS]\n{ends} Closed\n"), closed_links=False)
    assert set(graph["hub"]) == left


def test_a_grid_exported_as_a_folder(tmp_path):
    for name in ("buses", "lines", "transformers", "lines-s_max_pu"):
        saved(tmp_path, "name,bus0,bus1\nL,a,b\n", f"{name}.csv")
    with pytest.raises(InputError, match=r"PyPSA.*branches"):
        read_network(tmp_path)
    assert "links in transformers.csv, beside it" in with_notices(read_network, tmp_path / "lines.csv")[1]


@pytest.mark.parametrize(
    ("content", "told"),
    [
        ('{"_module": "pandapower.auxiliary", "_class": "pandapowerNet"}', "pandapower.*to_mpc"),
        ('{\n "Bus": [\n  {\n   "idx": 1', "ANDES"),
        (b"\x89HDF\r\n\x1a\n\0\0", "PyPSA"),
        ("1\n2\n3\n#\n1 2 5\n2 3 6\n", "TGF"),
        ("p edge 3 2\ne 1 2\ne 2 3\n", "DIMACS"),
        ("digraph G {\na -> b\n}\n", "Graphviz"),
        (pickle.dumps(nx.path_graph(3)), "pickle"),
        (through(lambda stream: nx.write_pajek(nx.path_graph("abc"), stream)), "Pajek"),
        (through(lambda stream: nx.write_gexf(nx.path_graph(3), stream)), "GEXF"),
        (through(lambda stream: nx.write_adjlist(nx.cycle_graph(3), stream)), "adjacency list"),
    ],
    ids=lambda value: value[:10] if isinstance(value, str) else "",
)
def test_other_formats_are_named(content, told, tmp_path):
    with pytest.raises(InputError, match=told):
        read_network(saved(tmp_path, content, "network.txt"))


@pytest.mark.parametrize("name", ["n.csv", "n.m", "n.inp", "n.graphml", "n.xlsx", "n.mat", "n.raw", "n.gml.gz"])
def test_a_failed_download_is_named(name, tmp_path):
    for content, told in (
        (b"\n\n<!DOCTYPE html>\n<html lang='en'>", "web page"),
        (gzip.compress(b"<html><body>Sign in"), "web page"),
        (b"404: Not Found", "error message"),
        (b"Not Found\n", "error message"),
        (b'<?xml version="1.0"?>\n<Error><Code>AccessDenied</Code></Error>', "error message"),
        (b"version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 12\n", "git lfs pull"),
    ):
        with pytest.raises(InputError, match=f"failed download.*{told}|{told}.*failed download"):
            read_network(saved(tmp_path, content, name))


def test_formulas_matter_only_where_they_are_read(tmp_path):
    def book(rows, stored=b"<v />"):
        made, path = openpyxl.Workbook(), tmp_path / "book.xlsx"
        for row in rows:
            made.active.append(row)
        with zipfile.ZipFile(saved(tmp_path, through(made.save))) as old, zipfile.ZipFile(path, "w") as new:
            for name in old.namelist():
                new.writestr(name, old.read(name).replace(b"<v />", stored).replace(b"<v></v>", stored))
        return path

    assert weights(read_network(book([["from", "to", "weight", "cost"], ["a", "b", 2, "=C2*2"]]))) == {"a-b": 2}
    links = [["from", "to", "weight"], ["a", "b", "=1+1"], ["b", "c", 3]]
    assert weights(read_network(book(links, b"<v>2</v>"))) == PATH
    for rows, stored in ((links, b"<v>0</v>"), ([["", "a", "b"], ["a", 0, 2], ["b", "=C2", 0]], b"<v />")):
        with pytest.raises(InputError, match="no stored value"):
            read_network(book(rows, stored))
