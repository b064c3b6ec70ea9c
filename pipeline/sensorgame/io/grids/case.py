"""A power flow case, per unit on the system's base, whichever file it came from."""

import cmath
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components

from sensorgame.arrays import Complexes, Floats, Ints
from sensorgame.io.draft import Account
from sensorgame.io.limits import check_limit
from sensorgame.wording import counted, listed

# The kinds of bus, as PSS/E and MATPOWER number them, and the point at which a transformer's three windings meet.
LOAD, GENERATOR, SLACK, ISOLATED, STAR = 1, 2, 3, 4, 5
# What stands in for an impedance of zero. It is PSS/E's own threshold for such a line.
_JUMPER = 1e-4j
# A case counts as solved when its voltages balance every bus to this share of the power that passes through it.
_SOLVED = 1e-3


@dataclass(frozen=True, eq=False)
class Case:
    """One island, with only what is in service. Its fields are part of a stored study's identity."""

    base_mva: float
    buses: tuple[str, ...]
    kinds: Ints
    voltages: Complexes
    # Over (bus, 3): what the loads draw at 1 pu, as constant power, constant current and constant admittance.
    loads: Complexes
    shunts: Complexes
    # A branch is an ideal transformer of a complex ratio, then its impedance. Its own shunts stand at its two buses.
    ends: Ints
    impedances: Complexes
    ratios: Complexes
    end_shunts: Complexes
    generator_buses: Ints
    generator_ids: tuple[str, ...]
    outputs: Complexes
    # In MVA.
    ratings: Floats

    @property
    def size(self) -> int:
        return len(self.buses)

    def two_ports(self, scales: Floats | float = 1.0) -> Complexes:
        """Over (branch, 2, 2): the currents into a branch from its ends' voltages, with each impedance scaled."""
        series = 1 / (self.impedances * scales)
        first, second = series / np.abs(self.ratios) ** 2 + self.end_shunts[:, 0], series + self.end_shunts[:, 1]
        return np.stack([first, -series / self.ratios.conj(), -series / self.ratios, second], axis=1).reshape(-1, 2, 2)

    def admittance(self, scales: Floats | float = 1.0) -> csr_array:
        """The bus admittance matrix, with every diagonal entry stored."""
        every = np.arange(self.size)
        rows = np.concatenate([self.ends[:, [0, 0, 1, 1]].ravel(), every])
        columns = np.concatenate([self.ends[:, [0, 1, 0, 1]].ravel(), every])
        return csr_array((np.concatenate([self.two_ports(scales).ravel(), self.shunts]), (rows, columns)))

    def per_bus(self, values: Complexes | Floats) -> Complexes:
        """The sums of one value for each generator."""
        sums = np.zeros(self.size, dtype=np.complex128)
        np.add.at(sums, self.generator_buses, values)
        return sums

    def filed_mismatch(self) -> Complexes:
        """The power that the filed voltages leave unbalanced at each bus, where it is not a generator's to make up."""
        voltages = self.voltages
        drawn = voltages * (self.admittance() @ voltages).conj() + demand(self.loads, np.abs(voltages))
        mismatch = drawn - self.per_bus(self.outputs)
        return np.where(self.kinds == SLACK, 0, np.where(self.kinds == GENERATOR, mismatch.real, mismatch))


def demand(loads: Complexes, magnitudes: Floats) -> Complexes:
    return np.asarray(loads[:, 0] + magnitudes * (loads[:, 1] + magnitudes * loads[:, 2]))


class Bus(NamedTuple):
    line: int | None
    kind: int
    voltage: complex
    name: str = ""
    base_kv: float = 0.0


class Branch(NamedTuple):
    line: int | None
    source: str
    target: str
    impedance: complex
    ratio: complex = 1.0
    end_shunts: tuple[complex, complex] = (0j, 0j)

    def __str__(self) -> str:
        return f"{self.source} - {self.target}" + (f" (line {self.line})" if self.line else "")


