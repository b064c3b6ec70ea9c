"""What a key accepts, and `key`, which declares one."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any


@dataclass(frozen=True)
class Rule:
    """What a key accepts, and the words that finish the sentence "It must be ..."."""

    accepts: Callable[[Any], bool]
    wanted: str
    choices: tuple[str, ...] = ()

    def or_null(self, meaning: str) -> "Rule":
        return Rule(lambda value: value is None or self.accepts(value), f"{self.wanted}, or null for {meaning}")


def key(default: Any, rule: Rule | None, meaning: str) -> Any:
    """A field that is a config key. With no rule, the stage that knows the network or the machine checks it."""
    return field(default=default, metadata={"rule": rule, "meaning": meaning})


def number(accepts: Callable[[float], bool], wanted: str) -> Rule:
    def is_finite(value: Any) -> bool:
        try:
            return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
        except OverflowError:
            return False

    return Rule(lambda value: is_finite(value) and accepts(value), wanted)


def whole(least: int) -> Rule:
    return Rule(
        lambda value: isinstance(value, Integral) and not isinstance(value, bool) and least <= int(value) < 2**63,
        f"a whole number from {least} up (and below 2^63)",
    )


def one_of(*choices: str) -> Rule:
    return Rule(lambda value: isinstance(value, str) and value in choices, f"one of {', '.join(choices)}", choices)


def fraction(example: float) -> Rule:
    return number(lambda value: 0 < value < 1, f"a number strictly between 0 and 1, such as {example}")


def per_vertex(each: Rule) -> Rule:
    def accepts(value: Any) -> bool:
        if isinstance(value, Mapping):
            return all(map(each.accepts, value.values()))
        return TEXT.accepts(value) or each.accepts(value)

    return Rule(accepts, f"{each.wanted}, one such number per vertex, or a table's path")


POSITIVE = number(lambda value: value > 0, "a finite number above 0")
ROOT = number(lambda value: 1e-150 < value < 1e150, "a number above 0 whose square is finite")
NOT_NEGATIVE = number(lambda value: value >= 0, "a finite number from 0 up")
SECONDS = number(lambda value: value > 0, "a number of seconds above 0")
HALF_WIDTH = number(lambda value: 0 <= value < 1, "at least 0 and below 1, so that no sign changes; 0.05 means 5%")
SWITCH = Rule(lambda value: isinstance(value, bool), "true or false")
TEXT = Rule(lambda value: isinstance(value, str) and value != "", "text that is not empty")
LABELS = Rule(lambda value: isinstance(value, tuple | list), "a list of vertex labels, such as [2,6]")
SOME_LABELS = Rule(lambda value: LABELS.accepts(value) and len(value) > 0, "a list of at least one vertex label")
