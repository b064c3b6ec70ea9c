"""An xlsx workbook."""

import io
import unicodedata
import warnings
import zipfile
from typing import Any

from sensorgame.errors import InputError
from sensorgame.io.files import File
from sensorgame.io.limits import check_limit
from sensorgame.io.tables.names import endpoint_columns
from sensorgame.io.tables.sheet import Sheet, trimmed
from sensorgame.io.wording import listed, quoted, suggestion
from sensorgame.settings.reading import ReadSettings


def read_workbook(file: File, options: ReadSettings) -> Sheet:
    try:
        with warnings.catch_warnings():
            # openpyxl warns of the styles and extensions that it cannot keep, and only values are read here.
            warnings.filterwarnings("ignore", module="openpyxl")
            sheets = _sheets(file, options)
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
            f"Read the sheet {quoted(candidates[0])}, which names the ends of edges, and not {listed(others)}. "
            "network.read.sheet chooses another."
        )
    else:
        file.account.say(f"The table is the workbook's sheet {quoted(candidates[0])}.")
    return sheets[candidates[0]]


def _sheets(file: File, options: ReadSettings) -> dict[str, Sheet]:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        check_limit(sum(entry.file_size for entry in archive.infolist()), "bytes once unpacked", file.account.name)
    book = openpyxl.load_workbook(io.BytesIO(file.data), read_only=True, data_only=True, keep_links=False)
    pages = {page.title: page for page in book.worksheets}
    if options.sheet is not None:
        numbered = {str(number): name for number, name in enumerate(pages, start=1)}
        name = (numbered | {name.casefold(): name for name in pages}).get(options.sheet.casefold())
        if name is None:
            raise file.account.error(f"there is no sheet {quoted(options.sheet)}. {suggestion(options.sheet, pages)}")
        pages = {name: pages[name]}
    return {name: _sheet(page, file, options) for name, page in pages.items()}


def _sheet(page: Any, file: File, options: ReadSettings) -> Sheet:
    # Some writers state a wrong size, which would cut the table short.
    page.reset_dimensions()
    rows, lines, count = [], [], 0
    for line, cells in enumerate(page.iter_rows(), start=1):
        count += len(cells)
        check_limit(count, "cells", file.account.name)
        check_limit(line, "lines", file.account.name)
        if line > options.skip and (row := trimmed([_text(cell, options) for cell in cells])):
            rows.append(row)
            lines.append(line)
    return Sheet(rows, lines, file, options)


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
