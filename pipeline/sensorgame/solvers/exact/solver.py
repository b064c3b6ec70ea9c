"""An impact from the exact zeros of the transfer functions.

`|n(jw)|^2 = c^2 prod((w - Im z)^2 + (Re z)^2)` has no cancellation, so once the zeros are known to full precision it is
accurate in floating point at any frequency, and every narrow peak is known to lie beside a zero.
"""

import math
from dataclasses import dataclass

import numpy as np

from sensorgame.arrays import Floats, Placement
from sensorgame.model.consensus import FirstOrder
from sensorgame.solvers.exact.zeros import (
    Polynomial,
    any_unstable,
    common_factor,
    roots,
    transfer_functions,
    unshared_zeros,
)
from sensorgame.solvers.multipliers import restricted_program

# The cost grows with about the fourth power of the size, and is minutes at this one.
MAX_VERTICES = 300

# The gap aimed at, and the one that will do where a degenerate program stalls at the limit of its own tolerances.
_GAP, _STALLED_GAP = 5e-8, 4e-7
_MAX_ROUNDS = 200
_LARGEST_COST = 1e11
_LOG_CLIP = 600.0


@dataclass(frozen=True)
class _Magnitude:
    """`log |n(jw)|^2`. Each zero's frequency is the sum of two floats, for peaks narrower than the floats' spacing."""

    log_lead: float
    damping: Floats
    frequency: Floats
    remainder: Floats

    @classmethod
    def of(cls, polynomial: Polynomial, divisor: float) -> "_Magnitude":
        zeros = roots(polynomial)
        lead = polynomial[polynomial.degree()]
        return cls(
            2 * (math.log(abs(int(lead.p))) - math.log(int(lead.q))) - math.log(divisor),
            np.array([abs(float(zero.real)) for zero in zeros]),
            np.array([float(zero.imag) for zero in zeros]),
            np.array([float(zero.imag - float(zero.imag)) for zero in zeros]),
        )


@dataclass(frozen=True)
class _Window:
    """The frequencies `anchor + offsets`."""

    anchor: float
    offsets: Floats


