"""The value in `key=value`: Hydra's forms, read so that labels and paths need no quotes beyond the shell's.

Hydra's own parser reads 010 as a number, fails on `é`, `=` and `~`, and splits a path at a comma.
"""

import os
import re
from collections.abc import Mapping
from itertools import islice
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException

from sensorgame.cli.values import Written, located
from sensorgame.errors import InputError
from sensorgame.settings.schema import Key

MAX_JOBS = 10_000

_QUOTED = r"""'(?:[^']|'')*'|"[^"]*\""""
# A quote counts only at the start of an item, so O'Brien is plain text.
_TOKEN = re.compile(rf"(?:^|(?<=[,:\[{{(]))\s*(?:{_QUOTED})(?=\s*(?:$|[,:\]}})]))|.", re.DOTALL)
_CALL = re.compile(r"(choice|range|sort|shuffle|int|float|interval|glob)\((.*)\)", re.DOTALL)


def alternatives(key: Key, text: str, *, sweeping: bool, exists_in: str = "") -> list[str]:
    """The values that `text` sweeps over; just one if it is no sweep. Relative paths are sought in `exists_in`."""
    if key.names_input and _exists(text, exists_in):
        return [text]
    call = _CALL.fullmatch(text)
    if call and call[1] == "choice":
        return split(call[2]) or [""]
    if call and (call[1] == "range" or not key.takes_text):
        return _evaluated(key, text)
    pieces = split(text)
    # Where text is expected, a comma is part of it unless a sweep was asked for. One store serves a whole sweep.
    is_text = str in key.scalars and not all(map(_is_number, pieces))
    if len(pieces) < 2 or not any(pieces) or key.names_output or (is_text and not sweeping):
        return [text]
    return _whole_paths(text, exists_in) if key.names_input else pieces


def read(key: Key, text: str) -> Written:
    """One value. Brackets make a list, and braces a mapping, only for a key that takes one."""
    if text == "null":
        return None
    if key.item is not None and text.startswith("["):
        return [unquote(item) for item in _items(key, text, "]")]
    if key.entry is not None and text.startswith("{") and not _exists(text, ""):
        return tuple(_pair(key, item) for item in _items(key, text, "}"))
    if key.entry is not None and text.startswith("[") and text.endswith("]") and not _exists(text, ""):
        return split(text[1:-1])
    return [] if key.item is not None and not text else unquote(text)


def write(value: Any) -> str:
    """Text that `read` turns back into `value`."""
    if value is None or isinstance(value, bool):
        return "null" if value is None else str(value).lower()
    if isinstance(value, Mapping):
        return "{" + ",".join(f"{write(label)}:{write(entry)}" for label, entry in value.items()) + "}"
    if isinstance(value, tuple | list):
        return "[" + ",".join(map(write, value)) + "]"
    if isinstance(value, str) and (value == "null" or not re.fullmatch(r"[\w./+-]+", value)):
        return "'" + value.replace("'", "''") + "'"
    return str(value)


def split(text: str) -> list[str]:
    """The items between the commas that are outside all quotes and brackets."""
    return [piece.strip() for piece in _pieces(text)] if text.strip() else []


def unquote(text: str) -> str:
    if not re.fullmatch(_QUOTED, text):
        return text
    return text[1:-1].replace("''", "'") if text[0] == "'" else text[1:-1]


def _pieces(text: str) -> list[str]:
    pieces, depth = [""], 0
    for token in _TOKEN.findall(text):
        depth = max(0, depth + (token in "[{(") - (token in "]})"))
        if token == "," and depth == 0:
            pieces.append("")
        else:
            pieces[-1] += token
    return pieces


def _items(key: Key, text: str, closing: str) -> list[str]:
    items = split(text[1:-1])
    if not text.endswith(closing) or "" in items:
        raise InputError(
            f"{key.name}={text} has an empty item or no closing {closing}. If it has spaces, quote it for the shell."
        )
    return items


def _pair(key: Key, item: str) -> tuple[str, str]:
    pair = re.fullmatch(rf"({_QUOTED}|.+)\s*:\s*(.+)", item, re.DOTALL)
    if pair is None:
        raise InputError(f"{key.name} has the entry {item!r}. Write each as label:value, as in {{1:0.5,2:0}}.")
    return unquote(pair[1].strip()), unquote(pair[2])


def _whole_paths(text: str, folder: str) -> list[str]:
    """Split at commas, but keep together the longest run of pieces that names an existing file."""
    pieces, paths = _pieces(text), []
    while pieces:
        runs = range(len(pieces), 1, -1)
        length = next((length for length in runs if _exists(",".join(pieces[:length]).strip(), folder)), 1)
        paths.append(",".join(pieces[:length]).strip())
        pieces = pieces[length:]
    return paths


def _evaluated(key: Key, text: str) -> list[str]:
    """Hydra evaluates its own sweep functions."""
    try:
        override = OverridesParser.create().parse_override(f"key={text}")
        if not override.is_sweep_override():
            return [str(override.value())]
        values = list(islice(override.sweep_string_iterator(), MAX_JOBS + 1))
    except (HydraException, ArithmeticError, AssertionError) as error:
        raise InputError(f"{key.name}={text} is not a sweep that can be listed. Use a,b,c or range(1,4).") from error
    if not values:
        raise InputError(f"{key.name}={text} has no values. A range stops before its second number.")
    return values


def _exists(path: str, folder: str) -> bool:
    # Unlike Path.exists, this does not raise on text that is too long to be a file's name.
    return bool(path) and os.path.exists(os.path.join(folder, located(path)))  # noqa: PTH110, PTH118


def _is_number(text: str) -> bool:
    return re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", text) is not None
