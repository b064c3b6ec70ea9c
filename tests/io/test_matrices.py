import io

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from pypower.case14 import case14

from sensorgame.errors import InputError
from sensorgame.io.canonical import canonical, gains
from sensorgame.io.examples import example_graph
from sensorgame.io.reading import read_network
from tests.io.support import read_quietly, saved, weights, with_notices
from tests.io.writers import through

NUMBERED, NAMED = {"1-2": 1.5, "2-3": 2}, {"a-b": 1.5, "b-c": 2}
ADJACENCY = np.array([[0, 1.5, 0], [1.5, 0, 2], [0, 2, 0]])
MARKET = "%%MatrixMarket matrix coordinate real"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0,1.5,0\n1.5,0,2\n0,2,0\n", NUMBERED),
        (",1.5,0\n1.5,,2\n0,2,\n", NUMBERED),
        ("a,b,c\n0,1.5,0\n1.5,0,2\n0,2,0\n", NAMED),
        ("a,0,1.5,0\nb,1.5,0,2\nc,0,2,0\n", NAMED),
        ("c,b,a,\n0,1.5,0,a\n2,0,1.5,b\n0,2,0,c\n", NAMED),
        ("Weights\n,C,A,B\na,,,1.5\nb,2,1.5,\nc,,,2\n", NAMED),
        (",a,b,c\na,0,1.5,0\nb,0,0,2\nc,0,0,0\n", NAMED),
        ("bus1,bus2,bus3\n0,1.5,0\n1.5,0,2\n0,2,0\n", {"bus1-bus2": 1.5, "bus2-bus3": 2}),
        ("0,1,2\n0,1.5,0\n1.5,0,2\n0,2,0\n", {"0-1": 1.5, "1-2": 2}),
        ("%MatrixMarket MATRIX coordinate real symmetric\n3 3 2\n1 2 1.5D0\n3 2 2\n", NUMBERED),
        (f"{MARKET} symmetric\n3 3 3\n1 2 1.5\n2 1 1.5\n3 2 2\n", NUMBERED),
    ],
)
def test_layouts(text, expected, tmp_path):
    assert weights(read_quietly(saved(tmp_path, text))) == expected


@pytest.mark.parametrize(
    ("text", "told"),
    [
        (",a,b,c\na,0,1,0\nb,1,0,2\nc,0,2,0\nTotal,1,3,2\n", "4 rows and 3 columns, and Total is on one side"),
        (",a,b,c,Remark\na,0,1,0,x\nb,1,0,2,x\nc,0,2,0,x\n", "3 rows and 4 columns, and Remark is on one side"),
    ],
)
def test_tables_that_are_nearly_a_labelled_matrix(text, told, tmp_path):
    with pytest.raises(InputError, match=told):
        read_quietly(saved(tmp_path, text))


def test_the_diagonal_of_an_adjacency_matrix_is_dropped(tmp_path):
    graph, notices = with_notices(read_network, saved(tmp_path, through(np.save, ADJACENCY + np.diag([0, 7, 0]))))
    assert weights(graph) == NUMBERED
    assert "1 entry on the diagonal, at 2" in notices


@pytest.mark.parametrize("theta", [[0.5, 0, 2], [1e-7, 0, 0]])
def test_a_laplacians_row_sums_are_its_gains(theta, tmp_path):
    laplacian = np.diag(ADJACENCY.sum(axis=1) + theta) - ADJACENCY
    graph, notices = with_notices(read_network, saved(tmp_path, through(np.savetxt, laplacian)))
    assert weights(graph) == NUMBERED
    assert "network.theta=file" in notices
    assert gains(canonical(graph, 1), "file") == pytest.approx(theta, rel=1e-6, abs=0)


@pytest.mark.parametrize("theta", [[0, 0, 0], [1e-6, -1e-6, 0], [0.5, -1, 0]])
def test_rounding_and_negative_row_sums_give_no_gains(theta, tmp_path):
    laplacian = np.diag(ADJACENCY.sum(axis=1) + theta) - ADJACENCY
    with pytest.raises(InputError, match="gives no gains"):
        gains(canonical(read_quietly(saved(tmp_path, through(np.save, laplacian))), 1), "file")


