from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
import xarray as xr
from matplotlib.text import Text

import sensorgame as sg
from sensorgame.io.canonical import canonical
from sensorgame.io.examples import example_graph
from sensorgame.report.figures.canvas import literal
from sensorgame.report.figures.export import as_pdf
from sensorgame.report.figures.payoff import shown_part
from sensorgame.report.figures.surroundings import real_positions, surroundings
from tests.report.support import hostile_graph, mixed, ten_vertex


def texts(figure):
    return [text.get_text() for text in figure.findobj(Text) if text.get_text()]


@pytest.mark.parametrize("measure", ["var", "cvar"])
def test_a_curve_passes_through_the_payoffs_of_studies_at_other_betas(measure):
    evidence = ten_vertex(measure=measure)._shown
    for place in (3, int(np.argmax(evidence.betas == 0.08)), 40):
        payoff = ten_vertex(measure=measure, beta=float(evidence.betas[place])).payoff
        for curve in evidence.curves:
            assert curve.payoff[place] == pytest.approx(payoff[curve.row, curve.column], rel=1e-12)


def test_the_curves_are_the_papers_four_pairs_with_intervals_inside_the_joint_ones():
    result = mixed()
    curves, at = result._shown.curves, result._shown.betas == 0.15
    pairs = {result.attacks[curve.row] + result.placements[curve.column] for curve in curves}
    assert pairs == {("1", "2"), ("1", "6"), ("10", "2"), ("10", "6")}
    for curve in curves:
        (low, high), entry = curve.interval, (curve.row, curve.column)
        assert result.confidence.payoff_low[entry] < low[at] < curve.payoff[at] < high[at]
        assert high[at] < result.confidence.payoff_high[entry]


def test_the_simulated_scenario_is_the_stored_one_at_the_rank(tmp_path):
    result = sg.place(example_graph("ten_vertex"), "5", scenarios=50, store=tmp_path)
    case = result._shown.case
    with xr.open_zarr(result.store, consolidated=False) as stored:
        impacts = stored.gamma.sel(attack=result.adversary[0].vertices[0], placement=result.detector[0].vertices[0])
        assert float(impacts[case.scenario]) == case.impact == np.sort(impacts)[45]
    assert 0.95 * case.impact <= result._shown.attack.simulation.harm <= case.impact


def test_the_heat_map_gives_each_infinity_its_reason_and_each_placement_its_worst_attack():
    result = sg.place(example_graph("ieee118"), "55", scenarios=40)
    assert texts(result.figure("payoff")).count("∞ Z") == 2
    assert texts(mixed().figure("payoff")).count("∞ R") == np.isinf(mixed().payoff).sum()
    payoff = np.random.default_rng(0).uniform(size=result.payoff.shape)
    rows, columns = shown_part(replace(result, payoff=payoff))
    assert len(rows) < len(payoff)
    assert (payoff[rows][:, columns].max(axis=0) == payoff[:, columns].max(axis=0)).all()


@pytest.mark.parametrize("name", ["network", "payoff", "beta", "gain", "attack"])
def test_no_label_is_read_as_mathematics_and_a_missing_glyph_is_quiet(name, monkeypatch):
    monkeypatch.setattr("matplotlib.mathtext.MathTextParser.parse", lambda *_, **__: pytest.fail("read as mathematics"))
    figure = sg.place(hostile_graph(), "$x$", scenarios=20, sensors=2, fixed_sensors=["变电站"]).figure(name)
    assert as_pdf(figure).startswith(b"%PDF")
    assert any("变电站" in text for text in texts(figure))


def test_a_long_or_broken_label_takes_one_short_line():
    assert literal("a\nb\x1b") == "a\\nb\\x1b"
    assert literal("North substation, bay 12", 11) == "North…ay 12"


def test_a_large_network_shows_the_surroundings_and_the_way_to_a_far_attack():
    network = canonical(nx.grid_2d_graph(20, 20), (0, 0))
    target, far = network.positions["(0, 0)"], network.positions["(19, 19)"]
    shown = surroundings(network, target, [far])
    assert {target, far} <= set(shown)
    assert len(shown) < 80
    assert nx.is_connected(nx.Graph(network.edges.tolist()).subgraph(shown.tolist()))


def test_a_vertex_with_no_coordinates_goes_between_its_neighbours():
    graph = nx.path_graph(5)
    nx.set_node_attributes(graph, {0: (0, 0), 1: (1, 0), 3: (3, 4), 4: (5, 5)}, "pos")
    assert real_positions(canonical(graph, 0))[2] == pytest.approx([2, 2])
    nx.set_node_attributes(graph, dict.fromkeys(graph, (0, 0)), "pos")
    assert real_positions(canonical(graph, 0)) is None


def test_the_smallest_network_can_be_drawn():
    result = sg.place(nx.path_graph(2), 0, scenarios=3)
    assert "1: sensor, attack" in texts(result.figure("network"))
    assert "Attack at 1" in texts(result.figure("beta"))
