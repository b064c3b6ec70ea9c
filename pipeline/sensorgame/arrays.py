"""Names for the array and index types that every stage uses."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Complexes = NDArray[np.complex128]
Ints = NDArray[np.int64]
Codes = NDArray[np.uint8]
Mask = NDArray[np.bool_]

# The outputs that carry a sensor, in increasing order.
Placement = tuple[int, ...]
# The inputs that are attacked together, in increasing order, and then the target if the adversary picks that too.
Attack = tuple[int, ...]
# Over (attack, member): a row for each `Attack`.
Attacks = Ints


def lone_inputs(attacks: Attacks) -> Ints:
    """For code that handles one attacked input at a time. Larger sets raise."""
    return np.asarray(attacks, dtype=np.int64).reshape(len(attacks))


def aligned(*shape: int, dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """Zeros that start on a cache line, since lanes that straddle two load at half the speed."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    memory = np.zeros(size + 64, dtype=np.uint8)
    start = -memory.ctypes.data % 64
    return memory[start : start + size].view(dtype).reshape(shape)


def padded(placements: Sequence[Placement]) -> Ints:
    """A row for each. A short one repeats its last sensor, which changes no bound."""
    size = max(map(len, placements))
    return np.array([each + each[-1:] * (size - len(each)) for each in placements], dtype=np.int64)
