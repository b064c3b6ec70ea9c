"""The part of a large payoff table that is worth showing."""

import numpy as np

from sensorgame.arrays import Ints
from sensorgame.result import Result


def excerpt(result: Result, most_rows: int, most_columns: int) -> tuple[Ints, Ints]:
    """Rows and columns, sorted: the recommendation, what is played, then the next best and what hurts them."""
    played_columns = {move.vertices for move in result.detector}
    idle_columns = [placement not in played_columns for placement in result.placements]
    others = [result.best_fixed is None or placement != result.best_fixed.vertices for placement in result.placements]
    columns = np.lexsort((result.payoff.max(axis=0), idle_columns, others))[:most_columns]
    shown = result.payoff[:, columns]
    named = {result.placements[column] for column in columns}
    played, ruling = result._attack_shares > 0, {out.attack for out in result.ruled_out if out.vertices in named}
    fatal = np.array([label in ruling for label in result._attack_labels])
    # Without its worst attack, a placement would look better than it is.
    fatal[shown.argmax(axis=0)] = True
    rows = np.lexsort((-shown.min(axis=1), ~fatal & ~played, ~played))[: max(most_rows, int((played | fatal).sum()))]
    return np.sort(rows), np.sort(columns)
