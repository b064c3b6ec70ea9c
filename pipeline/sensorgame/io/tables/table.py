"""From a sheet to a table: finding its title, its header and its columns."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from sensorgame.io.files import File, decoded
from sensorgame.io.numerals import looks_numeric
from sensorgame.io.tables.comments import without_comments
from sensorgame.io.tables.delimited import read_delimited
from sensorgame.io.tables.names import is_numbering, plain_name, rejoined
from sensorgame.io.tables.sheet import Row, Sheet, cell_at, filled
from sensorgame.io.tables.workbook import read_workbook
from sensorgame.settings.reading import ReadSettings
from sensorgame.wording import counted, listed, quoted, suggestion

_ZIP_MAGIC = b"PK\x03\x04"
_OLD_EXCEL_MAGIC = b"\xd0\xcf\x11\xe0"
# How many rows may stand above a header, and how many are looked at to learn what a column holds.
_TOP = 50


@dataclass(frozen=True)
class Table:
    """The rows of data, none of them wider than `width`."""

    sheet: Sheet
    header: Row | None
    width: int

    def cells(self, column: int) -> list[str]:
        return [row[column] if column < len(row) else "" for row in self.sheet.rows]

    def labels(self, column: int) -> list[str]:
        cells = self.cells(column)
        self.sheet.check_stored(cells, self.sheet.lines)
        if "" in cells:
            line = self.sheet.lines[cells.index("")]
            raise self.sheet.file.account.error(f"{self.name(column)} is empty. Fill it in, or drop the row.", line)
        return cells

    def numbers(self, column: int, what: str) -> list[float]:
        return self.sheet.numbers(self.cells(column), self.sheet.lines, what)

    def name(self, column: int) -> str:
        title = cell_at(self.header or (), column)
        return f"column {quoted(title) if title else column + 1}"

    def named(self, names: Sequence[str]) -> list[int]:
        """The columns that have the first of these plain names that any has."""
        plain = [plain_name(cell) for cell in self.header or ()]
        wanted = next((name for name in names if name in plain), None)
        return [column for column, name in enumerate(plain) if name == wanted]

    def column(self, name: str, key: str) -> int:
        """The column that a user gave by its name or by its number from 1."""
        found = matching(self.header or (), name)
        if len(found) == 1:
            return found[0]
        if not found and name in map(str, range(1, self.width + 1)):
            return int(name) - 1
        if found:
            problem = f"columns {listed([column + 1 for column in found])} are all {quoted(name)}. Give the number."
        elif self.header:
            problem = f"there is no column {quoted(name)}. {suggestion(name, filter(None, self.header))}"
        else:
            problem = f"there is no header, so give a number from 1 to {self.width} in place of {quoted(name)}."
        raise self.sheet.file.account.error(f"{key}: {problem}")


def matching(names: Sequence[str], name: str) -> list[int]:
    """Where `name` stands among `names`: as it is, or else but for case, punctuation and a unit."""
    exact = [place for place, other in enumerate(names) if other == name]
    plain = plain_name(name)
    return exact or [place for place, other in enumerate(names) if plain and plain_name(other) == plain]


def read_sheet(file: File, options: ReadSettings, text: str | None = None) -> Sheet:
    """The cells of a text file or a workbook, without comments and without empty columns on the left."""
    if is_workbook(file):
        sheet = read_workbook(file, options)
    else:
        sheet = read_delimited(decoded(file, options.encoding) if text is None else text, file, options)
    if all(not row[0] for row in sheet.rows):
        margin = min((next(column for column, cell in enumerate(row) if cell) for row in sheet.rows), default=0)
        sheet = replace(sheet, rows=[row[margin:] for row in sheet.rows])
    sheet = without_comments(sheet)
    if not sheet.rows:
        raise file.account.error("there are no rows of data. Check that it is the right file.")
    return sheet


def is_workbook(file: File) -> bool:
    if file.data.startswith(_OLD_EXCEL_MAGIC):
        raise file.account.error("this is an xls workbook, or one with a password. Save it as plain xlsx or CSV.")
    return file.data.startswith(_ZIP_MAGIC)


def find_table(sheet: Sheet, has_names: Callable[[Row], bool]) -> Table:
    """`has_names` says whether a row holds the names that the caller knows its columns by."""
    rows, account = sheet.rows, sheet.file.account
    usual = Counter(len(row) for row in rows[len(rows) // 2 :][:1000]).most_common(1)[0][0]
    named = None if sheet.options.header is False else _named_header(sheet, has_names, usual)
    start = _title_rows(sheet, usual) if named is None else named
    has_header = sheet.options.header
    if has_header is None:
        has_header = named is not None or (_heads_numbers(rows, start) and _is_unlike_data(rows, start))
    if start:
        _pass_over_title(sheet, start, usual, named is not None)
    header = rows[start] if has_header else None
    account.say(f"The header is on line {sheet.lines[start]}." if header else "There is no header.")
    kept = [place for place in range(start, len(rows)) if rows[place] != header]
    if header and (repeats := len(rows) - start - 1 - len(kept)):
        account.warn(f"Passed over {counted(repeats, 'repeat')} of the header.")
    if not kept:
        raise account.error("there are no rows under the header. Check that it is the right file.")
    body = replace(sheet, rows=[rows[place] for place in kept], lines=[sheet.lines[place] for place in kept])
    if header and sheet.separator == " " and len(header) > usual:
        header = rejoined(header)
    table = Table(body, header, len(header) if header else usual)
    _check_widths(table)
    return table


def _named_header(sheet: Sheet, has_names: Callable[[Row], bool], usual: int) -> int | None:
    rows = sheet.rows
    for place, row in enumerate(rows[:_TOP]):
        if not place and not row[0] and len(row) > 1 and is_numbering(row[1:]):
            return place
        if not has_names(row):
            continue
        # In spaced text, a title such as "Lines from north to south" holds the names too.
        if (
            sheet.separator == " "
            and usual not in (len(row), len(rejoined(row)))
            and any(map(has_names, rows[place + 1 : _TOP]))
        ):
            continue
        if sheet.options.header or _heads_numbers(rows, place):
            return place
        # `node1,node2` above `node2,node3` is data.
        if not any(map(looks_numeric, row)) and not _recurs(row, rows):
            return place
    return None


def _heads_numbers(rows: list[Row], place: int) -> bool:
    """Whether a row has a name above a column of numbers, and is not a row of data with a label among numbers."""
    row, below = rows[place], rows[place + 1 : place + _TOP]
    names = {column for column, cell in enumerate(row[:500]) if cell and not looks_numeric(cell)}
    numeric = set()
    for column in range(min(len(row), 500)):
        cells = [cell for other in below if (cell := cell_at(other, column))]
        if cells and 10 * sum(map(looks_numeric, cells)) >= 6 * len(cells):
            numeric.add(column)
    if not names & numeric or any(row[column] for column in numeric - names):
        return False
    return max(names & numeric) > 1 or not _recurs(row, rows)


def _is_unlike_data(rows: list[Row], place: int) -> bool:
    """A link's ends may be words among numbers, but one of them is a number or turns up again."""
    start = set(rows[place][:3]) - {""}
    if any(map(looks_numeric, start)):
        return False
    return all(row == rows[place] or start.isdisjoint(row[:3]) for row in rows[place + 1 :])


