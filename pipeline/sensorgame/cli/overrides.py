"""The pass in front of Hydra: it quotes each value by its key's type, so that labels and paths need no quotes.

Left to itself, Hydra reads 1.10 as 1.1, fails on `é`, `=` and `~`, splits a path at a comma, and expands `${...}`.
"""

import os
import re
import shlex
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from hydra.core.override_parser.types import Quote, QuotedString

from sensorgame.errors import InputError
from sensorgame.settings.keys import Settings
from sensorgame.settings.schema import GROUPS, KEYS, Key, find_key, located
from sensorgame.settings.secrets import holds_credentials, scrubbed

_QUOTED = r"""'(?:[^']|'')*'|"[^"]*\""""
# A quote counts only at the start of an item, so O'Brien is plain text.
_TOKEN = re.compile(rf"(?:^|(?<=[,:\[{{(]))\s*(?:{_QUOTED})(?=\s*(?:$|[,:\]}})]))|.", re.DOTALL)
_CALL = re.compile(r"(choice|range|sort|shuffle|int|float|interval|glob)\((.*)\)", re.DOTALL)
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_WORD = re.compile(r"(?!(?i:null|true|false|inf|nan)$)[A-Za-z_/][\w./-]*", re.ASCII)
_FOLDERS = ("hydra.run.dir", "hydra.sweep.dir")
# OmegaConf takes ??? for a missing value, and has no escape for it.
_QUESTION_MARKS = '${oc.select:_none_,"???"}'


def for_hydra(overrides: Sequence[str], folders: Sequence[Path], *, sweeping: bool) -> list[str]:
    """The overrides in Hydra's grammar. `folders` may hold groups of the user's own. A key's last value wins."""
    lines: dict[str, str] = {}
    for override in overrides:
        left, _, text = override.partition("=")
        name = left.lstrip("+~")
        if name in (*_FOLDERS, "hydra.sweep.subdir"):
            lines[name] = f"{name}={_in_quotes(located(_unquote(text)))}"
        elif name.startswith(("hydra.", "hydra/")):
            lines[name] = override
        elif left.startswith("~") and not is_own_group(name, folders):
            lines[name] = f"{name}={quote(key_of(name).default)}"
        else:
            key = key_of(name, folders)
            lines[name] = f"{left if is_own_group(name, folders) else name}={quote_all(key, text, sweeping=sweeping)}"
    # A study may be a sweep without the user knowing, so either folder key, given alone, says where results go.
    for name, other in (_FOLDERS, _FOLDERS[::-1]):
        if name in lines:
            lines.setdefault(other, lines[name].replace(name, other, 1))
    return list(lines.values())


def is_own_group(name: str, folders: Sequence[Path]) -> bool:
    return name not in (*KEYS, *GROUPS) and any(any((folder / name).glob("*.yaml")) for folder in folders if name)


def key_of(name: str, folders: Sequence[Path] = ()) -> Key:
    """A group's option is read as its section's name is."""
    if is_own_group(name, folders):
        return Key(f"{name}.name", (str,), None, None, optional=False, default=None)
    return find_key(f"{name}.name" if name in GROUPS else name)


def quote_all(key: Key, text: str, *, sweeping: bool, folder: Path | None = None) -> str:
    """One value or a sweep of them. Relative paths start from `folder`."""
    is_group = key.name.endswith(".name")
    call = _CALL.fullmatch(text)
    if holds_credentials(text) or (key.names_input and _exists(text, folder)):
        texts = [text]
    elif call and call[1] == "choice":
        texts = _split(call[2]) or [""]
    elif call and (call[1] == "range" or is_group or not key.takes_text):
        return text
    else:
        texts = _split(text)
        # Where text is expected, a comma is part of it unless a sweep was asked for. One store serves a whole sweep.
        is_text = str in key.scalars and not is_group and not all(map(_NUMBER.fullmatch, texts))
        if len(texts) < 2 or not any(texts) or key.names_output or (is_text and not sweeping):
            texts = [text]
        elif key.names_input:
            texts = _whole_paths(text, folder)
    return ",".join(_quote_one(key, text, folder) for text in texts)


def _quote_one(key: Key, text: str, folder: Path | None) -> str:
    if text == "null" or (bool in key.scalars and text in ("true", "false")):
        return text
    if key.item and (not text or text.startswith("[")):
        return quote(list(map(_unquote, _items(key, text or "[]", "]"))))
    if key.entry and text[:1] + text[-1:] == "[]" and not _exists(text, folder):
        return quote(_split(text[1:-1]))
    if key.entry and is_mapping(text):
        return quote(text)
    text = _unquote(text)
    if key.name.endswith(".name") and _NUMBER.fullmatch(text):
        return _in_quotes(text)  # Hydra wants a group's option as text
    if not key.takes_text and text.startswith("${"):
        return _in_quotes(text)
    return quote(located(text, folder) if key.names_path and not _NUMBER.fullmatch(text) else text)


