"""From intervals on the payoffs to intervals on the game's value and on the regret of a strategy."""

import math

import numpy as np

from sensorgame.arrays import Floats


def regret_bound(high: Floats, detector: Floats, least_value: float) -> float:
    """The most that a strategy can concede beyond the true value: its worst case under `high`, less the least value."""
    if math.isinf(least_value):
        return 0.0
    played = detector > 0
    if not played.any():
        return math.inf
    return max(float((high[:, played] @ detector[played]).max()) - least_value, 0.0)


def surely_best(low: Floats, high: Floats, column: int) -> bool:
    """Whether one placement alone is optimal in every table between `low` and `high`.

    It is if, whichever attack is its worst, no placement that could be played does better against that attack.
    """
    rivals = np.isfinite(low).all(axis=0) & (np.arange(low.shape[1]) != column)
    could_be_worst = high[:, column] >= low[:, column].max()
    return bool(np.isfinite(high[:, column]).all() and (low[:, rivals] >= high[:, [column]])[could_be_worst].all())
