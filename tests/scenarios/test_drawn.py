import math

import networkx as nx
import numpy as np
import pytest
from scipy import stats

from sensorgame.errors import InputError, SensorGameWarning
from sensorgame.io.canonical import canonical
from sensorgame.io.examples import example_graph
from sensorgame.risk.measures import scenario_count
from sensorgame.scenarios.choose import scenario_source
from sensorgame.settings.keys import UncertaintySettings

TEN = canonical(example_graph("ten_vertex"), 5)
LAWS = {
    "uniform": stats.uniform(9.5, 1),
    "triangular": stats.triang(0.5, 9.5, 1),
    "truncated_normal": stats.truncnorm(-2, 2, 10, 0.25),
}


def drawn(network=TEN, seed=0, **settings):
    return scenario_source(network, UncertaintySettings(**settings), seed)


def with_half_widths(*widths):
    return canonical(nx.Graph((n, n + 1, {"weight": 4, "half_width": width}) for n, width in enumerate(widths)), 0)


def test_the_papers_count():
    assert [scenario_count(0.06, 0.08), scenario_count(0.03, 0.08)] == [448, 1789]


@pytest.mark.parametrize(("epsilon", "beta1"), [(0, 0.1), (1, 0.1), (0.1, 0), (0.1, math.nan), (1e-200, 0.1)])
def test_bad_accuracy_is_refused(epsilon, beta1):
    with pytest.raises(InputError, match=r"risk\."):
        scenario_count(epsilon, beta1)


@pytest.mark.parametrize("distribution", LAWS)
def test_weights_follow_their_law_independently(distribution):
    weights = drawn(distribution=distribution).parameters(0, 5000)
    assert 9.5 <= weights.min() < weights.max() <= 10.5
    assert stats.kstest(weights.ravel(), LAWS[distribution].cdf).pvalue > 0.01
    consecutive = np.corrcoef(np.hstack([weights[:-1], weights[1:]]).T)
    assert np.abs(consecutive - np.eye(44)).max() < 0.06


@pytest.mark.parametrize("distribution", LAWS)
@pytest.mark.parametrize("edges", [1, 4, 7])
def test_a_scenario_does_not_depend_on_its_batch(distribution, edges):
    source = drawn(canonical(nx.path_graph(edges + 1), 0), distribution=distribution)
    for start in (0, 10**12):
        pieces = [source.parameters(start + first, start + last) for first, last in ((0, 1), (1, 1), (1, 38), (38, 50))]
        np.testing.assert_array_equal(np.vstack(pieces), source.parameters(start, start + 50))


def test_stored_studies_keep_their_scenarios():
    """If this fails, results that users have stored no longer match the weights that they were solved for."""
    assert drawn().identity == "cc47c8e33e9a72704a4d1b5058f16f88fe21fcc0169cdb33259edd0a051c5405"
    assert drawn().parameters(0, 1)[0, :2].tolist() == [10.444087328816426, 10.209132922388243]
    assert drawn(seed=7, distribution="triangular").parameters(999_999, 10**6)[0, -1] == 10.010618241390281
    assert drawn(distribution="truncated_normal").parameters(3, 4)[0, 5] == pytest.approx(9.95243268958012, rel=1e-14)


def test_identity_follows_the_weights_and_nothing_else():
    reordered = canonical(nx.Graph(list(example_graph("ten_vertex").edges(data=True))[::-1]), 9)
    assert drawn().identity == drawn(reordered).identity == drawn(absolute=0.5).identity
    others = [drawn(), drawn(seed=1), drawn(seed=-1), drawn(relative=0.04), drawn(distribution="triangular")]
    assert len({source.identity for source in others}) == len({source.parameters(0, 1)[0, 0] for source in others}) == 5


def test_no_uncertainty_is_one_scenario_whatever_the_seed():
    source = drawn(relative=0)
    assert (source.available, source.generic) == (1, False)
    assert source.identity == drawn(seed=3, absolute=0.0, distribution="triangular").identity
    np.testing.assert_array_equal(source.parameters(0, 1), [TEN.weights])
    with pytest.raises(IndexError):
        source.parameters(0, 2)


def test_generic_needs_every_interval_to_be_wide():
    assert (drawn().generic, drawn().available, drawn(relative=1e-7).generic) == (True, None, False)
    source = drawn(with_half_widths(0, 2), column="tolerance")
    assert not source.generic
    assert np.ptp(source.parameters(0, 2000), axis=0) == pytest.approx([0, 4], abs=0.02)


def test_unused_half_widths_are_told():
    with pytest.warns(SensorGameWarning, match=r"uncertainty\.column"):
        assert np.ptp(drawn(with_half_widths(2)).parameters(0, 100)) < 0.4


@pytest.mark.parametrize(
    ("settings", "told"),
    [
        ({"relative": 1}, "reach zero"),
        ({"absolute": 10}, "1 - 2 would be 10"),
        ({"relative": -0.1}, "zero or a positive"),
        ({"absolute": math.nan}, "zero or a positive"),
        ({"absolute": 1, "path": "a.csv"}, "exclude each other"),
        ({"distribution": "normal"}, "truncated_normal"),
        ({"seed": 1.5}, "whole number"),
        ({"column": "d"}, "no half-widths"),
        ({"column": "d", "network": with_half_widths(1, 4)}, "1 - 2 would be 4"),
        ({"column": "d", "network": with_half_widths(1, -1)}, "1 - 2 has no usable"),
        ({"column": "d", "network": with_half_widths(None, 1)}, "0 - 1 has no usable"),
    ],
)
def test_refusals(settings, told):
    with pytest.raises(InputError, match=told):
        drawn(**settings)
