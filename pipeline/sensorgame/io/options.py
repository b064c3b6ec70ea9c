"""Checking the options of `read_network`."""

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any, get_args

from sensorgame.errors import InputError
from sensorgame.io.draft import Account
from sensorgame.io.formats.directions import KEEP
from sensorgame.io.tables.delimited import SEPARATORS
from sensorgame.settings.reading import ReadSettings
from sensorgame.wording import listed, quoted, suggestion

_TEXT = ("encoding",)
_TABLE = (*_TEXT, "separator", "decimal", "header", "skip", "comments", "sheet")
_REACTANCE = ("negative_reactance", "zero_reactance")
_EDGE_VALUES = ("weight", "reactance", "half_width", "directions", *_REACTANCE)
_MATRIX = ("directions", "first_label")
# The options that each format takes, beside `format` and `weighted`.
FORMAT_OPTIONS = {
    "matpower": (*_TEXT, *_REACTANCE),
    "psse": (*_TEXT, *_REACTANCE),
    "epanet": (*_TEXT, "closed_links"),
    "edgelist": (*_TABLE, "source", "target", *_EDGE_VALUES),
    "matrix": (*_TABLE, *_MATRIX),
    "graphml": (*_TEXT, "label", *_EDGE_VALUES),
    "gml": (*_TEXT, "label", *_EDGE_VALUES),
    "mtx": (*_TEXT, *_MATRIX),
    "npy": _MATRIX,
    "mat": (*_MATRIX, "variable", *_REACTANCE),
}
_CHOICES = {
    "format": tuple(FORMAT_OPTIONS),
    "decimal": ("point", "comma"),
    "directions": ("sum", "mean", "max"),
    "negative_reactance": ("magnitude", "drop", "error"),
    "zero_reactance": ("strongest", "drop", "error"),
}
_SPELLINGS = {"decimal": {".": "point", ",": "comma"}, "separator": {"\\t": "tab"}}
_TYPE_NAMES = {str: "text", bool: "true or false", int: "a whole number"}


def read_settings(options: Mapping[str, Any], directed: bool = False) -> ReadSettings:
    types = {field.name: (get_args(field.type) or (field.type,))[0] for field in fields(ReadSettings)}
    for name in options:
        if name not in types:
            raise InputError(f"There is no reading option {quoted(name)}. {suggestion(name, types)}")
    settings = ReadSettings(
        **{name: _checked(name, value, types[name]) for name, value in options.items() if value is not None}
    )
    if (settings.source is None) != (settings.target is None):
        raise InputError(
            "network.read.source and network.read.target name the columns of a link's two ends. Set both or neither. "
            "The vertex to protect is network.target."
        )
    if (settings.weight is not None) + (settings.reactance is not None) + (not settings.weighted) > 1:
        raise InputError("network.read.weight, reactance and weighted=false exclude each other. Set one of them.")
    if settings.skip < 0:
        raise InputError(f"network.read.skip is {settings.skip}. Set it to a number of lines.")
    separator = settings.separator
    if separator is not None and separator not in SEPARATORS and (len(separator) != 1 or separator in '"\r\n\0'):
        raise InputError(f"network.read.separator must be one character, or one of {listed(list(SEPARATORS))}.")
    if directed and settings.directions is not None:
        raise InputError("network.directed=true keeps the directions that network.read.directions combines. Set one.")
    return replace(settings, directions=KEEP) if directed else settings


def _checked(name: str, value: Any, kind: Any) -> Any:
    if kind is str and type(value) is int:
        value = str(value)
    if type(value) is not kind:
        raise InputError(f"network.read.{name} is {quoted(value)}. It must be {_TYPE_NAMES[kind]}.")
    value = _SPELLINGS.get(name, {}).get(value, value)
    if name in _CHOICES and value not in _CHOICES[name]:
        raise InputError(f"network.read.{name} is {quoted(value)}. Choose from {listed(_CHOICES[name], most=12)}.")
    return value


def check_options_apply(settings: ReadSettings, form: str, account: Account) -> None:
    """An option that a format has no use for is refused, since the user expects it to have an effect."""
    if settings.directions == KEEP:
        settings = replace(settings, directions=None)
    for field in fields(settings):
        name = field.name
        if getattr(settings, name) != field.default and name not in ("format", "weighted", *FORMAT_OPTIONS[form]):
            key = "uncertainty.column" if name == "half_width" else f"network.read.{name}"
            raise account.error(f"{key} does not apply to the format {form}. Leave it out, or set network.read.format.")