class Generator(NamedTuple):
    line: int | None
    bus: str
    id: str
    in_service: bool
    output: complex
    # The MVA base of its machine's data, and a rating to assume for a machine of which there are none.
    base: float
    likely_rating: float
    # On that base: its own impedance, and that of a step-up transformer that is not among the branches, with its ratio.
    source: complex = 0j
    step_up: complex = 0j
    tap: float = 1.0

    def __str__(self) -> str:
        return f"{self.bus} '{self.id}'"


@dataclass
class Records:
    """What a reader has found in service, and every generator. Powers and admittances are per unit."""

    account: Account
    base_mva: float
    # In Hz, where the file gives it.
    frequency: float | None = None
    buses: dict[str, Bus] = field(default_factory=dict)
    loads: list[tuple[str, complex, complex, complex]] = field(default_factory=list)
    shunts: list[tuple[str, complex]] = field(default_factory=list)
    branches: list[Branch] = field(default_factory=list)
    generators: list[Generator] = field(default_factory=list)
    switched_off: list[Branch] = field(default_factory=list)
    # One name for each device that has no model here, such as a DC line, and the buses at which such devices stand.
    left_out: list[str] = field(default_factory=list)
    terminals: set[str] = field(default_factory=set)

    def add_bus(self, label: str, bus: Bus) -> None:
        if label in self.buses:
            raise self.account.error(f"bus {label} is listed twice. Give each bus its own number.", bus.line)
        check_limit(len(self.buses) + 1, "vertices", self.account.name)
        self.buses[label] = bus

    def known(self, label: str, line: int | None) -> str:
        if label not in self.buses:
            raise self.account.error(f"bus {label} is not among the buses. Add it, or drop this record.", line)
        return label

    def live_branches(self) -> list[Branch]:
        """With a notice of the others."""
        dead = {label for label, bus in self.buses.items() if bus.kind == ISOLATED}
        stranded = [branch for branch in self.branches if not dead.isdisjoint(branch[1:3])]
        for branches, why in ((self.switched_off, "out of service"), (stranded, "on an isolated bus")):
            if branches:
                self.account.warn(f"Left out {counted(len(branches), 'branch', 'branches')} {why}: {listed(branches)}.")
        return [branch for branch in self.branches if dead.isdisjoint(branch[1:3])]

    def running(self) -> list[Generator]:
        """In an order that is not the file's, so that the order of its records changes no study."""
        found = (unit for unit in self.generators if unit.in_service and self.buses[unit.bus].kind != ISOLATED)
        return sorted(found, key=lambda unit: (int(unit.bus), unit.id))


def case_of(records: Records, ratings: Sequence[float]) -> Case:
    """`ratings` are those of the running generators."""
    account, generators = records.account, records.running()
    branches = _with_impedances(records.live_branches(), account)
    labels = _island(records, branches, generators)
    index = {label: place for place, label in enumerate(labels)}
    branches = sorted(
        (branch for branch in branches if branch.source in index),
        key=lambda branch: (index[branch.source], index[branch.target], branch.impedance.imag, branch.impedance.real),
    )
    loads, shunts = np.zeros((len(labels), 3), dtype=np.complex128), np.zeros(len(labels), dtype=np.complex128)
    for label, *parts in records.loads:
        if label in index:
            loads[index[label]] += parts
    for label, admittance in records.shunts:
        if label in index:
            shunts[index[label]] += admittance
    case = Case(
        records.base_mva,
        tuple(labels),
        _kinds(records, labels, generators),
        np.array([records.buses[label].voltage for label in labels], dtype=np.complex128),
        loads,
        shunts,
        np.array([(index[branch.source], index[branch.target]) for branch in branches], dtype=np.int64),
        np.array([branch.impedance for branch in branches], dtype=np.complex128),
        np.array([branch.ratio for branch in branches], dtype=np.complex128),
        np.array([branch.end_shunts for branch in branches], dtype=np.complex128),
        np.array([index[unit.bus] for unit in generators], dtype=np.int64),
        tuple(unit.id for unit in generators),
        np.array([unit.output for unit in generators], dtype=np.complex128),
        np.array(ratings, dtype=np.float64),
    )
    return _with_terminals(case, records)


