"""The part of a large payoff table that is worth showing."""

import numpy as np

from sensorgame.arrays import Ints
from sensorgame.result import Result


def excerpt(result: Result, most_rows: int, most_columns: int) -> tuple[Ints, Ints]:
    """Rows and columns, sorted: what is played, then the best placements and the attacks that hurt them."""
    played_columns = {move.vertices for move in result.detector}
    played_rows = {move.vertices for move in result.adversary}
    idle_columns = [placement not in played_columns for placement in result.placements]
    columns = np.lexsort((result.payoff.max(axis=0), idle_columns))[:most_columns]
    shown = result.payoff[:, columns]
    named = {result.placements[column] for column in columns}
    fatal = {(out.attack,) for out in result.ruled_out if out.vertices in named}
    # Without its worst attack, a placement would look better than it is.
    fatal.update(result.attacks[row] for row in shown.argmax(axis=0))
    rank = [0 if attack in played_rows else 1 if attack in fatal else 2 for attack in result.attacks]
    rows = np.lexsort((-shown.min(axis=1), np.array(rank)))[: max(most_rows, len(played_rows | fatal))]
    return np.sort(rows), np.sort(columns)
