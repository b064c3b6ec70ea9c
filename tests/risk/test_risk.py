import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import binom

from sensorgame.risk import reduction
from sensorgame.risk.measures import Measure, interval_ranks, var_rank
from sensorgame.solvers.interface import Status


def summarise(values, name, beta, interval=None, status=None, rows=64):
    status = np.where(np.isnan(values), Status.FAILED, 0) if status is None else status

    def stream(attacks):
        return (
            (values[at : at + rows, attacks], status[at : at + rows, attacks]) for at in range(0, len(values), rows)
        )

    return reduction.summarise(stream, np.arange(values.shape[1]), Measure.of(name, beta, len(values)), interval)


def by_definition(values, name, beta):
    ordered = np.sort(values, axis=0)
    if name == "cvar":
        # The mean of the quantile function over its top `beta`.
        shares = np.clip(np.arange(1, len(values) + 1) / len(values) - (1 - beta), 0, 1 / len(values))
        return shares[shares > 1e-12] @ ordered[shares > 1e-12] / beta
    return {"var": ordered[var_rank(len(values), beta) - 1], "mean": values.mean(axis=0), "max": ordered[-1]}[name]


@pytest.mark.parametrize(
    ("count", "beta", "rank"),
    [(150, 0.18, 123), (448, 0.08, 413), (448, 0.15, 381), (1, 0.5, 1), (10, 0.999, 1), (100, 1e-9, 100)],
)
def test_the_rank_is_exact(count, beta, rank):
    assert var_rank(count, beta) == rank


@pytest.mark.parametrize("name", ["var", "cvar", "mean", "max"])
@pytest.mark.parametrize(("count", "beta"), [(1, 0.3), (5, 0.25), (100, 0.1), (1000, 0.0777), (1000, 0.95)])
def test_streaming_in_several_passes_gives_the_definition(name, count, beta, monkeypatch):
    monkeypatch.setattr(reduction, "_MOST_HELD", 600)
    rng = np.random.default_rng(count)
    values = rng.lognormal(size=(count, 7))
    values[rng.random(values.shape) < np.array([0, 0, 0, 0.01, 0.1, 0.5, 1])] = np.inf
    summary = summarise(values, name, beta)
    assert_allclose(summary.payoff, by_definition(values, name, beta), 1e-10, equal_nan=False)
    assert_array_equal(summary.least_payoff, summary.payoff)
    assert_array_equal(summary.infinite, np.isinf(values).sum(axis=0))


@pytest.mark.parametrize("name", ["var", "cvar", "mean", "max"])
def test_a_failed_impact_brackets_the_payoff(name):
    values = np.random.default_rng(0).lognormal(size=(200, 3))
    values[:3, 0], values[:100, 1], values[100, 1] = np.nan, np.inf, np.nan
    summary = summarise(values, name, 0.1)
    assert_allclose(summary.payoff, by_definition(np.nan_to_num(values, nan=np.inf, posinf=np.inf), name, 0.1))
    assert_allclose(summary.least_payoff, by_definition(np.nan_to_num(values, nan=0, posinf=np.inf), name, 0.1))
    assert summary.failed.tolist() == [3, 1, 0]
    assert not summary.missing.any()


def test_an_unsolved_impact_is_missing_not_failed():
    summary = summarise(np.array([[1.0], [np.nan]]), "var", 0.5, status=np.zeros((2, 1), dtype=np.uint8))
    assert (summary.missing.item(), summary.failed.item()) == (1, 0)


@pytest.mark.parametrize(
    ("count", "beta", "miss"), [(448, 0.08, 1e-3), (5, 0.25, 0.08), (30, 0.9, 0.01), (10**6, 0.15, 1e-40)]
)
def test_interval_ranks_are_the_tightest_that_hold(count, beta, miss):
    low, high = interval_ranks(count, beta, miss)
    under = binom(count, 1 - beta)
    assert under.cdf(low - 1) <= miss / 2 < under.cdf(low)
    assert under.sf(high - 1) <= miss / 2 < under.sf(high - 2)


def test_the_ends_of_an_interval_are_order_statistics():
    values = np.random.default_rng(1).permutation(500)[:, None] + 1.0
    for ranks, ends in [((400, 470), (400, 470)), ((0, 501), (0, np.inf))]:
        summary = summarise(values, "var", 0.1, ranks)
        assert (summary.low.item(), summary.high.item()) == ends


def test_a_summary_does_not_keep_the_tail_in_memory():
    summary = summarise(np.random.default_rng(0).random((1000, 3)), "var", 0.1, (880, 920))
    assert [name for name, array in vars(summary).items() if array.base is not None and array.base.size > 100] == []
