"""Reducing a stream of impacts to payoffs, holding only the largest few of each pair."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, fields

import numpy as np

from sensorgame.arrays import Codes, Floats, Ints
from sensorgame.risk.measures import Measure
from sensorgame.solvers.interface import Status

# Values and statuses over (scenario, attack), for the attacks asked for.
Stream = Callable[[Ints], Iterable[tuple[Floats, Codes]]]

# Attacks are reduced in as many passes as keeps the values held under this number.
_MOST_HELD = 4_000_000
# A failed impact could lie anywhere, which moves ranks. This many of them in a pair can be allowed for.
_SPARE = 32


@dataclass(frozen=True, eq=False)
class Summary:
    """Arrays with one entry per attack, or per (attack, placement) once stacked.

    A failed impact counts as infinite in `payoff`, `high` and `worst`, and as zero in `least_payoff` and `low`.
    """

    payoff: Floats
    least_payoff: Floats
    low: Floats
    high: Floats
    worst: Floats
    infinite: Ints
    rescued: Ints
    failed: Ints
    missing: Ints

    @classmethod
    def joined(cls, parts: Sequence["Summary"], join: Callable[[list[np.ndarray]], np.ndarray]) -> "Summary":
        return cls(*(join([getattr(part, field.name) for part in parts]) for field in fields(cls)))

    @classmethod
    def of_groups(cls, parts: Sequence["Summary"], groups: Sequence[Ints | list[int]]) -> "Summary":
        """Each part holds the attacks in one group of rows."""
        order = np.argsort(np.concatenate(groups))
        return cls.joined(parts, lambda arrays: np.concatenate(arrays)[order])

    @classmethod
    def stacked(cls, columns: Sequence["Summary"], attacks: int) -> "Summary":
        return cls.joined(columns, lambda arrays: np.stack(arrays, axis=1) if arrays else np.zeros((attacks, 0)))


def summarise(stream: Stream, attacks: Ints, measure: Measure, interval: tuple[int, int] | None = None) -> Summary:
    """`interval` holds the ranks of `low` and `high`. Without it they are the payoff itself."""
    kept, groups = _kept(measure, interval), attack_groups(attacks, measure, interval)
    parts = [_Tail(stream(group), len(group), measure.count, kept).summary(measure, interval) for group in groups]
    return parts[0] if len(parts) == 1 else Summary.joined(parts, np.concatenate)


def attack_groups(attacks: Ints, measure: Measure, interval: tuple[int, int] | None) -> list[Ints]:
    """Those that are reduced together, in one pass over the stream."""
    width = max(_MOST_HELD // (2 * _kept(measure, interval)), 1)
    return [attacks[start : start + width] for start in range(0, len(attacks), width)]


def _kept(measure: Measure, interval: tuple[int, int] | None) -> int:
    ranks = [measure.count if measure.name == "mean" else measure.rank, *(interval or ())]
    return min(measure.count - min(rank for rank in ranks if rank > 0) + 1 + _SPARE, measure.count)


def summarise_table(
    stream: Callable[[slice], Iterable[Floats]],
    attacks: int,
    placements: int,
    measure: Measure,
    interval: tuple[int, int] | None = None,
) -> Summary:
    """Over (attack, placement), from blocks over (scenario, placement, attack) for runs of placements. NaN failed."""

    def blocks(pairs: Ints) -> Iterator[tuple[Floats, Codes]]:
        first, skipped = divmod(int(pairs[0]), attacks)
        for block in stream(slice(first, pairs[-1] // attacks + 1)):
            values = block.reshape(len(block), -1)[:, skipped : skipped + len(pairs)]
            yield values, np.isnan(values) * np.uint8(Status.FAILED)

    flat = summarise(blocks, np.arange(placements * attacks), measure, interval)
    return Summary.joined([flat], lambda arrays: arrays[0].reshape(placements, attacks).T)


class _Tail:
    """The `kept` largest impacts of each attack in increasing order, unknown ones as infinity, with some totals."""

    def __init__(self, blocks: Iterable[tuple[Floats, Codes]], attacks: int, count: int, kept: int) -> None:
        self._count = count
        self._sum = np.zeros(attacks)
        self._infinite, self._rescued, self._failed, self._unknown = np.zeros((4, attacks), dtype=np.int64)
        held: list[Floats] = []
        for values, status in blocks:
            held.append(self._counted(values, status).T)
            if sum(part.shape[1] for part in held) >= 2 * kept:
                # In place, and each step frees the last one's array, so that at most two are held at once.
                held = [np.concatenate(held, axis=1)]
                held[0].partition(-kept, axis=1)
                held[0] = held[0][:, -kept:].copy("K")
        held = [np.concatenate(held, axis=1)]
        held[0].sort(axis=1)
        self._top = held[0][:, -kept:]

    def _counted(self, values: Floats, status: Codes) -> Floats:
        sums, marked = values.sum(axis=0), status.any()
        if marked:
            self._rescued += ((status == Status.RESCUED) & ~np.isnan(values)).sum(axis=0)
            self._failed += ((status == Status.FAILED) & np.isnan(values)).sum(axis=0)
        if not np.isfinite(sums).all():
            unknown = np.isnan(values)
            self._unknown += unknown.sum(axis=0)
            self._infinite += np.isinf(values).sum(axis=0)
            sums, values = np.where(unknown, 0.0, values).sum(axis=0), np.where(unknown, np.inf, values)
        self._sum += sums
        return values

    def _ranked(self, ranks: Ints) -> Floats:
        """Each attack's impact of a rank. One that is not held is given as 0, which is a lower bound."""
        places = ranks - 1 - (self._count - self._top.shape[1])
        held = self._top[np.arange(len(ranks)), np.clip(places, 0, self._top.shape[1] - 1)]
        return np.where(places < 0, 0.0, np.where(ranks > self._count, np.inf, held))

    def _measured(self, measure: Measure, zeros: Ints) -> Floats:
        """The measure, with that many of the unknown impacts taken as zero and not as infinite."""
        if measure.name == "mean":
            return np.where(self._unknown > zeros, np.inf, self._sum / self._count)
        at_rank = self._ranked(measure.rank - zeros)
        if measure.name != "cvar":
            return at_rank
        # CVaR = VaR + mean((impact - VaR)+) / beta, which weighs the boundary scenario by its part in the tail.
        known = np.arange(self._top.shape[1]) < self._top.shape[1] - zeros[:, None]
        above = known & (self._top > at_rank[:, None])
        excess = np.subtract(self._top, at_rank[:, None], out=np.zeros_like(self._top), where=above)
        return np.asarray(at_rank + excess.sum(axis=1) / (self._count * measure.beta))

    def summary(self, measure: Measure, interval: tuple[int, int] | None) -> Summary:
        none = np.zeros_like(self._unknown)
        low, high = least, payoff = self._measured(measure, self._unknown), self._measured(measure, none)
        if interval is not None:
            low, high = self._ranked(interval[0] - self._unknown), self._ranked(interval[1] + none)
        # A view would keep every placement's tail in memory.
        worst, missing = self._top[:, -1].copy(), self._unknown - self._failed
        return Summary(payoff, least, low, high, worst, self._infinite, self._rescued, self._failed, missing)
