import pytest

from sensorgame.errors import InputError
from sensorgame.io.formats.matlab_arithmetic import evaluate
from sensorgame.io.formats.matlab_source import cells
from sensorgame.io.reading import read_network
from tests.io.support import saved, weights, with_notices

BUSES = "".join(f"{number} {kind} 0 0 0 0 1 1 0 20 1 1 1; " for number, kind in ((1, 3), (20, 1), (3, 1), (4, 4)))
PLAIN = {"1-20": 2, "20-3": 4}
CONVERSION = """[PQ, PV, REF, NONE, BUS_I, BUS_TYPE, ...
    BASE_KV] = idx_bus;
volts = mpc.bus(1, BASE_KV) * 1e3;  power = mpc.baseMVA * 1e6;
mpc.branch(:, [BR_R, BR_X]) = mpc.branch( :, [BR_R BR_X] ) / (volts^2 / power);
mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;
"""


def branch(source, target, x, tap=0, status=1):
    return f"{source} {target} 0.1 {x} 0 0 0 0 {tap} 0 {status};\n"


def case(folder, more_branches="", after=""):
    """More branches start on line 7, and with none, what comes after starts on line 8."""
    branches = branch(1, 20, 0.5) + branch(20, 3, 0.25) + more_branches
    text = f"function mpc = c\nmpc.baseMVA = 100;\nmpc.bus = [{BUSES}];\nmpc.branch = [\n{branches}];\n{after}"
    return saved(folder, text, "case.m")


def test_taps_parallels_and_branches_left_out(tmp_path):
    more = branch(20, 1, 0.25, tap=2) + branch(1, 3, 1, status=0) + branch(3, 4, 1)
    graph, notices = with_notices(read_network, case(tmp_path, more))
    assert list(graph) == ["1", "3", "4", "20"]
    assert weights(graph) == {"1-20": 4, "20-3": 4}
    assert "out of service: 1 - 3 (line 8)" in notices
    assert "isolated bus: 3 - 4 (line 9)" in notices


def test_comments_strings_and_dead_code_change_nothing(tmp_path):
    more = f"% {branch(1, 3, 1)}%{{\n{branch(1, 3, 1)}%{{\n%}}\n{branch(1, 3, 1)}%}}\n"
    after = "mpc.bus_name = {'50% ]'; 'it''s ['};\nx = mpc.branch';\nmpc.gen(1, 2) = 0;\nreturn\nmpc.branch = 0;"
    assert weights(read_network(case(tmp_path, more, after))) == PLAIN


def test_a_row_may_continue_and_use_a_variable(tmp_path):
    path = case(tmp_path, "1 3 0 ... the rest\n 10 / mpc.baseMVA 0 0 0 0 0 0 1\n")
    assert weights(read_network(path)) == PLAIN | {"1-3": 10}


def test_ohms_are_converted_to_per_unit(tmp_path):
    graph = read_network(case(tmp_path, after=CONVERSION))
    assert weights(graph) == {edge: weight * 20**2 / 100 for edge, weight in PLAIN.items()}
    assert "Line 11 converts" in " ".join(graph.graph["description"])


def test_another_scaling_is_applied_and_told(tmp_path):
    graph, notices = with_notices(read_network, case(tmp_path, after="mpc.branch(:,4) = mpc.branch(:,4) .* 2e-0;"))
    assert weights(graph) == {"1-20": 1, "20-3": 2}
    assert "Line 8 scales" in notices


@pytest.mark.parametrize(
    "statement",
    [
        "mpc.branch(1, BR_STATUS) = 0;",
        "mpc.branch(2, :) = [];",
        "mpc.branch = [mpc.branch; 1 3 0 1 0 0 0 0 0 0 1];",
        "mpc.branch(:, 4) = mpc.branch(:, 4) / unknown;",
        "mpc.branch(:, 4) = mpc.branch(:, 4) * 2 + 1;",
        "mpc.branch(:, 4) = mpc.branch(:, 3) * 2;",
        "if flag, mpc.branch(:, 4) = mpc.branch(:, 4) * 2; end",
        "z = 2; if flag, z = 3; end; mpc.branch(:, 4) = mpc.branch(:, 4) / z;",
        "mpc.bus(:, BASE_KV) = 1; mpc.branch(:, 4) = mpc.branch(:, 4) / mpc.bus(1, BASE_KV);",
        "mpc.bus(2, BUS_TYPE) = 4;",
        "mpc = reconfigure(mpc);",
        "eval('mpc.branch(1, 4) = 1');",
    ],
)
def test_any_other_change_is_named_and_not_applied(statement, tmp_path):
    graph, notices = with_notices(read_network, case(tmp_path, after=statement))
    assert weights(graph) == PLAIN
    assert "line 8" in notices
    assert "NOT applied" in notices


def test_tables_that_are_plain_variables(tmp_path):
    text = f"bus = [{BUSES}];\nbranch = [{branch(1, 20, 0.5)}];\nmpc.branch = branch;\n"
    assert weights(read_network(saved(tmp_path, text, "old.m"))) == {"1-20": 2}
    assert "line 5" in with_notices(read_network, saved(tmp_path, text + "mpc.branch(1, 4) = 2;", "old.m"))[1]


@pytest.mark.parametrize(("x", "key", "weight"), [(-0.125, "negative_reactance", 8), (0, "zero_reactance", 4)])
def test_odd_reactances(x, key, weight, tmp_path):
    path = case(tmp_path, branch(1, 3, x))
    graph, notices = with_notices(read_network, path)
    assert weights(graph) == PLAIN | {"1-3": weight}
    assert "1 - 3 (line 7)" in notices
    assert weights(with_notices(read_network, path, **{key: "drop"})[0]) == PLAIN
    with pytest.raises(InputError, match=key):
        read_network(path, **{key: "error"})


@pytest.mark.parametrize(
    "row", [branch(1, 9, 1), branch(1, 3, "NaN"), branch(1, 3, "system(1)"), branch(1.5, 3, 1), "1 3 0 1;\n"]
)
def test_a_bad_row_is_refused_with_its_line(row, tmp_path):
    with pytest.raises(InputError, match="line 7: "):
        read_network(case(tmp_path, row))


@pytest.mark.parametrize(
    ("row", "values"),
    [
        ("1 -2 +3", [1, -2, 3]),
        ("1 - 2 3+ 4", [-1, 7]),
        ("6 /2, 8/ 2 -1", [3, 4, -1]),
        ("(1 -2) sqrt( 4 )", [-1, 2]),
        ("-2^2 2^3^2 2^-1 1d1 8./2", [-4, 64, 0.5, 10, 4]),
        ("1/0 sqrt(-1) 9^9^9^9 f(1) 1:3", [None] * 5),
    ],
)
def test_cells_follow_matlab(row, values):
    assert [evaluate(cell, lambda name, subscripts: None) for cell in cells(row)] == values
