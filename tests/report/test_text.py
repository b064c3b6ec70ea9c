import pytest

from sensorgame.report.text import at_least, at_most, cell, percent, plain
from sensorgame.wording import listed


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1", "\tx"])
def test_a_formula_becomes_text(text):
    assert cell(text) == f"'{text}"


@pytest.mark.parametrize("text", ["-1.5e-3", "+2", "010", "Malmö", "2+11", "inf"])
def test_other_cells_are_left_alone(text):
    assert cell(text) == text


def test_control_characters_are_spelled_out():
    assert plain("\x1b[31mö\u202e") == "\\x1b[31mö\\u202e"


def test_a_part_never_reads_as_nothing_or_as_the_whole():
    assert [percent(share) for share in (1, 0.99996, 1e-6, 0.5)] == ["100%", "99.996%", "0.0001%", "50%"]


def test_bounds_are_rounded_outwards():
    assert [at_least(1.4999, 2), at_most(0.0101, 2), at_most(0.3, 1), at_most(float("inf"), 2)] == [
        "1.4",
        "0.011",
        "0.3",
        "inf",
    ]


def test_long_lists_are_cut():
    assert [listed(list("abcde")[:size], 3) for size in (1, 3, 5)] == ["a", "a, b and c", "a, b, c and 2 more"]