@pytest.mark.parametrize(
    ("content", "told"),
    [
        ("1,2,3\n2,3,1\n3,1,2\n", "network.read.format"),
        (",a,b,c\na,0,1,0\nb,2,0,1\nc,0,1,0\n", "unequal weights, 1 and 2.*network.read.directions"),
        (",a,b,c\na,0,1,1\nb,1,0,0\nc,0,0,0\n", "line 2: .* a to c but not back"),
        (",a,b,c\na,0,1,0\nb,1,0,-1\nc,0,1,0\n", "line 3: .*other sign"),
        (",a,b,c\na,0,1,0\nb,1,0,1\nd,0,1,0\n", "differ in the labels c and d"),
        (",a,b,c\na,0,nan,0\nb,1,0,1\nc,0,1,0\n", "line 2: .* is nan"),
        (f"{MARKET} general\n3 4 1\n1 2 1\n", "line 2: the array is 3 x 4"),
        (f"{MARKET} general\n3 3 2\n1 2 1\n", "2 entries are announced, and 1 follow"),
        (f"{MARKET} general\n3 3 1\n0 2 1\n", "line 3: .*outside the matrix"),
        (f"{MARKET} general\n9999999999 9999999999 1\n1 2 1\n", "1,000,000 vertices"),
        (f"{MARKET} skew-symmetric\n2 2 1\n2 1 1\n", "skew-symmetric"),
        (through(np.save, -ADJACENCY), "no positive diagonal"),
        (through(np.save, ADJACENCY * 1j), "not real numbers"),
        (through(np.save, np.array([[{}, {}], [{}, {}]])), "not a .npy file of numbers"),
        (through(np.save, ADJACENCY).replace(b"(3, 3), }      ", b"(99999,99999),}"), "not a .npy file of numbers"),
        (through(scipy.io.savemat, {"A": ADJACENCY, "B": ADJACENCY}), "A and B. Set network.read.variable"),
        (b"MATLAB 7.3 MAT-file" + bytes(200), "-v7"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "binary",
)
def test_refusals(content, told, tmp_path):
    with pytest.raises(InputError, match=told):
        read_quietly(saved(tmp_path, content))


def test_options_settle_a_matrix(tmp_path):
    path = saved(tmp_path, "1,2,3\n2,3,1\n3,1,2\n")
    assert weights(read_quietly(path, format="matrix", first_label=0)) == {"0-1": 2, "0-2": 3, "1-2": 1}
    assert weights(read_quietly(path, format="edgelist")) == {"1-2": 3, "2-3": 1, "1-3": 2}
    path = saved(tmp_path, "0,7,8,9\n7,0,1.5,0\n8,1.5,0,2\n9,0,2,0\n")
    assert "network.read.header=true" in with_notices(read_network, path)[1]
    assert weights(read_network(path, header=True)) == {"7-8": 1.5, "8-9": 2}
    path = saved(tmp_path, through(scipy.io.savemat, {"A": 2 * ADJACENCY, "B": ADJACENCY}, format="4"), "old.mat")
    assert weights(read_network(path, variable="B")) == NUMBERED


def test_a_matpower_case_in_a_mat_file(tmp_path):
    stream = io.BytesIO()
    scipy.io.savemat(stream, {"mpc": case14()})
    assert weights(read_network(saved(tmp_path, stream.getvalue()))) == weights(example_graph("ieee14"))


def test_column_pointers_that_would_corrupt_memory_are_refused(tmp_path):
    content = through(scipy.io.savemat, {"A": scipy.sparse.csc_array(ADJACENCY)})
    damaged = content.replace(np.int32([0, 1, 3, 4]).tobytes(), np.int32([0, 1, 3, 0]).tobytes())
    with pytest.raises(InputError, match="Save it again"):
        read_network(saved(tmp_path, damaged))
