"""The electrical data in a MATPOWER or PYPOWER case's tables."""

import cmath
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from sensorgame.io.draft import Account
from sensorgame.io.formats.grid import bus_label
from sensorgame.io.formats.matpower import parsed_case
from sensorgame.io.grids.case import GENERATOR, SLACK, Branch, Bus, Generator, Records

# Counted from 0. Other columns may hold Inf, or anything else.
_COLUMNS = {"bus": (0, 1, 2, 3, 4, 5, 7, 8), "gen": (0, 1, 2, 5, 6, 7, 8), "branch": (0, 1, 2, 3, 4, 8, 9, 10)}
_Rows = Iterable[tuple[int | None, Sequence[float]]]
_POWER_FACTOR = 0.85
# A limit this large, in MW, stands for none.
_UNLIMITED = 9999.0


def read_matpower_case(text: str, account: Account) -> Records:
    case = parsed_case(text, account, electrical=True)
    return _records(case.base_mva(), {name: case.rows(name, columns) for name, columns in _COLUMNS.items()}, account)


def case_from_arrays(case: Mapping[str, Any], account: Account) -> Records:
    tables: dict[str, _Rows] = {}
    for name, columns in _COLUMNS.items():
        array = np.atleast_2d(case.get(name, ()))
        if array.ndim != 2 or array.dtype.kind not in "iuf" or array.shape[1] <= columns[-1]:
            raise account.error(f"the {name} table needs at least {columns[-1] + 1} columns of real numbers.")
        tables[name] = [(None, row) for row in array[:, columns].astype(float).tolist()]
    base = np.ravel(case.get("baseMVA", ()))
    return _records(float(base[0]) if base.size == 1 and base.dtype.kind in "iuf" else None, tables, account)


def _records(base: float | None, tables: Mapping[str, _Rows], account: Account) -> Records:
    if base is None or not 1e-6 < base < 1e12:
        raise account.error("baseMVA is missing, or is no positive number. Write it as mpc.baseMVA = 100;")
    records = Records(account, base)
    for line, (number, kind, p, q, g, b, magnitude, angle) in _finite(tables["bus"], account):
        label = bus_label(number, line, account)
        if kind not in range(1, 5):
            raise account.error(f"bus {label} has the type {kind:g}. Make it 1, 2, 3 or 4.", line)
        records.add_bus(label, Bus(line, int(kind), cmath.rect(magnitude, math.radians(angle))))
        records.loads.append((label, complex(p, q) / base, 0j, 0j))
        records.shunts.append((label, complex(g, b) / base))
    _add_generators(tables["gen"], records)
    for line, (*ends, r, x, b, tap, shift, status) in _finite(tables["branch"], account):
        source, target = (bus_label(end, line, account) for end in ends)
        # A tap of 0 marks a line. The charging stands behind the tap.
        tap = tap if abs(tap) > 1e-9 else 1.0
        ratio = cmath.rect(tap, math.radians(shift))
        branch = Branch(line, source, target, complex(r, x), ratio, (0.5j * b / tap**2, 0.5j * b))
        if status > 0:
            records.known(source, line)
            records.known(target, line)
        (records.branches if status > 0 else records.switched_off).append(branch)
    return records


def _add_generators(rows: _Rows, records: Records) -> None:
    """Those of one bus get the ids 1, 2 and so on, in the order of the table."""
    account, counts = records.account, dict.fromkeys(records.buses, 0)
    limited = ((line, [*row[:-1], row[-1] if row[-1] < _UNLIMITED else 0.0]) for line, row in rows)
    for line, (number, p, q, magnitude, own_base, status, most) in _finite(limited, account):
        label = records.known(bus_label(number, line, account), line)
        counts[label] += 1
        own_base = own_base if own_base > 0 else records.base_mva
        # mBase is seldom more than a copy of baseMVA.
        likely = max(most / _POWER_FACTOR if most > 0 else own_base, p / _POWER_FACTOR, abs(complex(p, q)))
        output = complex(p, q) / records.base_mva
        records.generators.append(Generator(line, label, str(counts[label]), status > 0, output, own_base, likely))
        bus = records.buses[label]
        if status > 0 and bus.kind in (GENERATOR, SLACK):
            records.buses[label] = bus._replace(voltage=cmath.rect(magnitude, cmath.phase(bus.voltage)))


def _finite(rows: _Rows, account: Account) -> _Rows:
    for line, row in rows:
        if not all(abs(value) < 1e12 for value in row):
            raise account.error("a value that the power flow needs is not a finite number. Correct it.", line)
        yield line, row
