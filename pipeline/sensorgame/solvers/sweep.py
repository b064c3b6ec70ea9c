"""A plain frequency sweep with SuperLU: the second opinion on networks that are too large for the SDP.

It shares no code with the kernel. It follows each response's phase in steps that it halves until they are small, which
counts the unstable zeros and finds the narrow peaks beside stable ones. It takes seconds per value.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array, diags_array, eye_array
from scipy.sparse.linalg import splu

from sensorgame.arrays import Floats, Ints, Placement
from sensorgame.solvers.exact.planes import restricted_program
from sensorgame.solvers.interface import Impacts, Status, System
from sensorgame.solvers.structure import CutVertices, hops, too_near

_STEP = 0.2
# How far a response's logarithm may bend between three neighbouring frequencies.
_BEND = 0.1
_GAP = 1e-5
_FLAT = 2e-4
_MOST_POINTS = 3000


@dataclass(frozen=True)
class SweepSolver:
    """It cannot tell whether a zero is shared by coincidence, so it fails on unstable ones unless weights are drawn."""

    name = "sweep/superlu"
    needs_processes = False

    def seconds(self, system: System, attacks: int, placements: int) -> float:
        return 5e-4 * system.size * attacks * placements

    def solve(self, system: System, weights: Floats, attacks: Ints, placements: Sequence[Placement]) -> Impacts:
        values = np.full((len(weights), len(attacks), len(placements)), np.inf)
        cuts = CutVertices(system)
        for row, column in np.argwhere(~too_near(system, attacks, placements)):
            placement = placements[column]
            attack = int(attacks[row] if system.energy is not None else cuts.proxies(placement)[attacks[row]])
            gate = cuts.gate(placement)
            gated = system.energy is None and not cuts.behind(gate)[attack]
            for scenario, links in enumerate(weights):
                values[scenario, row, column] = _Sweep(system, links, attack, placement, gate).impact(gated)
        status = np.where(np.isnan(values), Status.FAILED, Status.DIRECT).astype(np.uint8)
        return Impacts(values, status, np.full(values.shape, np.nan))


class _Sweep:
    """`log G` at the target, the gate and the monitors, against `u = log w`."""

    def __init__(self, system: System, weights: Floats, attack: int, placement: Placement, gate: int) -> None:
        self._system, self._attack, self._outputs = system, attack, [system.target, gate, *placement]
        links = coo_array((weights, tuple(system.edges.T.astype(np.int32))), shape=(system.size, system.size))
        degrees = (links + links.T).sum(axis=1) + system.gains
        self._laplacian = (diags_array(degrees) - links - links.T).tocsc()
        self._orders = hops(system, [attack])[0, self._outputs] + 1
        # Above every pole, and as far on as the responses stay clear of underflow, to at most 1e4 times that.
        self._top = math.log(2 * degrees.max()) + min(9.0, max(600 / self._orders.max() - 8, 1.0))
        self._u = np.arange(math.log(system.gains.mean()) - 9, self._top, _STEP)
        self._logs = np.array([self._solve(u) for u in self._u])
        # With few gains, the slowest pole can lie far under their mean.
        while np.abs(self._steps()[0]).max() > _FLAT and len(self._u) < _MOST_POINTS:
            self._u = np.insert(self._u, 0, self._u[0] - _STEP)
            self._logs = np.insert(self._logs, 0, self._solve(self._u[0]), axis=0)

    def _solve(self, u: float) -> np.ndarray:
        matrix = (self._laplacian + 1j * math.exp(u) * eye_array(self._system.size)).tocsc()
        factor = splu(matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
        response = factor.solve((np.arange(self._system.size) == self._attack).astype(complex))[self._outputs]
        return np.asarray(np.log(np.where(np.abs(response) > 1e-300, response, np.nan)))

    def _add(self, intervals: Ints) -> bool:
        middles = (self._u[intervals] + self._u[intervals + 1]) / 2
        self._logs = np.insert(self._logs, intervals + 1, [self._solve(u) for u in middles], axis=0)
        self._u = np.insert(self._u, intervals + 1, middles)
        return len(self._u) < _MOST_POINTS

    def _steps(self) -> np.ndarray:
        steps = np.diff(self._logs, axis=0)
        return np.asarray(steps.real + 1j * np.angle(np.exp(1j * steps.imag)))

    def _follow_phase(self) -> bool:
        while np.isfinite(self._logs).all():
            steps, widths = self._steps(), np.diff(self._u)
            bends = np.abs(np.diff(steps / widths[:, None], axis=0)).max(axis=1)
            rough = np.maximum(np.append(bends, 0), np.append(0, bends)) * widths > _BEND
            coarse = np.flatnonzero(rough | (np.abs(steps.imag).max(axis=1) > 1.5))
            if len(coarse) == 0:
                return True
            if not self._add(coarse):
                break
        return False

    def impact(self, gated: bool) -> float:
        if not self._follow_phase():
            return math.nan
        # A response that does not yet fall as its relative degree says may have zeros further on.
        unsettled = np.abs(self._steps()[-1].real / (self._u[-1] - self._u[-2]) + self._orders).max()
        if unsettled > 0.05:
            return math.nan
        if gated and -self._steps().imag[:, 1].sum() / math.pi - self._orders[1] / 2 > 1:
            return math.inf if self._system.generic else math.nan
        while True:
            covers, unit = self._covers()
            solved = restricted_program(covers)
            if solved is None:
                return math.nan
            total = covers @ solved[0]
            dip = np.maximum(total[:-2], total[2:]) / total[1:-1] - 1
            lowest = (total[1:-1] <= np.minimum(total[:-2], total[2:])) & (total[1:-1] < (1 + dip) * total.min())
            open_dips = np.flatnonzero(lowest & (dip > _GAP))
            if len(open_dips) == 0:
                upper, lower = solved[0].sum() / total.min(), solved[1].sum() / (solved[1] @ covers).max()
                peak_may_be_beyond = unsettled > _GAP and total[-1] < (1 + 4 * unsettled) * total.min()
                return math.nan if peak_may_be_beyond or upper > (1 + _GAP) * lower else float(upper / unit)
            if not self._add(np.union1d(open_dips, open_dips + 1)):
                return math.nan

    def _covers(self) -> tuple[Floats, float]:
        logs = 2 * self._logs.real[:, 2:] - np.log(self._system.thresholds[self._outputs[2:]])
        if self._system.energy is not None:
            logs = np.column_stack([logs, np.full(len(logs), -math.log(self._system.energy))])
        logs -= 2 * self._logs.real[:, :1]
        unit = logs.max(axis=1).min()
        return np.exp(np.clip(logs - unit, -200, 14)), math.exp(unit)
