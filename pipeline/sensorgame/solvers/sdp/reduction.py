"""One attack on one network or model, and the reduction that gives the paper's LMI an interior."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.linalg import block_diag
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from sensorgame.arrays import Attack, Complexes, Floats, Ints, Mask, Placement
from sensorgame.model.consensus import FirstOrder
from sensorgame.model.descriptor import dense, standard_form
from sensorgame.model.modes import Modes
from sensorgame.model.problem import Problem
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
        return cls(links / rate, problem.model.settling_gains(weights.min())[order] / rate, c, d, degree, rate)

    @property
    def budgets(self) -> int:
        return len(self.d) - 1

    def outputs(self, tones: Floats) -> Complexes:
        outputs: Complexes = _response(self.links, self.gains, tones) @ self.c.T + self.d
        return outputs[:, :, None]

    def reduced(self) -> Realisation:
        a = self.links - np.diag(self.links.sum(axis=1) + self.gains)
        return _reduced(Realisation(a, np.eye(len(a), 1), self.c, self.d[:, None]), self.degree)


@dataclass(frozen=True, eq=False)
class ScaledModel:
    """Any model, cut down to the states between the attack and the outputs, with its fastest pole of size one."""

    system: Realisation
    degree: int
    rate: float
    # What stands in for zero frequency.
    lowest: float

    @classmethod
    def of(
        cls, problem: Problem[Any], parameters: Floats, attack: Attack, placement: Placement
    ) -> "ScaledModel | float":
        """Or the impact itself, where that is plainly zero or infinite. The scenario must be stable."""
        rows, (whole, shared) = [*placement, *problem.targets], problem.model.factored(parameters)
        whole = standard_form(whole)
        whole = replace(whole, b=whole.b[:, attack], c=whole.c[rows], d=dense(whole.d)[np.ix_(rows, attack)])
        if shared is not None:
            whole = standard_form(replace(shared, outputs=shared.outputs[rows]).applied(whole))
        scales = np.append(problem.thresholds[list(placement)], 1 / problem.target_weights)[:, None] ** -0.5
        hops, felt = _hops(whole.a.T, whole.b.any(axis=1)), _hops(whole.a, whole.c.any(axis=0))
        kept = np.array(
            [state for state in np.argsort(hops, kind="stable") if np.isfinite(hops[state] + felt[state])], int
        )
        if not (whole.c[len(placement) :, kept].any() or dense(whole.d)[len(placement) :].any()):
            return 0.0
        # The input of a model with no path through its states still needs one state.
        kept = kept if len(kept) else np.argsort(whole.a.diagonal())[:1]
        modes = Modes.of(whole.a[np.ix_(kept, kept)], whole.b[kept], scales * whole.c[:, kept])
        rate, degree = float(np.abs(modes.poles).max()) or 1.0, 0
        system = Realisation(modes.a, modes.b, modes.c, scales * dense(whole.d), len(problem.targets))
        if (energies := problem.input_energies) is None:
            degree = int(problem.graph.relative_degrees(attack, placement).min())
        elif (bounded := _with_energy_bound(system, modes, energies[list(attack)])) is None:
            return np.inf
        else:
            system = bounded
        lowest = 0.0 if modes.poles.all() else 1e-7 * modes.slowest / rate
        return cls(replace(system, a=system.a / rate, b=system.b / rate), degree, rate, lowest)

    @property
    def budgets(self) -> int:
        return self.system.budgets

    def outputs(self, tones: Floats) -> Complexes:
        return self.system.outputs(np.maximum(tones, self.lowest))

    def reduced(self) -> Realisation:
        return _reduced(self.system, self.degree)


Scaled = ScaledNetwork | ScaledModel


def _hops(links: Floats, starts: Mask) -> Floats:
    if not starts.any():
        return np.full(len(starts), np.inf)
    return np.asarray(dijkstra(csr_array(links != 0), indices=np.flatnonzero(starts), unweighted=True, min_only=True))


def _with_energy_bound(system: Realisation, modes: Modes, energy: Floats) -> Realisation | None:
    """Each input becomes a budgeted output too. None if a pole at zero moves a target and no monitor.

    Of the poles at zero, only those are kept that the inputs move and the outputs see: no feedback shifts the others.
    """
    seen, driven = modes.at_zero()
    residues = seen @ driven.T
    sizes = np.abs(residues).max(axis=1, keepdims=True)
    levelled = residues / np.where(sizes > 0, sizes, 1.0)
    rank = np.linalg.matrix_rank(levelled, tol=1e-9)
    if rank > np.linalg.matrix_rank(np.pad(levelled[: system.budgets], [(0, 1), (0, 0)]), tol=1e-9):
        return None
    directions, projection = np.linalg.svd(levelled).Vh[:rank], modes.right @ modes.left.T
    return Realisation(
        block_diag(system.a - modes.slowest * projection, np.zeros((rank, rank))),
        np.vstack([system.b - projection @ system.b, directions]),
        np.pad(np.hstack([system.c, residues @ directions.T]), [(system.inputs, 0), (0, 0)]),
        np.vstack([np.eye(system.inputs) / np.sqrt(energy), system.d]),
        system.targets,
    )


def _reduced(system: Realisation, degree: int) -> Realisation:
    """The LMI's zero corner makes `P` vanish on `b, A b, ..., A^(degree-1) b`, where `b` drives the first state alone.

    So the last of these directions serves as the input, and their orthogonal complement as the state.
    """
    if degree == 0:
        return system
    a, basis = system.a, _krylov_basis(system.a, degree)
    entry, rest = basis[:, -1:], np.linalg.qr(basis, mode="complete").Q[:, degree:]
    return Realisation(rest.T @ a @ rest, rest.T @ a @ entry, system.c @ rest, system.c @ entry, system.targets)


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
