import pytest

from sensorgame.errors import InputError
from sensorgame.io.formats.pipes import conductance
from sensorgame.io.reading import read_network
from tests.io.support import saved, weights, with_notices

NODES = '[JUNCTIONS]\na 0\n"b 1" 0\n[Tank]\nc\n[RESERVOIRS]\nd 9\n'
PIPES = '[PIPES]\np1 a "b 1" 100 12 100\np2 "b 1" c 200 12 100 0 Open\np3 a c 400 12 100 0 CV\n'
PLAIN = {"a-b 1": 20, "b 1-c": 10, "a-c": 5}


def water(folder, more=""):
    """What is added starts on line 12, among the pipes."""
    return saved(folder, NODES + PIPES + more, "town.inp")


def test_other_sections_never_matter(tmp_path):
    more = '[TIMES]\nDuration ???\n[MADE UP]\n"\n[TITLE]\n[1] a note\n[COORDINATES]\na 1 2\n[END]\n[PIPES]\nx y z'
    graph = read_network(water(tmp_path, more))
    assert weights(graph) == pytest.approx(PLAIN)
    assert dict(graph.nodes(data="pos")) == {"a": (1, 2), "b 1": None, "c": None, "d": None}


@pytest.mark.parametrize("more", ["[COORDINATES]\nz 1 x\n", "[OPTIONS]\nUnits buckets\n", "[PIPE_LEAKS]\np1 3\n"])
def test_faults_that_leave_the_layout_alone_are_notices(more, tmp_path):
    graph, notices = with_notices(read_network, water(tmp_path, more))
    assert weights(graph) == pytest.approx(PLAIN)
    assert "ine 1" in notices


@pytest.mark.parametrize(("formula", "roughness"), [("H-W", 130), ("D-W", 1.5e-4), ("C-M", 0.0105)])
def test_each_formula_gives_a_textbook_head_loss(formula, roughness):
    # A 300 mm main at 1 m/s carries 70.7 l/s and loses a little over 3 m per km.
    assert 0.0707 / conductance(1000, 0.3, roughness, formula) == pytest.approx(3.3, rel=0.1)


@pytest.mark.parametrize(("formula", "us", "si"), [("H-W", 100, 100), ("D-W", 1, 0.3048), ("C-M", 0.01, 0.01)])
def test_unit_systems_agree(formula, us, si, tmp_path):
    def read(units, foot, inch, roughness):
        pipes = f"[PIPES]\n1 a c {90 * foot} {6 * inch} {roughness}\n2 c d {70 * foot} {16 * inch} {roughness}\n"
        text = f"{NODES}{pipes}[OPTIONS]\nUNITS {units}\nHeadloss {formula}\n"
        return weights(read_network(saved(tmp_path, text, "town.inp")))

    assert read("MGD", 1, 1, us) == pytest.approx(read("cmh", 0.3048, 25.4, si), rel=1e-12)


@pytest.mark.parametrize(("sizes", "weight"), [("400 0.0001 100", 0.1), ("0.01 99 199", 1000), ("0 0 0", 10), ("", 10)])
def test_placeholder_pipes_stay_in_range(sizes, weight, tmp_path):
    graph, notices = with_notices(read_network, water(tmp_path, f"odd c d {sizes}\np5 a d 200 12 100\n"))
    assert weights(graph)["c-d"] == pytest.approx(weight)
    assert ": odd." in notices


def test_pumps_valves_and_closed_links(tmp_path):
    path = water(tmp_path, "[PUMPS]\nu d a HEAD 1\n[VALVES]\nv c d 12 PRV 5\n[STATUS]\nu closed\np3 Closed\nv 0\n")
    assert weights(read_network(path)) == pytest.approx(PLAIN | {"a-d": 20, "c-d": 10})
    graph, notices = with_notices(read_network, path, closed_links=False)
    assert set(weights(graph)) == {"a-b 1", "b 1-c", "c-d"}
    assert "(p3 and u)" in notices


@pytest.mark.parametrize("line", ["p4 a nowhere 1 1 1", "p4 a", "p4 a d 1,5 1 1", "[CONDUITS]"])
def test_a_bad_link_is_refused_with_its_line(line, tmp_path):
    with pytest.raises(InputError, match="line 12: "):
        read_network(water(tmp_path, line))
