"""The digest that identifies a set of scenarios."""

import hashlib

import numpy as np

from sensorgame.arrays import Floats


def digest(rule: str, *arrays: Floats) -> str:
    found = hashlib.sha256(rule.encode())
    for array in arrays:
        found.update(str(array.shape).encode())
        # A fixed byte order, so that machines sharing a store agree.
        found.update(np.ascontiguousarray(array, dtype="<f8").tobytes())
    return found.hexdigest()
