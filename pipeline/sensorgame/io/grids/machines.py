"""A case's synchronous machines: from a file, from the published data of an example, or typical ones."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sensorgame.arrays import Complexes, Floats, Ints
from sensorgame.io.draft import Account
from sensorgame.io.files import File, decoded
from sensorgame.io.grids.case import Generator, Records
from sensorgame.io.grids.dyr import Entry, read_dyr
from sensorgame.io.grids.machine_table import read_machine_table
from sensorgame.io.tables.table import is_workbook
from sensorgame.wording import counted, listed

# H in seconds and X'd in per unit, in the usual range of thermal and hydro units.
TYPICAL_INERTIA, TYPICAL_REACTANCE = 4.0, 0.3
_DYR_RECORD = re.compile(r"""^[ \t]*\d+[ \t,]+['"]?(?:GEN[A-Z]{3}|USRMDL)""", re.IGNORECASE | re.MULTILINE)


@dataclass(frozen=True, eq=False)
class Machines:
    """Each on its own MVA base, which is its generator's rating. Its fields are part of a stored study's identity."""

    # Their places among the case's generators.
    generators: Ints
    # H in seconds, and 0 for an infinite bus.
    inertias: Floats
    dampings: Floats
    # R + jX'd, with any step-up transformer.
    impedances: Complexes


def read_entries(file: File) -> tuple[list[Entry], str]:
    """The machines of a .dyr file or a table, and what else it holds, in words."""
    if not is_workbook(file):
        # A table is decoded again by its own reader, which then says how.
        text = decoded(File(file.data, file.suffix, Account(file.account.name)))
        if file.suffix == ".dyr" or _DYR_RECORD.search(text):
            return read_dyr(text, file.account)
    return read_machine_table(file), ""


def typical_entries(records: Records) -> list[Entry]:
    return [
        Entry(unit.line, unit.bus, unit.id, TYPICAL_INERTIA, 0.0, TYPICAL_REACTANCE, unit.likely_rating)
        for unit in records.running()
    ]


def matched(entries: Sequence[Entry], records: Records, account: Account) -> tuple[Machines, list[float]]:
    """The machines of the running generators, and the ratings of all those generators."""
    running = records.running()
    at_bus: dict[str, list[Generator]] = defaultdict(list)
    for unit in records.generators:
        if any(other.id == unit.id for other in at_bus[unit.bus]):
            raise records.account.error(f"generator {unit} is listed twice. Give each an id of its own.", unit.line)
        at_bus[unit.bus].append(unit)
    owners = [[unit for unit in at_bus[entry.bus] if entry.id in (None, unit.id)] for entry in entries]
    _check_same_case(entries, owners, records, account)
    places = {unit: place for place, unit in enumerate(running)}
    ratings = [unit.base for unit in running]
    found: dict[int, tuple[Entry, complex]] = {}
    for entry, units in zip(entries, owners, strict=True):
        live = [unit for unit in units if unit in places]
        for unit in live:
            if (place := places[unit]) in found:
                raise account.error(
                    f"generator {unit} already has a machine, on line {found[place][0].line}. Keep one.", entry.line
                )
            found[place] = entry, _impedance(entry, unit, account)
            if entry.rating is not None:
                ratings[place] = entry.rating * unit.base / sum(other.base for other in live)
    order = sorted(found)
    inertias = np.array([found[place][0].inertia for place in order])
    if not inertias.any():
        raise account.error(
            "no generator in service has a machine with inertia here, so nothing can swing. Give the case's own file, "
            "with records such as GENCLS, GENROU or GENSAL."
        )
    dampings = np.array([found[place][0].damping for place in order])
    return Machines(np.array(order), inertias, dampings, np.array([found[place][1] for place in order])), ratings


def _check_same_case(
    entries: Sequence[Entry], owners: list[list[Generator]], records: Records, account: Account
) -> None:
    strays = [entry for entry, units in zip(entries, owners, strict=True) if not units]
    names = listed([f"{entry.bus} '{entry.id}'" if entry.id else entry.bus for entry in strays])
    if 2 * len(strays) > len(entries) or (len(strays) > 1 and 2 * len(strays) == len(entries)):
        raise account.error(
            f"{len(strays):,} of its {counted(len(entries), 'machine')} ({names}) match no generator in "
            f"{records.account.name}, so it seems to belong to another case. Give this case's own file.",
            strays[0].line,
        )
    for entry in strays:
        if entry.bus not in records.buses:
            raise account.error(
                f"this machine is on bus {entry.bus}, which {records.account.name} does not have. Correct the number, "
                "or drop the machine.",
                entry.line,
            )
    if strays:
        account.warn(f"Left out {counted(len(strays), 'machine')} whose bus has no such generator: {names}.")


def _impedance(entry: Entry, unit: Generator, account: Account) -> complex:
    reactance = unit.source.imag if entry.reactance is None else entry.reactance
    resistance = unit.source.real if entry.resistance is None else entry.resistance
    ranges = (
        ("H", entry.inertia, entry.inertia == 0 or entry.inertia > 1e-6, "positive, or 0 for an infinite bus"),
        ("D", entry.damping, True, "finite"),
        ("R", resistance, resistance >= 0, "zero or positive"),
        ("X'd" if entry.reactance is not None else "source reactance", reactance, reactance > 1e-9, "positive"),
        ("rating", entry.rating or 0.0, entry.rating is None or entry.rating > 1e-6, "positive"),
    )
    for name, value, sound, wanted in ranges:
        if not (sound and math.isfinite(value) and abs(value) < 1e12):
            raise account.error(f"the {name} of machine {unit} is {value:g}. Make it {wanted}.", entry.line)
    # The generator's own impedances are on its base in the case.
    rebased = 1.0 if entry.rating is None or entry.id is None else entry.rating / unit.base
    own = complex(resistance * (rebased if entry.resistance is None else 1.0), reactance)
    return (own + unit.step_up * rebased) * unit.tap**2 if unit.step_up else own
