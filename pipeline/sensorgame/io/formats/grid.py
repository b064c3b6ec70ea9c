"""A power grid from its bus and branch tables, which MATPOWER and PYPOWER lay out alike."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from sensorgame.io.draft import Account, Draft, Link
from sensorgame.io.formats.reactance import inverted
from sensorgame.io.limits import check_limit
from sensorgame.io.tables.names import link_tables
from sensorgame.settings.reading import ReadSettings
from sensorgame.wording import counted, listed, quoted

# Counted from 0, in the order of the fields of `Bus` and `Branch`.
BUS_COLUMNS = (0, 1)
BRANCH_COLUMNS = (0, 1, 3, 8, 10)
_ISOLATED = 4


class Bus(NamedTuple):
    line: int | None
    number: float
    kind: float


class Branch(NamedTuple):
    line: int | None
    source: float
    target: float
    reactance: float
    tap: float
    status: float


def grid_from_arrays(bus: Any, branch: Any, options: ReadSettings, account: Account) -> Draft:
    tables = []
    for name, table, columns in (("bus", bus, BUS_COLUMNS), ("branch", branch, BRANCH_COLUMNS)):
        array = np.atleast_2d(table)
        if array.ndim != 2 or array.dtype.kind not in "iuf" or array.shape[1] <= columns[-1]:
            raise account.error(f"the {name} table needs at least {columns[-1] + 1} columns of real numbers.")
        check_limit(len(array), "links", account.name)
        tables.append(array[:, columns].astype(float).tolist())
    return grid((Bus(None, *row) for row in tables[0]), (Branch(None, *row) for row in tables[1]), options, account)


def grid(buses: Iterable[Bus], branches: Iterable[Branch], options: ReadSettings, account: Account) -> Draft:
    kinds: dict[str, float] = {}
    for bus in buses:
        label = bus_label(bus.number, bus.line, account)
        if label in kinds:
            raise account.error(f"bus {label} is listed twice. Give each bus its own number.", bus.line)
        kinds[label] = bus.kind
    live, switched_off, stranded = [], [], []
    for branch in branches:
        ends = bus_label(branch.source, branch.line, account), bus_label(branch.target, branch.line, account)
        # A tap of 0 marks a line, whose ratio is 1.
        link = Link(*ends, branch.reactance * (branch.tap or 1.0) if options.weighted else 1.0, branch.line)
        if not branch.status >= 0:
            raise account.error(f"the branch has the status {branch.status:g}. Make it 1 or 0.", branch.line)
        if branch.status == 0:
            switched_off.append(link)
        elif unknown := [end for end in ends if end not in kinds]:
            raise account.error(f"bus {unknown[0]} is not in the bus table. Add it, or drop the branch.", branch.line)
        elif _ISOLATED in (kinds[ends[0]], kinds[ends[1]]):
            stranded.append(link)
        else:
            live.append(link)
    account.say(f"The grid has {counted(len(kinds), 'bus', 'buses')}, labelled by their numbers.")
    if options.weighted:
        account.say("A branch's weight is 1 / (x * tap). This is a first-order model on the layout, not a power flow.")
    for links, why in ((switched_off, "out of service"), (stranded, "on an isolated bus")):
        if links:
            account.warn(f"Left out {counted(len(links), 'branch', 'branches')} {why}: {listed(links)}.")
    return Draft(inverted(live, options, account), {label: {} for label in kinds})


def warn_of_tables(names: Iterable[str], account: Account, line: int | None = None) -> None:
    """Extensions of the format keep switches, DC lines and other kinds of link in tables of their own."""
    where = f" on line {line}" if line else ""
    for name in link_tables(names):
        what = "The DC lines" if name == "dcline" else f"Any links in the table {quoted(name)}"
        account.warn(f"{what}{where} are not branches, and were left out. Add them to the branches to include them.")


def bus_label(number: float, line: int | None, account: Account) -> str:
    if not number.is_integer():
        raise account.error(f"{number:g} is no bus number. Use a whole number.", line)
    return str(int(number))
