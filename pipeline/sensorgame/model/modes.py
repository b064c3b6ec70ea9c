"""The poles of `x' = A x + B a`, `y = C x`, and whether they make it stable. A simple pole at zero is allowed."""

from dataclasses import dataclass

import numpy as np

from sensorgame.arrays import Complexes, Floats

_EPS = float(np.finfo(float).eps)


@dataclass(frozen=True, eq=False)
class Modes:
    """`a`, `b` and `c` are the system's own, with the states scaled by powers of two."""

    a: Floats
    b: Floats
    c: Floats
    # A pole at zero is exactly 0. Conjugates follow each other, the upper one first.
    poles: Complexes
    vectors: Complexes
    # Over (state, pole at zero). `right @ left.T` projects onto the null space of `a`, along the other modes.
    right: Floats
    left: Floats

    @classmethod
    def of(cls, a: Floats, b: Floats, c: Floats) -> "Modes":
        if np.array_equal(a, a.T):
            poles, vectors = np.linalg.eigh(a)
        else:
            a, b, c = balanced(a, b, c)
            poles, vectors = np.linalg.eig(a)
        near_zero = np.abs(poles) <= 1e-11 * _size(a)
        right, left = _null_spaces(a, int(near_zero.sum()))
        if right.size and _vanishes(a, right, left):
            poles = np.where(near_zero, 0, poles)
        else:
            right = left = np.zeros((len(a), 0))
        return cls(a, b, c, poles.astype(np.complex128), vectors, right, left)

    @property
    def unstable(self) -> complex | None:
        """The pole furthest right, if a free response grows or rings for ever. A repeated integrator's is 0."""
        simple = (self.poles == 0) & (self.right.size > 0)
        growing = self.poles[~simple & (self.poles.real >= -4 * _EPS * _size(self.a))]
        return complex(growing[growing.real.argmax()]) if len(growing) else None

    @property
    def slowest(self) -> float:
        """The least modulus of a pole that is not at zero."""
        moduli = np.abs(self.poles[self.poles != 0])
        return float(moduli.min()) if len(moduli) else 1.0

    def at_zero(self) -> tuple[Floats, Floats]:
        """Over (output, pole at zero) and (input, pole at zero): the factors of the residue there.

        What rounding alone leaves of one is 0, so that an output which does not see a grid's common angle is finite.
        """
        blur = min(30 * _EPS * _size(self.a) / self.slowest, 1e-9)

        def factor(rows: Floats, null: Floats) -> Floats:
            product = rows @ null
            rounding = np.abs(rows) @ (1e-9 * np.abs(null) + blur * np.abs(null).max(axis=0, initial=0))
            return np.where(np.abs(product) > rounding, product, 0.0)

        return factor(self.c, self.right), factor(self.b.T, self.left)


def balanced(a: Floats, b: Floats, c: Floats) -> tuple[Floats, Floats, Floats]:
    """Scale the states so that rows and columns are of like size. `b` and `c` settle those that `a` leaves free."""
    from scipy.linalg.lapack import dgebal

    a, _, _, first, _ = dgebal(a, scale=1)
    b, c = b / first[:, None], c * first
    bordered = np.zeros((len(a) + 1, len(a) + 1))
    bordered[:-1, :-1] = a
    for border, rows in ((bordered[:-1, -1], b.T), (bordered[-1, :-1], c)):
        sizes = np.abs(rows).max(axis=1, keepdims=True)
        border[:] = np.abs(a).max() * (np.abs(rows) / np.where(sizes > 0, sizes, 1.0)).max(axis=0)
    second = dgebal(bordered, scale=1)[3][:-1]
    return a * second / second[:, None], b / second[:, None], c * second


def _size(a: Floats) -> float:
    return float(np.abs(a).sum(axis=1).max()) or 1.0


def _null_spaces(a: Floats, count: int) -> tuple[Floats, Floats]:
    """By inverse iteration, which unlike the eigenvectors does not suffer where other poles are repeated."""
    if not count:
        return np.zeros((len(a), 0)), np.zeros((len(a), 0))
    inverse = np.linalg.inv(a / _size(a) - 1e-10 * np.eye(len(a)))
    right = left = np.random.default_rng(0).standard_normal((len(a), count))
    for _ in range(6):
        right, left = np.linalg.qr(inverse @ right)[0], np.linalg.qr(inverse.T @ left)[0]
    # What is left of the other modes would fill the entries that are exactly zero.
    right, left = (np.where(np.abs(each) > 1e-25, each, 0.0) for each in (right, left))
    return right, left @ np.linalg.pinv(right.T @ left)


def _vanishes(a: Floats, right: Floats, left: Floats) -> bool:
    """Whether `a` is zero on that space but for its entries' rounding: not a very slow pole, nor a Jordan block."""
    rounding = 1e-11 * (np.abs(left).T @ np.abs(a) @ np.abs(right)).max() + _EPS * _size(a)
    apart = np.abs(left).max() < 1e8 and np.allclose(left.T @ right, np.eye(right.shape[1]))
    return bool(apart and np.abs(left.T @ a @ right).max() <= rounding)
