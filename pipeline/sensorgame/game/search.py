"""The exact equilibrium and the best fixed placement, without listing every placement.

It is a double oracle. A small game between some attacks and a *pool* of placements is solved. Its adversary's mix
bounds the value from below, by the least that any placement concedes to it: branch and bound rules most placements out,
the rest are solved against the attacks in the mix, and those that concede less join the pool. When there are none, the
placements in its detector's mix become *columns*, solved against every attack, which bounds the value from above.
Attacks that gain more join the small game; when there are none, the bounds have met.

A *warm start* does the same with lower bounds in place of the payoffs, so that the search can begin near its end.

Attacks go by their rows in the payoff table, and placements by the numbers that they are given as they are met.
"""

import hashlib
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from functools import partial
from itertools import islice
from typing import Protocol

import numpy as np

from sensorgame.arrays import Floats, Ints, Mask, Placement
from sensorgame.game.equilibrium import Equilibrium, equilibrium
from sensorgame.game.placements import PlacementSpace, least_picks_needed, next_picks

# Bounds alone prove little, so a search on them looks no further down a long list.
_FIRST_SHORTLIST, _SHORTLIST, _LONGEST_ON_BOUNDS = 256, 2048, 16_384
_FIRST_BATCH, _LARGEST_BATCH = 32, 512
_NEW_ROWS = _NEW_IN_POOL = 8
# A payoff this far above its close bound shows that the attack's bounds are loose.
_LOOSE = 1e-6
_NODES_PER_STEP = 2000
# How far down a node's last places it looks for the end of those that could do.
_LOOKS = np.array([8, 32, 128, 512])
# In a path through the tree.
_NOT_PICKED, _WALKED = -1, -2


class Grade(IntEnum):
    ANY = 0
    CLOSE = 1
    EXACT = 2


class TimeLimitError(Exception):
    """Ends a search between two steps. The bounds that it has proved so far stand."""


@dataclass(eq=False)
class Journal:
    """The outcome of each costly step. A search depends on nothing else, so with them it retraces its path at once."""

    # Called before each new step, and raises `TimeLimitError` when there is no time for it.
    check: Callable[[], None]
    steps: dict[str, np.ndarray] = field(default_factory=dict)

    def step(self, question: Sequence[object], answer: Callable[[], np.ndarray]) -> np.ndarray:
        key = self.key(question)
        if key not in self.steps:
            self.check()
            self.steps[key] = answer()
        return self.steps[key]

    @staticmethod
    def key(question: Sequence[object]) -> str:
        parts = (
            repr(part.shape).encode() + part.tobytes() if isinstance(part, np.ndarray) else repr(part).encode()
            for part in question
        )
        return hashlib.sha256(b"|".join(parts)).hexdigest()[:32]


class Oracle(Protocol):
    @property
    def journal(self) -> Journal: ...

    @property
    def overhead(self) -> float:
        """What a call for payoffs costs before it solves any, counted in payoffs."""

    def payoffs(self, rows: Ints, placements: Sequence[Placement]) -> Floats:
        """Over (attack, placement). Where an impact failed, a lower bound."""

    def bounds(self, rows: Ints, placements: Sequence[Placement]) -> Floats:
        """Lower bounds on the payoffs, often very close and always far cheaper."""

    def sensor_bounds(self, row: int) -> Floats:
        """Over (tone, output), then a last column that every placement has: `payoff >= max_tone min_sensor bound`."""