def quote(value: Any) -> str:
    """What Hydra's grammar reads as `value`, or as a number that prints as that text."""
    if isinstance(value, list | tuple):
        return f"[{','.join(map(quote, value))}]"
    if not isinstance(value, str):
        # A mapping travels as text: Hydra cannot quote its labels, and would merge it with the study's.
        return quote(write(value)) if isinstance(value, Mapping) else write(value)
    for number in (int, float):
        with suppress(ValueError):
            if str(number(value)) == value:
                return value
    return value if _WORD.fullmatch(value) else _in_quotes(literal(value))


def literal(value: Any) -> Any:
    """What to put in a config so that resolving it gives exactly `value`."""
    if isinstance(value, list | tuple):
        return list(map(literal, value))
    if not isinstance(value, str):
        return value
    return _QUESTION_MARKS if value == "???" else re.sub(r"(\\*)\$\{", r"\1\1\\${", value)


def as_typed(value: Any) -> str:
    """A value that Hydra has parsed, as the user would write it."""
    text = value if isinstance(value, str) else write(value)
    return "???" if text == _QUESTION_MARKS else re.sub(r"(\\*)\1\\\$\{", r"\1${", text)


def is_mapping(text: str) -> bool:
    return text.startswith("{") and not _exists(text, None)


def read_mapping(key: Key, text: str) -> dict[str, str]:
    pairs = []
    for item in _items(key, text, "}"):
        pair = re.fullmatch(rf"({_QUOTED}|.+)\s*:\s*(.+)", item, re.DOTALL)
        if pair is None:
            raise InputError(f"{key.name} has the entry {item!r}. Write each as label:value, as in {{1:0.5,2:0}}.")
        pairs.append((_unquote(pair[1].strip()), _unquote(pair[2])))
    return once_each(key, pairs)


def once_each(key: Key, pairs: Iterable[tuple[str, str]]) -> dict[str, str]:
    mapping: dict[str, str] = {}
    for label, text in pairs:
        if label in mapping:
            raise InputError(f"{key.name} lists {label!r} twice. Keep one of them.")
        mapping[label] = text
    return mapping


def command_line(command: str, settings: Settings) -> str:
    """A command that gives these settings by itself, with no study file and no sweep."""
    words = ["sensorgame"] if command == "run" else ["sensorgame", command]
    for name, key in KEYS.items():
        value = scrubbed(key.read(settings))
        if value != key.default:
            group = name.removesuffix(".name")
            is_choice = group in GROUPS and value is not None
            # Text needs quotes of its own only where it could be taken for something else.
            is_plain = isinstance(value, str) and not re.search(r"""^null$|^['"[{]|,|\)$""", value)
            words.append(f"{group if is_choice else name}={value if is_plain else write(value)}")
    return shlex.join(words)


def write(value: Any) -> str:
    """`value` as it is typed on the command line."""
    if value is None or isinstance(value, bool):
        return "null" if value is None else str(value).lower()
    if isinstance(value, Mapping):
        return "{" + ",".join(f"{write(label)}:{write(entry)}" for label, entry in value.items()) + "}"
    if isinstance(value, tuple | list):
        # Unlike a mapping, a list has no use for a colon, so labels such as machine:3 go without quotes.
        return "[" + ",".join(each if re.fullmatch(r"\w+:[\w:-]+", str(each)) else write(each) for each in value) + "]"
    if isinstance(value, str) and (value == "null" or not re.fullmatch(r"[\w./+-]+", value)):
        return "'" + value.replace("'", "''") + "'"
    return str(value)


def _split(text: str) -> list[str]:
    """The items between the commas that are outside all quotes and brackets."""
    return [piece.strip() for piece in _pieces(text)] if text.strip() else []


def _unquote(text: str) -> str:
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
    items = _split(text[1:-1])
    if not text.endswith(closing) or "" in items:
        raise InputError(
            f"{key.name}={text} has an empty item or no closing {closing}. If it has spaces, quote it for the shell."
        )
    return items


def _whole_paths(text: str, folder: Path | None) -> list[str]:
    """Split at commas, but keep together the longest run of pieces that names an existing file."""
    pieces, paths = _pieces(text), []
    while pieces:
        runs = range(len(pieces), 1, -1)
        length = next((length for length in runs if _exists(",".join(pieces[:length]).strip(), folder)), 1)
        paths.append(",".join(pieces[:length]).strip())
        pieces = pieces[length:]
    return paths


def _exists(path: str, folder: Path | None) -> bool:
    # Unlike Path.exists, this does not raise on text that is too long to be a file's name.
    return os.path.exists(located(path, folder))  # noqa: PTH110


def _in_quotes(text: str) -> str:
    return QuotedString(text, Quote.single).with_quotes()
