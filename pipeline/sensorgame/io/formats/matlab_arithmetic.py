"""The value of a scalar MATLAB expression, such as `135/sqrt(3)` or `mpc.bus(1, BASE_KV) * 1e3`."""

import math
import re
from collections.abc import Callable

from sensorgame.io.limits import LIMITS

# Gives the value of a name and its subscripts, or None.
Lookup = Callable[[str, list[float]], float | None]

_TOKEN = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?|[A-Za-z]\w*(?:\.[A-Za-z]\w*)*|\.?[*/^]|\S")
_LONGEST = 2000
_CONSTANTS = {"pi": math.pi, "Inf": math.inf, "inf": math.inf, "NaN": math.nan, "eps": 2.0**-52, "true": 1, "false": 0}
_FUNCTIONS: dict[str, Callable[[float], float]] = {
    "abs": abs,
    **{
        name: getattr(math, name)
        for name in ("sqrt", "exp", "log", "log10", "sin", "cos", "tan", "acos", "asin", "atan")
    },
}


def evaluate(expression: str, lookup: Lookup) -> float | None:
    """None where the expression is anything but arithmetic on known real scalars."""
    if len(expression) > _LONGEST:
        return None
    parser = _Parser(expression, lookup)
    try:
        value = parser.sum()
    except (ValueError, ArithmeticError):
        return None
    return None if parser.tokens else value


class _Parser:
    """Recursive descent, with one method per level of precedence."""

    def __init__(self, expression: str, lookup: Lookup) -> None:
        self.tokens = [token.lstrip(".") if token[-1] in "*/^" else token for token in _TOKEN.findall(expression)][::-1]
        self._lookup = lookup
        self._depth = 0

    def _take(self, *wanted: str) -> str | None:
        return self.tokens.pop() if self.tokens and self.tokens[-1] in wanted else None

    def sum(self) -> float:
        value = self._product()
        while sign := self._take("+", "-"):
            value += self._product() * (1 if sign == "+" else -1)
        return value

    def _product(self) -> float:
        value = self._sign() * self._power()
        while operator := self._take("*", "/"):
            factor = self._sign() * self._power()
            value = value * factor if operator == "*" else value / factor
        return value

    def _sign(self) -> float:
        sign = 1.0
        while mark := self._take("+", "-"):
            sign = -sign if mark == "-" else sign
        return sign

    def _power(self) -> float:
        # Unlike Python's, MATLAB's powers group from the left.
        value = self._atom()
        while self._take("^"):
            value = math.pow(value, self._sign() * self._atom())
        return value

    def _atom(self) -> float:
        if self._take("("):
            (value,) = self._arguments()
            return value
        token = self.tokens.pop() if self.tokens else ""
        if not token[:1].isalpha():
            return float(token.lower().replace("d", "e"))
        arguments = self._arguments() if self._take("(") else []
        known = self._lookup(token, arguments)
        if known is not None:
            return known
        if token in _FUNCTIONS and len(arguments) == 1:
            return _FUNCTIONS[token](arguments[0])
        if token in _CONSTANTS and not arguments:
            return float(_CONSTANTS[token])
        raise ValueError(token)

    def _arguments(self) -> list[float]:
        self._depth += 1
        if self._depth > LIMITS["levels of nesting"]:
            raise ValueError("nested too deeply")
        values = [self.sum()]
        while self._take(","):
            values.append(self.sum())
        if not self._take(")"):
            raise ValueError("a bracket is not closed")
        self._depth -= 1
        return values
