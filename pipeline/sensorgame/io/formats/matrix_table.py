"""A square matrix in a text file or a workbook, and telling it from an edge list."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from sensorgame.errors import InputError
from sensorgame.io.draft import Draft, Link
from sensorgame.io.formats.directions import KEEP
from sensorgame.io.formats.edge_list import names_ends
from sensorgame.io.formats.matrix import from_entries, numbered_labels
from sensorgame.io.labels import whole_number
from sensorgame.io.numerals import looks_numeric, plain_number
from sensorgame.io.tables.names import is_numbering
from sensorgame.io.tables.sheet import UNSTORED, Row, Sheet, cell_at, filled
from sensorgame.wording import listed, quoted

# An edge list without a header has at most this many columns, so a wider square is a matrix.
_EDGE_LIST_WIDTH = 3


@dataclass(frozen=True)
class Layout:
    """Where the numbers are: in the last `size` rows, from column `left`."""

    size: int
    left: int = 0
    # The columns' labels, from the row above the numbers.
    header: Row | None = None

    def block(self, sheet: Sheet) -> list[Row]:
        return [row[self.left :] for row in sheet.rows[-self.size :]]


def find_matrix(sheet: Sheet) -> Layout | None:
    """None for an edge list. `format` decides, or else the table's shape."""
    options = sheet.options
    if options.format == "matrix":
        layout = next(_layouts(sheet), None)
        if layout is None:
            raise sheet.file.account.error(
                f"{len(sheet.rows):,} rows of up to {max(map(len, sheet.rows)):,} cells are not a square matrix. Give "
                "it as many rows as columns, with the same labels on both if it has any."
            )
        return layout
    if options.format is None and options.source is None:
        named = any(names_ends(row, options) for row in sheet.rows[:20])
        for layout in _layouts(sheet):
            if (layout.header and layout.left) or ((layout.header or not named) and _is_matrix(sheet, layout)):
                return layout
    return None


def _labelled_layouts(sheet: Sheet, width: int) -> Iterator[Layout]:
    """With the same labels along the top and down the left."""
    rows = sheet.rows
    for top, row in enumerate(rows[: min(20, len(rows) - 2)]):
        # What follows a table's header is that table's data.
        above = rows[top - 1] if top else ()
        if len(above) >= width and (names_ends(above, sheet.options) or (sheet.separator != " " and all(above))):
            return
        size = len(rows) - top - 1
        # A number in the corner makes the row data, and R leaves the corner out.
        cornered = len(row) == size + 1 >= width and (sheet.options.header or not looks_numeric(row[0]))
        if not cornered and not len(row) == size == width - 1:
            continue
        across, down = row[-size:], [other[0] for other in rows[top + 1 :]]
        # Under an empty corner, a symmetric matrix with a blank diagonal also has equal numbers both ways.
        if not sheet.options.header and _are_weights(across):
            continue
        folded = {label.casefold(): label for label in down}
        labels = across if set(across) == set(down) else tuple(folded.get(name.casefold(), name) for name in across)
        if set(labels) == set(down) and (len(set(labels)) == size or not row[0]):
            if not (is_numbering(across) and _are_numbered_links(sheet, rows[top + 1 :])):
                yield Layout(size, 1, labels)
        elif cornered and is_numbering(across) and not across[0].isdigit():
            # R heads the columns V1, V2 and so on, for a matrix and an edge list alike.
            layout = Layout(size, 1, tuple(down))
            if sheet.options.format == "matrix" or _is_matrix(sheet, layout):
                yield layout
        elif (
            cornered
            and not row[0]
            and (size > _EDGE_LIST_WIDTH or (size > 2 and set(labels) & set(down)))
            and not names_ends(row, sheet.options)
        ):
            raise sheet.file.account.error(
                f"the matrix's rows and columns differ in the labels {listed(sorted(set(labels) ^ set(down)))}. "
                "Give both the same labels, or set network.read.format=edgelist if it is no matrix.",
                sheet.lines[top],
            )


