"""The exact equilibrium and the best fixed placement, without listing every placement.

It is a double oracle. A small game between some attacks and a *pool* of placements is solved. Its adversary's mix
bounds the value from below, by the least that any placement concedes to it: cheap bounds rule most placements out, the
rest are solved against the attacks in the mix, and those that concede less join the pool. When there are none, the
placements in its detector's mix become *columns*, solved against every attack, which bounds the value from above.
Attacks that gain more join the small game; when there are none, the bounds have met.

Every step depends on payoffs alone, so a search that is run again takes the same path and finds its values stored.
"""

import math
from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np

from sensorgame.arrays import Floats, Ints, Placement
from sensorgame.game.choices import Choices
from sensorgame.game.equilibrium import Equilibrium, equilibrium
from sensorgame.game.shortlist import Score, Shortlist, shortlist

_FIRST_SHORTLIST = 2048
_FIRST_BATCH, _LARGEST_BATCH = 8, 512
_NEW_IN_POOL, _NEW_ROWS = 8, 4


class Oracle(Protocol):
    def payoffs(self, attacks: Ints, placements: Sequence[Placement]) -> Floats:
        """Over (attack, placement). Where an impact failed, a lower bound."""

    def tones(self, attacks: Ints) -> Floats:
        """Over (attack, tone, vertex), then a last column for the energy bound: see `shortlist`."""

    def bounds(self, attack: int, placements: Sequence[Placement]) -> Floats:
        """Lower bounds on payoffs, closer than the tones' and far cheaper than the payoffs."""


