"""PSS/E's transformer records, in every winding, impedance and admittance code, as branches.

Between its buses a transformer is `t1 : 1`, then its impedance, then `1 : t2`, with each `t` in per unit of its bus's
base voltage. The impedance is on the windings' own voltage base, so only its MVA base is converted.
"""

import cmath
import math
from collections.abc import Mapping, Sequence

import numpy as np

from sensorgame.io.grids.case import STAR, Branch, Bus, Records
from sensorgame.io.grids.fields import Record

# For each impedance correction table, its ratios or angles and the factor at each.
Corrections = Mapping[int, tuple[list[float], list[complex]]]
# The windings that each status leaves in service.
_IN_SERVICE = ((), (0, 1, 2), (0, 2), (0, 1), (1, 2))


def add_transformer(lines: Sequence[Record], revision: int, corrections: Corrections, records: Records) -> None:
    head, sizes, *windings = lines
    buses = [records.known(head.bus(place), head.line) for place in range(len(windings))]
    bases = [records.buses[bus].base_kv for bus in buses]
    taps = [_tap(head, winding, base) for winding, base in zip(windings, bases, strict=True)]
    # The second of two windings has no angle.
    shifted = windings if len(windings) == 3 else windings[:1]
    ratios = [cmath.rect(tap, math.radians(winding.number(2))) for tap, winding in zip(taps, shifted, strict=False)]
    factors = [
        _correction(head, winding, revision, corrections, base) for winding, base in zip(shifted, bases, strict=False)
    ]
    magnetising = _magnetising(head, sizes, windings[0], bases[0], records.base_mva)
    live = _IN_SERVICE[head.code(11, "the status", range(5 if len(windings) == 3 else 2))]
    if len(windings) == 2:
        impedance = _impedance(head, sizes, 0, records.base_mva) * factors[0] * taps[1] ** 2
        branch = Branch(head.line, buses[0], buses[1], impedance, ratios[0] / taps[1], (magnetising, 0j))
        (records.branches if live else records.switched_off).append(branch)
        return
    star = "_".join(["star", *buses, head.text(3, "1")])
    if live:
        records.add_bus(star, Bus(head.line, STAR, cmath.rect(sizes.number(9) or 1.0, math.radians(sizes.number(10)))))
    # Between windings 1 and 2, 2 and 3, and 3 and 1. Each is the sum of two windings' own.
    between = [_impedance(head, sizes, place, records.base_mva) for place in (0, 3, 6)]
    for winding, bus in enumerate(buses):
        own = (sum(between) / 2 - between[(winding + 1) % 3]) * factors[winding]
        branch = Branch(head.line, bus, star, own, ratios[winding], (0j if winding else magnetising, 0j))
        (records.branches if winding in live else records.switched_off).append(branch)


def _tap(head: Record, winding: Record, base_kv: float) -> float:
    """CW is 1 for per unit of the bus's base, 2 for kV and 3 for per unit of the winding's nominal voltage."""
    code = head.code(4, "the winding code CW", range(1, 4))
    if code == 2:
        return winding.positive(0, "the voltage", _known(base_kv, winding)) / base_kv
    return winding.positive(0, "the ratio", 1.0) * (_nominal(winding, base_kv) if code == 3 else 1.0)


def _nominal(winding: Record, base_kv: float) -> float:
    """The winding's nominal voltage, in per unit of its bus's base."""
    return winding.positive(1, "the nominal voltage", 1.0) / _known(base_kv, winding) if winding.number(1) else 1.0


def _known(base_kv: float, winding: Record) -> float:
    if base_kv <= 0:
        raise winding.account.error(
            "this winding is in kV, but its bus has no base voltage. Give it one.", winding.line
        )
    return base_kv


def _impedance(head: Record, sizes: Record, place: int, base_mva: float) -> complex:
    """CZ is 1 for the system's base, 2 for the windings' own, and 3 for the load loss in watts and `|Z|`."""
    code = head.code(5, "the impedance code CZ", range(1, 4))
    impedance = complex(sizes.number(place), sizes.number(place + 1, None))
    if code == 1:
        return impedance
    own_base = sizes.positive(place + 2, "the MVA base", base_mva)
    if code == 3:
        resistance = impedance.real / 1e6 / own_base
        impedance = complex(resistance, _other_side(impedance.imag, resistance, sizes))
    return impedance * base_mva / own_base


def _magnetising(head: Record, sizes: Record, winding: Record, base_kv: float, base_mva: float) -> complex:
    """CM is 1 for the system's base, and 2 for the no-load loss in watts and the exciting current."""
    if head.code(6, "the admittance code CM", range(1, 3)) == 1:
        return head.pair(7)
    own_base = sizes.positive(2, "the MVA base", base_mva)
    conductance = head.number(7) / 1e6 / own_base
    susceptance = _other_side(head.number(8), conductance, head) if head.number(8) else 0.0
    return complex(conductance, -susceptance) * own_base / base_mva / _nominal(winding, base_kv) ** 2


def _other_side(magnitude: float, real: float, record: Record) -> float:
    if abs(magnitude) < abs(real):
        raise record.account.error(
            "the loss is more than the per-unit magnitude allows. Give it in watts.", record.line
        )
    return math.copysign(math.sqrt(magnitude**2 - real**2), magnitude)


def _correction(head: Record, winding: Record, revision: int, corrections: Corrections, base_kv: float) -> complex:
    control, place = (6, 13) if revision < 34 else (15, 22 if revision == 34 else 23)
    number = int(winding.number(place))
    if not number:
        return 1.0
    if number not in corrections:
        raise head.account.error(f"there is no impedance correction table {number}. Add it, or write 0.", winding.line)
    points, factors = corrections[number]
    # A table is of angles for a phase shifter, and no table of ratios starts under 0.5 or ends over 1.5.
    if abs(winding.number(control)) in (3, 5) or points[0] < 0.5 or points[-1] > 1.5:
        return complex(np.interp(winding.number(2), points, factors))
    return complex(np.interp(_tap(head, winding, base_kv), points, factors))
