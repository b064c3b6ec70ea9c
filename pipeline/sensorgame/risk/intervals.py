"""Distribution-free intervals for a Value-at-Risk, from order statistics."""

from bisect import bisect_left

from scipy.special import betainc


def interval_ranks(count: int, beta: float, miss: float) -> tuple[int, int]:
    """Ranks whose impacts bracket the true VaR, each side failing with a probability of at most `miss / 2`.

    The number of impacts under the VaR is binomial. Rank 0 stands for no harm, and rank `count + 1` for infinity.
    """
    ranks = range(1, count + 1)
    low = bisect_left(ranks, True, key=lambda rank: bool(betainc(count - rank + 1, rank, beta) > miss / 2))
    high = bisect_left(ranks, True, key=lambda rank: bool(betainc(rank, count - rank + 1, 1 - beta) <= miss / 2))
    return low, high + 1
