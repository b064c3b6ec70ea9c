"""Refuse settings that are ill-typed or out of range, before any work starts.

Vertex labels, files, gains and the cluster are checked by the stages that know the network or the machine.
"""

from difflib import get_close_matches

from sensorgame.errors import InputError
from sensorgame.settings.keys import Settings
from sensorgame.settings.rules import Rule
from sensorgame.settings.schema import KEYS


def check_settings(settings: Settings) -> None:
    """Raise `InputError` for the first setting that cannot be used, naming its key and what it may be."""
    for name, key in KEYS.items():
        if key.rule is not None:
            _check_value(name, key.read(settings), key.rule)
    _check_one_uncertainty(settings)


def _check_value(key: str, value: object, rule: Rule) -> None:
    if rule.accepts(value):
        return
    near = get_close_matches(value.lower(), rule.choices, n=1) if isinstance(value, str) else []
    shown = "null" if value is None else "[]" if isinstance(value, tuple) and not value else repr(value)
    hint = f" Did you mean {near[0]}?" if near else ""
    raise InputError(f"{key} cannot be {shown:.200}. It must be {rule.wanted}.{hint}")


def _check_one_uncertainty(settings: Settings) -> None:
    names = ("absolute", "column", "path")
    given = [f"uncertainty.{name}" for name in names if getattr(settings.uncertainty, name) is not None]
    if len(given) > 1:
        raise InputError(f"{' and '.join(given)} each say how the weights vary. Set only one of them.")