class KnownPayoffs:
    """Each entry is a lower bound, which is raised only when the search asks."""

    def __init__(self, oracle: Oracle, space: PlacementSpace, attacks: int) -> None:
        self.oracle, self.space, self.attacks = oracle, space, attacks
        self.placements: list[Placement] = []
        # The rows in which a payoff has turned out to be above its close bound.
        self.loose: set[int] = set()
        self._numbers: dict[Placement, int] = {}
        # Few rows and few placements are ever in play, so the whole table is never held.
        self._rows: dict[int, tuple[Floats, Ints]] = {}
        self._columns: dict[int, tuple[Floats, Grade]] = {}
        self.few = None if space.few is None else self.numbers(space.few)

    def numbers(self, placements: Iterable[Placement]) -> Ints:
        numbers = [self._numbers.setdefault(placement, len(self._numbers)) for placement in placements]
        self.placements += islice(self._numbers, len(self.placements), None)
        return np.array(numbers, dtype=np.int64)

    def named(self, numbers: Iterable[int]) -> list[Placement]:
        return [self.placements[number] for number in numbers]

    def table(self, rows: Ints, numbers: Ints, grade: Grade = Grade.ANY) -> Floats:
        """Over (row, placement), each entry of at least that grade."""
        lacking = np.array([self._row(row)[1][numbers] < grade for row in rows.tolist()], dtype=bool)
        if lacking.any():
            # One call for all the attacks, since they share each factorisation.
            asked, new = rows[lacking.any(axis=1)], numbers[lacking.any(axis=0)]
            for row, found in zip(asked.tolist(), self._ask(asked, new, grade), strict=True):
                self._note(row, new, found, grade)
        return np.array([self._row(row)[0][numbers] for row in rows.tolist()]).reshape(len(rows), len(numbers))

    def columns(self, numbers: Sequence[int], grade: Grade) -> Floats:
        """Over (every attack, placement)."""
        new = [number for number in numbers if number not in self._columns or self._columns[number][1] < grade]
        if new:
            found = self._ask(np.arange(self.attacks), new, grade)
            self._columns.update({number: (column, grade) for number, column in zip(new, found.T, strict=True)})
            for row in self._rows:
                self._note(row, np.array(new), found[row], grade)
        return np.stack([self._columns[number][0] for number in numbers], axis=1)

    def add_rows(self, count: int) -> None:
        """The oracle has that many further attacks. Columns of mere bounds are forgotten."""
        exact = [number for number, (_, grade) in self._columns.items() if grade == Grade.EXACT]
        found = self._ask(np.arange(self.attacks, self.attacks + count), exact, Grade.EXACT).T
        longer = (np.append(self._columns[number][0], more) for number, more in zip(exact, found, strict=True))
        self._columns = {number: (column, Grade.EXACT) for number, column in zip(exact, longer, strict=True)}
        self.attacks += count

    def _ask(self, rows: Ints, numbers: Iterable[int], grade: Grade) -> Floats:
        return (self.oracle.payoffs if grade == Grade.EXACT else self.oracle.bounds)(rows, self.named(numbers))

    def _note(self, row: int, numbers: Ints, found: Floats, grade: Grade) -> None:
        values, grades = self._row(row)
        better = grades[numbers] < grade
        if ((grades[numbers] == Grade.CLOSE) & better & (found > values[numbers] * (1 + _LOOSE))).any():
            self.loose.add(row)
        values[numbers[better]], grades[numbers[better]] = found[better], grade

    def _row(self, row: int) -> tuple[Floats, Ints]:
        size = len(self.placements)
        if row not in self._rows:
            values, grades = self._rows[row] = np.zeros(size), np.zeros(size, dtype=np.int64)
            for number, (column, grade) in self._columns.items():
                values[number], grades[number] = column[row], grade
        values, grades = self._rows[row]
        if len(values) < size:
            self._rows[row] = np.pad(values, (0, size)), np.pad(grades, (0, size))
        return self._rows[row]


@dataclass(frozen=True, eq=False)
class Adversary:
    """Some attacks, played in a `mix` or, with none, whichever is worst."""

    rows: Ints
    mix: Floats | None = None

    def score(self, payoffs: Floats) -> Floats:
        """From payoffs over (row, placement) to what each placement concedes. It never falls when a payoff rises."""
        return np.asarray(payoffs.max(axis=0) if self.mix is None else self.mix @ payoffs)


