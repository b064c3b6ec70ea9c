"""What a search knows of the payoffs. Each entry is a lower bound, which is raised only when the search asks."""

from collections.abc import Iterable, Sequence
from enum import IntEnum
from itertools import islice
from typing import Protocol

import numpy as np

from sensorgame.arrays import Floats, Ints, Placement
from sensorgame.game.choices import Choices

# Up to this many admissible placements, bounding each costs less than branching to leave most of them out.
_FEW = 2048
_LOOSE = 1e-6


class Oracle(Protocol):
    def payoffs(self, attacks: Ints, placements: Sequence[Placement]) -> Floats:
        """Over (attack, placement). Where an impact failed, a lower bound."""

    def bounds(self, attacks: Ints, placements: Sequence[Placement]) -> Floats:
        """Lower bounds on the payoffs, often very close and always far cheaper."""

    def tones(self, attack: int) -> Floats:
        """Looser bounds for all placements at once: over (tone, vertex), then a last column for the energy bound."""


class Grade(IntEnum):
    ANY = 0
    CLOSE = 1
    EXACT = 2


class Knowledge:
    """Rows are places in `attacks`, and placements go by the numbers that they are given as they are met."""

    def __init__(self, oracle: Oracle, choices: Choices, attacks: Ints) -> None:
        self._oracle, self.choices, self.attacks = oracle, choices, attacks
        self.placements: list[Placement] = []
        # The rows in which a payoff has turned out to be above its close bound.
        self.loose: set[int] = set()
        self._numbers: dict[Placement, int] = {}
        self._tones: dict[int, Floats] = {}
        # Few rows and few placements are ever in play, so the whole table is never held.
        self._rows: dict[int, tuple[Floats, Ints]] = {}
        self._columns: dict[int, tuple[Floats, Grade]] = {}
        admissible = list(islice(choices.admissible(), _FEW + 1))
        self.admissible = self.numbers(admissible) if len(admissible) <= _FEW else None

    def numbers(self, placements: Iterable[Placement]) -> Ints:
        numbers = [self._numbers.setdefault(placement, len(self._numbers)) for placement in placements]
        self.placements += islice(self._numbers, len(self.placements), None)
        return np.array(numbers, dtype=np.int64)

    def named(self, numbers: Iterable[int]) -> list[Placement]:
        return [self.placements[number] for number in numbers]

    def tones(self, rows: Ints) -> Floats:
        for row in rows.tolist():
            if row not in self._tones:
                self._tones[row] = self._oracle.tones(int(self.attacks[row]))
        return np.stack([self._tones[row] for row in rows.tolist()])

    def table(self, rows: Ints, numbers: Ints, grade: Grade = Grade.ANY) -> Floats:
        """Over (row, placement), each entry of at least that grade."""
        lacking = np.array([self._row(row)[1][numbers] < grade for row in rows.tolist()], dtype=bool)
        if lacking.any():
            # One call for all the attacks, since they share each factorisation.
            asked, new = rows[lacking.any(axis=1)], numbers[lacking.any(axis=0)]
            for row, found in zip(asked.tolist(), self._ask(self.attacks[asked], new, grade), strict=True):
                self._note(row, new, found, grade)
        return np.array([self._row(row)[0][numbers] for row in rows.tolist()]).reshape(len(rows), len(numbers))

    def columns(self, numbers: Sequence[int], grade: Grade) -> Floats:
        """Over (every attack, placement)."""
        new = [number for number in numbers if number not in self._columns or self._columns[number][1] < grade]
        if new:
            found = self._ask(self.attacks, new, grade)
            self._columns.update({number: (column, grade) for number, column in zip(new, found.T, strict=True)})
            for row in self._rows:
                self._note(row, np.array(new), found[row], grade)
        return np.stack([self._columns[number][0] for number in numbers], axis=1)

    def _ask(self, attacks: Ints, numbers: Iterable[int], grade: Grade) -> Floats:
        return (self._oracle.payoffs if grade == Grade.EXACT else self._oracle.bounds)(attacks, self.named(numbers))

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
