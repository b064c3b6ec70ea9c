"""Refuse settings that are ill-typed or out of range, before any work starts.

Vertex labels, files, gains and the cluster are checked by the stages that know the network or the machine.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from numbers import Integral, Real
from operator import attrgetter
from typing import Any

from sensorgame.errors import InputError
from sensorgame.settings.keys import Settings


@dataclass(frozen=True)
class Rule:
    """What a key accepts, and the words that finish the sentence "It must be ..."."""

    accepts: Callable[[Any], bool]
    wanted: str
    choices: tuple[str, ...] = ()

    def or_null(self, meaning: str) -> "Rule":
        return Rule(lambda value: value is None or self.accepts(value), f"{self.wanted}, or null for {meaning}")


def _is_finite(value: Any) -> bool:
    try:
        return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
    except OverflowError:
        return False


def _number(accepts: Callable[[float], bool], wanted: str) -> Rule:
    return Rule(lambda value: _is_finite(value) and accepts(value), wanted)


def _whole(least: int) -> Rule:
    return Rule(
        lambda value: isinstance(value, Integral) and not isinstance(value, bool) and least <= int(value) < 2**63,
        f"a whole number from {least} up (and below 2^63)",
    )


def _one_of(*choices: str) -> Rule:
    return Rule(lambda value: isinstance(value, str) and value in choices, f"one of {', '.join(choices)}", choices)


def _fraction(example: float) -> Rule:
    return _number(lambda value: 0 < value < 1, f"a number strictly between 0 and 1, such as {example}")


def _is_threshold(value: Any) -> bool:
    if isinstance(value, Mapping):
        return all(map(_POSITIVE.accepts, value.values()))
    return _TEXT.accepts(value) or _POSITIVE.accepts(value)


_POSITIVE = _number(lambda value: value > 0, "a finite number above 0")
_SWITCH = Rule(lambda value: isinstance(value, bool), "true or false")
_TEXT = Rule(lambda value: isinstance(value, str) and value != "", "text that is not empty")
_LABELS = Rule(lambda value: isinstance(value, tuple | list), "a list of vertex labels, such as [2,6]")
_SOME_LABELS = Rule(lambda value: _LABELS.accepts(value) and len(value) > 0, "a list of at least one vertex label")

RULES: Mapping[str, Rule] = {
    "network.theta_offset": _number(lambda value: value >= 0, "a finite number from 0 up"),
    "uncertainty.relative": _number(
        lambda value: 0 <= value < 1, "at least 0 and below 1, so that every weight stays positive; 0.05 means 5%"
    ),
    "uncertainty.absolute": _number(lambda value: value >= 0, "a finite number from 0 up").or_null("a relative one"),
    "uncertainty.column": _TEXT.or_null("no column"),
    "uncertainty.distribution": _one_of("uniform", "triangular", "truncated_normal"),
    "seed": _whole(0),
    "risk.beta": _fraction(0.08),
    "risk.epsilon": _fraction(0.06),
    "risk.beta1": _fraction(0.08),
    "risk.scenarios": _whole(1).or_null("as many as risk.epsilon and risk.beta1 call for"),
    "risk.measure": _one_of("var", "cvar", "mean", "max"),
    "risk.tolerance": _POSITIVE.or_null("a fixed number of scenarios"),
    "risk.max_scenarios": _whole(1),
    "sensors.count": _whole(1),
    "sensors.allowed": _SOME_LABELS.or_null("all vertices"),
    "sensors.fixed": _LABELS,
    "sensors.threshold": Rule(_is_threshold, "a finite number above 0, one such number per vertex, or a table's path"),
    "attack.allowed": _SOME_LABELS.or_null("all vertices"),
    "attack.energy": _POSITIVE.or_null("no bound"),
    "attack.stealth": _one_of("always", "until_impact"),
    "solver.name": _one_of("frequency", "sdp"),
    "solver.backend": _one_of("auto", "mosek", "clarabel", "scs"),
    "solver.force": _SWITCH,
    "search.method": _one_of("auto", "list", "search"),
    "search.time_limit": _number(lambda value: value > 0, "a number of seconds above 0").or_null("no limit"),
    "check.enabled": _SWITCH,
    "check.max_vertices": _whole(0),
    "check.samples": _whole(1),
    "store.root": _TEXT,
    "report.enabled": _SWITCH,
}


def check_settings(settings: Settings) -> None:
    """Raise `InputError` for the first setting that cannot be used, naming its key and what it may be."""
    for key, rule in RULES.items():
        _check_value(key, attrgetter(key)(settings), rule)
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