class BranchAndBound:
    """Walks the admissible placements whose sensor bounds score under a cutoff, in steps that can be taken up again.

    Adding sensors only lowers a bound, so a partial placement is bounded by pretending that it had every output that
    could still be added. Placements come in the lexical order of `order`, which ranks the places in `space.free`.
    """

    def __init__(self, space: PlacementSpace, oracle: Oracle, adversary: Adversary, order: Ints | None = None) -> None:
        self._space, self._journal, self._score = space, oracle.journal, adversary.score
        bounds = np.stack([oracle.sensor_bounds(row) for row in adversary.rows.tolist()])
        self._base, free = bounds[:, :, [*space.fixed, -1]].min(axis=2), bounds[:, :, space.free]
        self._order = _most_useful_first(space.covers, free) if order is None else order
        self._bounds, self._covers = free[:, :, self._order], space.covers[:, self._order]
        self._from_here_on = np.minimum.accumulate(self._bounds[:, :, ::-1], axis=2)[:, :, ::-1]
        self._prices = space.prices[self._order]
        self._question = bounds, adversary.mix, self._order, space.picks

    @property
    def least(self) -> float:
        """No placement scores under this, which is the score with a sensor everywhere."""
        return float(self._scores(self._base, self._bounds.min(axis=2, keepdims=True, initial=np.inf))[0])

    def best(self, cutoff: float, most: int) -> tuple[list[Placement], Floats, float]:
        """Up to `most`, lowest first, their bounds over (row, placement), and a score that all the others reach."""
        steps, key = self._journal.steps, self._journal.key([*self._question, cutoff, most])
        # Only the last step's state is kept: the placements so far, the cutoff, and where the walk goes on.
        names, root = [f"{key}-{part}" for part in range(3)], np.full((1, self._space.picks), _NOT_PICKED)
        found, rest, path = map(steps.get, names, (root[:0], np.array(cutoff), root[0]))
        while path[0] != _WALKED:
            self._journal.check()
            step = self._step(path, float(rest), most)
            found, path = np.concatenate([found, step[:-1]]), step[-1]
            if len(found) > 2 * most or path[0] == _WALKED:
                scores = self._score(self._bounds_of(found))
                order = np.argsort(scores, kind="stable")
                found, rest = found[order[:most]], np.array(scores[order[most:]].min(initial=float(rest)))
            steps.update(zip(names, (found, rest, path), strict=True))
        return self._named(found), self._bounds_of(found), float(rest)

    def in_order(self, cutoff: float) -> Iterator[list[Placement]]:
        path = np.full(self._space.picks, _NOT_PICKED)
        while path[0] != _WALKED:
            step = self._journal.step([*self._question, cutoff, path], partial(self._step, path, cutoff, _FIRST_BATCH))
            path = step[-1]
            yield self._named(step[:-1])

    def _step(self, path: Ints, cutoff: float, enough: int) -> Ints:
        """Some placements from `path` on, as rows of places in the order. A last row says where to go on."""
        found: list[Ints] = []
        count, size = 0, self._space.picks
        for nodes, (picked, last) in enumerate(
            self._walk([], path[path >= 0].tolist(), self._base, self._covers, cutoff)
        ):
            if nodes >= _NODES_PER_STEP or count >= enough:
                return np.concatenate([*found, [picked + [_NOT_PICKED] * (size - len(picked))]], dtype=np.int64)
            if len(last):
                # A placement with fewer sensors repeats its last.
                found.append(np.repeat(last[:, None], size, axis=1))
                found[-1][:, : len(picked)], count = picked, count + len(last)
        return np.concatenate([*found, np.full((1, size), _WALKED)], dtype=np.int64)

    def _walk(
        self, picked: list[int], path: list[int], held: Floats, uncovered: Mask, cutoff: float
    ) -> Iterator[tuple[list[int], Ints]]:
        """Each node from `path` on, and the places that complete it."""
        last, further = next_picks(self._prices, picked, self._space.left)
        if len(picked) < len(path) and picked == path[: len(picked)]:
            further = further[further >= path[len(picked)]]
        else:
            last = last[uncovered[:, last].all(axis=0)]
            if len(last) > _LOOKS[-2]:
                looks = _LOOKS[: np.searchsorted(_LOOKS, len(last))]
                hopeless = self._scores(held, self._from_here_on[:, :, last[looks]]) >= cutoff
                last = last[: looks[hopeless].min(initial=len(last))]
            yield picked, last[self._scores(held, self._bounds[:, :, last]) < cutoff]
        for place in further.tolist():
            best_case = self._scores(held, self._from_here_on[:, :, place : place + 1])[0]
            if best_case >= cutoff or least_picks_needed(uncovered[:, place:]) > self._space.picks - len(picked):
                return
            with_it = np.minimum(held, self._bounds[:, :, place])
            yield from self._walk([*picked, place], path, with_it, uncovered[~uncovered[:, place]], cutoff)

    def _scores(self, held: Floats, added: Floats) -> Floats:
        return self._score(np.minimum(held[:, :, None], added).max(axis=1))

    def _bounds_of(self, picks: Ints) -> Floats:
        parts = np.split(picks, range(_SHORTLIST, len(picks), _SHORTLIST))
        least = (np.minimum.reduce([self._bounds[:, :, places] for places in part.T]) for part in parts)
        return np.hstack([np.minimum(self._base[:, :, None], part).max(axis=1) for part in least])

    def _named(self, picks: Ints) -> list[Placement]:
        fixed = np.tile(np.array(self._space.fixed, dtype=np.int64), (len(picks), 1))
        rows = np.sort(np.hstack([fixed, self._space.free[self._order[picks]]])).tolist()
        return list(map(tuple, rows if self._space.costs is None else map(dict.fromkeys, rows)))


