"""The paper's matrix inequality, in coordinates where both it and its dual are of order one.

minimise  sum(g)  subject to  [a'P + Pa, Pb; b'P, 0] + t t' - sum(g_m m m') <= 0,  g >= 0

By the KYP lemma, it holds for some `P` exactly when `sum(g_m |G_m|^2) >= |G_t|^2` at every frequency.
Here each `m`, and `t` for each target, is a row `[c d]`. An adversary who need only be unseen until the impact
adds `P >= 0`.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from sensorgame.arrays import Floats
from sensorgame.solvers.sdp.realisation import Realisation, root, spanning_tones


@dataclass(frozen=True, eq=False)
class Answer:
    """A back end's solution, not yet trusted."""

    multipliers: Floats  # g
    storage: Floats  # P
    # The dual: the integral of `z z'` along the worst attack, and `x x'` where it ends.
    moments: Floats
    ending: Floats


class Lmi:
    """It is written in `z`, where `[x; v] = frame z`. A mix of tones that covers the spectrum has `z z'` = identity."""

    def __init__(self, system: Realisation, *, until_impact: bool) -> None:
        self.system = system
        self.until_impact = until_impact
        tones = spanning_tones(np.linalg.eigvals(system.a).astype(complex))
        inputs = np.tile(np.eye(system.inputs), (len(tones), 1))
        signals = np.hstack([system.states(tones).mT.reshape(len(inputs), system.order), inputs])
        self.frame: Floats = np.linalg.qr(np.vstack([signals.real, signals.imag])).R.T
        self.state = self.frame[: system.order]
        self.slope = np.column_stack([system.a, system.b]) @ self.frame
        self.outputs = np.column_stack([system.c, system.d]) @ self.frame
        # The states that an input of energy 1 can reach are `reach` times the unit ball.
        self.reach = root(system.reachability())

    def left_side(self, multipliers: Floats, storage: Floats) -> Floats:
        half = self.state.T @ storage @ self.slope
        weights = np.append(-multipliers, np.ones(self.system.targets))
        matrix: Floats = half + half.T + self.outputs.T * weights @ self.outputs
        return matrix

    def storage_basis(self) -> tuple[Floats, Floats, Floats]:
        """A basis for `P` whose terms in the inequalities are orthonormal, however stiff the model is.

        It gives the terms in the LMI and in `P >= 0`, as columns of packed matrices, and the basis itself.
        """
        order = self.system.order
        units = unpack(np.eye(order * (order + 1) // 2), order)
        half = self.state.T @ units @ self.slope
        terms = [pack(half + half.mT)] + ([pack(self.reach.T @ units @ self.reach)] if self.until_impact else [])
        orthonormal, triangle = np.linalg.qr(np.hstack(terms).T)
        split = terms[0].shape[1]
        return orthonormal[:split], orthonormal[split:], triangle

    def storage(self, triangle: Floats, coordinates: Floats) -> Floats:
        return unpack(solve_triangular(triangle, coordinates), self.system.order)


def pack(matrices: Floats) -> Floats:
    """The upper triangles of symmetric matrices, scaled so that inner products are kept."""
    rows, columns = np.triu_indices(matrices.shape[-1])
    packed: Floats = matrices[..., rows, columns] * np.where(rows == columns, 1, np.sqrt(2))
    return packed


def unpack(packed: Floats, size: int) -> Floats:
    rows, columns = np.triu_indices(size)
    matrices = np.zeros((*packed.shape[:-1], size, size))
    matrices[..., rows, columns] = matrices[..., columns, rows] = packed / np.where(rows == columns, 1, np.sqrt(2))
    return matrices