class Search:
    def __init__(
        self, oracle: Oracle, choices: Choices, attacks: Ints, start: Sequence[Placement], expired: Callable[[], bool]
    ) -> None:
        self._oracle, self._choices, self._attacks, self._expired = oracle, choices, attacks, expired
        self._known: dict[Placement, dict[int, float]] = {}
        self._bounds: dict[int, dict[Placement, float]] = {}
        self._unplayable: set[Placement] = set()
        self._tones: dict[int, Floats] = {}
        self._most = _FIRST_SHORTLIST
        self._table = np.zeros((len(attacks), 0))
        self.columns: list[Placement] = []
        self._pool: list[Placement] = []
        self._rows = np.zeros(0, dtype=np.int64)
        self._add_columns(start)

    def under(self, oracle: Oracle) -> "Search":
        """A search of other payoffs, that starts where this one stands."""
        other = Search(oracle, self._choices, self._attacks, self.columns, self._expired)
        other._pool, other._rows = list(self._pool), self._rows
        return other

    @property
    def bounded(self) -> bool:
        return bool(np.isfinite(self._table).all(axis=0).any())

    def best_fixed(self, gap: float) -> float:
        """Add columns until the best fixed placement is among them. Returns a lower bound on its worst case."""
        lower = 0.0
        while True:
            watched = np.unique(self._table.argmax(axis=0))
            cutoff = float(self._table.max(axis=0).min()) * (1 - gap)
            better, bound = self._under(cutoff, watched, lambda payoffs: payoffs.max(axis=0), self.columns)
            lower = max(lower, bound)
            if not better:
                return lower
            self._add_columns(better[:1])

    def equilibrium(self, gap: float) -> float:
        """Add columns until their game is the whole game's, to within `gap`, and bound its value from below.

        One column must be playable already, as after `best_fixed`.
        """
        lower = 0.0
        while True:
            bound, game = self._grow_pool(0.8 * gap)
            lower = max(lower, bound)
            if self._expired():
                return lower
            played = [self._pool[place] for place in np.flatnonzero(game.detector)]
            self._add_columns([placement for placement in played if placement not in self.columns])
            gains = (
                self._table[:, [self.columns.index(placement) for placement in played]]
                @ game.detector[game.detector > 0]
            )
            # Attacks behind one cut vertex gain exactly alike, and one of them stands for all.
            distinct = np.unique(gains, return_index=True)[1][::-1][:_NEW_ROWS]
            stronger = np.setdiff1d(distinct[gains[distinct] > game.value * (1 + 0.2 * gap)], self._rows)
            if len(stronger) == 0:
                return lower
            self._rows = np.union1d(self._rows, stronger)

    def lower_bound(self, gap: float) -> float:
        """A bound on the value from the attacks in play, which needs no further column."""
        if not self.bounded:
            lower = self.best_fixed(gap)
            if not self.bounded:
                return lower if math.isinf(lower) else 0.0
        return self._grow_pool(gap)[0]

    def _grow_pool(self, gap: float) -> tuple[float, Equilibrium]:
        """Solve the game between the attacks in play and all placements."""
        lower = 0.0
        while True:
            game = equilibrium(self._payoffs(self._rows, self._pool), ties=0.0)
            played = np.argsort(-game.adversary, kind="stable")[: np.count_nonzero(game.adversary)]
            score = game.adversary[played].__matmul__
            better, bound = self._under(game.value * (1 - gap), self._rows[played], score, self._pool)
            lower = max(lower, bound)
            if not better:
                return lower, game
            self._pool += better[:_NEW_IN_POOL]

    def _add_columns(self, placements: Sequence[Placement]) -> None:
        if not placements:
            return
        payoffs = self._oracle.payoffs(self._attacks, placements)
        self._remember(np.arange(len(self._attacks)), placements, payoffs)
        self.columns += placements
        self._pool += [placement for placement in placements if placement not in self._pool]
        self._table = np.hstack([self._table, payoffs])
        self._rows = np.union1d(self._rows, payoffs.argmax(axis=0))

    def _under(
        self, cutoff: float, rows: Ints, score: Score, beaten: Sequence[Placement]
    ) -> tuple[list[Placement], float]:
        """Some placements that score under `cutoff` against these attacks, best first, and a bound on every score.

        The `beaten` are known not to. None are returned if there are none, or if time is up.
        """
        while True:
            listed = self._shortlist(cutoff, rows, score)
            placements = [self._choices.placement(picks) for picks in listed.picks]
            bounds = self._with_known(listed.bounds, rows, placements, self._unplayable.union(beaten))
            self._tighten(bounds, rows, placements, score, cutoff)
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

    def _with_known(self, bounds: Floats, rows: Ints, placements: list[Placement], settled: set[Placement]) -> Floats:
        """Put payoffs that are known in place of their bounds."""
        for column, placement in enumerate(placements):
            if placement in settled:
                bounds[:, column] = np.inf
            elif known := self._known.get(placement):
                bounds[:, column] = [known.get(*pair) for pair in zip(rows.tolist(), bounds[:, column], strict=True)]
        return bounds

    def _tighten(self, bounds: Floats, rows: Ints, placements: list[Placement], score: Score, cutoff: float) -> None:
        for place, row in enumerate(rows.tolist()):
            alive = np.flatnonzero(score(bounds) < cutoff)
            closer = self._bounds.setdefault(row, {})
            new = [placements[column] for column in alive if placements[column] not in closer]
            closer.update(zip(new, self._oracle.bounds(int(self._attacks[row]), new).tolist(), strict=True))
            bounds[place, alive] = np.maximum(bounds[place, alive], [closer[placements[column]] for column in alive])

    def _solve_in_batches(
        self, placements: list[Placement], bounds: Floats, rows: Ints, score: Score, cutoff: float
    ) -> list[Placement]:
        """Replace bounds by payoffs, most promising placements first, until one stays under."""
        scores = score(bounds)
        waiting = np.argsort(scores, kind="stable")[: np.count_nonzero(scores < cutoff)]
        size = _FIRST_BATCH
        if len(waiting) and not self._expired():
            # The first few mostly join the pool, and one call for all that it needs of them saves factorisations.
            self._payoffs(np.union1d(rows, self._rows), [placements[column] for column in waiting[:size]])
        while len(waiting):
            batch, waiting, size = waiting[:size], waiting[size:], min(2 * size, _LARGEST_BATCH)
            # The attack that weighs most rules out many, and the others then share each factorisation.
            for places in (np.arange(1), np.arange(1, len(rows))):
                if self._expired():
                    return []
                bounds[np.ix_(places, batch)] = self._payoffs(rows[places], [placements[column] for column in batch])
                batch = batch[score(bounds[:, batch]) < cutoff]
            if len(batch):
                return [placements[column] for column in batch[np.argsort(score(bounds[:, batch]), kind="stable")]]
        return []

    def _payoffs(self, rows: Ints, placements: Sequence[Placement]) -> Floats:
        wanted = rows.tolist()
        new = [placement for placement in placements if not self._known.get(placement, {}).keys() >= set(wanted)]
        if new:
            self._remember(rows, new, self._oracle.payoffs(self._attacks[rows], new))
        table = [[self._known[placement][row] for placement in placements] for row in wanted]
        return np.array(table).reshape(len(rows), len(placements))

    def _remember(self, rows: Ints, placements: Sequence[Placement], payoffs: Floats) -> None:
        for placement, column in zip(placements, payoffs.T.tolist(), strict=True):
            self._known.setdefault(placement, {}).update(zip(rows.tolist(), column, strict=True))
            if math.inf in column:
                self._unplayable.add(placement)
