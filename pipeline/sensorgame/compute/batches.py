"""Cutting what a study lacks into batches of the right size."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np

from sensorgame.arrays import Attacks, Ints, Mask, Placement

# A batch this long makes its own overhead a few percent, and is little to lose.
AIM_SECONDS = 0.3
# A task that stores its own chunks costs the driver the same whatever its length, so it is made longer.
OWNED_SECONDS, MOST_OWNED_VALUES = 10.0, 2**23
# Shorter ones are not worth a second worker.
LEAST_SECONDS = 0.02
# Impacts in a batch at most: 16 MiB of them.
MOST_VALUES = 2**21
# What it costs the driver to store one placement's part of a batch.
_STORE_SECONDS = 0.001
# The share of extra work that is worth doing to shorten a batch by one aim.
_OVERRUN_PENALTY = 0.05


@dataclass(frozen=True, eq=False)
class Piece:
    """A rectangle to be solved in one call. `rows` count from the start of its block."""

    rows: Ints
    attacks: Attacks
    placements: tuple[Placement, ...]

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.rows), len(self.attacks), len(self.placements)

    @property
    def size(self) -> int:
        return math.prod(self.shape)


def rectangles(attacks: Attacks, lacking: Iterable[tuple[Placement, Mask]]) -> list[Piece]:
    """Cover exactly the lacking (scenario, attack) entries of each placement, joining placements that lack the same."""
    joined: dict[tuple[bytes, bytes], tuple[Ints, Mask, list[Placement]]] = {}
    for placement, mask in lacking:
        for rows, wanted in _alike_rows(mask):
            joined.setdefault((rows.tobytes(), wanted.tobytes()), (rows, wanted, []))[2].append(placement)
    return [Piece(rows, attacks[wanted], tuple(placements)) for rows, wanted, placements in joined.values()]


def _alike_rows(mask: Mask) -> Iterator[tuple[Ints, Mask]]:
    rows = np.flatnonzero(mask.any(axis=1))
    while len(rows):
        wanted = mask[rows[0]].copy()
        alike = (mask[rows] == wanted).all(axis=1)
        yield rows[alike], wanted
        rows = rows[~alike]


class Sizer:
    """Splits large rectangles and packs small ones, so that each batch takes about `aim` seconds."""

    def __init__(self, seconds: Callable[[int, int], float], aim: float, batch_size: int | None = None) -> None:
        """`seconds(attacks, placements)` is the cost of one scenario. `batch_size` fixes the scenarios per batch."""
        self._seconds = cache(lambda attacks, placements: max(seconds(attacks, placements), 1e-9))
        self._aim = aim
        self._batch_size = batch_size
        self._shape = cache(self._best_shape)

    def batches(self, pieces: Iterable[Piece]) -> Iterator[list[Piece]]:
        batch: list[Piece] = []
        seconds, values = 0.0, 0
        for part in (part for piece in pieces for part in self._split(piece)):
            cost = len(part.rows) * self._seconds(*part.shape[1:])
            if batch and (self._batch_size or seconds + cost > self._aim or values + part.size > MOST_VALUES):
                yield batch
                batch, seconds, values = [], 0.0, 0
            batch.append(part)
            seconds, values = seconds + cost, values + part.size
        if batch:
            yield batch

    def _split(self, piece: Piece) -> Iterator[Piece]:
        steps = self._shape(*piece.shape)
        cuts = [[slice(at, at + step) for at in range(0, n, step)] for n, step in zip(piece.shape, steps, strict=True)]
        for rows, attacks, placements in product(*cuts):
            yield Piece(piece.rows[rows], piece.attacks[attacks], piece.placements[placements])

    def _best_shape(self, rows: int, attacks: int, placements: int) -> tuple[int, int, int]:
        """Many placements share one factorisation, but many scenarios share one write: take the cheapest mix."""
        if self._batch_size:
            step = min(rows, self._batch_size)
            return step, attacks, max(1, min(placements, MOST_VALUES // (step * attacks)))

        def cost(shape: tuple[int, int, int]) -> float:
            step, some_attacks, some_placements = shape
            seconds = self._seconds(some_attacks, some_placements)
            across = attacks / some_attacks
            work = rows * seconds * across * placements / some_placements
            storing = math.ceil(rows / step) * across * placements * _STORE_SECONDS
            return (work + storing) * (1 + _OVERRUN_PENALTY * max(0.0, step * seconds / self._aim - 1))

        attack_steps = _halvings(attacks) if self._seconds(attacks, 1) > self._aim else [attacks]
        shapes = [
            (self._rows_near_aim(rows, some_attacks, some_placements), some_attacks, some_placements)
            for some_attacks, some_placements in product(attack_steps, _halvings(placements))
            if some_placements == 1 or some_attacks * some_placements <= MOST_VALUES
        ]
        return min(shapes, key=cost)

    def _rows_near_aim(self, rows: int, attacks: int, placements: int) -> int:
        """Equal parts, as near the aim as can be: a block that is a little too long is better left whole."""
        by_time = round(rows * self._seconds(attacks, placements) / self._aim)
        by_memory = math.ceil(rows / max(1, MOST_VALUES // (attacks * placements)))
        return math.ceil(rows / max(by_time, by_memory))


def chunks_per_piece(seconds: Callable[[int], float], values: int, placements: int, longest: float) -> int:
    """How many of a block's chunks to solve in one call, or 0 if whole chunks would be too long or too wasteful.

    `seconds(chunks)` is the cost of such a call, and `values` are in a chunk.
    """
    fitting = [chunks for chunks in _halvings(placements) if chunks * values <= MOST_VALUES]
    # Placements that are solved together share a factorisation.
    thrifty = (chunks for chunks in fitting if seconds(chunks) / chunks <= 1.1 * seconds(fitting[0]) / fitting[0])
    return next((chunks for chunks in thrifty if seconds(chunks) <= longest), 0)


def _halvings(number: int) -> list[int]:
    return [number] if number == 1 else [number, *_halvings((number + 1) // 2)]
