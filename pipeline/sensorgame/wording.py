"""Pieces of the sentences that are said to a user."""

import csv
from collections.abc import Iterable, Sequence
from difflib import get_close_matches

_SHOWN = 6
_LONGEST, _LONGEST_ITEM = 60, 160


def counted(count: int, singular: str, plural: str | None = None) -> str:
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"


def listed(items: Sequence[object], most: int = _SHOWN) -> str:
    """Such as "1, 2 and 3", or "1, 2 and 40 more"."""
    shown = [_shortened(str(item), _LONGEST_ITEM) for item in items[:most]]
    shown += [f"{len(items) - most:,} more"] * (len(items) > most)
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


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


def join_labels(labels: Iterable[str]) -> str:
    """A set's label: its members' joined by "+", quoted as in CSV where that would be ambiguous."""
    return "+".join(map(_csv_quoted, labels))


def attack_label(inputs: Sequence[str], target: str | None = None) -> str:
    """Such as "3", "3+7" or, where the adversary picks the target, "3+7 → 5"."""
    return (inputs[0] if len(inputs) == 1 else join_labels(inputs)) + ("" if target is None else f" → {target}")


def split_label(label: str) -> list[str]:
    return next(csv.reader([label], delimiter="+"))


def _csv_quoted(label: str) -> str:
    if label and not any(mark in label for mark in '+"\r\n'):
        return label
    return '"' + label.replace('"', '""') + '"'


def _shortened(text: str, longest: int = _LONGEST) -> str:
    return text if len(text) <= longest else f"{text[: longest - 3]}..."
