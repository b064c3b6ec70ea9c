import itertools

import networkx as nx
import numpy as np
import openpyxl
import pytest

from sensorgame.errors import InputError
from sensorgame.io.reading import read_network
from tests.io.support import saved, weights, with_notices

PATH = {"a-b": 1.5, "b-c": 2.0}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a,b,1.5\nb,c,2", PATH),
        (" SOURCE , Target , Weight (pu) \n\n a , b , 1.5 \n,,\n b , c , 2 ,,\n", PATH),
        ("My grid;;\nfrom;to;weight\na;b;1,5\nb;c;2\n", PATH),
        ("sep=;\na;b;1,5\nb;c;2\n", PATH),
        ("a b 0,125\nb c 2,0\n", {"a-b": 0.125, "b-c": 2}),
        ("From Bus  To Bus  Weight (pu)\na b 1.5\nb c 2 # the long one\n", PATH),
        ("a\t\tb\t1.5\nb\tc\t2\n", PATH),
        ("a,\tb,\t1.5\nb,\tc,\t2\n", PATH),
        ("```csv\nu,v,w\na,b,1.5\nb,c,\uff12\n```\n", PATH),
        ("# made by a script\n# target,source,weight\na,b,1.5\nb,c,2\n", PATH),
        ("#,from,to,weight\n1,a,b,1.5\n2,b,c,2\n", PATH),
        ("# Nodes: 3 Edges: 2\n# FromNodeId\tToNodeId\n1\t2\n2\t3\n", {"1-2": 1, "2-3": 1}),
        ("% sym weighted\n% 2 3 3\n1 2\t0.5\n2 3\t4\n", {"1-2": 0.5, "2-3": 4}),
        ("from,to\n#1,#2\n#2,Pump #3\nPump #3,#1\n", {"#1-#2": 1, "#2-Pump #3": 1, "#1-Pump #3": 1}),
        ("a#1 b 1.5\nb #c 2\n", {"a#1-b": 1.5, "#c-b": 2}),
        ("node1,node2\nnode2,node3\n", {"node1-node2": 1, "node2-node3": 1}),
        ("source,target,weight\nsource,a,1\na,target,2\n", {"a-source": 1, "a-target": 2}),
        ("Bus 1,Bus 2,5\nBus 2,Bus 3,6\n", {"Bus 1-Bus 2": 5, "Bus 2-Bus 3": 6}),
        ("1,2\n1,3\n2,3\n", {"1-2": 1, "1-3": 1, "2-3": 1}),
        ("1 2\n2 3\n", {"1-2": 1, "2-3": 1}),
        ("1,2,5\n2,3,6\n3,1,7\n", {"1-2": 5, "2-3": 6, "1-3": 7}),
        ("from;to;weight\na;b;1.234,5\nb;c;2.000\n", {"a-b": 1234.5, "b-c": 2000}),
        ('from,to,weight\na,b,"1,234.5"\nb,c,2.000\n', {"a-b": 1234.5, "b-c": 2}),
        ('from,to,note\na,b,"two\nlines"\nb,c,' + "x" * 200_000, {"a-b": 1, "b-c": 1}),
        ("a,b,1.5\nb,a,1.5\nc,b,2\nb,c,2\n", PATH),
        ("a,b,1\na,b,0.5\nb,c,2\n", PATH),
    ],
    ids=lambda value: repr(value)[:40],
)
def test_dialects_read_without_a_notice(text, expected, tmp_path):
    assert weights(read_network(saved(tmp_path, text))) == expected


