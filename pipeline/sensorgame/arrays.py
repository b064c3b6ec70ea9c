"""Names for the array and index types that every stage uses."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Ints = NDArray[np.int64]
Codes = NDArray[np.uint8]
Mask = NDArray[np.bool_]

# The vertices that carry a sensor, in increasing order.
Placement = tuple[int, ...]
