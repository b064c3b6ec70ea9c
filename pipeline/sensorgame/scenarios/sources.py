"""Where scenarios come from: a list, or a random stream in which any one can be had without those before it."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from sensorgame.arrays import Floats

# The half-width of a truncated normal, in standard deviations of the normal before it is cut off.
_DEVIATIONS = 2.0
# Under this share of its weight, a half-width is too narrow to be trusted to break a coincidence.
_NEGLIGIBLE = 1e-6
_WORDS_PER_COUNTER = 4


class ScenarioSource(Protocol):
    @property
    def identity(self) -> str:
        """A digest of all that decides the parameters of scenario `i`, and of nothing else."""

    @property
    def available(self) -> int | None:
        """How many scenarios there are, or None when any number can be drawn."""

    @property
    def generic(self) -> bool:
        """Whether every parameter is drawn from a continuous distribution, which rules out coincidences."""

    def parameters(self, start: int, stop: int) -> Floats:
        """One row per scenario in `[start, stop)`, one column per parameter."""


def digest(rule: str, *arrays: Floats) -> str:
    found = hashlib.sha256(rule.encode())
    for array in arrays:
        found.update(str(array.shape).encode())
        # A fixed byte order, so that machines sharing a store agree.
        found.update(np.ascontiguousarray(array, dtype="<f8").tobytes())
    return found.hexdigest()


@dataclass(frozen=True, eq=False)
class FixedScenarios:
    """The rows of a user's file, or the one scenario of a network with no uncertainty."""

    table: Floats

    @cached_property
    def identity(self) -> str:
        return digest("fixed", self.table)

    @property
    def available(self) -> int:
        return len(self.table)

    @property
    def generic(self) -> bool:
        return False

    def parameters(self, start: int, stop: int) -> Floats:
        if not 0 <= start <= stop <= self.available:
            raise IndexError(f"Scenarios {start} to {stop} were asked for, and there are {self.available}.")
        return self.table[start:stop].copy()


def _uniform(probability: Floats) -> Floats:
    return 2 * probability - 1


def _triangular(probability: Floats) -> Floats:
    centred = _uniform(probability)
    offset: Floats = np.copysign(1 - np.sqrt(1 - np.abs(centred)), centred)
    return offset


def _truncated_normal(probability: Floats) -> Floats:
    from scipy.special import ndtr, ndtri

    tail = ndtr(-_DEVIATIONS)
    offset: Floats = np.clip(ndtri(tail + probability * (1 - 2 * tail)) / _DEVIATIONS, -1, 1)
    return offset


# The inverse of each cumulative distribution on [-1, 1].
DISTRIBUTIONS: dict[str, Callable[[Floats], Floats]] = {
    "uniform": _uniform,
    "triangular": _triangular,
    "truncated_normal": _truncated_normal,
}


@dataclass(frozen=True, eq=False)
class DrawnScenarios:
    """Independent parameters `nominal + half_width * offset`, with the offset from `distribution`."""

    nominal: Floats
    half_widths: Floats
    distribution: str
    seed: int

    @cached_property
    def identity(self) -> str:
        return digest(f"philox {self.distribution} {self.seed}", self.nominal, self.half_widths)

    @property
    def available(self) -> None:
        return None

    @property
    def generic(self) -> bool:
        return bool((self.half_widths > _NEGLIGIBLE * self.nominal).all())

    def parameters(self, start: int, stop: int) -> Floats:
        if not 0 <= start <= stop:
            raise IndexError(f"Scenarios {start} to {stop} were asked for.")
        offsets = DISTRIBUTIONS[self.distribution](self._probabilities(int(start), int(stop)))
        return self.nominal + self.half_widths * offsets

    def _probabilities(self, start: int, stop: int) -> Floats:
        """Uniform on (0, 1), from Philox's raw words: numpy keeps those stable, and not its distributions."""
        edges = len(self.nominal)
        # Each scenario starts on a counter of its own.
        counters = -(-edges // _WORDS_PER_COUNTER)
        stream = np.random.Philox(key=int.from_bytes(hashlib.sha256(str(self.seed).encode()).digest()[:16], "little"))
        stream.advance(start * counters)
        words = stream.random_raw((stop - start, counters * _WORDS_PER_COUNTER))[:, :edges]
        # 52 bits and a half are exact in a double, and reach neither 0 nor 1.
        return ((words >> np.uint64(12)).astype(np.float64) + 0.5) * 2.0**-52