def exact_impact(problem: FirstOrder, weights: Floats, attack: int, placement: Placement) -> tuple[float, float]:
    """The impact under `stealth=always` and its frequency. Both are NaN if the linear program does not close."""
    (target, *rows), denominator = transfer_functions(problem, weights, attack, [problem.target, *placement])
    # In a directed graph, the target or a monitor may be out of the attack's reach.
    if target == 0:
        return 0.0, math.nan
    budgets = [problem.thresholds[monitor] for monitor, row in zip(placement, rows, strict=True) if row != 0]
    rows = [row for row in rows if row != 0]
    if problem.energy is not None:
        rows, budgets = [*rows, denominator], [*budgets, problem.energy]
    elif target.degree() > max((row.degree() for row in rows), default=-1) or any_unstable(
        unshared_zeros(target, rows)
    ):
        return math.inf, math.nan
    shared = common_factor([target, *rows])
    costs = _Costs(
        _Magnitude.of(target // shared, 1.0),
        [_Magnitude.of(row // shared, budget) for row, budget in zip(rows, budgets, strict=True)],
    )
    return _cutting_planes(costs)


class _Costs:
    """`|G_m|^2 / (sigma_m |G_t|^2)` for each monitor, in a unit that puts the impact near one."""

    def __init__(self, target: _Magnitude, rows: list[_Magnitude]) -> None:
        every = [target, *rows]
        self._zeros = [
            np.concatenate([getattr(each, part) for each in every]) for part in ("damping", "frequency", "remainder")
        ]
        # Over (zero, monitor): 2 for its own zeros, and -2 for the target's.
        owners = np.repeat(np.arange(len(every)), [len(each.damping) for each in every])[:, None]
        self._powers = 2.0 * (owners == np.arange(1, len(every))) - 2.0 * (owners == 0)
        self._log_leads = np.array([row.log_lead - target.log_lead for row in rows])
        moduli = np.hypot(*self._zeros[:2])
        # With no gains, the energy bound's row has a zero at the origin, which sets no scale.
        moduli = moduli[moduli > 0]
        self._least, self._most = (float(moduli.min()), float(moduli.max())) if len(moduli) else (1.0, 1.0)
        self.windows = [self._whole_axis(), *(window for row in rows for window in self._beside_zeros(row))]
        logs = [self._logs(window.anchor, window.offsets) for window in self.windows]
        self.log_unit = min(float(table.max(axis=1).min()) for table in logs)
        self.tables = [self._in_units(table) for table in logs]

    def _whole_axis(self) -> _Window:
        low, high = math.log(self._least) - 11, math.log(self._most) + 11
        logs = np.concatenate([np.arange(low, high, 0.02), np.arange(high + 0.25, high + 100, 0.25)])
        return _Window(0.0, np.concatenate([[0.0], np.exp(logs)]))

    @staticmethod
    def _beside_zeros(row: _Magnitude) -> list[_Window]:
        windows = []
        for damping, frequency, remainder in zip(row.damping, row.frequency, row.remainder, strict=True):
            if damping < 0.3 * frequency:
                width = max(damping, 1e-30 * frequency)
                steps = math.ceil(10 * math.asinh(0.5 * frequency / width))
                windows.append(_Window(frequency, remainder + width * np.sinh(0.1 * np.arange(-steps, steps + 1))))
        return windows

    def _logs(self, anchor: float, offsets: Floats) -> Floats:
        damping, frequency, remainder = self._zeros
        distance = np.hypot((anchor - frequency) + (offsets[:, None] - remainder), damping)
        return np.asarray(self._log_leads + np.log(np.maximum(distance, 1e-300)) @ self._powers)

    def _in_units(self, logs: Floats) -> Floats:
        return np.exp(np.clip(logs - self.log_unit, -_LOG_CLIP, _LOG_CLIP))

    def dips(self, prices: Floats) -> list[tuple[float, float, Floats]]:
        """The low local minima of `costs @ prices`, lowest first, as (total, frequency, costs)."""
        totals = [table @ prices for table in self.tables]
        lowest = min(total.min() for total in totals)
        found = []
        for window, total in zip(self.windows, totals, strict=True):
            padded = np.concatenate([[np.inf], total, [np.inf]])
            minima = np.flatnonzero((total <= padded[:-2]) & (total <= padded[2:]) & (total < 4 * lowest))
            # A flat stretch is all minima but for rounding, and one of them stands for the rest.
            distinct = minima[np.unique(np.round(np.log(total[minima]), 10), return_index=True)[1]]
            for index in distinct:
                bracket = window.offsets[max(index - 1, 0) : index + 2]
                found.append(self._descend(window.anchor, bracket[0], bracket[-1], prices))
        return sorted(found, key=lambda dip: dip[0])

    def _descend(self, anchor: float, low: float, high: float, prices: Floats) -> tuple[float, float, Floats]:
        for _ in range(6):
            offsets = np.linspace(low, high, 33)
            table = self._in_units(self._logs(anchor, offsets))
            best = int((table @ prices).argmin())
            low, high = offsets[max(best - 1, 0)], offsets[min(best + 1, 32)]
        frequency = anchor + offsets[best]
        frequency = 0.0 if frequency < 1e-4 * self._least else math.inf if frequency > 1e4 * self._most else frequency
        return float(table[best] @ prices), frequency, table[best]


def _cutting_planes(costs: _Costs) -> tuple[float, float]:
    """`min sum(g)` such that `costs(w) @ g >= 1` at every `w`, closed between a feasible `g` and a dual bound."""
    prices = feasible = np.ones(costs.tables[0].shape[1])
    cuts, frequencies = [], []
    lower, upper, frequency = 0.0, math.inf, math.nan
    for round_ in range(_MAX_ROUNDS):
        dips = costs.dips(prices)
        if prices.sum() / dips[0][0] < upper:
            feasible = prices / dips[0][0]
            upper = feasible.sum()
        frequencies += [dip[1] for dip in dips[:8]]
        cuts += [np.minimum(dip[2], _LARGEST_COST) for dip in dips[:8]]
        table = np.array(cuts)
        solved = restricted_program(table)
        if solved is None:
            break
        cheapest, tones = solved
        # Where many prices tie, the program's own jump between far corners, so every other round goes only half way.
        prices = (cheapest + feasible) / 2 if round_ % 2 else cheapest
        lower, frequency = max(lower, tones.sum() / (tones @ table).max()), frequencies[int(tones.argmax())]
        if upper <= (1 + _GAP) * lower:
            break
    if upper > (1 + _STALLED_GAP) * lower:
        return math.nan, math.nan
    return float(upper * np.exp(-costs.log_unit)), frequency