def _are_numbered_links(sheet: Sheet, rows: list[Row]) -> bool:
    """pandas numbers the rows and columns of two or three nameless links just as it does those of a matrix."""
    if sheet.options.format == "matrix" or len(rows) > _EDGE_LIST_WIDTH:
        return False
    hollow = all(not plain_number(cell_at(row, place + 1)) for place, row in enumerate(rows))
    if not all(_are_ends(cell_at(row, 1), cell_at(row, 2)) for row in rows):
        return False
    numeric = all(looks_numeric(cell) for row in rows for cell in row)
    if numeric and not hollow:
        raise _either(sheet, len(rows))
    return not numeric


def _either(sheet: Sheet, size: int) -> InputError:
    return sheet.file.account.error(
        f"these {size} rows may be a matrix or a table of links. Set network.read.format to matrix or edgelist."
    )


def _refuse_if_nearly_square(sheet: Sheet) -> None:
    """As when a row of totals or a column of remarks was left in."""
    top, *rows = sheet.rows
    across, down = set(top[1:]), {row[0] for row in rows}
    # pandas heads an edge list with the numbers of its columns, and numbers its rows too.
    numbered = len(across) <= _EDGE_LIST_WIDTH and all(map(looks_numeric, across))
    if not top[0] and not numbered and 0 < len(across ^ down) <= 2 < len(across & down):
        raise sheet.file.account.error(
            f"the matrix has {len(rows):,} rows and {len(top) - 1:,} columns, and {listed(sorted(across ^ down))} is "
            "on one side only. Give both the same labels, or set network.read.format=edgelist if it is no matrix.",
            sheet.lines[0],
        )


def with_labels_first(sheet: Sheet) -> Sheet:
    """A matrix whose rows end in their labels, as if they began with them. Any other table is left as it is."""
    top, *rows = sheet.rows
    square = len(rows) == len(top) > 2 and all(len(row) == len(top) + 1 for row in rows)
    if square and not any(map(looks_numeric, top)) and sorted(row[-1] for row in rows) == sorted(top):
        return replace(sheet, rows=[("", *top), *((row[-1], *row[:-1]) for row in rows)])
    return sheet


