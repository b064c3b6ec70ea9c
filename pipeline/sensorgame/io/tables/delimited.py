"""Text whose cells are parted by commas, semicolons, tabs, bars or spaces."""

import csv
import re
from collections.abc import Iterator

from sensorgame.io.files import File
from sensorgame.io.limits import LIMITS, check_limit
from sensorgame.io.numerals import looks_numeric, plain_number
from sensorgame.io.tables.names import endpoint_columns
from sensorgame.io.tables.sheet import COMMENT_MARKS, Row, Sheet, trimmed
from sensorgame.settings.reading import ReadSettings

SEPARATORS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}
_SAMPLE = 200
_EXCEL_HINT = re.compile(r'"?sep=(.)"?\s*', re.IGNORECASE)
# Quoted text, and the attributes that networkx writes after an edge, are one cell whatever they hold.
_PROTECTED = re.compile(r""""[^"]*"|\{[^{}]*\}|(?<![^\s,;|])'[^']*+'(?![^\s,;|])""")
# R's write.table puts a backslash before a quotation mark, where others double it.
_SPACED_CELL = re.compile(r'"((?:[^"]|"")*+)"(?!\S)|"((?:[^"\\]|\\.)*+)"(?!\S)|(\{[^{}]*\}|\S+)')
_ATTRIBUTES = re.compile(r"[ ,;|\t](?=\{['}])")
_TUPLE = re.compile(r"(?<!\S)\([^()]*+\)(?!\S)")


def read_delimited(text: str, file: File, options: ReadSettings) -> Sheet:
    # A table copied from a web page may bring its code fence along.
    lines = ["" if line.startswith("```") else line for line in text.split("\n")]
    lines[: options.skip] = [""] * min(options.skip, len(lines))
    if "{" in text:
        lines = list(map(_with_attributes_quoted, lines))
    separator = SEPARATORS.get(options.separator or "", options.separator)
    if hint := _EXCEL_HINT.fullmatch(lines[0]):
        separator, lines[0] = separator or hint[1], ""
    separator = separator or _separator(lines, file)
    name = next((f"{name}s" for name, mark in SEPARATORS.items() if mark == separator), repr(separator))
    file.account.say(f"Cells are separated by {name}.")
    check_limit(text.count(separator) if separator != " " else 0, "cells", file.account.name)
    if "'" in text and separator != "'":
        lines = _with_double_quotes(lines, separator)

    rows, numbers, cells = [], [], 0
    for number, row in _spaced(lines) if separator == " " else _separated(lines, separator, file):
        if row:
            rows.append(row)
            numbers.append(number)
            cells += len(row)
            check_limit(cells, "cells", file.account.name)
    if _lacks_corner(rows, [lines[number - 1] for number in numbers], separator):
        rows[0] = ("", *rows[0])
    return Sheet(rows, numbers, file, options, separator)


def _quoted(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"'


def _with_attributes_quoted(line: str) -> str:
    """networkx quotes nothing in `(0, 1) (0, 2) {'weight': 2, 'kind': 'cable'}`."""
    found = _ATTRIBUTES.search(line) if line.rstrip().endswith("}") else None
    if not found:
        return line
    return _TUPLE.sub(lambda label: _quoted(label[0]), line[: found.end()]) + _quoted(line[found.end() :].rstrip())


def _with_double_quotes(lines: list[str], separator: str) -> list[str]:
    """Only a whole cell can be in single quotes, so the apostrophes of `'t Zand` and `O'Hare` are letters."""
    mark, gap = (r"\s", "") if separator == " " else (re.escape(separator), " *+")
    cell = re.compile(rf"""(?<![^{mark}]){gap}(?:"(?:[^"]|"")*+"|'((?:[^']|'')*+)'{gap}(?![^{mark}]))""")
    return [
        cell.sub(lambda found: found[0] if found[1] is None else _quoted(found[1].replace("''", "'")), line)
        for line in lines
    ]


def _lacks_corner(rows: list[Row], lines: list[str], separator: str) -> bool:
    """R's write.table starts each row with its name, in quotes, and gives that column no heading."""
    if len(rows) < 2 or not all(line.startswith('"') for line in lines):
        return False
    header, *body = rows
    names = {row[0] for row in body}
    # Between commas, the surplus cell may be the decimals of a number.
    named = len(names) == len(body) and (separator != "," or all(map(str.isdigit, names)))
    headed = len(header) > 1 and all(header) and not any(map(looks_numeric, header)) and lines[0].rstrip().endswith('"')
    return named and headed and all(len(row) == len(header) + 1 for row in body)


def _separated(lines: list[str], separator: str, file: File) -> Iterator[tuple[int, Row]]:
    reader = csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)
    start = 1
    # The default is too short for a column of map geometry.
    field_limit = csv.field_size_limit(LIMITS["bytes once unpacked"])
    try:
        for cells in reader:
            # A quote that is never closed swallows the rows after it, which no reader of CSV reports.
            if reader.line_num > start and _swallows_rows(cells, separator, reader.line_num == len(lines)):
                raise csv.Error("a quotation mark is not closed")
            yield start, trimmed(cells)
            start = reader.line_num + 1
    except csv.Error as error:
        raise file.account.error(f"{error}. Check the quotation marks from this line on.", start) from None
    finally:
        csv.field_size_limit(field_limit)


