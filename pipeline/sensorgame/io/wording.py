"""Pieces of the sentences that tell a user what was read."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches

_SHOWN = 6
_LONGEST = 60


def counted(count: int, singular: str, plural: str | None = None) -> str:
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"


def listed(items: Sequence[object], most: int = _SHOWN) -> str:
    shown = ", ".join(_shortened(str(item)) for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def on_lines(lines: Sequence[int]) -> str:
    return f"line{'s' if len(lines) > 1 else ''} {listed(lines)}"


def quoted(text: object) -> str:
    return repr(_shortened(str(text)))


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the names nearest to `name`, or a few of them when none is near."""
    names = list(known)
    folded = {other.casefold(): other for other in names}
    wanted = name.casefold()[:_LONGEST]
    containing = sorted((other for other in folded if len(wanted) > 2 and wanted in other), key=len)[:2]
    near = list(dict.fromkeys(containing + get_close_matches(wanted, folded, n=3)))[:3]
    if near:
        return f"Did you mean {' or '.join(quoted(folded[other]) for other in near)}?"
    return f"Choose from {listed([quoted(other) for other in names], most=12)}."


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST - 3]}..."
