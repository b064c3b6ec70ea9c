"""The fields of a PSS/E record: parted by commas or spaces, quoted or not, and ended by a slash."""

import math
import re
from dataclasses import dataclass

from sensorgame.io.draft import Account
from sensorgame.io.numerals import plain_number
from sensorgame.wording import quoted

# A name may hold an apostrophe, so only one before a separator closes it.
_TOKEN = re.compile(r"""'(.{0,200}?)'(?=[\s,/]|$|[-+.0-9']+(?:[\s,/]|$))|"([^"]*+)"|([,/])|([^\s,/'"]++)""")
# Far past any quantity of a grid, and small enough that no product of a few overflows.
_LARGEST = 1e12


def split_fields(line: str) -> tuple[list[str], str | None]:
    """The fields, with an empty one between two commas, and the comment after the slash if there is one."""
    fields: list[str] = []
    after_comma = True
    for found in _TOKEN.finditer(line):
        if found[3] == "/":
            return fields, line[found.end() :]
        if found[3] is None:
            fields.append((found[1] or found[2] or found[4] or "").strip())
        elif after_comma:
            fields.append("")
        after_comma = found[3] is not None
    return fields, None


@dataclass(frozen=True)
class Record:
    """Fields count from 0. One that is empty or left off the end takes its default."""

    line: int
    fields: list[str]
    account: Account

    def text(self, place: int, default: str = "") -> str:
        return (self.fields[place] if place < len(self.fields) else "") or default

    def number(self, place: int, default: float | None = 0.0) -> float:
        text = self.text(place)
        if not text and default is not None:
            return default
        # Fortran writes an exponent with D.
        value = plain_number(text.lower().replace("d", "e"))
        if value is None or not math.isfinite(value) or abs(value) > _LARGEST:
            raise self.account.error(
                f"field {place + 1} is {quoted(text) if text else 'missing'}, where a number belongs. Correct it, and "
                "check that the file is whole and in the revision that it states.",
                self.line,
            )
        return value if abs(value) > 1 / _LARGEST**2 else 0.0

    def pair(self, place: int) -> complex:
        return complex(self.number(place), self.number(place + 1))

    def code(self, place: int, name: str, known: range, default: int = 1) -> int:
        value = self.number(place, default)
        if value not in known:
            raise self.account.error(
                f"{name} in field {place + 1} is {value:g}, and must be from {known[0]} to {known[-1]}. Correct it, "
                "and check that the file is in the revision that it states.",
                self.line,
            )
        return int(value)

    def positive(self, place: int, name: str, default: float) -> float:
        """Zero stands for the default too."""
        value = self.number(place) or default
        if value <= 0:
            raise self.account.error(f"{name} in field {place + 1} is {value:g}. Make it positive.", self.line)
        return value

    def bus(self, place: int) -> str:
        """A minus sign only marks the end at which a branch is metered."""
        text = self.text(place).lstrip("+-")
        if not (text.isascii() and text.isdigit() and len(text) < 10):
            raise self.account.error(
                f"field {place + 1} is {quoted(text) if text else 'missing'}, where a bus number belongs. Correct it, "
                "or save the case with bus numbers in place of names.",
                self.line,
            )
        return str(int(text))