def _with_impedances(branches: list[Branch], account: Account) -> list[Branch]:
    if loops := [branch for branch in branches if branch.source == branch.target]:
        account.warn(f"Dropped {counted(len(loops), 'branch', 'branches')} from a bus to itself: {listed(loops)}.")
    if jumpers := [branch for branch in branches if abs(branch.impedance) < 1e-9]:
        account.warn(f"Gave the reactance {_JUMPER.imag:g} to the branches with no impedance: {listed(jumpers)}.")
    for branch in branches:
        if not (1e-3 < abs(branch.ratio) < 1e3 and cmath.isfinite(branch.impedance)):
            raise account.error("this branch's ratio or impedance is out of range. Correct it.", branch.line)
    return [
        branch._replace(impedance=_JUMPER) if abs(branch.impedance) < 1e-9 else branch
        for branch in branches
        if branch.source != branch.target
    ]


def _island(records: Records, branches: list[Branch], generators: list[Generator]) -> list[str]:
    """The buses of the one island that has load or generation, by number, with the star points last."""
    account = records.account
    if not branches or not generators:
        raise account.error(
            f"no {'generator' if branches else 'branch'} is in service. Check that it is the right file."
        )
    labels = [label for label, bus in records.buses.items() if bus.kind != ISOLATED]
    labels.sort(key=lambda label: (records.buses[label].kind == STAR, len(label), label))
    index = {label: place for place, label in enumerate(labels)}
    ends = np.array([(index[branch.source], index[branch.target]) for branch in branches]).T
    _, islands = connected_components(coo_array((np.ones(len(branches)), ends), (len(labels),) * 2), directed=False)
    main = np.bincount(islands).argmax()
    apart = [label for label in labels if islands[index[label]] != main]
    active = {unit.bus for unit in generators} | {label for label, *parts in records.loads if any(parts)}
    if cut_off := [label for label in apart if label in active]:
        raise account.error(
            f"the grid is in islands: {counted(len(apart), 'bus', 'buses')} ({listed(apart)}) cannot reach the other "
            f"{len(labels) - len(apart):,}, and bus {cut_off[0]} has load or generation. Put a branch back in service, "
            "or give those buses type 4 to study the rest.",
            records.buses[cut_off[0]].line,
        )
    if apart:
        account.warn(f"Left out the buses that are connected to no load or generation: {listed(apart)}.")
    return [label for label in labels if islands[index[label]] == main]


def _kinds(records: Records, labels: list[str], generators: list[Generator]) -> Ints:
    """A bus holds its voltage only while a generator runs there."""
    generating = {unit.bus for unit in generators}
    kinds = []
    for label in labels:
        bus = records.buses[label]
        if not 0.1 < abs(bus.voltage) < 10:
            raise records.account.error(
                f"bus {label} is at {abs(bus.voltage):g} pu. Give it a voltage near 1.", bus.line
            )
        kinds.append(bus.kind if label in generating or bus.kind == STAR else LOAD)
    if SLACK not in kinds:
        raise records.account.error("no slack bus has a generator in service. Give a generator's bus type 3.")
    return np.array(kinds, dtype=np.int64)


def _with_terminals(case: Case, records: Records) -> Case:
    """What a device with no model draws shows in a solved case's voltages, and stays there as an admittance."""
    at = np.array([label in records.terminals for label in case.buses])
    if not at.any():
        return case
    mismatch = case.filed_mismatch()
    names = listed([label for label in case.buses if label in records.terminals])
    if (np.abs(mismatch) > _SOLVED * np.abs(case.admittance().diagonal()))[~at].any():
        records.account.warn(
            f"The case is not solved, so the power that devices with no model here exchange at buses {names} is "
            "unknown, and is taken as 0. Save a solved case to keep it."
        )
        return case
    records.account.say(f"The power that they exchange at buses {names} is kept, as constant impedances.")
    return replace(case, shunts=case.shunts - at * mismatch.conj() / np.abs(case.voltages) ** 2)