def _layouts(sheet: Sheet) -> Iterator[Layout]:
    rows = sheet.rows
    width = max(len(row) for row in rows[len(rows) // 2 :])
    if sheet.options.header is not False:
        yield from _labelled_layouts(sheet, width)
        _refuse_if_nearly_square(sheet)
    for layout in (Layout(width), Layout(width - 1, left=1)):
        above = rows[: len(rows) - layout.size]
        if layout.size < 2 or layout.size > len(rows):
            continue
        headed = above and not layout.left and len(set(above[-1])) == len(above[-1]) == width
        if headed and sheet.options.header is not False and all(map(_is_title, above[:-1])):
            if above[-1][0]:
                yield Layout(width, header=above[-1])
        elif all(map(_is_title, above)) and not sheet.options.header:
            yield layout


def _are_weights(cells: Row) -> bool:
    numeric = all(not cell or looks_numeric(cell) for cell in cells)
    return numeric and not (
        len(set(cells)) == len(cells) and all(cell.isdigit() or whole_number(cell) for cell in cells)
    )


def _are_ends(first: str, second: str) -> bool:
    return first != second and all(cell.isdigit() or (cell and not looks_numeric(cell)) for cell in (first, second))


def _is_title(row: Row) -> bool:
    return filled(row) == 1 or not (looks_numeric(row[0]) or looks_numeric(row[-1]) or sum(map(looks_numeric, row)) > 1)


def _is_matrix(sheet: Sheet, layout: Layout) -> bool:
    """For a layout that is not labelled on both sides, which an edge list may have by chance."""
    block, size = layout.block(sheet), layout.size
    numeric = sum(looks_numeric(cell) or cell == UNSTORED for row in block[:50] for cell in row)
    if 2 * numeric <= sum(map(filled, block[:50])) or 2 * sum(map(len, block)) < size * size:
        return False
    bare = not layout.header and not layout.left
    # In a table of links, two neighbouring columns near the left hold labels, which differ in every row.
    has_ends = any(all(_are_ends(cell_at(row, j), cell_at(row, j + 1)) for row in block) for j in (0, 1))
    if size > _EDGE_LIST_WIDTH and bare and not has_ends:
        return True
    cells = np.array(
        [[plain_number(cell_at(row, j).replace(",", ".") or "0") for j in range(size)] for row in block], float
    )
    symmetric, hollow = bool((cells == cells.T).all()), not cells.diagonal().any()
    laplacian = bool(np.where(np.eye(size, dtype=bool), cells >= 0, cells <= 0).all() and (cells < 0).any())
    if size > _EDGE_LIST_WIDTH and (symmetric or laplacian or not has_ends):
        return symmetric or hollow or laplacian
    if size > _EDGE_LIST_WIDTH and not np.isnan(cells).any() and (bare or hollow):
        # To say how the directions combine is to take the table for a matrix.
        if sheet.options.directions not in (None, KEEP) or (hollow and (cells == 0).sum() > size):
            return True
        raise _either(sheet, size)
    if size > _EDGE_LIST_WIDTH:
        return False
    # Two columns of whole numbers are labels.
    if size == 2 and not layout.left and all(cell.isdigit() for row in (*block, layout.header or ()) for cell in row):
        return False
    if symmetric and (hollow or laplacian):
        return True
    if (bare or (layout.left and layout.header)) and size == _EDGE_LIST_WIDTH and (symmetric or hollow or laplacian):
        raise _either(sheet, size)
    return False


def read_matrix_table(sheet: Sheet, layout: Layout) -> Draft:
    account, block, lines = sheet.file.account, layout.block(sheet), sheet.lines[-layout.size :]
    if title := len(sheet.rows) - layout.size - bool(layout.header):
        account.warn(sheet.title_passed(title))
    if layout.left:
        labels = [row[0] for row in sheet.rows[-layout.size :]]
    else:
        labels = list(layout.header or numbered_labels(layout.size, sheet.options, account))
    if layout.header or layout.left:
        sides = ["its first row"] * bool(layout.header) + ["a column"] * layout.left
        account.say(f"The matrix's labels are in {' and '.join(sides)}.")
    label, count = Counter(labels).most_common(1)[0]
    if count > 1 or "" in labels:
        problem = f"the label {quoted(label)} is repeated" if count > 1 else "a label is missing"
        raise account.error(f"{problem}. Give each row of the matrix a label of its own.")
    for row, line in zip(block, lines, strict=True):
        if len(row) > layout.size or (sheet.separator == " " and len(row) < layout.size):
            raise account.error(f"this row has {len(row)} entries. Give each row {layout.size}.", line)
    columns = layout.header or labels
    places = [(i, j) for i, row in enumerate(block) for j, cell in enumerate(row) if cell not in ("", "0", "0.0")]
    values = sheet.numbers([block[i][j] for i, j in places], [lines[i] for i, _ in places], "entry")
    if any(filled(row) < layout.size for row in block):
        account.warn("Empty cells were taken as 0.")
    if not layout.header and not layout.left and _looks_labelled(block):
        account.warn(
            "The first row and column were taken as weights. If they are labels, set network.read.header=true."
        )
    entries = [Link(labels[i], columns[j], value, lines[i]) for (i, j), value in zip(places, values, strict=True)]
    return from_entries(entries, labels, sheet.options, account)


def _looks_labelled(block: list[Row]) -> bool:
    names = block[0][1:]
    return len(set(names)) == len(block) - 1 > 2 and all(name.isdigit() for name in names)