def _recurs(row: Row, rows: list[Row]) -> bool:
    """Whether one of a row's first two cells is also among the first two of another row."""
    ends = set(row[:2]) - {""}
    return any(other != row and not ends.isdisjoint(other[:2]) for other in rows)


def _title_rows(sheet: Sheet, usual: int) -> int:
    """Rows differ in width by their remarks, except in spaced text. One that stops short of the numbers is no data."""
    rows = sheet.rows
    for place, row in enumerate(rows[:_TOP]):
        fits = len(row) == usual if sheet.separator == " " else not any(map(looks_numeric, rows[-1][len(row) : usual]))
        if filled(row) >= 2 and (fits or _recurs(row, rows) or all(map(looks_numeric, row))):
            return place
    return 0


def _pass_over_title(sheet: Sheet, count: int, usual: int, under_names: bool) -> None:
    """Silently only where it cannot be data, and not at all where it is just like the data."""
    account, title, body = sheet.file.account, sheet.rows[:count], sheet.rows[count + 1 :]
    for row, line in zip(title, sheet.lines, strict=False):
        alike = body and list(map(looks_numeric, row[:usual])) == list(map(looks_numeric, body[-1][:usual]))
        if alike and filled(row) >= 2 and _recurs(row, body):
            remedy = sheet.file.remedy(f"skip={sheet.lines[count] - 1} to leave out what is above", "")
            raise account.error(
                f"this row looks like data, but stands above the header on line {sheet.lines[count]}. "
                f"Move the header to the top. {remedy}".strip(),
                line,
            )
    sentences = sheet.separator == " " and not any(len(row) == usual or any(map(looks_numeric, row)) for row in title)
    sure = under_names and (sentences or all(filled(row) < 2 for row in title))
    (account.say if sure else account.warn)(sheet.title_passed(count))


def _check_widths(table: Table) -> None:
    """A surplus cell means that the cells have shifted, and so does a missing one where spaces part them."""
    sheet = table.sheet
    least = table.width if sheet.separator == " " else 0
    for row, line in zip(sheet.rows, sheet.lines, strict=True):
        if not least <= len(row) <= table.width:
            options = " See also network.read.separator and network.read.skip." if sheet.file.has_options else ""
            raise sheet.file.account.error(
                f"this row has {counted(len(row), 'cell')}, and {'the header has' if table.header else 'most have'} "
                f"{table.width}. Give one cell per column, and quote a cell that holds the separator.{options}",
                line,
            )
