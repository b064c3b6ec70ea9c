"""Matrix Market. scipy's reader refuses common dialects, and allocates whatever size a file claims."""

from collections.abc import Iterator

from sensorgame.io.draft import Account, Draft, Link
from sensorgame.io.formats.matrix import check_square, from_entries, numbered_labels
from sensorgame.io.limits import check_limit
from sensorgame.io.numerals import plain_number
from sensorgame.settings.reading import ReadSettings
from sensorgame.wording import quoted

_Record = tuple[int, list[str]]
_BANNER = "%%MatrixMarket matrix coordinate real symmetric"


def read_matrix_market(text: str, options: ReadSettings, account: Account) -> Draft:
    lines = [(number, raw.strip()) for number, raw in enumerate(text.split("\n"), start=1) if raw.strip()]
    layout, field, symmetry = _banner(lines, account)
    records = [(number, line.split()) for number, line in lines if not line.startswith("%")]
    if not records:
        raise account.error("the line that gives the matrix's size is missing. Copy the file again.")
    (line, size), *records = records
    if len(size) != (3 if layout == "coordinate" else 2):
        raise account.error("this should give the rows, the columns and, if sparse, the number of entries.", line)
    counts = [_whole(cell, line, account) for cell in size]
    check_square(counts[:2], account, line)
    account.say(f"The format is Matrix Market ({layout}, {field}, {symmetry}).")
    labels = numbered_labels(counts[0], options, account)
    symmetric = symmetry == "symmetric"
    if layout == "array":
        records = [(number, [cell]) for number, cells in records for cell in cells]
        counts.append(len(labels) * (len(labels) + 1) // 2 if symmetric else len(labels) ** 2)
    if len(records) != counts[2]:
        raise account.error(
            f"{counts[2]:,} entries are announced, and {len(records):,} follow. Correct the count, or copy the file "
            "again if it was cut short.",
            line,
        )
    if layout == "array":
        entries = list(_dense(records, labels, symmetric, account))
    else:
        entries = list(_sparse(records, labels, field == "pattern", account))
    check_limit(len(entries), "links", account.name)
    return from_entries(_mirrored(entries, account) if symmetric else entries, labels, options, account)


def _banner(lines: list[tuple[int, str]], account: Account) -> tuple[str, str, str]:
    line, banner = lines[0] if lines else (1, "")
    match banner.lstrip("%").lower().split():
        case ["matrixmarket", "matrix", "coordinate" | "array" as layout, field, symmetry, *_]:
            if field in ("real", "double", "integer", "pattern") and symmetry in ("general", "symmetric"):
                return layout, field, symmetry
            raise account.error(f"the matrix is {field} and {symmetry}. Give a real one, general or symmetric.", line)
    raise account.error(f"a Matrix Market file starts with a line such as '{_BANNER}'. Add it.", line)


def _sparse(records: list[_Record], labels: list[str], pattern: bool, account: Account) -> Iterator[Link]:
    for line, cells in records:
        if len(cells) != (2 if pattern else 3):
            raise account.error(f"give a row and a column{'' if pattern else ' and a value'}, and no more.", line)
        row, column = _whole(cells[0], line, account), _whole(cells[1], line, account)
        if not (1 <= row <= len(labels) and 1 <= column <= len(labels)):
            raise account.error(f"({row}, {column}) is outside the matrix. Count from 1 to {len(labels)}.", line)
        yield Link(labels[row - 1], labels[column - 1], 1.0 if pattern else _value(cells[2], line, account), line)


def _dense(records: list[_Record], labels: list[str], symmetric: bool, account: Account) -> Iterator[Link]:
    size = len(labels)
    places = ((row, column) for column in range(size) for row in range(column if symmetric else 0, size))
    for (row, column), (line, cells) in zip(places, records, strict=True):
        if value := _value(cells[0], line, account):
            yield Link(labels[row], labels[column], value, line)


def _mirrored(entries: list[Link], account: Account) -> list[Link]:
    """The other triangle too. Where a writer has stored both, mirroring would double the weight."""
    stored = {entry[:2] for entry in entries}
    lone = [entry for entry in entries if (entry.target, entry.source) not in stored]
    if any(entry.source != entry.target and (entry.target, entry.source) in stored for entry in entries):
        account.warn("The matrix is marked symmetric but stores entries in both triangles. Each such pair counts once.")
    return entries + [entry._replace(source=entry.target, target=entry.source) for entry in lone]


def _whole(cell: str, line: int, account: Account) -> int:
    if not (cell.isascii() and cell.isdigit() and len(cell) < 19):
        raise account.error(f"{quoted(cell)} is not a whole number. Write one there.", line)
    return int(cell)


def _value(cell: str, line: int, account: Account) -> float:
    # Fortran writes an exponent with D.
    value = plain_number(cell.lower().replace("d", "e"))
    if value is None:
        raise account.error(f"{quoted(cell)} is not a number. Write one there, with a decimal point.", line)
    return value