def _most_useful_first(covers: Mask, bounds: Floats) -> Ints:
    """Once the branching is past the outputs that cover a critical attack or catch a tone best, it soon ends."""
    nearness_to_best = bounds.min(axis=2, keepdims=True, initial=np.inf) / np.maximum(bounds, 1e-300)
    return np.lexsort((-nearness_to_best.mean(axis=1).max(axis=0), ~covers.any(axis=0)))


class DoubleOracle:
    """It takes entries of `grade` or better for payoffs. Any grade gives true lower bounds."""

    def __init__(self, known: KnownPayoffs, grade: Grade = Grade.EXACT, rows: Iterable[int] = ()) -> None:
        """`rows` are attacks that are likely to come into play."""
        self._known, self._grade = known, grade
        # What has been proved: no strategy concedes under `lower`, and no fixed placement under `fixed_lower`.
        self.lower = self.fixed_lower = 0.0
        self.table = np.zeros((known.attacks, 0))
        self._columns: list[int] = []
        self._pool: list[int] = []
        self._played: list[int] = []
        # The attacks in the small game, and those of them that have ruled out a best fixed placement.
        self._rows = self._watched = np.array(list(rows), dtype=np.int64)

    def followed_by(self, known: KnownPayoffs, grade: Grade = Grade.EXACT) -> "DoubleOracle":
        """A search with no columns yet, which starts from this one's attacks."""
        search = DoubleOracle(known, grade, self._rows)
        search._watched = self._watched
        return search

    @property
    def chosen(self) -> list[Placement]:
        """The best fixed placement among the columns, then the others that were last played."""
        best = [self._columns[self.table.max(axis=0).argmin()]] if self._columns else []
        return self._known.named(dict.fromkeys([*best, *self._played]))

    @property
    def columns(self) -> list[Placement]:
        return self._known.named(self._columns)

    @property
    def pool(self) -> list[Placement]:
        return self._known.named(self._pool)

    @property
    def bounded(self) -> bool:
        return bool(np.isfinite(self.table).all(axis=0).any())

    @property
    def value(self) -> float:
        """Of the columns' game, which bounds the whole game's from above."""
        return equilibrium(self.table, ties=0.0).value

    def add_columns(self, placements: Sequence[Placement], grade: Grade = Grade.ANY) -> None:
        numbers = [number for number in self._known.numbers(placements).tolist() if number not in self._columns]
        if numbers:
            payoffs = self._known.columns(numbers, max(grade, self._grade))
            self._columns += numbers
            self.add_to_pool(self._known.named(numbers))
            self.table = np.hstack([self.table, payoffs])
            self._rows = _joined(self._rows, payoffs.argmax(axis=0))

    def add_to_pool(self, placements: Sequence[Placement]) -> None:
        self._pool = list(dict.fromkeys([*self._pool, *self._known.numbers(placements).tolist()]))

    def add_rows(self, count: int) -> None:
        """Lower bounds stay true as the adversary gains attacks."""
        self._known.add_rows(count)
        self.table = self._known.columns(self._columns, self._grade)
        self._rows = _joined(self._rows, self.table.argmax(axis=0))

    def find_best_fixed(self, gap: float) -> None:
        """Add columns until the best fixed placement is among them."""
        while True:
            worst = self.table.max(axis=0)
            self._watched = _joined(self._watched, self.table[:, [worst.argmin(), -1]].argmax(axis=0))
            better = self._under(float(worst.min()) * (1 - gap), Adversary(self._watched), self._columns)
            if not better:
                return
            self.add_columns(self._known.named(better[:1]))

    def find_ties(self, ties: float, ranks: Ints) -> None:
        """Add the first two placements, by the `ranks` of their outputs, that tie with the best fixed one."""
        known, cutoff, tied = self._known, math.nextafter(self.table.max(axis=0).min() * (1 + ties), math.inf), 0
        for placements in self._in_order(cutoff, ranks):
            waiting, size = known.numbers(placements), 2
            while len(waiting := self._surviving(waiting, cutoff, Grade.CLOSE)):
                # Nearly all that survive the bounds do tie, so few are solved at a time.
                alive, waiting = self._surviving(waiting[:size], cutoff, Grade.EXACT), waiting[size:]
                size = size if len(alive) else min(4 * size, _FIRST_BATCH)
                if len(alive):
                    self.add_columns(known.named(alive[:1]))
                    column, waiting = known.columns([int(alive[0])], self._grade), np.append(alive[1:], waiting)
                    self._watched = _joined(self._watched, column.argmax(axis=0))
                    if (tied := tied + int(column.max() < cutoff)) == 2:
                        return

    def find_equilibrium(self, gap: float) -> None:
        """Add columns until their game is the whole game's, to within `gap`. One must be playable already."""
        while True:
            game, in_game = self._grow_pool(0.8 * gap), self._rows
            played = [self._pool[place] for place in np.flatnonzero(game.detector)]
            self.add_columns(self._known.named(played))
            self._played = played
            conceded = self._known.columns(played, self._grade) @ game.detector[game.detector > 0]
            # Attacks behind one cut vertex gain exactly alike, and one of them stands for all.
            distinct = np.unique(conceded, return_index=True)[1][::-1][:_NEW_ROWS]
            stronger = distinct[conceded[distinct] > game.value * (1 + 0.2 * gap)]
            if np.isin(stronger, in_game).all():
                return
            self._rows = _joined(self._rows, stronger)

    def bound_value(self, gap: float) -> None:
        """Raise `lower` by the attacks in play, which needs no further column."""
        if not self.bounded:
            self.find_best_fixed(gap)
        if self.bounded:
            self._grow_pool(gap)
        elif math.isinf(self.fixed_lower):
            self.lower = math.inf

    def bound_roughly(self) -> None:
        """For a search that was stopped before it proved anything: one strong attack, against a sensor everywhere."""
        row = self.table[:, self.table.max(axis=0).argmin()].argmax()
        adversary = Adversary(np.array([row]), np.ones(1))
        self._proved(adversary, BranchAndBound(self._known.space, self._known.oracle, adversary).least)

    def bound_others(self, cutoff: float) -> float:
        """A lower bound, of at most `cutoff`, on the worst case of every placement that is not a column."""
        self.fixed_lower = 0.0
        self._under(cutoff, Adversary(self._watched), self._columns, longest=_SHORTLIST)
        return self.fixed_lower

    def _grow_pool(self, gap: float) -> Equilibrium:
        """Solve the game between the attacks in play and all placements."""
        while True:
            game = equilibrium(self._known.table(self._rows, np.array(self._pool), self._grade), ties=0.0)
            played = np.argsort(-game.adversary, kind="stable")[: np.count_nonzero(game.adversary)]
            adversary = Adversary(self._rows[played], game.adversary[played])
            better = self._under(game.value * (1 - gap), adversary, self._pool)
            if not better:
                return game
            self._pool += better[: _FIRST_BATCH if self._in_one_call(_FIRST_BATCH) else _NEW_IN_POOL]

    def _in_one_call(self, placements: int) -> bool:
        """Whether to ask about all the attacks in play at once, where stages would save values but add calls."""
        return self._grade < Grade.EXACT or len(self._rows) * placements <= 3 * self._known.oracle.overhead

    def _under(self, cutoff: float, adversary: Adversary, beaten: list[int], longest: float = math.inf) -> list[int]:
        """Some placements that score under `cutoff`, best first, if there are any. The `beaten` are known not to."""
        known, rows, most = self._known, adversary.rows, _FIRST_SHORTLIST
        while True:
            if known.few is None:
                tree = BranchAndBound(known.space, known.oracle, adversary)
                self._proved(adversary, min(tree.least, cutoff))
                placements, bounds, rest = tree.best(cutoff, most)
                numbers = known.numbers(placements)
            else:
                numbers, bounds, rest = known.few, np.zeros((len(rows), len(known.few))), cutoff
            bounds = np.maximum(bounds, known.table(rows, numbers))
            bounds[:, np.isin(numbers, beaten)] = np.inf
            try:
                for place in range(len(rows)):
                    alive = np.flatnonzero(adversary.score(bounds) < cutoff)
                    closer = known.table(rows[[place]], numbers[alive], Grade.CLOSE)[0]
                    bounds[place, alive] = np.maximum(bounds[place, alive], closer)
                better = self._solve_in_batches(numbers, bounds, adversary, cutoff)
            finally:
                self._proved(adversary, float(adversary.score(bounds).min(initial=rest)))
            if (
                better
                or rest >= cutoff
                or most >= (min(longest, _LONGEST_ON_BOUNDS) if self._grade < Grade.EXACT else longest)
            ):
                return better
            most *= 8

    def _proved(self, adversary: Adversary, least: float) -> None:
        """Every placement scores at least `least` against this adversary."""
        self.fixed_lower = max(self.fixed_lower, least)
        if adversary.mix is not None:
            self.lower = max(self.lower, least)

    def _solve_in_batches(self, numbers: Ints, bounds: Floats, adversary: Adversary, cutoff: float) -> list[int]:
        """Replace bounds by payoffs, most promising placements first, until one stays under."""
        rows, score = adversary.rows, adversary.score
        scores = score(bounds)
        waiting = np.argsort(scores, kind="stable")[: np.count_nonzero(scores < cutoff)]
        # Attacks whose bounds have proved loose rule out the most, or else the one that weighs most does.
        first = np.isin(rows, list(self._known.loose))
        first[0] |= not first.any()
        size = _FIRST_BATCH
        while len(waiting):
            batch, waiting, size = waiting[:size], waiting[size:], min(2 * size, _LARGEST_BATCH)
            if self._grade == Grade.EXACT and self._in_one_call(len(batch)):
                self._known.table(_joined(self._rows, rows), numbers[batch], self._grade)
            for places in (np.flatnonzero(first), np.flatnonzero(~first)):
                bounds[np.ix_(places, batch)] = self._known.table(rows[places], numbers[batch], self._grade)
                batch = batch[score(bounds[:, batch]) < cutoff]
            if len(batch):
                return [int(number) for number in numbers[batch[np.argsort(score(bounds[:, batch]), kind="stable")]]]
        return []

    def _in_order(self, cutoff: float, ranks: Ints) -> Iterator[list[Placement]]:
        """Runs of all the placements whose worst case may be under `cutoff`."""
        space, oracle, adversary = self._known.space, self._known.oracle, Adversary(self._watched)
        placements, rest = space.few, cutoff
        if placements is None:
            # The tree's own order prunes far better, and will do unless very many placements tie.
            placements, _, rest = BranchAndBound(space, oracle, adversary).best(cutoff, _SHORTLIST)
        if rest < cutoff:
            return BranchAndBound(space, oracle, adversary, np.argsort(ranks[space.free])).in_order(cutoff)
        return iter([by_rank(placements, ranks)])

    def _surviving(self, numbers: Ints, cutoff: float, grade: Grade) -> Ints:
        numbers = numbers[self._known.table(self._watched, numbers).max(axis=0) < cutoff]
        at_once = grade == Grade.EXACT and len(numbers) <= _NEW_IN_POOL
        for rows in [self._watched] if at_once else self._watched[:, None]:
            numbers = numbers[self._known.table(rows, numbers, grade).max(axis=0) < cutoff]
        return np.asarray(numbers)


def by_rank(placements: Iterable[Placement], ranks: Ints) -> list[Placement]:
    """By each one's first output in the ranking, then by its second, and so on."""
    known = ranks.tolist()
    return sorted(placements, key=lambda placement: sorted(known[output] for output in placement))


def _joined(rows: Ints, more: Ints) -> Ints:
    """They stay in the order found, since the early ones rule out the most placements."""
    return np.concatenate([rows, np.setdiff1d(more, rows)], dtype=np.int64)


def tied_best(placements: Sequence[Placement], payoff: Floats, ties: float, ranks: Ints) -> list[int]:
    """The columns whose worst case is least and finite, by rank."""
    worst = payoff.max(axis=0)
    tied = np.isfinite(worst) & (worst <= worst.min(initial=np.inf) * (1 + ties))
    columns = {placements[column]: column for column in np.flatnonzero(tied).tolist()}
    return [columns[placement] for placement in by_rank(columns, ranks)]
