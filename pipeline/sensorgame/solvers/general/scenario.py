"""The work that all of a scenario's attacks and placements share: its poles, its mesh, and the forms to solve in."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array, issparse

from sensorgame.arrays import Complexes, Floats, Ints, Mask, aligned
from sensorgame.model.descriptor import dense
from sensorgame.model.modes import Modes
from sensorgame.model.problem import Problem
from sensorgame.model.state_space import Matrix, OutputFilter
from sensorgame.solvers.general.elimination import elimination_of
from sensorgame.solvers.general.mesh import mesh_for
from sensorgame.solvers.general.workspace import Channels, Dynamics, Sparse
from sensorgame.solvers.lanes import WIDTH

_EPS = float(np.finfo(float).eps)
# Past this condition of an eigenvalue, no modal sum would pass its error estimate.
_WORST_CONDITION = 1e6
# How near the mesh comes to a pole at zero, beside the next pole. Several inputs can cancel it, which costs digits.
_NEAREST_ALONE, _NEAREST_TOGETHER = 1e-10, 1e-5


class Scenario:
    """Nothing here depends on which attacks or placements are asked for.

    Poles at zero are moved to `-shift`, where the rest of the model is no harder for them, and `responses.py` puts them
    back from their residues.
    """

    def __init__(self, modes: Modes, d: Floats, output_filter: OutputFilter | None, problem: Problem[Any]) -> None:
        self._filter = output_filter or OutputFilter(np.zeros(len(modes.c), dtype=bool), (1.0,), (1.0,))
        paths = _paths(modes.a)
        self._own: Matrix = modes.a
        self._a: Matrix = modes.a
        if modes.right.size:
            self._a = modes.a - modes.slowest * paths * (modes.right @ modes.left.T)
        self._b, self._c, self._d = np.ascontiguousarray(modes.b.T), np.ascontiguousarray(modes.c), d
        self._reached = _linked(self._b, paths.T)
        self._connected = _linked(self._reached, self._c.T)
        self._seen, self._driven = modes.at_zero()
        # A filter with a zero at zero hides the poles there.
        self._exposed = self._seen.any(axis=1) & ~(self._filter.outputs & (self._filter.numerator[-1] == 0))
        self._shift = modes.slowest
        # For `tones.py`: by the targets, and then by the input.
        self.tones: dict[bytes, dict[int, Floats]] = {}
        poles = np.where(modes.poles == 0, -self._shift, modes.poles)
        nearest = _NEAREST_TOGETHER if problem.attacked > 1 else _NEAREST_ALONE
        lowest = nearest * self._shift if self._exposed.any() else 0.0
        self.mesh = mesh_for(np.concatenate([poles, np.roots(self._filter.denominator), [0.0] * (lowest > 0)]), lowest)
        self._corner = float(np.exp(np.log(np.abs(poles)).mean()))
        # With no energy bound, far responses need a relative accuracy that no modal sum has.
        self.modal = self._modal(poles, modes.vectors) if problem.energy is not None else None
        # From here on only a value in doubt needs these, and the less room a scenario takes, the more can be kept.
        self._moved, self._states = self._a is not self._own, len(self._a)
        self._own, self._b, self._c = map(_packed, (self._own, self._b, self._c))
        self._a = self._a if self._moved else self._own

    @property
    def nbytes(self) -> int:
        parts = [*vars(self).values(), *(self.modal or ())]
        # A Schur form may be added later.
        schur = 60 * self._states**2 if self.modal is None else 0
        sizes = {id(part): 12 * part.nnz if issparse(part) else getattr(part, "nbytes", 0) for part in parts}
        return schur + int(sum(sizes.values()))

    def _dynamics(self, **form: Any) -> Dynamics:
        numerator, denominator = np.array(self._filter.numerator, float), np.array(self._filter.denominator, float)
        form.setdefault("shift", self._shift)
        return Dynamics(numerator, denominator, self.mesh, corner=self._corner, **form)

    def forms(self) -> Iterator[Dynamics]:
        """The fastest first. Each is made only when the one before has left a value in doubt."""
        if self.modal is not None:
            yield self.modal
        if self.eliminating is not None:
            yield self.eliminating
        yield self._schur

    def _modal(self, poles: Complexes, vectors: Complexes) -> Dynamics | None:
        """In real coordinates, a pair's being the two parts of its eigenvector.

        The computed modes are exact for `A - R V^-1`, with `R` their residual. To first order, that changes a response
        by `sum_kl c_k p_k (V^-1 R)_kl p_l b_l`, where `p = 1 / (s - pole)`. Its terms are added in squares.
        """
        upper, real = np.flatnonzero(poles.imag > 0), np.flatnonzero(poles.imag == 0)
        size, paired = len(poles), 2 * len(upper)
        poles = poles[np.concatenate([np.repeat(upper, 2), real])]
        basis = np.empty((size, size))
        basis[:, 0:paired:2], basis[:, 1:paired:2] = vectors[:, upper].real, vectors[:, upper].imag
        basis[:, paired:] = vectors[:, real].real
        partner = np.concatenate([np.arange(paired) ^ 1, np.arange(paired, size)])
        try:
            solved = np.linalg.solve(basis, np.hstack([np.eye(size), self._b.T]))
        except np.linalg.LinAlgError:
            return None
        if not np.abs(solved[:, :size]).max() < _WORST_CONDITION:
            return None
        b, c = np.ascontiguousarray(solved[:, size:].T), self._c @ basis
        turning = np.where(np.arange(size) % 2, poles.imag, -poles.imag)
        residuals = ((self._a @ basis - basis * poles.real - basis[:, partner] * turning) ** 2).sum(axis=0)
        residuals = residuals + residuals[partner] + (_EPS * np.abs(poles)) ** 2
        conditions = (solved[:, :size] ** 2).sum(axis=1)
        nearness = _nearness(poles, self.mesh)
        return self._dynamics(
            modal=True,
            b=b,
            c=c,
            poles=poles,
            pairs=len(upper),
            output_noise=c**2 @ (nearness * (conditions + conditions[partner])[:, None]),
            input_noise=b**2 @ (nearness * residuals[:, None] + (4 * _EPS) ** 2),
        )

    @cached_property
    def eliminating(self) -> Dynamics | None:
        """If `A` is sparse. Moving its poles at zero would fill it, so the mesh must stop short of them."""
        plan = elimination_of(dense(self._own)) if not self._moved or self.mesh[0, 0] > 0 else None
        if plan is None:
            return None
        own = {"b": dense(self._b), "c": dense(self._c), "a": _sparse(self._own)}
        return self._dynamics(**own, elimination=plan, shift=0.0)

    @cached_property
    def _schur(self) -> Dynamics:
        from scipy.linalg import schur

        triangle, rotation = schur(dense(self._a), output="complex")
        return self._dynamics(
            b=dense(self._b),
            c=dense(self._c),
            poles=triangle.diagonal().copy(),
            a=_sparse(self._a),
            to_schur=_sparse(rotation.conj().T),
            triangle=_sparse(np.triu(triangle, 1)),
            from_schur=_sparse(rotation),
            reached=self._reached,
        )

    def channels(self, dynamics: Dynamics, inputs: Ints, outputs: Ints, slots: int = 0) -> Channels:
        """With room for their responses on so many panels, or else on the mesh and one zoom."""
        count, states, slots = len(inputs) * len(outputs), self._states, slots or len(dynamics.mesh) + 1
        return Channels(
            inputs,
            outputs,
            self._d[outputs[None, :], inputs[:, None]].ravel(),
            self._residues(inputs, outputs).ravel(),
            self._connected[inputs[:, None], outputs].ravel(),
            np.tile(self._filter.outputs[outputs], len(inputs)),
            np.empty((count, states * dynamics.modal)),
            aligned(count, slots, 2, WIDTH),
            np.empty((count, slots)),
            aligned(count, WIDTH),
            np.empty(count + 1, dtype=np.int64),
            aligned(3, states, 2, WIDTH),
            aligned(len(dynamics.elimination.values), 2, WIDTH),
        )

    def _residues(self, inputs: Ints, outputs: Ints) -> Floats:
        """At zero, over (input, output)."""
        total, sizes = np.zeros((2, len(inputs), len(outputs)))
        for driven, seen in zip(self._driven[inputs].T, self._seen[outputs].T, strict=True):
            term = np.outer(driven, seen)
            total, sizes = total + term, sizes + np.abs(term)
        return np.where(np.abs(total) > 1e-9 * sizes, total, 0.0) * self._connected[inputs[:, None], outputs]

    def drifting(self, attacks: Ints, targets: Ints, placements: Ints) -> Mask:
        """Over (attack, placement): can a slow attack move a target through a pole at zero, and no monitor with it?

        Its impact is then infinite, whatever the bound on its energy. A placement's row ends early at -1.
        """
        found = np.zeros((len(attacks), len(placements)), dtype=bool)
        if not self._exposed[targets].any():
            return found
        outputs = np.arange(len(self._exposed))
        for row, attack in enumerate(attacks):
            residues = (self._residues(attack, outputs) * self._exposed).T
            residues = residues / _nonzero(np.abs(residues).max(axis=0))
            # The last row is for the -1.
            rows = np.vstack([residues / _nonzero(np.abs(residues).max(axis=1))[:, None], np.zeros(len(attack))])
            harmed = np.broadcast_to(rows[targets], (len(placements), len(targets), len(attack)))
            watched = rows[np.pad(placements, [(0, 0), (0, 1)], constant_values=-1)]
            ranks = (np.linalg.matrix_rank(each, tol=1e-9) for each in (np.hstack([watched, harmed]), watched))
            found[row] = next(ranks) > next(ranks)
        return found


def _packed(matrix: Floats) -> Matrix:
    return csr_array(matrix) if matrix.size > 10_000 + 3 * np.count_nonzero(matrix) else matrix


def _nonzero(sizes: Floats) -> Floats:
    return np.where(sizes > 0, sizes, 1.0)


def _linked(first: Floats | Mask, second: Floats | Mask) -> Mask:
    """The pattern of the product, but for cancellation."""
    return np.asarray((first != 0).astype(np.float32) @ (second != 0).astype(np.float32) > 0)


def _paths(a: Floats) -> Mask:
    """Over (state, state): whether the second can ever move the first."""
    paths: Mask = (a != 0) | np.eye(len(a), dtype=bool)
    while not paths.all() and not np.array_equal(longer := _linked(paths, paths), paths):
        paths = longer
    return paths


def _nearness(poles: Complexes, mesh: Floats) -> Floats:
    """Over (pole, panel): the largest `1 / |jw - pole|^2`. The whole axis is one more panel."""
    starts, ends = np.append(mesh[:-1, 0], [mesh[-2, 1], 0.0]), np.append(mesh[:-1, 1], [np.inf, np.inf])
    gaps = np.maximum(np.maximum(starts - poles.imag[:, None], poles.imag[:, None] - ends), 0.0)
    return np.asarray(1 / (poles.real[:, None] ** 2 + gaps**2))


def _sparse(matrix: Matrix) -> Sparse:
    rows = csr_array(matrix, dtype=np.complex128)
    return Sparse(rows.indptr.astype(np.int32), rows.indices.astype(np.int32), rows.data)
