"""A table's cells, before anything is known of what they mean."""

from collections.abc import Sequence
from dataclasses import dataclass

from sensorgame.io.files import File
from sensorgame.io.numerals import read_numbers
from sensorgame.settings.reading import ReadSettings
from sensorgame.wording import listed, on_lines, quoted

# Stripped cells, without the empty ones at the end.
Row = tuple[str, ...]

COMMENT_MARKS = ("#", "%")
# What stands in a workbook's cell whose formula no spreadsheet has worked out.
UNSTORED = "(a formula with no stored value)"


@dataclass(frozen=True)
class Sheet:
    """The rows that are not empty, and the line on which each starts."""

    rows: list[Row]
    lines: list[int]
    file: File
    options: ReadSettings
    # None for a workbook, and a space for any run of white space.
    separator: str | None = None

    def numbers(self, cells: Sequence[str], lines: Sequence[int], what: str) -> list[float]:
        self.check_stored(cells, lines)
        return read_numbers(cells, lines, what, self.file, self.options.decimal, semicolons=self.separator == ";")

    def check_stored(self, cells: Sequence[str], lines: Sequence[int]) -> None:
        if UNSTORED in cells:
            raise self.file.account.error(
                "a formula has no stored value, as when a program wrote the workbook. Open it in a spreadsheet and "
                "save it, or write values in place of formulas.",
                lines[cells.index(UNSTORED)],
            )

    def title_passed(self, count: int) -> str:
        """The sentence that shows the first rows, which were not read."""
        texts = [quoted((self.separator or " ").join(row)) for row in self.rows[:count]]
        return f"Passed over {on_lines(self.lines[:count])} as a title: {listed(texts)}."


def trimmed(cells: Sequence[str]) -> Row:
    row = tuple(map(str.strip, cells))
    end = len(row)
    while end and not row[end - 1]:
        end -= 1
    return row[:end]


def filled(row: Row) -> int:
    return len(row) - row.count("")


def cell_at(row: Row, column: int) -> str:
    return row[column] if column < len(row) else ""
