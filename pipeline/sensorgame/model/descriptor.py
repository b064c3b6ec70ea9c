"""From `E x' = A x + B a` to `x' = A x + B a`, with the same transfer function, by eliminating the algebraic states."""

import numpy as np
from scipy.sparse import csc_array, csr_array, diags_array, issparse

from sensorgame.arrays import Floats
from sensorgame.errors import InputError
from sensorgame.model.state_space import Matrix, StateSpace

# Beside a matrix's largest singular value, one this small is zero.
_RANK = 1e-12
# Equations that are not already in semi-explicit form are untangled with dense matrices.
_MOST_DENSE = 3000


def dense(matrix: Matrix) -> Floats:
    return np.asarray(matrix.toarray() if issparse(matrix) else matrix, dtype=np.float64)


def standard_form(system: StateSpace) -> StateSpace:
    """Dense, with a `d` and no `e`. A singular pencil and an improper model are refused."""
    d = np.zeros((system.c.shape[0], system.b.shape[1])) if system.d is None else dense(system.d)
    if system.e is None:
        return StateSpace(dense(system.a), dense(system.b), dense(system.c), d)
    diagonal = system.e.diagonal()[:, None]
    if np.count_nonzero(diagonal) == len(diagonal) == (system.e != 0).sum():
        return StateSpace(dense(system.a) / diagonal, dense(system.b) / diagonal, dense(system.c), d)
    scaled = _equilibrated(system, d)
    reduced = _semi_explicit(scaled)
    if reduced is None and system.a.shape[0] > _MOST_DENSE:
        raise InputError(
            f"E: a model with more than {_MOST_DENSE:,} equations must be semi-explicit, of index 1. "
            "Give each algebraic equation a zero row of E, and each algebraic variable a zero column."
        )
    return reduced or _weierstrass(dense(scaled.e), dense(scaled.a), dense(scaled.b), dense(scaled.c), d)


def _equilibrated(system: StateSpace, d: Floats) -> StateSpace:
    """Rows and columns are scaled by powers of two, so that no rank depends on the units of an equation or a state."""
    e, a, b, c = (csr_array(matrix, dtype=np.float64) for matrix in (system.e, system.a, system.b, system.c))
    for _ in range(6):
        rows = diags_array(_evening(abs(e).max(axis=1), abs(a).max(axis=1)))
        e, a, b = rows @ e, rows @ a, rows @ b
        columns = diags_array(_evening(abs(e).max(axis=0), abs(a).max(axis=0)))
        e, a, c = e @ columns, a @ columns, c @ columns
    return StateSpace(a, b, c, d, e)


def _evening(in_e: Matrix, in_a: Matrix) -> Floats:
    sizes = np.where(dense(in_e) > 0, dense(in_e), dense(in_a)).ravel()
    return np.asarray(np.ldexp(1.0, -(np.frexp(sizes)[1] // 2)))


def _semi_explicit(system: StateSpace) -> StateSpace | None:
    """The usual case: `E` is invertible but for zero rows and columns, and those equations fix those variables."""
    e, a, b, c = (csr_array(matrix) for matrix in (system.e, system.a, system.b, system.c))
    rows, columns = abs(e).sum(axis=1) > 0, abs(e).sum(axis=0) > 0
    if rows.sum() != columns.sum():
        return None
    states, driving = int(rows.sum()), np.hstack([dense(a[:, columns]), dense(b)])
    algebraic = _solved(a[~rows][:, ~columns], driving[~rows])
    if algebraic is None:
        return None
    rates = _solved(e[rows][:, columns], driving[rows] - a[rows][:, ~columns] @ algebraic)
    if rates is None:
        return None
    outputs = np.hstack([dense(c[:, columns]), dense(system.d)]) - c[:, ~columns] @ algebraic
    return StateSpace(rates[:, :states], rates[:, states:], outputs[:, :states], outputs[:, states:])


def _solved(matrix: Matrix, right: Floats) -> Floats | None:
    """None if the matrix is singular to rounding."""
    from scipy.sparse.linalg import splu

    if not len(right):
        return right
    try:
        factors = splu(csc_array(matrix))
    except RuntimeError:
        return None
    probe = np.random.default_rng(0).standard_normal(len(right))
    if not np.abs(factors.solve(probe)).max() * abs(matrix).max() * _RANK < 1:
        return None
    return np.asarray(factors.solve(right))


def _weierstrass(e: Floats, a: Floats, b: Floats, c: Floats, d: Floats) -> StateSpace:
    """Wong's sequences part the slow states `V` from the fast ones `W`, whatever the index.

    In those coordinates `x' = J x + B_1 a` and `N z' = z + B_2 a`, with `N` nilpotent, so `z = -sum(s^k N^k B_2) a`.
    """
    size = len(a)
    slow, fast = _wong_limit(a, e, np.eye(size)), _wong_limit(e, a, np.zeros((size, 0)))
    frame = np.hstack([e @ slow / (np.abs(e).max() or 1.0), a @ fast / (np.abs(a).max() or 1.0)])
    if frame.shape[1] != size or np.linalg.svd(frame, compute_uv=False)[-1] < _RANK:
        raise InputError(
            "E and A form a singular pencil: det(sE - A) is zero at every s, so the equations do not fix the state. "
            "Look for an equation that repeats others, or a variable that no equation holds."
        )
    states, inputs = slow.shape[1], b.shape[1]
    solved = np.linalg.solve(np.hstack([e @ slow, a @ fast]), np.hstack([b, a @ slow, e @ fast]))
    driven, nilpotent = solved[states:, :inputs], solved[states:, inputs + states :]
    derivative, rounding = driven, 1e-9 * np.outer(np.abs(c).max(axis=1), np.abs(solved[:, :inputs]).max(axis=0))
    for _ in range(size - states):
        derivative = nilpotent @ derivative * (np.abs(a).max() / (np.abs(e).max() or 1.0))
        if (np.abs(c @ fast @ derivative) > rounding).any():
            raise InputError(
                "E makes the model improper: an output follows a derivative of an input, so a fast attack of any "
                "energy has no limit to its effect. Add the lag of the real sensor or actuator, or drop that output."
            )
        if np.abs(derivative).max() <= _RANK * np.abs(driven).max():
            break
    return StateSpace(
        solved[:states, inputs : inputs + states], solved[:states, :inputs], c @ slow, d - c @ fast @ driven
    )


def _wong_limit(first: Floats, second: Floats, space: Floats) -> Floats:
    """Repeat `space = {x : first x in second space}` until it no longer changes."""
    while True:
        left, values, _ = np.linalg.svd(second @ space)
        outside = left[:, np.count_nonzero(values > _RANK * np.linalg.norm(second)) :]
        _, values, right = np.linalg.svd(outside.T @ first)
        following: Floats = right[np.count_nonzero(values > _RANK * np.linalg.norm(first)) :].T
        if following.shape == space.shape:
            return following
        space = following
