"""One attack on one network, and the reduction that gives the paper's LMI an interior."""

from dataclasses import dataclass

import numpy as np

from sensorgame.arrays import Floats, Ints, Placement
from sensorgame.solvers.interface import System
from sensorgame.solvers.sdp.statespace import Complexes, StateSpace
from sensorgame.solvers.sdp.tones import network_response


@dataclass(frozen=True, eq=False)
class Plant:
    """The vertices are in order of their distance from the attack, and time runs so that `L` is of order one."""

    links: Floats
    gains: Floats
    # As in `StateSpace`: the monitors, the attack itself if its energy is bounded, then the target.
    c: Floats
    d: Floats
    # The least relative degree of a signal that has a budget.
    degree: int
    # What `L` was divided by.
    rate: float

    @classmethod
    def of(cls, system: System, weights: Floats, distances: Ints, placement: Placement) -> "Plant":
        """`distances` are the hops from the attack to each vertex."""
        order = np.argsort(distances, kind="stable")
        laplacian = system.laplacian(weights)[np.ix_(order, order)]
        rate = laplacian.diagonal().max()
        monitors = np.array(placement)
        reads = np.eye(system.size)[:, order]
        budgeted = reads[monitors] / np.sqrt(system.thresholds[monitors, None])
        c, d = np.vstack([budgeted, reads[system.target]]), np.zeros(len(monitors) + 1)
        degree = int(distances[monitors].min()) + 1
        if system.energy is not None:
            c, d, degree = np.insert(c, -1, 0, axis=0), np.insert(d, -1, rate / np.sqrt(system.energy)), 0
        links = np.diag(laplacian.diagonal()) - laplacian
        return cls(links / rate, system.gains[order] / rate, c, d, degree, rate)

    @property
    def budgets(self) -> int:
        return len(self.d) - 1

    def outputs(self, tones: Floats) -> Complexes:
        outputs: Complexes = network_response(self.links, self.gains, tones) @ self.c.T + self.d
        return outputs

    def reduced(self) -> StateSpace:
        """The LMI's zero corner makes `P` vanish on `e_a, L e_a, ..., L^(degree-1) e_a`.

        So the last of these directions serves as the input, and their orthogonal complement as the state.
        """
        a = self.links - np.diag(self.links.sum(axis=1) + self.gains)
        if self.degree == 0:
            return StateSpace(a, np.eye(len(a))[0], self.c, self.d)
        basis = _krylov_basis(a, self.degree)
        entry, rest = basis[:, -1], np.linalg.qr(basis, mode="complete").Q[:, self.degree :]
        return StateSpace(rest.T @ a @ rest, rest.T @ a @ entry, self.c @ rest, self.c @ entry)


def _krylov_basis(a: Floats, count: int) -> Floats:
    """Gram-Schmidt keeps column `k` exactly zero beyond `k` hops, which is what the relative degree says."""
    basis = np.eye(len(a))[:, :1]
    for _ in range(count - 1):
        vector = a @ basis[:, -1]
        for _ in range(2):
            vector -= basis @ (basis.T @ vector)
        basis = np.column_stack([basis, vector / np.linalg.norm(vector)])
    return basis
