"""Naming what bears on the links and is not applied, among a table's columns or the edges' attributes."""

import re
from collections.abc import Mapping, Sequence

from sensorgame.io.draft import Account
from sensorgame.io.numerals import plain_number
from sensorgame.io.tables.names import plain_name
from sensorgame.wording import listed, on_lines, quoted

# Plain names of a column that is true for a link in service, and of one that is true for a link that is not.
_IN_SERVICE = re.compile(
    r".*(?:status|state|inservice).*|(?:is)?(?:active|enabled|closed|connected|online|on|energi[sz]ed|available)"
    r"|u|st|stat|service|inuse|inoperation|operational|switch|breaker"
)
_OUT_OF_SERVICE = re.compile(
    r"(?:is|normally)?(?:open|off|offline|out|outage|outserv|outofservice|disabled|inactive|disconnected)"
)
_TRUE = {"true", "t", "yes", "y", "on", "in", "inservice", "active", "enabled", "connected", "online"}
_FALSE = {"false", "f", "no", "n"}
# Words that say so under any heading.
_SWITCHED_OFF = {"off", "open", "closed", "outofservice", "disconnected", "disabled", "inactive", "decommissioned"}
_PER_LENGTH = re.compile(r"(?:/|per|ohms?|Ω|pu)[ _]?(?:km|kft|mi|mile|m|ft|length)(?![a-z])", re.IGNORECASE)
_LENGTH = re.compile(r"(?:line)?(?:length|len|distance|dist).*|km|miles|l")
_MULTIPLE = re.compile(r"(?:n|num|number|no)?(?:of)?(?:parallel|circuits)(?:lines|circuits)?|nlnum|multiplicity")
_TAP = re.compile(r"tap|ratio|tapratio|trratio")
_THIRD_END = re.compile(r"(?:bus|node)[23]|(?:mv|tertiary)bus")


def warn_of_columns(
    columns: Mapping[str, Sequence[str]], lines: Sequence[int], weight: str | None, inverted: bool, account: Account
) -> None:
    """`columns` are those that were not used. `weight` names the one that was, and is a reactance if `inverted`."""
    for title, cells in columns.items():
        name = plain_name(title)
        if off := _switched_off(name, cells):
            values = listed(sorted({quoted(cells[row]) for row in off}))
            account.warn(
                f"{quoted(title)} is not read, so the links on {on_lines([lines[row] for row in off])} count, though "
                f"it is {values} there. Delete those that are out of service."
            )
        elif _THIRD_END.fullmatch(name) and any(cells):
            account.warn(f"{quoted(title)} is not read, so no link has a third end. Give such links as further rows.")
        elif weight and _MULTIPLE.fullmatch(name) and any(plain_number(cell or "1") != 1 for cell in cells):
            account.warn(f"{quoted(title)} is not read, so each link counts once, with {quoted(weight)} as it stands.")
        elif inverted and _TAP.fullmatch(name):
            account.warn(f"The transformer ratios in {quoted(title)} are not used.")
    if weight and _PER_LENGTH.search(weight):
        lengths = listed([quoted(title) for title in columns if _LENGTH.fullmatch(plain_name(title))])
        account.warn(
            f"{quoted(weight)} looks like a value per unit of length, and was NOT multiplied by "
            f"{lengths or 'a length'}. Add a column for the whole link, and use that."
        )


def _switched_off(name: str, cells: Sequence[str]) -> list[int]:
    """The rows that may be out of service. `closed` means in service for a switch and out of it for a valve."""
    words = {cell: plain_name(cell) for cell in set(cells) if cell}
    if _OUT_OF_SERVICE.fullmatch(name):
        off = {cell for cell, word in words.items() if word not in _FALSE and plain_number(cell) != 0}
    elif _IN_SERVICE.fullmatch(name):
        off = {cell for cell, word in words.items() if word not in _TRUE and plain_number(cell) != 1}
    else:
        off = {cell for cell, word in words.items() if word in _SWITCHED_OFF}
    return [row for row, cell in enumerate(cells) if cell in off] if off else []