def _swallows_rows(cells: list[str], separator: str, at_end: bool) -> bool:
    if at_end and cells[-1].endswith("\n"):
        return True
    enough = max(len(cells) - 1, 1)
    return any(part.count(separator) >= enough for cell in cells for part in cell.split("\n")[1:])


def _spaced(lines: list[str]) -> Iterator[tuple[int, Row]]:
    for number, line in enumerate(lines, start=1):
        if '"' in line or "{" in line:
            cells = [
                bare or doubled.replace('""', '"') or escaped.replace('\\"', '"')
                for doubled, escaped, bare in _SPACED_CELL.findall(line)
            ]
        else:
            cells = line.split()
        # Only a mark that stands alone starts a comment, so that `Pump#2` is a label.
        if "#" in cells[2:] and not cells[0].startswith(COMMENT_MARKS):
            cells = cells[: cells.index("#", 2)]
        yield number, trimmed(cells)


def _separator(lines: list[str], file: File) -> str:
    sample = []
    for line in lines:
        if line.strip(" \t,;"):
            sample.append(_PROTECTED.sub(lambda found: re.sub(r"[\s,;|]", "_", found[0].strip("\"'")), line[:10_000]))
            if len(sample) == _SAMPLE:
                break
    sample = [line for line in sample if not line.lstrip().startswith(COMMENT_MARKS)] or sample
    # The later half is past any title.
    later = sample[len(sample) // 2 :]
    body = [re.sub(r"([,;])\s+", r"\1", line.strip()) for line in later]
    found = [mark for mark in "\t;|," if 2 * sum(mark in line for line in body) > len(body)]
    if found[:1] == ["\t"] and _only_aligns(sample):
        return " "
    for mark in (*found, " ") if found else " \t;|,":
        if any(endpoint_columns(trimmed(line.split(mark.strip(" ") or None))) for line in sample[:20]):
            return mark
    if not found or all(_is_spaced(line, found[0]) for line in later):
        return " "
    if found[0] != "\t" and len(found) > 1 and all(_has_rival(line, found[0], found[1]) for line in body):
        remedy = file.remedy("separator to the right one", "Add a header, or quote the cells that hold the other.")
        raise file.account.error(f"both {found[0]!r} and {found[1]!r} may be what separates the cells. {remedy}")
    return found[0]


def _has_rival(line: str, mark: str, other: str) -> bool:
    """`other` is no rival where it is a decimal comma, or where `mark` leaves two labels and a number."""
    cells = trimmed(line.split(mark))
    if len(cells) > 2 and looks_numeric(cells[-1]):
        return False
    return any(other in cell and not looks_numeric(cell) for cell in cells)


def _only_aligns(sample: list[str]) -> bool:
    """Whether tabs line the columns up, rather than part them one by one."""
    return len({len(line.split()) for line in sample}) == 1 < len({line.rstrip().count("\t") for line in sample})


def _is_spaced(line: str, mark: str) -> bool:
    """Whether a line that holds `mark` is spaced text all the same: `a b 0,5`, or `1 2<tab>3`."""
    cells = line.split()
    if mark == ",":
        return len(cells) > 2 and all(looks_numeric(cell) and cell[-1] != "," for cell in cells if "," in cell)
    return mark == "\t" and all(plain_number(cell) is not None for cell in cells) and " " in line.strip()