@pytest.mark.parametrize(
    ("text", "expected", "told"),
    [
        ("a,b,1.5\nb,b,9\nb,c,2\n", PATH, "1 self-loop: b - b (line 2)"),
        ("a,b,1.5\na,c,0\nb,c,2\n", PATH, "weight 0: a - c (line 2)"),
        ("a,b,1\nb,a,0.5\nb,c,2\n", PATH, "count as parallel links"),
        ("a,b,1.5\n#c,b,2\n", {"a-b": 1.5, "#c-b": 2}, "line 2 as part of a label"),
        ("My grid\na,b,1.5\nb,c,2\n", PATH, "line 1 as a title"),
        ("a,b,1.5\n# a,c,7\nb,c,2\n", PATH, "line 2 as commented out"),
        ("from,to,weight\na,b,1.5\nfrom,to,weight\nb,c,2\n", PATH, "1 repeat of the header"),
        ("from,to,length\na,b,7\n", {"a-b": 1}, "('length'), set network.read.weight"),
        ("from,to,status\na,b,on\nb,c,off\n", {"a-b": 1, "b-c": 1}, "links on line 3 count"),
        ("from,to\n1,2.0\n2,3.0\n", {"1-2": 1, "2-3": 1}, "as whole numbers"),
        ("a,b\nB,c\n", {"a-b": 1, "B-c": 1}, "'B' and 'b'"),
        ("von,nach\n1,2\n2,3\n", {"1-2": 1, "2-3": 1}, "network.read.header=false"),
        ("x,y\na,b\nb,c\n", {"x-y": 1, "a-b": 1, "b-c": 1}, "network.read.skip=1"),
        ("from;to;weight\na;b;1.500\nb;c;2.000\n", PATH, "network.read.decimal"),
    ],
)
def test_what_is_dropped_or_guessed_is_told(text, expected, told, tmp_path):
    graph, notices = with_notices(read_network, saved(tmp_path, text))
    assert weights(graph) == expected
    assert told in notices
    assert told in " ".join(graph.graph["description"])


@pytest.mark.parametrize(
    ("text", "told", "options", "expected"),
    [
        ("p,q,r\na,b,1.5\nb,c,2\n", "network.read.source", {"source": "P", "target": "q", "weight": "r"}, PATH),
        ("7,a,b,1.5\n8,b,c,2\n", "network.read.source", {"source": 2, "target": 3, "weight": 4}, PATH),
        (
            "L1,1,2\nL2,2,3\nL3,3,4\nL4,2,4\n",
            "network.read.source",
            {"source": 2, "target": 3},
            dict.fromkeys(["1-2", "2-3", "3-4", "2-4"], 1),
        ),
        ("from,to,weight,weight\na,b,9,1.5\nb,c,9,2\n", "network.read.weight", {"weight": 4}, PATH),
        ("a,b,1\nb,a,2\nb,c,2\nc,b,2\n", r"line 1.*line 2.*network.read.directions", {"directions": "mean"}, PATH),
        ("a,b,1\nb,a,2\n", "network.read.directions", {"directions": "sum"}, {"a-b": 3}),
        ("a,b,1\nb,a,2\n", "network.read.directions", {"directions": "max"}, {"a-b": 2}),
        ("a\tb\t1,500\nb\tc\t2\n", "line 1.*network.read.decimal", {"decimal": "comma"}, PATH),
        ("a;b;1.500\nb;c;2\n", "network.read.decimal", {"decimal": "comma"}, {"a-b": 1500, "b-c": 2}),
        ("a,b,1.5\n#a,c,7\nb,c,2\n", "line 2.*network.read.comments", {"comments": True}, PATH),
        ("a,b,1\n#a,b,7\n", "network.read.comments", {"comments": False}, {"a-b": 1, "#a-b": 7}),
        ("a;1,b,1\nb,c;1,2\n", "network.read.separator", {"separator": "comma"}, {"a;1-b": 1, "b-c;1": 2}),
        (
            "1,1,2\n2,2,3\n3,3,4\n4,4,1\n",
            "network.read.source",
            {"source": 2, "target": 3},
            dict.fromkeys(["1-2", "2-3", "3-4", "1-4"], 1),
        ),
        ("a:b:1.5\nb:c:2\n", "network.read.separator", {"separator": ":"}, PATH),
        ("3 2\na b 1.5\nb c 2\n", "line 1.*network.read.skip", {"skip": 1}, PATH),
        ("a,b,-1\nb,c,2\n", "line 1.*network.read.weighted", {"weighted": False}, {"a-b": 1, "b-c": 1}),
    ],
)
def test_a_refusal_names_the_option_that_settles_it(text, told, options, expected, tmp_path):
    path = saved(tmp_path, text)
    with pytest.raises(InputError, match=told):
        with_notices(read_network, path)
    assert weights(with_notices(read_network, path, **options)[0]) == expected


