"""A table of machines: bus, id, rating, H, D and X'd."""

import re
from dataclasses import replace

from sensorgame.io.files import File
from sensorgame.io.grids.dyr import Entry
from sensorgame.io.labels import whole_number
from sensorgame.io.tables.names import plain_name
from sensorgame.io.tables.sheet import Row
from sensorgame.io.tables.table import Table, find_table, read_sheet
from sensorgame.settings.reading import ReadSettings
from sensorgame.wording import listed, quoted

# Plain names, with a prime as p. The surest come first.
_NAMES = {
    "bus": ("bus", "busnumber", "busno", "busnum", "busid", "busi", "genbus", "node"),
    "id": ("id", "machineid", "genid", "unitid", "unit"),
    "rating": ("rating", "ratingmva", "mva", "mbase", "sn", "srated", "ratedmva", "mvabase", "basemva", "sbase"),
    "H": ("h", "hs", "inertia", "inertiaconstant"),
    "D": ("d", "dpu", "damping"),
    "X'd": ("xpd", "xdp", "xd1", "x1d", "xdt", "xdprime", "xdtransient", "transientreactance", "xpdpu", "xdppu", "xd"),
    "R": ("r", "ra", "resistance"),
}
_NEEDED = ("bus", "H", "X'd")
_PRIME = re.compile("['\u2032\u2019\u00b4]")


def read_machine_table(file: File) -> list[Entry]:
    table = find_table(read_sheet(file, ReadSettings()), _has_names)
    columns = _columns(table)
    count, lines = len(table.sheet.rows), table.sheet.lines

    def labels(name: str) -> list[str]:
        return [whole_number(cell) or cell.upper() for cell in table.labels(columns[name])]

    def numbers(name: str) -> list[float] | list[None]:
        return table.numbers(columns[name], f"value of {name}") if name in columns else [None] * count

    ids = labels("id") if "id" in columns else [None] * count
    inertias = table.numbers(columns["H"], "value of H")
    dampings = [value or 0.0 for value in numbers("D")]
    buses = [label.lstrip("0") or label for label in labels("bus")]
    return list(map(Entry, lines, buses, ids, inertias, dampings, numbers("X'd"), numbers("rating"), numbers("R")))


def _plain(row: Row) -> Row:
    return tuple(plain_name(_PRIME.sub("p", cell.replace('"', "''").replace("\u2033", "''"))) for cell in row)


def _has_names(row: Row) -> bool:
    return not any(set(_plain(row)).isdisjoint(_NAMES[name]) for name in ("bus", "H"))


def _columns(table: Table) -> dict[str, int]:
    account, header = table.sheet.file.account, table.header or ()
    plain = replace(table, header=_plain(header))
    found = {name: places for name, names in _NAMES.items() if (places := plain.named(names))}
    if unclear := [name for name in _NAMES if len(found.get(name, ())) > 1 or (name in _NEEDED and name not in found)]:
        raise account.error(
            f"it is not clear which column is {listed(unclear)}. Give a PSS/E .dyr file, or a table headed bus, id, "
            "rating, H, D and X'd."
        )
    columns = {name: found[name][0] for name in found}
    if _plain(header)[columns["X'd"]] == "xd":
        account.warn(f"Took {table.name(columns[_NEEDED[2]])} as the transient reactance X'd, not the synchronous one.")
    if "rating" not in columns:
        account.warn(
            "No column gives the rating, so H, D and X'd are taken to be on each generator's base in the case."
        )
    if unused := [quoted(title) for column, title in enumerate(header) if title and column not in columns.values()]:
        account.warn(f"These columns are not read: {listed(unused, most=20)}.")
    return columns
