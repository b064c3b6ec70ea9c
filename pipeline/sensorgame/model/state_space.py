"""A linear system's matrices, and a filter that many of its outputs share."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from scipy.sparse import block_array, csr_array, diags_array, eye_array, kron

from sensorgame.arrays import Mask

# A numpy array or a SciPy sparse one.
Matrix: TypeAlias = Any


@dataclass(frozen=True, eq=False)
class StateSpace:
    """`e x' = a x + b u`, `y = c x + d u`. None stands for `d = 0` and for `e = I`."""

    a: Matrix
    b: Matrix
    c: Matrix
    d: Matrix | None = None
    e: Matrix | None = None


@dataclass(frozen=True, eq=False)
class OutputFilter:
    """The marked outputs are multiplied by a stable, proper `numerator(s) / denominator(s)`, highest power first."""

    outputs: Mask
    numerator: tuple[float, ...]
    denominator: tuple[float, ...]

    def applied(self, system: StateSpace) -> StateSpace:
        """The whole system, in sparse matrices, with the filter's states for each marked output."""
        order, count = len(self.denominator) - 1, int(self.outputs.sum())
        below = np.array(self.denominator) / self.denominator[0]
        above = np.pad(self.numerator, (order + 1 - len(self.numerator), 0)) / self.denominator[0]
        companion = np.eye(order, k=-1)
        companion[0] = -below[1:]
        marked = eye_array(len(self.outputs), format="csr")[self.outputs]
        into, out_of = kron(marked, np.eye(order, 1)), kron(marked.T, (above - above[0] * below)[None, 1:])
        passed = diags_array(np.where(self.outputs, above[0], 1.0))
        a, b, c = csr_array(system.a), csr_array(system.b), csr_array(system.c)
        d = csr_array((c.shape[0], b.shape[1]) if system.d is None else system.d)
        return StateSpace(
            block_array([[a, None], [into @ c, kron(eye_array(count), companion)]], format="csr"),
            block_array([[b], [into @ d]], format="csr"),
            block_array([[passed @ c, out_of]], format="csr"),
            csr_array(passed @ d),
            None if system.e is None else block_array([[csr_array(system.e), None], [None, eye_array(order * count)]]),
        )
