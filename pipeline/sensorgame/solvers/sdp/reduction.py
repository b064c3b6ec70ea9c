"""One attack on one network, and the reduction that gives the paper's LMI an interior."""

from dataclasses import dataclass

import numpy as np

from sensorgame.arrays import Complexes, Floats, Ints, Placement
from sensorgame.model.consensus import FirstOrder
from sensorgame.solvers.sdp.realisation import Realisation


@dataclass(frozen=True, eq=False)
class ScaledNetwork:
    """The vertices are in order of their distance from the attack, and time runs so that `L` is of order one."""

    links: Floats
    gains: Floats
    # As in `Realisation`: the monitors, the attack itself if its energy is bounded, then the target.
    c: Floats
    d: Floats
    # The least relative degree of a signal that has a budget.
    degree: int
    # What `L` was divided by.
    rate: float

    @classmethod
    def of(cls, problem: FirstOrder, weights: Floats, distances: Ints, placement: Placement) -> "ScaledNetwork":
        """`distances` are the hops from the attack to each vertex."""
        order = np.argsort(distances, kind="stable")
        laplacian = problem.model.laplacian(weights).toarray()[np.ix_(order, order)]
        rate = laplacian.diagonal().max()
        monitors = np.array(placement, dtype=np.int64)
        reads = np.eye(problem.model.size)[:, order]
        budgeted = reads[monitors] / np.sqrt(problem.thresholds[monitors, None])
        c, d = np.vstack([budgeted, reads[problem.target]]), np.zeros(len(monitors) + 1)
        degree = int(distances[monitors].min(initial=len(order))) + 1
        if problem.energy is not None:
            c, d, degree = np.insert(c, -1, 0, axis=0), np.insert(d, -1, rate / np.sqrt(problem.energy)), 0
        links = np.diag(laplacian.diagonal()) - laplacian
        return cls(links / rate, problem.model.gains[order] / rate, c, d, degree, rate)

    @property
    def budgets(self) -> int:
        return len(self.d) - 1

    def outputs(self, tones: Floats) -> Complexes:
        outputs: Complexes = _response(self.links, self.gains, tones) @ self.c.T + self.d
        return outputs

    def reduced(self) -> Realisation:
        """The LMI's zero corner makes `P` vanish on `e_a, L e_a, ..., L^(degree-1) e_a`.

        So the last of these directions serves as the input, and their orthogonal complement as the state.
        """
        a = self.links - np.diag(self.links.sum(axis=1) + self.gains)
        if self.degree == 0:
            return Realisation(a, np.eye(len(a))[0], self.c, self.d)
        basis = _krylov_basis(a, self.degree)
        entry, rest = basis[:, -1], np.linalg.qr(basis, mode="complete").Q[:, self.degree :]
        return Realisation(rest.T @ a @ rest, rest.T @ a @ entry, self.c @ rest, self.c @ entry)


def _krylov_basis(a: Floats, count: int) -> Floats:
    """Gram-Schmidt keeps column `k` exactly zero beyond `k` hops, which is what the relative degree says."""
    basis = np.eye(len(a))[:, :1]
    for _ in range(count - 1):
        vector = a @ basis[:, -1]
        for _ in range(2):
            vector -= basis @ (basis.T @ vector)
        basis = np.column_stack([basis, vector / np.linalg.norm(vector)])
    return basis


def _response(links: Floats, gains: Floats, tones: Floats) -> Complexes:
    """`(jw + L)^-1 e_0`, a row for each frequency, where `links` is the weighted adjacency matrix.

    Gaussian elimination that carries row sums in place of the diagonal. It never subtracts, so a tiny gain and the
    faint response of a far vertex both keep their digits.
    """
    size = len(gains)
    shares = np.repeat(links[None].astype(complex), len(tones), axis=0)
    sums = gains + 1j * tones[:, None]
    for vertex in range(size - 1, 0, -1):
        row = shares[:, vertex, :vertex].copy()
        share = shares[:, vertex, :vertex] = row / (sums[:, vertex] + row.sum(axis=1))[:, None]
        sums[:, :vertex] += share * sums[:, vertex, None]
        shares[:, :vertex, :vertex] += share[:, :, None] * row[:, None, :]
    response = np.empty((len(tones), size), dtype=complex)
    response[:, 0] = 1 / sums[:, 0]
    for vertex in range(1, size):
        response[:, vertex] = (shares[:, vertex, :vertex] * response[:, :vertex]).sum(axis=1)
    return response
