"""Vertex labels: their order, and finding the one that a user means."""

import re
import unicodedata

from sensorgame.errors import InputError
from sensorgame.io.network import Network
from sensorgame.wording import quoted, suggestion

_DIGITS = re.compile(r"([0-9]+)")
# A point is required, so that the label 1e3 stays as it is.
_FLOAT = re.compile(r"[0-9]{1,15}\.(?:0+|[0-9]+[eE]\+?0?[0-9])")


def natural_key(label: str) -> tuple[list[tuple[int, str]], str]:
    """Sorts bus2 before bus10. Digits compare by length and then as text, so their number has no bound."""
    parts = _DIGITS.split(label)
    parts[1::2] = [digits.lstrip("0") for digits in parts[1::2]]
    return [(len(part) if place % 2 else 0, part) for place, part in enumerate(parts)], label


def whole_number(label: str) -> str | None:
    """The integer that a program printed as a float, such as 7.0 or 7.000e+00."""
    if _FLOAT.fullmatch(label) and float(label).is_integer():
        return str(int(float(label)))
    return None


def known_label(network: Network, name: object) -> str | None:
    """The label that `name` stands for, in any component."""
    text = str(name)
    tidy = unicodedata.normalize("NFC", text.strip())
    for spelling in (text, tidy, network.aliases.get(tidy), whole_number(tidy)):
        if spelling is not None and (spelling in network.positions or spelling in network.outside):
            return spelling
    return None


def vertex_index(network: Network, label: object, key: str) -> int:
    """The index of a vertex. `key` names the setting that it came from."""
    known = known_label(network, label)
    if known is None:
        raise InputError(f"{key}: the network has no vertex {quoted(label)}. {suggestion(str(label), network.labels)}")
    if known in network.outside:
        raise InputError(
            f"{key}: vertex {quoted(known)} is in another component than the target, and only the target's component "
            "is studied. Leave the vertex out, or choose a target that is connected to it."
        )
    return network.positions[known]
