"""The LMI as a cvxpy problem, compiled once for each shape."""

import copy
import threading
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import cvxpy as cp
import numpy as np
from scipy.sparse import csr_array

from sensorgame.arrays import Floats
from sensorgame.errors import WorkError
from sensorgame.solvers.sdp.lmi import Answer, Lmi, pack, unpack
from sensorgame.solvers.sdp.realisation import DoubtError, symmetric

# A compiled problem holds its parameters' values, and cvxpy's compiler has global state of its own.
_LOCK = threading.Lock()
_MOST_IN_PRIMAL = 20


def solve_lmi(lmi: Lmi, backend: str, options: Mapping[str, Any]) -> Answer:
    order, budgets = lmi.system.order, lmi.system.budgets
    in_lmi, in_storage, triangle = lmi.storage_basis()
    squares = pack(lmi.outputs[:, :, None] * lmi.outputs[:, None, :])
    terms = np.hstack([-squares[:budgets].T, in_lmi])
    target = squares[budgets:].sum(axis=0)
    with _LOCK:
        if order > _MOST_IN_PRIMAL and not lmi.until_impact:
            unknowns, moments = _solve_dual(len(lmi.frame), target, squares[:budgets], in_lmi, backend, options)
            ending = np.zeros((order, order))
        else:
            program = _compiled(order, lmi.system.inputs, budgets, lmi.until_impact and order > 0, backend)
            unknowns, moments, ending = program.solve(target, terms, in_storage, options)
    storage = lmi.storage(triangle, unknowns[budgets:])
    return Answer(unknowns[:budgets], storage, symmetric(moments), lmi.reach @ symmetric(ending) @ lmi.reach.T)


class _Program:
    """The unknowns are `g`, then the coordinates of `P`."""

    def __init__(self, order: int, inputs: int, budgets: int, positive_storage: bool, backend: str) -> None:
        self._order, self._backend = order, backend
        entries, stored = (order + inputs) * (order + inputs + 1) // 2, order * (order + 1) // 2
        self._unknowns = cp.Variable(budgets + stored)
        self._target = cp.Parameter(entries)
        self._terms = cp.Parameter((entries, budgets + stored))
        self._storage_terms = cp.Parameter((stored, stored)) if positive_storage else None
        self._cones = [_matrix(self._target + self._terms @ self._unknowns, order + inputs) << 0]
        if self._storage_terms is not None:
            self._cones.append(_matrix(self._storage_terms @ self._unknowns[budgets:], order) >> 0)
        multipliers = self._unknowns[:budgets]
        self._problem = cp.Problem(cp.Minimize(cp.sum(multipliers)), [multipliers >= 0, *self._cones])

    def solve(
        self, target: Floats, terms: Floats, storage_terms: Floats, options: Mapping[str, Any]
    ) -> tuple[Floats, Floats, Floats]:
        self._target.value, self._terms.value = target, terms
        if self._storage_terms is not None:
            self._storage_terms.value = storage_terms
        solution = _solution(self._problem, self._backend, options)
        duals = [np.atleast_2d(solution.dual_vars[cone.id]) for cone in self._cones]
        ending = duals[1] if len(duals) > 1 else np.zeros((self._order, self._order))
        return np.atleast_1d(solution.primal_vars[self._unknowns.id]), duals[0], ending


_compiled = lru_cache(maxsize=48)(_Program)


def _solve_dual(
    size: int, target: Floats, budgets: Floats, in_lmi: Floats, backend: str, options: Mapping[str, Any]
) -> tuple[Floats, Floats]:
    """The same unknowns and the moments, from a program in the moments alone.

    They are orthogonal to every term of `P`, which leaves as many unknowns as states, in place of half their square.
    """
    free = np.linalg.qr(in_lmi, mode="complete").Q[:, in_lmi.shape[1] :]
    amounts = cp.Variable(free.shape[1])
    cone, limits = _matrix(free @ amounts, size) >> 0, budgets @ free @ amounts <= 1
    solution = _solution(cp.Problem(cp.Minimize(-target @ free @ amounts), [cone, limits]), backend, options)
    multipliers, slack = np.atleast_1d(solution.dual_vars[limits.id]), pack(symmetric(solution.dual_vars[cone.id]))
    storage = in_lmi.T @ (multipliers @ budgets - target - slack)
    return np.append(multipliers, storage), unpack(free @ solution.primal_vars[amounts.id], size)


def _solution(problem: Any, backend: str, options: Mapping[str, Any]) -> Any:
    """`Problem.solve` in its three steps, which neither warn nor start from the last solution."""
    data, chain, inverse = problem.get_problem_data(backend.upper(), solver_opts=copy.deepcopy(options))
    try:
        raw = chain.solve_via_data(problem, data, warm_start=False, solver_opts=copy.deepcopy(options))
    except BaseException as error:
        # Clarabel's numerical breakdowns arrive as a Rust panic, whose class cannot be imported.
        if isinstance(error, cp.SolverError) or type(error).__name__ == "PanicException":
            raise DoubtError(f"The back end broke down: {error}") from error
        # MOSEK's own error, such as a worker's missing licence, would lose its message on the way back.
        if type(error).__module__.startswith("mosek"):
            raise WorkError(f"MOSEK stopped: {error} Use solver.backend=clarabel to do without it.") from None
        raise
    solution = chain.invert(raw, inverse)
    # "Inaccurate" is let through as "optimal" is: neither is believed until it has been certified.
    if solution.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE, cp.USER_LIMIT):
        raise DoubtError(f"The back end ended with the status {solution.status}.")
    return solution


def _matrix(packed: Any, size: int) -> Any:
    spread = csr_array(unpack(np.eye(packed.size), size).reshape(packed.size, -1).T)
    return cp.reshape(spread @ packed, (size, size), order="C")
