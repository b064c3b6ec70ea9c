"""Users' text and our numbers, made safe and readable for terminals and spreadsheets."""

import math
import re
import unicodedata
from decimal import ROUND_CEILING, ROUND_FLOOR, Context

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_DIRECTION_MARKS = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")


def plain(text: str) -> str:
    """Spell out control characters but the line feed, so that text cannot steer a terminal."""
    return "".join(
        character.encode("unicode_escape").decode() if _steers(character) else character for character in text
    )


def _steers(character: str) -> bool:
    return character != "\n" and (unicodedata.category(character) in ("Cc", "Cs") or character in _DIRECTION_MARKS)


def cell(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    runs = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return f"'{text}" if runs and not _NUMBER.fullmatch(text) else text


def number(value: float, digits: int = 5) -> str:
    return "inf" if math.isinf(value) else f"{value:.{digits}g}"


def at_least(value: float, digits: int) -> str:
    """A lower bound is rounded down, so that it stays one."""
    return number(float(Context(digits, ROUND_FLOOR).create_decimal(repr(float(value)))), digits)


def at_most(value: float, digits: int) -> str:
    return number(float(Context(digits, ROUND_CEILING).create_decimal(repr(float(value)))), digits)


def percent(fraction: float) -> str:
    """Never rounds a part to nothing or to the whole."""
    digits = 3
    while digits < 15 and fraction < 1 and float(f"{100 * fraction:.{digits}g}") >= 100:
        digits += 1
    return f"{100 * fraction:.{digits}g}%" if fraction < 9 else f"{100 * fraction:,.0f}%"