@pytest.mark.parametrize("row", ["b,c,nan", "b,c,inf", "b,c,-2", "b,c,", "b,,2", "b,c,1_0", "b,c,2,5", '"b,c,2'])
def test_a_bad_row_is_refused_with_its_line(row, tmp_path):
    with pytest.raises(InputError, match="line 4: "):
        read_network(saved(tmp_path, f"from,to,weight\n\na,b,1\n{row}\nc,d,1\nd,e,1\n"))


def test_a_bad_first_row_is_not_passed_over_as_a_title(tmp_path):
    with pytest.raises(InputError, match="line 1: the weight is missing"):
        read_network(saved(tmp_path, "a,b\nb,c,2\nc,d,3\nd,e,4\n"))


def test_reactances_invert_and_half_widths_add(tmp_path):
    path = saved(tmp_path, "UID,From Bus,To Bus,X,tol\nA,1,2,0.5,0.1\nB,1,2,0.25,0.2\nC,2,3,0.1,0\n")
    graph = read_network(path, reactance="x", half_width="tol")
    assert weights(graph) == {"1-2": 6, "2-3": 10}
    assert [width for _, _, width in graph.edges(data="half_width")] == pytest.approx([0.3, 0])
    with pytest.raises(InputError, match=r"uncertainty\.column.*Did you mean 'tol'"):
        read_network(path, reactance="x", half_width="toll")


def test_row_order_changes_no_bit(tmp_path):
    rows = ["a,b,0.1", "a,b,0.2", "a,b,0.3", "c,b,1e-17"]
    found = [read_network(saved(tmp_path, "\n".join(order))) for order in itertools.permutations(rows)]
    assert len({str(list(graph.edges(data=True))) for graph in found}) == 1


def test_what_networkx_and_numpy_write(tmp_path):
    graph = nx.Graph([("a", "b", {"weight": 1.5, "kind": "x, y"}), ("b", "c", {"weight": np.float64(2)})])
    nx.write_edgelist(graph, tmp_path / "a.edgelist")
    assert weights(read_network(tmp_path / "a.edgelist")) == PATH
    np.savetxt(tmp_path / "b.txt", [[1, 2, 0.5], [2, 30, 4]], header="source target weight")
    assert weights(with_notices(read_network, tmp_path / "b.txt")[0]) == {"1-2": 0.5, "2-30": 4}


def test_workbook_sheets_and_padded_numbers(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "grid.xlsx"
    book.active.append(["Notes on the grid"])
    lines = book.create_sheet("Lines")
    for row in (["from", "to", "weight"], [10, "Malmo\u0308", 1.125], ["Malmö", 7.0, "2.5"]):
        lines.append(row)
    lines["A2"].number_format = "000"
    book.save(path)
    graph, notices = with_notices(read_network, path)
    assert weights(graph) == {"010-Malmö": 1.125, "7-Malmö": 2.5}
    assert "Read the sheet 'Lines'" in notices
    book.copy_worksheet(lines)["C2"] = "=1+1"
    book.save(path)
    with pytest.raises(InputError, match=r"network\.read\.sheet"):
        read_network(path)
    assert weights(read_network(path, sheet="lines")) == weights(graph)
    with pytest.raises(InputError, match="line 2: a formula has no stored value"):
        with_notices(read_network, path, sheet=3)
