"""The exact equilibrium and the best fixed placement, without listing every placement.

Placements whose payoff against every attack is known are the *columns*, and the game among them bounds the value from
above. The adversary's mix in that game bounds it from below, by the least that any placement concedes to it. Cheap
bounds rule most placements out, and the rest are solved against the few attacks in the mix. One that concedes less
becomes a column; when there is none, the bounds have met.

Every step depends on payoffs alone, so a search that is run again takes the same path and finds its values stored.
"""

import math
from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np

from sensorgame.arrays import Floats, Ints, Placement
from sensorgame.game.choices import Choices
from sensorgame.game.equilibrium import equilibrium
from sensorgame.game.shortlist import Score, Shortlist, shortlist

_FIRST_SHORTLIST = 2048
_FIRST_BATCH, _LARGEST_BATCH = 24, 768
_NEW_COLUMNS = 2


class Oracle(Protocol):
    def payoffs(self, attacks: Ints, placements: Sequence[Placement]) -> Floats:
        """Over (attack, placement). Where an impact failed, a lower bound."""

    def tones(self, attacks: Ints) -> Floats:
        """Over (attack, tone, vertex), then a last column for the energy bound: see `shortlist`."""


class Search:
    def __init__(
        self, oracle: Oracle, choices: Choices, attacks: Ints, start: Sequence[Placement], expired: Callable[[], bool]
    ) -> None:
        self._oracle, self._choices, self._attacks, self._expired = oracle, choices, attacks, expired
        self._known: dict[Placement, dict[int, float]] = {}
        self._unplayable: set[Placement] = set()
        self._tones: dict[int, Floats] = {}
        self._most = _FIRST_SHORTLIST
        self.columns: list[Placement] = []
        self._table = np.zeros((len(attacks), 0))
        self._add_columns(start)

    @property
    def bounded(self) -> bool:
        return bool(np.isfinite(self._table).all(axis=0).any())

    def best_fixed(self, gap: float) -> float:
        """Add columns until the best fixed placement is among them. Returns a lower bound on its worst case."""
        lower = 0.0
        while True:
            watched = np.unique(self._table.argmax(axis=0))
            cutoff = float(self._table.max(axis=0).min()) * (1 - gap)
            better, bound = self._under(cutoff, watched, lambda payoffs: payoffs.max(axis=0))
            lower = max(lower, bound)
            if not better:
                return lower
            self._add_columns(better[:1])

    def equilibrium(self, gap: float) -> float:
        """Add columns until their game is the whole game's, to within `gap`. Returns a lower bound on the value."""
        if not self.bounded:
            lower = self.best_fixed(gap)
            if not self.bounded:
                return lower if math.isinf(lower) else 0.0
        lower = 0.0
        while True:
            game = equilibrium(self._table, ties=0.0)
            played = np.argsort(-game.adversary, kind="stable")[: np.count_nonzero(game.adversary)]
            better, bound = self._under(game.value * (1 - gap), played, game.adversary[played].__matmul__)
            lower = max(lower, bound)
            if not better:
                return lower
            self._add_columns(better[:_NEW_COLUMNS])

    def _add_columns(self, placements: Sequence[Placement]) -> None:
        payoffs = self._oracle.payoffs(self._attacks, placements)
        self.columns += placements
        self._table = np.hstack([self._table, payoffs])

    def _under(self, cutoff: float, rows: Ints, score: Score) -> tuple[list[Placement], float]:
        """Some placements that score under `cutoff` against these attacks, best first, and a bound on every score.

        None are returned if there are none, or if time is up.
        """
        while True:
            listed = self._shortlist(cutoff, rows, score)
            placements = [self._choices.placement(picks) for picks in listed.picks]
            bounds = self._with_known(listed.bounds, rows, placements)
            better = self._solve_in_batches(placements, bounds, rows, score, cutoff)
            bound = min(listed.rest, float(score(bounds).min(initial=np.inf)))
            if better or listed.rest >= cutoff or self._expired():
                return better, bound
            self._most *= 8

    def _shortlist(self, cutoff: float, rows: Ints, score: Score) -> Shortlist:
        new = [row for row in rows.tolist() if row not in self._tones]
        if new:
            self._tones.update(zip(new, self._oracle.tones(self._attacks[new]), strict=True))
        tones = np.stack([self._tones[row] for row in rows.tolist()])
        base = tones[:, :, [*self._choices.fixed, -1]].min(axis=2)
        return shortlist(self._choices, tones[:, :, self._choices.free], base, score, cutoff, self._most, self._expired)

    def _with_known(self, bounds: Floats, rows: Ints, placements: list[Placement]) -> Floats:
        """Put payoffs that are known in place of their bounds. A column cannot improve on the columns."""
        settled = self._unplayable.union(self.columns)
        for column, placement in enumerate(placements):
            if placement in settled:
                bounds[:, column] = np.inf
            elif known := self._known.get(placement):
                bounds[:, column] = [known.get(*pair) for pair in zip(rows.tolist(), bounds[:, column], strict=True)]
        return bounds

    def _solve_in_batches(
        self, placements: list[Placement], bounds: Floats, rows: Ints, score: Score, cutoff: float
    ) -> list[Placement]:
        """Replace bounds by payoffs, most promising placements first and an attack at a time, until one stays under."""
        scores = score(bounds)
        waiting = np.argsort(scores, kind="stable")[: np.count_nonzero(scores < cutoff)]
        size = _FIRST_BATCH
        while len(waiting):
            batch, waiting, size = waiting[:size], waiting[size:], min(2 * size, _LARGEST_BATCH)
            for place, row in enumerate(rows.tolist()):
                if self._expired():
                    return []
                bounds[place, batch] = self._payoffs(row, [placements[column] for column in batch])
                batch = batch[score(bounds[:, batch]) < cutoff]
            if len(batch):
                return [placements[column] for column in batch[np.argsort(score(bounds[:, batch]), kind="stable")]]
        return []

    def _payoffs(self, row: int, placements: list[Placement]) -> list[float]:
        new = [placement for placement in placements if row not in self._known.setdefault(placement, {})]
        if new:
            for placement, payoff in zip(new, self._oracle.payoffs(self._attacks[[row]], new)[0].tolist(), strict=True):
                self._known[placement][row] = payoff
                if math.isinf(payoff):
                    self._unplayable.add(placement)
        return [self._known[placement][row] for placement in placements]
