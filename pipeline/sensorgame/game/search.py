"""The exact equilibrium and the best fixed placement, without listing every placement.

It is a double oracle. A small game between some attacks and a *pool* of placements is solved. Its adversary's mix
bounds the value from below, by the least that any placement concedes to it: cheap bounds rule most placements out, the
rest are solved against the attacks in the mix, and those that concede less join the pool. When there are none, the
placements in its detector's mix become *columns*, solved against every attack, which bounds the value from above.
Attacks that gain more join the small game; when there are none, the bounds have met.

A *rehearsal* does the same with the bounds in place of the payoffs, so that the search can start near its end.

Every step depends on payoffs and bounds alone, so a search that is run again takes the same path through the store,
unless the clock cut its rehearsal short.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from sensorgame.arrays import Floats, Ints, Placement
from sensorgame.game.equilibrium import Equilibrium, equilibrium
from sensorgame.game.knowledge import Grade, Knowledge
from sensorgame.game.shortlist import Score, shortlist

# A rehearsal proves nothing and stores nothing, so it looks no further down a long list.
_FIRST_SHORTLIST, _LONGEST_REHEARSED = 2048, 16_384
_FIRST_BATCH, _LARGEST_BATCH = 32, 512
# How many placements join the pool at a time, and how many attacks the small game. Bounds come cheaply in bulk.
_NEW_IN_POOL, _NEW_ROWS = {Grade.CLOSE: 32, Grade.EXACT: 8}, 8


class Search:
    """It takes entries of `grade` or better for payoffs."""

    def __init__(
        self,
        known: Knowledge,
        columns: Sequence[Placement],
        expired: Callable[[], bool],
        grade: Grade = Grade.EXACT,
    ) -> None:
        self._known, self._expired, self._grade = known, expired, grade
        self._longest = math.inf
        self._table = np.zeros((len(known.attacks), 0))
        self._columns: list[int] = []
        self._pool: list[int] = []
        self._played: list[int] = []
        # The attacks in the small game, and those of them that have ruled out a best fixed placement.
        self._rows = self._watched = np.zeros(0, dtype=np.int64)
        self._add_columns(known.numbers(columns).tolist())

    @classmethod
    def rehearsal(cls, known: Knowledge, first: Placement, gap: float, expired: Callable[[], bool]) -> "Search":
        """A whole search with the close bounds in place of the payoffs."""
        # The attacks nearest the target nearly always come into play, and are cheapest to bound in one pass.
        nearest = np.searchsorted(known.attacks, known.choices.critical[:_NEW_ROWS])
        known.table(nearest, known.numbers([first]), Grade.CLOSE)
        rehearsal = cls(known, [first], expired, Grade.CLOSE)
        rehearsal._rows = rehearsal._watched = _joined(nearest, rehearsal._rows)
        rehearsal._longest = _LONGEST_REHEARSED
        rehearsal.best_fixed(gap)
        rehearsal.equilibrium(gap)
        return rehearsal

    def followed_by(self, known: Knowledge, columns: Sequence[Placement], expired: Callable[[], bool]) -> "Search":
        """An exact search that starts with this one's attacks."""
        search = Search(known, columns, expired)
        search._rows, search._watched = _joined(self._rows, search._rows), self._watched
        return search

    @property
    def chosen(self) -> list[Placement]:
        """The best fixed placement among the columns, then the others that were last played."""
        return self._known.named(dict.fromkeys([self._columns[self._table.max(axis=0).argmin()], *self._played]))

    @property
    def columns(self) -> list[Placement]:
        return self._known.named(self._columns)

    @property
    def bounded(self) -> bool:
        return bool(np.isfinite(self._table).all(axis=0).any())

    @property
    def value(self) -> float:
        """Of the columns' game, which bounds the whole game's from above."""
        return equilibrium(self._table, ties=0.0).value

    def best_fixed(self, gap: float) -> float:
        """Add columns until the best fixed placement is among them. Returns a lower bound on its worst case."""
        lower = 0.0
        while True:
            worst = self._table.max(axis=0)
            self._watched = _joined(self._watched, self._table[:, [worst.argmin(), -1]].argmax(axis=0))
            cutoff = float(worst.min()) * (1 - gap)
            better, bound = self._under(cutoff, self._watched, lambda payoffs: payoffs.max(axis=0), self._columns)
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
            in_game = self._rows
            self._played = [self._pool[place] for place in np.flatnonzero(game.detector)]
            self._add_columns([number for number in self._played if number not in self._columns])
            gains = self._known.columns(self._played, self._grade) @ game.detector[game.detector > 0]
            # Attacks behind one cut vertex gain exactly alike, and one of them stands for all.
            distinct = np.unique(gains, return_index=True)[1][::-1][:_NEW_ROWS]
            stronger = distinct[gains[distinct] > game.value * (1 + 0.2 * gap)]
            if np.isin(stronger, in_game).all():
                return lower
            self._rows = _joined(self._rows, stronger)

    def lower_bound(self, gap: float, grade: Grade) -> float:
        """A bound on the value from the attacks in play, which needs no further column. Any grade gives a true one."""
        self._grade = grade
        if not self.bounded:
            lower = self.best_fixed(gap)
            if not self.bounded:
                return lower if math.isinf(lower) else 0.0
        return self._grow_pool(gap)[0]

    def _grow_pool(self, gap: float) -> tuple[float, Equilibrium]:
        """Solve the game between the attacks in play and all placements."""
        lower = 0.0
        while True:
            game = equilibrium(self._known.table(self._rows, np.array(self._pool), self._grade), ties=0.0)
            played = np.argsort(-game.adversary, kind="stable")[: np.count_nonzero(game.adversary)]
            score = game.adversary[played].__matmul__
            better, bound = self._under(game.value * (1 - gap), self._rows[played], score, self._pool)
            lower = max(lower, bound)
            if not better:
                return lower, game
            self._pool += better[: _NEW_IN_POOL[self._grade]]

    def _add_columns(self, numbers: list[int]) -> None:
        if not numbers:
            return
        payoffs = self._known.columns(numbers, self._grade)
        self._columns += numbers
        self._pool += [number for number in numbers if number not in self._pool]
        self._table = np.hstack([self._table, payoffs])
        self._rows = _joined(self._rows, payoffs.argmax(axis=0))

    def _under(self, cutoff: float, rows: Ints, score: Score, beaten: list[int]) -> tuple[list[int], float]:
        """Some placements that score under `cutoff` against these attacks, best first, and a bound on every score.

        The `beaten` are known not to. None are returned if there are none, or if time is up.
        """
        most = _FIRST_SHORTLIST
        while True:
            numbers, bounds, rest = self._candidates(cutoff, rows, score, most)
            bounds = np.maximum(bounds, self._known.table(rows, numbers))
            bounds[:, np.isin(numbers, beaten)] = np.inf
            for place in range(len(rows)):
                alive = np.flatnonzero(score(bounds) < cutoff)
                # Few placements have no looser bounds to fall back on.
                if self._known.admissible is not None or not self._expired():
                    closer = self._known.table(rows[[place]], numbers[alive], Grade.CLOSE)[0]
                    bounds[place, alive] = np.maximum(bounds[place, alive], closer)
            better = self._solve_in_batches(numbers, bounds, rows, score, cutoff)
            bound = min(rest, float(score(bounds).min(initial=np.inf)))
            if better or rest >= cutoff or most >= self._longest or self._expired():
                return better, bound
            most *= 8

    def _candidates(self, cutoff: float, rows: Ints, score: Score, most: int) -> tuple[Ints, Floats, float]:
        """Placements, bounds over (attack, placement), and a score that every other admissible placement reaches."""
        known, choices = self._known, self._known.choices
        if known.admissible is not None:
            return known.admissible, np.zeros((len(rows), len(known.admissible))), cutoff
        tones = known.tones(rows)
        base = tones[:, :, [*choices.fixed, -1]].min(axis=2)
        listed = shortlist(choices, tones[:, :, choices.free], base, score, cutoff, most, self._expired)
        return known.numbers(map(choices.placement, listed.picks.tolist())), listed.bounds, listed.rest

    def _solve_in_batches(self, numbers: Ints, bounds: Floats, rows: Ints, score: Score, cutoff: float) -> list[int]:
        """Replace bounds by payoffs, most promising placements first, until one stays under."""
        scores = score(bounds)
        waiting = np.argsort(scores, kind="stable")[: np.count_nonzero(scores < cutoff)]
        # Attacks whose bounds have proved loose rule out the most, or else the one that weighs most does.
        first = np.isin(rows, list(self._known.loose))
        first[0] |= not first.any()
        size = _FIRST_BATCH
        while len(waiting):
            batch, waiting, size = waiting[:size], waiting[size:], min(2 * size, _LARGEST_BATCH)
            for places in (np.flatnonzero(first), np.flatnonzero(~first)):
                if self._expired():
                    return []
                bounds[np.ix_(places, batch)] = self._known.table(rows[places], numbers[batch], self._grade)
                batch = batch[score(bounds[:, batch]) < cutoff]
            if len(batch):
                return [int(number) for number in numbers[batch[np.argsort(score(bounds[:, batch]), kind="stable")]]]
        return []


def _joined(rows: Ints, more: Ints) -> Ints:
    """They stay in the order found, since the early ones rule out the most placements."""
    return np.concatenate([rows, np.setdiff1d(more, rows)])
