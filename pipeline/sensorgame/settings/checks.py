"""Refuse settings that are ill-typed or out of range, before any work starts.

Vertex labels, files, gains and the cluster are checked by the stages that know the network or the machine.
"""

from difflib import get_close_matches

from sensorgame.errors import InputError
from sensorgame.settings.keys import Settings, TargetSettings
from sensorgame.settings.rules import Rule
from sensorgame.settings.schema import KEYS

_ON_A_GRAPH = ("consensus", "second_order")
_CERTAIN = ("uncertainty.relative", 0)
# The keys, or whole sections, that only some models read. The first match counts.
_READ_BY = {
    "model.path": ("linear",),
    "model.inertia": ("second_order",),
    **dict.fromkeys(("model.damping", "uncertainty.inertia", "uncertainty.damping"), ("second_order", "grid")),
    **dict.fromkeys(("model.dynamics", "model.frequency", "uncertainty.load"), ("grid",)),
    "network.target": (*_ON_A_GRAPH, "linear", "grid"),
    **dict.fromkeys(
        ("network.name", "network.path", "network.read.", "uncertainty.relative", "uncertainty.distribution"),
        (*_ON_A_GRAPH, "grid"),
    ),
    "network.": _ON_A_GRAPH,
    "uncertainty.": _ON_A_GRAPH,
}


def check_settings(settings: Settings) -> None:
    """Raise `InputError` for the first setting that cannot be used, naming its key and what it may be."""
    for name, key in KEYS.items():
        if key.rule is not None:
            _check_value(name, key.read(settings), key.rule)
    _check_one_uncertainty(settings)
    _check_one_form(settings)
    _check_players(settings)
    _check_keys_suit_model(settings)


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


def _check_players(settings: Settings) -> None:
    targets, attack = settings.targets, settings.attack
    if settings.sensors.budget is not None and settings.sensors.count != 1:
        raise InputError("sensors.count and sensors.budget each say how many sensors there are. Set only one of them.")
    if targets.vertices is not None and settings.network.target is not None:
        raise InputError("targets.vertices takes the place of network.target. Set only one of them, the other to null.")
    if targets.vertices is None and targets != TargetSettings():
        raise InputError("targets.combine and targets.weight are for several targets. Name those in targets.vertices.")
    if attack.count > 1 and attack.energy is None and attack.rms is None and settings.model.name != "grid":
        raise InputError(
            "Attacks at several vertices can cancel at a sensor, so they need a bound on their energy. "
            "Set attack.energy, or leave attack.count at 1."
        )


def _check_one_form(settings: Settings) -> None:
    for root, square in (("attack.rms", "attack.energy"), ("sensors.rms", "sensors.threshold")):
        if KEYS[root].read(settings) is not None and KEYS[square].read(settings) != KEYS[square].default:
            raise InputError(f"{root} is the root of {square}, and takes its place. Set only one of them.")


def models_that_read(key: str) -> tuple[str, ...] | None:
    """None if all do."""
    return next((models for start, models in _READ_BY.items() if key.startswith(start)), None)


def _check_keys_suit_model(settings: Settings) -> None:
    model = settings.model.name
    for name, key in KEYS.items():
        readers, value = models_that_read(name), key.read(settings)
        # Asking for no uncertainty is always met.
        if readers is None or model in readers or value in (key.default, None) or (name, value) == _CERTAIN:
            continue
        remedy = f"Leave it out, or use model={readers[0]}."
        if name.startswith("uncertainty.") and model == "linear":
            remedy = "Leave it out, and give one model for each scenario: on a first axis, in a folder or in a list."
        raise InputError(f"{name} has no meaning for model={model}. {remedy}")
