"""From what the user wrote to a typed value. The key's type decides, never the look of the text: 010 stays a label."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from sensorgame.errors import InputError
from sensorgame.settings.schema import Key

# A value as written on the command line or in a study file: null, text, a list, or a mapping's pairs.
Written = str | list[str] | tuple[tuple[str, str], ...] | None

_SWITCHES = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_NOUNS = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


def typed(key: Key, written: Written, folder: Path | None = None) -> Any:
    """The value that `written` means for `key`. A relative path starts from `folder`, if one is given."""
    if written is None and key.optional:
        return None
    if written is None and key.item is not None:
        return []
    if isinstance(written, str) and key.scalars:
        value = _scalar(key, written, key.scalars)
        return located(value, folder) if isinstance(value, str) and (key.names_input or key.names_output) else value
    if isinstance(written, str | list) and key.item is not None:
        return [_scalar(key, item, (key.item,)) for item in ([written] if isinstance(written, str) else written)]
    if isinstance(written, tuple) and key.entry is not None:
        return _mapping(key, written, key.entry)
    form = "null" if written is None else {str: "one value", list: "a list", tuple: "a mapping"}[type(written)]
    raise InputError(f"{key.name} cannot be {form}. It must be {_wanted(key)}.")


def located(path: str, folder: Path | None = None) -> str:
    """A shell leaves the `~` of `key=~/file` alone, so it is expanded here. URLs stay as they are."""
    if "://" in path or not path:
        return path
    expanded = os.path.expanduser(path)  # noqa: PTH111 - Path.expanduser raises on a name such as ~$book.xlsx
    return expanded if folder is None else str(folder / expanded)


def _scalar(key: Key, text: str, types: tuple[type, ...]) -> Any:
    if bool in types and text.lower() in _SWITCHES:
        return _SWITCHES[text.lower()]
    if int in types:
        with suppress(ValueError):
            return int(text)
        with suppress(ValueError):
            if float(text).is_integer():
                return int(float(text))
    if float in types:
        with suppress(ValueError):
            return float(text)
    if str in types:
        return text
    raise InputError(f"{key.name} cannot be {text!r:.200}. It must be {_wanted(key)}.")


def _mapping(key: Key, pairs: tuple[tuple[str, str], ...], entry: type) -> dict[str, Any]:
    mapping = {}
    for label, text in pairs:
        if label in mapping:
            raise InputError(f"{key.name} lists {label!r} twice. Keep one of them.")
        mapping[label] = _scalar(key, text, (entry,))
    return mapping


def _wanted(key: Key) -> str:
    forms = ["a path" if form is str and key.names_input else _NOUNS[form] for form in key.scalars]
    forms += ["a list such as [2,6]"] * (key.item is not None)
    forms += ["a mapping such as {1:0.5,2:0}"] * (key.entry is not None)
    return ", or ".join(forms + ["null"] * key.optional)
