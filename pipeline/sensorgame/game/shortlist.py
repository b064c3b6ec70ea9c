"""The admissible placements whose cheap lower bound is under a cutoff, by branch and bound.

A tone shows that an attack's payoff is at least `min(bound[tone, m] for m in placement)`. Adding sensors only lowers
that, so a partial placement is bounded by pretending that it had every vertex that could still be added.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sensorgame.arrays import Floats, Ints, Mask
from sensorgame.game.choices import Choices, least_picks_needed

# From payoffs over (attack, ...) to one number for each placement. It never falls when a payoff rises.
Score = Callable[[Floats], Floats]


@dataclass(frozen=True, eq=False)
class Shortlist:
    """Places in `Choices.free`, lowest score first, with bounds over (attack, placement).

    Every admissible placement that is left out scores at least `rest`.
    """

    picks: Ints
    bounds: Floats
    rest: float


def shortlist(
    choices: Choices, tones: Floats, base: Floats, score: Score, cutoff: float, most: int, expired: Callable[[], bool]
) -> Shortlist:
    """`tones` is over (attack, tone, free vertex), and `base` over (attack, tone) for what every placement has."""
    return _Tree(choices, tones, base, score, cutoff, most, expired).search()


class _Tree:
    def __init__(
        self,
        choices: Choices,
        tones: Floats,
        base: Floats,
        score: Score,
        cutoff: float,
        most: int,
        expired: Callable[[], bool],
    ) -> None:
        self._picks, self._base, self._score, self._expired = choices.picks, base, score, expired
        self._cutoff, self._most, self._unexplored = cutoff, most, np.inf
        self._order = _most_useful_first(choices.hears, tones)
        self._tones, self._hears = tones[:, :, self._order], choices.hears[:, self._order]
        self._from_here_on = np.minimum.accumulate(self._tones[:, :, ::-1], axis=2)[:, :, ::-1]
        self._found = [(np.zeros((0, choices.picks), dtype=np.int64), np.zeros((len(base), 0)))]
        self._held = 0

    def search(self) -> Shortlist:
        self._branch([], 0, self._base, self._hears)
        self._keep_best()
        picks, bounds = self._found[0]
        return Shortlist(self._order[picks], bounds, min(self._cutoff, self._unexplored))

    def _bounds(self, held: Floats, added: Floats) -> Floats:
        return np.asarray(np.minimum(held[:, :, None], added).max(axis=1))

    def _branch(self, picked: list[int], start: int, held: Floats, unheard: Mask) -> None:
        left = self._picks - len(picked)
        if left == 1:
            self._complete(picked, start + np.flatnonzero(unheard[:, start:].all(axis=0)), held)
            return
        for place in range(start, len(self._order) - left + 1):
            best_case = float(self._score(self._bounds(held, self._from_here_on[:, :, place : place + 1]))[0])
            if best_case >= self._cutoff or least_picks_needed(unheard[:, place:]) > left:
                return
            if self._expired():
                self._unexplored = min(self._unexplored, best_case)
                return
            with_it = np.minimum(held, self._tones[:, :, place])
            self._branch([*picked, place], place + 1, with_it, unheard[~unheard[:, place]])

    def _complete(self, picked: list[int], last: Ints, held: Floats) -> None:
        bounds = self._bounds(held, self._tones[:, :, last])
        under = self._score(bounds) < self._cutoff
        if under.any():
            picks = np.column_stack([np.tile(np.array(picked, dtype=np.int64), (under.sum(), 1)), last[under]])
            self._found.append((picks, bounds[:, under]))
            self._held += len(picks)
        if self._held > 2 * self._most:
            self._keep_best()

    def _keep_best(self) -> None:
        picks = np.concatenate([picks for picks, _ in self._found])
        bounds = np.concatenate([bounds for _, bounds in self._found], axis=1)
        scores = self._score(bounds)
        order = np.argsort(scores, kind="stable")
        if len(order) > self._most:
            self._cutoff = min(self._cutoff, float(scores[order[self._most]]))
        self._found = [(picks[order[: self._most]], bounds[:, order[: self._most]])]
        self._held = min(len(order), self._most)


def _most_useful_first(hears: Mask, tones: Floats) -> Ints:
    """Once the branching is past the vertices that hear a critical attack or catch a tone best, it soon ends."""
    nearness_to_best = tones.min(axis=2, keepdims=True) / np.maximum(tones, 1e-300)
    return np.lexsort((-nearness_to_best.mean(axis=1).max(axis=0), ~hears.any(axis=0)))
