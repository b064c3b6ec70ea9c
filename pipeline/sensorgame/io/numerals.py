"""Numbers as people write them."""

import re
from collections.abc import Sequence

from sensorgame.io.files import File
from sensorgame.wording import quoted

_NUMBER = re.compile(r"[-+\u2212]?(?:[0-9]|[.,][0-9])[0-9.,'’\u00a0\u202f]*(?:[eE][-+]?[0-9]+)?")
# 1,234 or 1.234: either a little over one, or over a thousand.
_EITHER = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9][0-9]{0,2}(?:[,'’ \u00a0\u202f][0-9]{3})+(?:\.[0-9]*)?"),
    ",": re.compile(r"[-+]?[1-9][0-9]{0,2}(?:[.'’ \u00a0\u202f][0-9]{3})+(?:,[0-9]*)?"),
}
# The typographic minus, and the full-width forms that East Asian keyboards type.
_TO_ASCII = {0x2212: "-", **{ord(sign) + 0xFEE0: sign for sign in "+-.0123456789"}}
_MARKS = {"point": ".", "comma": ","}


def looks_numeric(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def plain_number(text: str) -> float | None:
    """A number as a program writes it. Python's own `1_000` is not one."""
    try:
        return None if "_" in text else float(text)
    except ValueError:
        return None


def read_numbers(
    cells: Sequence[str], lines: Sequence[int], what: str, file: File, decimal: str | None, semicolons: bool
) -> list[float]:
    """The cells of one column, which share a decimal mark. Semicolons between cells hint at a comma."""
    mark = _MARKS[decimal] if decimal else _decimal_mark(cells, lines, file, semicolons)
    if mark == ",":
        file.account.say(f"The {what} is written with a decimal comma.")
    numbers = []
    for cell, line in zip(cells, lines, strict=True):
        number = plain_number(cell) if mark == "." else None
        if number is None and (number := _local_number(cell, mark)) is None:
            found = f"is {quoted(cell)}, which is not a number" if cell else "is missing"
            hint = f" with a decimal {'point' if mark == '.' else 'comma'}" if looks_numeric(cell) else ""
            raise file.account.error(f"the {what} {found}{hint}. Write a plain number there, or drop the row.", line)
        numbers.append(number)
    return numbers


def _local_number(cell: str, mark: str) -> float | None:
    cell = cell.translate(_TO_ASCII)
    if _GROUPED[mark].fullmatch(cell):
        cell = re.sub(f"[^-+0-9{mark}]", "", cell)
    elif mark == "," and "." in cell:
        return None
    return plain_number(cell.replace(mark, "."))


def _decimal_mark(cells: Sequence[str], lines: Sequence[int], file: File, semicolons: bool) -> str:
    if not semicolons and not any("," in cell for cell in cells):
        return "."
    doubtful = []
    for cell, line in zip(cells, lines, strict=True):
        last = max(cell.rfind("."), cell.rfind(","))
        if last < 0 or not looks_numeric(cell):
            continue
        if _EITHER.fullmatch(cell.translate(_TO_ASCII)):
            doubtful.append((cell, line))
        else:
            # A mark that is there twice parts thousands.
            return cell[last] if cell.count(cell[last]) == 1 else ",."[cell[last] == ","]
    if not doubtful:
        return "."
    marks = {cell[-4] for cell, _ in doubtful}
    if semicolons and marks == {","}:
        return ","
    cell, line = doubtful[0]
    remedy = file.remedy(
        "decimal to point or comma", "Write the numbers with a decimal point and commas between cells."
    )
    if marks == {"."} and len(doubtful) == len(cells):
        file.account.warn(f"The point in numbers such as {cell} was taken as the decimal mark. If it is not: {remedy}")
        return "."
    raise file.account.error(f"the mark in {cell} may part decimals or thousands. {remedy}", line)
