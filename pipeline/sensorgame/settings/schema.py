"""The config keys and their types, all read off the dataclasses of `Settings`."""

import dataclasses
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from operator import attrgetter
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

from sensorgame.errors import InputError
from sensorgame.settings.keys import Settings
from sensorgame.settings.rules import Rule

# Text keys that name a file or folder are told by the last word of their name.
_INPUT_WORDS, _OUTPUT_WORDS = ("path", "file", "cert", "key", "dynamics"), ("root", "dir", "directory")


@dataclass(frozen=True)
class Key:
    """A key and the forms that its value may take."""

    name: str
    scalars: tuple[type, ...]
    item: type | None  # of a list, if it may be one
    entry: type | None  # of a mapping's values, if it may be one
    optional: bool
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
    def takes_text(self) -> bool:
        return str in (*self.scalars, self.item, self.entry)

    @property
    def default(self) -> Any:
        return self.read(Settings())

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


def build_settings(tree: Mapping[str, Any], convert: Callable[[Key, Any], Any]) -> Settings:
    """Frozen settings from nested dictionaries, with each value passed through `convert`."""

    def build(section: type, node: Mapping[str, Any], prefix: str) -> Any:
        hints, values = get_type_hints(section), {}
        for name, value in node.items():
            if prefix + name in SECTIONS and isinstance(value, Mapping):
                values[name] = build(hints[name], value, f"{prefix}{name}.")
            else:
                values[name] = convert(find_key(prefix + name), tuple(value) if isinstance(value, list) else value)
        return section(**values)

    settings: Settings = build(Settings, tree, "")
    return settings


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
