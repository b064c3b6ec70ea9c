"""The config keys and their types, all read off the dataclasses of `Settings`, and how text becomes a value."""

import dataclasses
import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from difflib import get_close_matches
from operator import attrgetter
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

from sensorgame.errors import InputError
from sensorgame.settings.keys import Settings
from sensorgame.settings.rules import Rule
from sensorgame.settings.secrets import masked

# Text keys that name a file or folder are told by the last word of their name.
_INPUT_WORDS, _OUTPUT_WORDS = ("path", "file", "cert", "key", "dynamics"), ("root", "dir", "directory")
_SWITCHES = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_NOUNS = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


@dataclass(frozen=True)
class Key:
    """A key and the forms that its value may take."""

    name: str
    scalars: tuple[type, ...]
    item: type | None  # of a list, if it may be one
    entry: type | None  # of a mapping's values, if it may be one
    optional: bool
    default: Any
    rule: Rule | None = None
    meaning: str = ""  # its line of `--help`, if it has one

    @property
    def names_input(self) -> bool:
        """Whether text given to it is the path of a file to read. In place of a mapping, text names a table."""
        return str in self.scalars and (self._last_word in _INPUT_WORDS or self.entry is not None)

    @property
    def names_output(self) -> bool:
        return str in self.scalars and self._last_word in _OUTPUT_WORDS

    @property
    def names_path(self) -> bool:
        return self.names_input or self.names_output

    @property
    def takes_text(self) -> bool:
        return str in (*self.scalars, self.item, self.entry)

    def read(self, settings: Settings) -> Any:
        return attrgetter(self.name)(settings)

    @property
    def _last_word(self) -> str:
        return self.name.replace(".", "_").rpartition("_")[2]


def keys_of(section: type, prefix: str = "") -> Iterator[Key]:
    hints = get_type_hints(section)
    for field in dataclasses.fields(section):
        name, hint = field.name, hints[field.name]
        if dataclasses.is_dataclass(hint) and isinstance(hint, type):
            yield from keys_of(hint, f"{prefix}{name}.")
            continue
        forms = get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,)
        yield Key(
            name=prefix + name,
            scalars=tuple(form for form in forms if form in (bool, int, float, str)),
            item=next((get_args(form)[0] for form in forms if get_origin(form) is tuple), None),
            entry=next((get_args(form)[1] for form in forms if get_origin(form) in (Mapping, dict)), None),
            optional=NoneType in forms,
            default=getattr(section(), name),
            **field.metadata,
        )


KEYS = {key.name: key for key in keys_of(Settings)}
SECTIONS = {name.rsplit(".", cut)[0] for name in KEYS for cut in range(1, name.count(".") + 1)}
# Hydra's config groups. Each is also the section whose `name` it sets.
GROUPS = tuple(name.removesuffix(".name") for name in KEYS if name.partition(".")[2] == "name")


def find_key(name: str) -> Key:
    if name in KEYS:
        return KEYS[name]
    if name in SECTIONS:
        members = [key for key in KEYS if key.startswith(f"{name}.")]
        raise InputError(f"{name} is a section, not a key. Its keys are {', '.join(members)}.")
    parent, _, last = name.rpartition(".")
    if parent in KEYS and KEYS[parent].entry is not None:
        raise InputError(f"There is no key {name}. Give all the entries at once, as in '{parent}={{{last}:1,...}}'.")
    misplaced = [key for key in KEYS if key.rpartition(".")[2] == last.lower()]
    near = misplaced or get_close_matches(name.lower(), [*KEYS, *GROUPS], n=1)
    remedy = f"Did you mean {' or '.join(near)}?" if near else "`sensorgame --help` lists the keys."
    raise InputError(f"There is no key {name}. {remedy}")


def typed(key: Key, value: Any, folder: Path | None = None) -> Any:
    """What `value` means for `key`. The key's type decides, never the look of the text: 010 stays a label.

    A relative path starts from `folder`, if one is given.
    """
    if value is None and (key.optional or key.item):
        return None if key.optional else ()
    if isinstance(value, Mapping) and key.entry:
        return {str(label): _scalar(key, entry, (key.entry,)) for label, entry in value.items()}
    if isinstance(value, list | tuple) and key.item:
        return tuple(_scalar(key, item, (key.item,)) for item in value)
    if value is None or isinstance(value, Mapping | list | tuple):
        form = "null" if value is None else "a mapping" if isinstance(value, Mapping) else "a list"
        raise InputError(f"{key.name} cannot be {form}. It must be {_wanted(key)}.")
    if not key.scalars:
        return typed(key, [value])
    value = _scalar(key, value, key.scalars)
    return located(value, folder) if isinstance(value, str) and key.names_path else value


def located(path: str, folder: Path | None = None) -> str:
    """A shell leaves the `~` of `key=~/file` alone, so it is expanded here. A URL loses only its credentials."""
    if "://" in path or not path:
        return masked(path)
    expanded = os.path.expanduser(path)  # noqa: PTH111 - Path.expanduser raises on a name such as ~$book.xlsx
    return expanded if folder is None else str(folder / expanded)


def _scalar(key: Key, value: Any, types: tuple[type, ...]) -> Any:
    text = str(value)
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


def _wanted(key: Key) -> str:
    forms = ["a path" if form is str and key.names_input else _NOUNS[form] for form in key.scalars]
    forms += ["a list such as [2,6]"] * (key.item is not None)
    forms += ["a mapping such as {1:0.5,2:0}"] * (key.entry is not None)
    return ", or ".join(forms + ["null"] * key.optional)


def build_settings(values: Mapping[str, Any], section: Any = None, prefix: str = "") -> Any:
    """`Settings` with these values, by dotted key, in place of the defaults."""
    section = section or Settings()
    changes = {
        name: build_settings(values, old, f"{prefix}{name}.")
        if prefix + name in SECTIONS
        else values.get(prefix + name, old)
        for name, old in vars(section).items()
    }
    return dataclasses.replace(section, **changes)


def nest(values: Mapping[str, Any]) -> dict[str, Any]:
    """Nested dictionaries from values by dotted key."""
    tree: dict[str, Any] = {}
    for name, value in values.items():
        *sections, last = name.split(".")
        node = tree
        for section in sections:
            node = node.setdefault(section, {})
        node[last] = list(value) if isinstance(value, tuple) else value
    return tree
