"""An xlsx workbook."""

import io
import re
import unicodedata
import warnings
import zipfile
from itertools import zip_longest
from typing import Any

from sensorgame.errors import InputError
from sensorgame.io.files import File
from sensorgame.io.foreign import refuse_foreign_parts
from sensorgame.io.limits import check_limit
from sensorgame.io.tables.names import endpoint_columns, link_tables
from sensorgame.io.tables.sheet import UNSTORED, Sheet, trimmed
from sensorgame.settings.reading import ReadSettings
from sensorgame.wording import listed, quoted, suggestion

_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")


def read_workbook(file: File, options: ReadSettings) -> Sheet:
    try:
        with warnings.catch_warnings():
            # openpyxl warns of the styles and extensions that it cannot keep, and only values are read here.
            warnings.filterwarnings("ignore", module="openpyxl")
            names, sheets = _sheets(file, options)
    except InputError:
        raise
    except Exception as error:  # noqa: BLE001  (a damaged workbook makes openpyxl raise almost any type)
        raise file.account.error(
            f"this is not an xlsx workbook that can be read ({quoted(error)}). Save it again as xlsx or CSV, "
            "or unpack it if it is a zip archive."
        ) from None
    used = [name for name, sheet in sheets.items() if sheet.rows] or list(sheets)
    edge_lists = [name for name in used if any(endpoint_columns(row) for row in sheets[name].rows[:20])]
    candidates = edge_lists if file.has_options and len(edge_lists) == 1 else used
    if len(candidates) != 1:
        remedy = file.remedy("sheet to one of them", "Save the one to read as a file of its own.")
        raise file.account.error(f"the workbook has the sheets {listed([quoted(name) for name in used])}. {remedy}")
    if others := [quoted(name) for name in used if name != candidates[0]]:
        file.account.warn(
            f"Read the sheet {quoted(candidates[0])}, which names the ends of edges, and not "
            f"{listed(others, most=30)}. Any links there are left out; network.read.sheet chooses another."
        )
    elif others := [quoted(name) for name in link_tables(names) if name not in sheets and not name.startswith(used[0])]:
        file.account.warn(f"Only the sheet {quoted(used[0])} was read. Any links in {listed(others)} are left out.")
    else:
        file.account.say(f"The table is the workbook's sheet {quoted(candidates[0])}.")
    return sheets[candidates[0]]


def _sheets(file: File, options: ReadSettings) -> tuple[list[str], dict[str, Sheet]]:
    """The names of all the sheets, and the cells of those that may be read."""
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        check_limit(sum(entry.file_size for entry in archive.infolist()), "bytes once unpacked", file.account.name)
        parts = (archive.read(name) for name in archive.namelist() if "worksheets/" in name)
        has_formulas = any(map(_FORMULA.search, parts))
        # XlsxWriter stores 0 for every formula, and asks the spreadsheet to work them all out.
        stale = any(b'fullCalcOnLoad="1"' in archive.read(name) for name in archive.namelist() if "workbook.x" in name)
    book = openpyxl.load_workbook(io.BytesIO(file.data), read_only=True, data_only=True, keep_links=False)
    source = openpyxl.load_workbook(io.BytesIO(file.data), read_only=True, keep_links=False) if has_formulas else None
    wanted = names = [page.title for page in book.worksheets]
    if options.sheet is not None:
        numbered = {str(number): name for number, name in enumerate(names, start=1)}
        name = (numbered | {name.casefold(): name for name in names}).get(options.sheet.casefold())
        if name is None:
            raise file.account.error(f"there is no sheet {quoted(options.sheet)}. {suggestion(options.sheet, names)}")
        wanted = [name]
    elif file.has_options:
        refuse_foreign_parts(names, file.account, " To read one sheet alone, set network.read.sheet.")
    return names, {name: _sheet(book[name], source[name] if source else None, stale, file, options) for name in wanted}


def _sheet(page: Any, formulas: Any, stale: bool, file: File, options: ReadSettings) -> Sheet:
    rows, lines, count = [], [], 0
    for line, (cells, sources) in enumerate(zip_longest(_rows(page), _rows(formulas), fillvalue=()), start=1):
        count += len(cells)
        check_limit(count, "cells", file.account.name)
        check_limit(line, "lines", file.account.name)
        texts = [_text(cell, options) for cell in cells]
        for column, (cell, source) in enumerate(zip(cells, sources, strict=False)):
            if source.data_type == "f" and cell.data_type == "n" and (cell.value is None or (stale and not cell.value)):
                texts[column] = UNSTORED
        if line > options.skip and (row := trimmed(texts)):
            rows.append(row)
            lines.append(line)
    return Sheet(rows, lines, file, options)


def _rows(page: Any) -> Any:
    if page is None:
        return ()
    # Some writers state a wrong size, which would cut the table short.
    page.reset_dimensions()
    return page.iter_rows()


def _text(cell: Any, options: ReadSettings) -> str:
    value = cell.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else unicodedata.normalize("NFC", str(value))
    if float(value).is_integer() and abs(value) < 1e15:
        # The number 10 in the format 000 is the label 010 to whoever looks at the sheet.
        pattern = cell.number_format or ""
        return str(int(value)).zfill(len(pattern) if set(pattern) == {"0"} else 0)
    # A true number is not in doubt, so it takes the mark that the text cells are said to have.
    return str(value).replace(".", "," if options.decimal == "comma" else ".")
