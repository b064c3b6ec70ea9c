"""The classical multi-machine model on the full AC network, linearised at a power flow.

Machine `k` is a voltage `E_k` of constant size behind `R + jX'd`, with `2 H w' = Pm - Pe - D w` and
`delta' = 2 pi f0 w` on its own base. Loads are constant impedances. The states are the angles and then the speeds.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array, csr_array, diags_array

from sensorgame.arrays import Complexes, Floats, Ints
from sensorgame.io.grids.case import Case
from sensorgame.io.grids.machines import Machines
from sensorgame.model.power_flow import OperatingPoint, factored
from sensorgame.wording import listed

# The share of the leading machine's kinetic energy at which another on its side of a mode is named too.
_NOTABLE = 0.3
# SuperLU solves this many columns at once within the cache, which on 2,000 buses is four times as fast as all at once.
_COLUMNS = 16


class Swing:
    """Each quantity is a row over the moving machines' angles, and then the MW injected at each of `inputs`."""

    def __init__(
        self,
        case: Case,
        machines: Machines,
        admittance: csr_array,
        point: OperatingPoint,
        outputs: Complexes,
        inputs: Ints,
    ) -> None:
        own, voltages = machines.generators, point.voltages
        self._case, self._voltages = case, voltages
        buses = case.generator_buses[own]
        sources = case.ratings[own] / case.base_mva / machines.impedances
        currents = (outputs[own] / voltages[buses]).conj()
        internal = voltages[buses] + currents / sources
        # What the machines give and the network does not take is drawn by loads, and by generators with no machine.
        drawn, shunts = -voltages * (admittance @ voltages).conj(), np.zeros(case.size, dtype=np.complex128)
        np.add.at(drawn, buses, outputs[own])
        np.add.at(shunts, buses, sources)
        network = csc_array(admittance + diags_array(shunts + drawn.conj() / np.abs(voltages) ** 2))

        moving = machines.inertias > 0
        buses, sources, currents, internal = buses[moving], sources[moving], currents[moving], internal[moving]
        self.count = count = len(buses)
        injected = np.zeros((case.size, count + len(inputs)), dtype=np.complex128, order="F")
        injected[buses, np.arange(count)] = 1j * internal * sources
        injected[inputs, count + np.arange(len(inputs))] = 1 / voltages[inputs].conj() / case.base_mva
        # The currents are overwritten by the voltages that they cause.
        self._moved, solve = injected, factored(network).solve
        for start in range(0, injected.shape[1], _COLUMNS):
            self._moved[:, start : start + _COLUMNS] = solve(injected[:, start : start + _COLUMNS])
        # Pe = Re(E conj(I)), with I = (E - V) / (R + jX'd) and dE = jE d(delta).
        powers = -((internal * sources.conj())[:, None] * self._moved[buses].conj()).real
        turned = 1j * internal * currents.conj() + internal * (1j * internal * sources).conj()
        powers[np.arange(count), np.arange(count)] += turned.real
        # Each moving machine's electrical power, on its own base.
        self.powers: Floats = powers * (case.base_mva / case.ratings[own][moving])[:, None]

    def angles(self, count: int) -> Floats:
        """Of the first buses, in radians: `Im(dV / V)`."""
        moved, inverse = self._moved[:count], 1 / self._voltages[:count, None]
        return np.asarray(moved.imag * inverse.real + moved.real * inverse.imag)

    def flow(self, source: int, target: int, two_ports: Complexes) -> Floats:
        """The active power in MW that leaves one bus for another, over all the branches between them."""
        total = np.zeros(self._moved.shape[1])
        for side, ends in enumerate(([source, target], [target, source])):
            row = two_ports[(self._case.ends == ends).all(axis=1), side].sum(axis=0)
            current, change = row @ self._voltages[ends], row @ self._moved[ends]
            total += (self._moved[source] * current.conj() + self._voltages[source] * change.conj()).real
        return total * self._case.base_mva


@dataclass(frozen=True)
class Mode:
    pole: complex
    # The buses whose machines hold most of its kinetic energy, such as "30 and 37 against 39".
    machines: str
    # Its share of the kinetic energy that an attack builds up in all modes, the common drift among them.
    share: float = 0.0

    @property
    def hertz(self) -> float:
        return self.pole.imag / math.tau

    @property
    def damping_ratio(self) -> float:
        return -self.pole.real / abs(self.pole)


def swing_modes(
    a: Floats, energies: Floats, buses: Sequence[str], b: Floats, tones: Sequence[tuple[float, Complexes]]
) -> list[Mode]:
    """Slowest first. `energies` is each machine's H times its rating, and `buses` is where each stands.

    An attack enters through `b`, and each of its tones is a frequency and an amplitude for each column.
    """
    poles, vectors = np.linalg.eig(a)
    entering, held = np.linalg.solve(vectors, b), energies @ np.abs(vectors[len(buses) :]) ** 2
    # The common angle holds no energy. Conjugates make one mode, whose upper pole stands for both.
    swung, moving = np.zeros(len(poles)), np.abs(poles) > 1e-7
    for frequency, amplitudes in tones:
        swung[moving] += held[moving] * np.abs(entering[moving] @ amplitudes / (1j * frequency - poles[moving])) ** 2
    shares = (swung + (poles.imag > 0) * np.roll(swung, -1)) / (swung.sum() or 1.0)
    modes = []
    for at in np.argsort(poles.imag)[len(poles) - np.count_nonzero(poles.imag > 1e-6) :]:
        speeds = vectors[len(buses) :, at]
        kinetic = energies * np.abs(speeds) ** 2
        order, along = np.argsort(-kinetic), (speeds / speeds[kinetic.argmax()]).real > 0
        sides = []
        for side in (order[along[order]], order[~along[order]]):
            leading = side[kinetic[side] >= _NOTABLE * kinetic[side].max(initial=0)]
            sides.append(listed(list(dict.fromkeys(buses[machine] for machine in leading))[:3]))
        modes.append(Mode(complex(poles[at]), " against ".join(filter(None, sides)), float(shares[at])))
    return modes


def shared(case: Case, scheduled: Complexes, generation: Complexes) -> Complexes:
    """Each generator's output: as scheduled, with what its bus gives beyond that shared by rating."""
    buses: Ints = case.generator_buses
    extra = (generation - case.per_bus(scheduled))[buses]
    return np.asarray(scheduled + extra * case.ratings / case.per_bus(case.ratings)[buses].real)
