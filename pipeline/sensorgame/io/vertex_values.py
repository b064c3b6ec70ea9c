"""A number for each vertex: the gains and the alarm thresholds."""

import math
import os
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from sensorgame.arrays import Floats, Ints
from sensorgame.errors import InputError, notice
from sensorgame.io.labels import known_label, vertex_index
from sensorgame.io.network import Network
from sensorgame.wording import counted, listed, quoted

_THETA = "network.theta"


def per_vertex(network: Network, value: object, key: str, default: float | None, needed: Ints | None = None) -> Floats:
    """Finite values from one number, a mapping from labels, or the path of a table of labels and numbers.

    A vertex that is left out takes `default`, and is an error where that is None. If only some are `needed`, the
    others may be left out in silence, and are then 0.
    """
    if isinstance(value, Mapping):
        return _spread(network, [(label, number, key) for label, number in value.items()], key, default, needed)
    if isinstance(value, Real) or (isinstance(value, str) and _is_number(value)):
        return np.full(network.size, _finite(value, key))
    if isinstance(value, str | os.PathLike):
        from sensorgame.io.tables.vertex_table import read_vertex_table

        return _spread(network, read_vertex_table(value, network, key), key, default, needed)
    raise InputError(
        f"{key} must be a number, a mapping from vertices to numbers, or the path of a table, not {quoted(value)}."
    )


def gains(network: Network, value: object) -> Floats:
    """The gains that `network.theta` asks for. "file" means those that the network file gave."""
    if isinstance(value, str) and value == "file":
        if network.file_gains is None:
            raise InputError(
                f"{_THETA}=file, but the network gives no gains: only a Laplacian with positive row sums, or a vertex "
                f"attribute named theta, does. Set {_THETA} to a number or to the path of a table."
            )
        value = {label: gain for label, gain in zip(network.labels, network.file_gains, strict=True) if gain == gain}
    found = per_vertex(network, value, _THETA, default=None)
    if found.min() < 0:
        label = network.labels[int(found.argmin())]
        raise InputError(f"{_THETA} is {found.min():g} at vertex {label}. A gain must be zero or positive.")
    # Adding zero turns -0.0 into 0.0, which would otherwise give the same study another identity.
    return found + 0.0


def _spread(
    network: Network,
    entries: Iterable[tuple[object, object, str]],
    key: str,
    default: float | None,
    needed: Ints | None = None,
) -> Floats:
    values = np.full(network.size, np.nan)
    for label, number, where in entries:
        if known_label(network, label) in network.outside:
            continue
        index = vertex_index(network, label, where)
        if not np.isnan(values[index]):
            raise InputError(f"{where}: vertex {quoted(label)} is given twice. Keep one of its values.")
        values[index] = _finite(number, f"{where}, vertex {quoted(label)}")
    if needed is not None:
        values[np.setdiff1d(np.flatnonzero(np.isnan(values)), needed)] = 0.0
    missing = [network.labels[index] for index in np.flatnonzero(np.isnan(values))]
    if missing:
        problem = f"{key} has no value for {counted(len(missing), 'vertex', 'vertices')} ({listed(missing)})"
        if default is None:
            raise InputError(f"{problem}. Give every vertex a value, or one number for all.")
        notice(f"{problem}, so {default:g} is used there.")
        values[np.isnan(values)] = default
    return values


def _is_number(value: Any) -> bool:
    try:
        float(value)
    except (TypeError, ValueError, OverflowError):
        return False
    return True


def _finite(value: Any, where: str) -> float:
    if isinstance(value, bool) or not _is_number(value) or not math.isfinite(float(value)):
        raise InputError(f"{where}: {quoted(value)} is not a finite number. Replace it with one.")
    return float(value)
