"""A power grid as a plant: attacks in MW at buses, sensors of bus frequency in Hz, and the machines between them."""

import math
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import cast

import numpy as np

from sensorgame.arrays import Complexes, Floats, Ints
from sensorgame.errors import InputError
from sensorgame.io.grids.case import STAR, Case
from sensorgame.io.grids.machines import Machines
from sensorgame.io.grids.reading import GridData, example_grid_data, read_grid_data
from sensorgame.io.labels import whole_number
from sensorgame.io.network import Network
from sensorgame.io.options import read_settings
from sensorgame.model.modes import Modes
from sensorgame.model.plant import Legend, Model, NoEquilibriumError, Plant, check_states
from sensorgame.model.power_flow import OperatingPoint, PowerFlow
from sensorgame.model.state_space import OutputFilter, StateSpace
from sensorgame.model.swing import Mode, Swing, shared, swing_modes
from sensorgame.scenarios.sources import DrawnScenarios, FixedScenarios
from sensorgame.settings.keys import ModelSettings, Settings
from sensorgame.settings.reading import ReadSettings
from sensorgame.wording import counted, listed, quoted, suggestion

# A meter gives a bus's frequency from its angle: s / (2 pi (1 + 0.02 s) (1 + 0.1 s)).
_METER = (1 / math.tau, 0.0), (0.002, 0.12, 1.0)
# Each scenario holds a dense matrix over (bus, attacked bus).
MAX_BUSES = 5000
# A case whose voltages move by more than this, in per unit, was not saved as solved.
_UNSOLVED = 2e-3
_DAMPING = cast(float, ModelSettings.damping)
_TARGETS = " A target is a bus's frequency, as 7, a speed, as machine:3 or machine:3:ID, or a flow, as flow:7-8."
_MACHINE, _FLOW = re.compile(r"machine:(\d+)(?::(.+))?"), re.compile(r"flow:(\d+)-(\d+)")


@dataclass(frozen=True, eq=False)
class GridModel(Model):
    """Its parameters multiply each branch's impedance, each machine's H, each one's D, and each bus's load."""

    case: Case
    machines: Machines
    # In Hz.
    frequency: float
    # The buses that can be attacked.
    attacked: Ints
    # The outputs after the buses' frequencies, by their labels and their places among the machines or the buses.
    speeds: tuple[tuple[str, int], ...] = ()
    flows: tuple[tuple[str, int, int], ...] = ()

    @cached_property
    def buses(self) -> tuple[str, ...]:
        return self.case.buses[: np.count_nonzero(self.case.kinds != STAR)]

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        return tuple(self.buses[bus] for bus in self.attacked)

    @cached_property
    def outputs(self) -> tuple[str, ...]:
        return (*self.buses, *(label for label, _ in self.speeds), *(label for label, _, _ in self.flows))

    @cached_property
    def states(self) -> int:
        return 2 * int(np.count_nonzero(self.machines.inertias))

    @cached_property
    def loaded(self) -> Ints:
        return np.flatnonzero(self.case.loads.any(axis=1))

    @property
    def parameter_counts(self) -> list[int]:
        return [len(self.case.ends), *[len(self.machines.generators)] * 2, len(self.loaded)]

    @property
    def parameter_count(self) -> int:
        return sum(self.parameter_counts)

    @cached_property
    def machine_names(self) -> list[str]:
        """As `bus:id`."""
        case = self.case
        return [f"{case.buses[case.generator_buses[at]]}:{case.generator_ids[at]}" for at in self.machines.generators]

    @cached_property
    def operating_point(self) -> OperatingPoint:
        case = self.case
        return PowerFlow(case).solve(case.admittance(), case.per_bus(case.outputs), case.loads, case.voltages)

    @cached_property
    def _power_flow(self) -> PowerFlow:
        return PowerFlow(self.case)

    def factored(self, parameters: Floats) -> tuple[StateSpace, OutputFilter]:
        """The outputs of the buses are their angles, until the meter has filtered them."""
        impedances, inertias, dampings, loads = np.split(parameters, np.cumsum(self.parameter_counts[:-1]))
        swing, moving = self._swing(impedances, loads), self.machines.inertias > 0
        count = swing.count
        masses = 2 * (self.machines.inertias * inertias)[moving]
        accelerations = -swing.powers / masses[:, None]
        a = np.zeros((2 * count, 2 * count))
        a[:count, count:] = math.tau * self.frequency * np.eye(count)
        a[count:, :count] = accelerations[:, :count]
        a[count:, count:] = np.diag(-(self.machines.dampings * dampings)[moving] / masses)
        b = np.vstack([np.zeros((count, len(self.attacked))), accelerations[:, count:]])

        flows = [swing.flow(source, target, self.case.two_ports(impedances)) for _, source, target in self.flows]
        rows = np.vstack([swing.angles(len(self.buses)), np.zeros((len(self.speeds), swing.powers.shape[1])), *flows])
        c = np.hstack([rows[:, :count], np.zeros((len(rows), count))])
        for row, (_, machine) in enumerate(self.speeds, start=len(self.buses)):
            c[row, count + np.count_nonzero(moving[:machine])] = self.frequency
        return StateSpace(a, b, c, rows[:, count:]), OutputFilter(np.arange(len(rows)) < len(self.buses), *_METER)

    def matrices(self, parameters: Floats) -> StateSpace:
        system, meter = self.factored(parameters)
        return meter.applied(system)

    def swings(
        self, parameters: Floats, attack: Sequence[int] = (), tones: Sequence[tuple[float, Complexes]] = ()
    ) -> list[Mode]:
        """The oscillating modes, slowest first. A tone is a frequency, and an amplitude at each attacked input."""
        inertias = np.split(parameters, np.cumsum(self.parameter_counts[:-1]))[1] * self.machines.inertias
        energies = (inertias * self.case.ratings[self.machines.generators])[inertias > 0]
        buses = self.case.generator_buses[self.machines.generators][inertias > 0]
        system, _ = replace(self, attacked=self.attacked[list(attack)] if tones else np.arange(1)).factored(parameters)
        return swing_modes(system.a, energies, [self.buses[bus] for bus in buses], system.b, tones)

    def _swing(self, impedances: Floats, factors: Floats) -> Swing:
        """The generators take up a change of load in proportion to their outputs, and the slack bus that of losses."""
        case, loads = self.case, self.case.loads.copy()
        loads[self.loaded] *= factors[:, None]
        shares = np.maximum(case.outputs.real, 0)
        scheduled = case.outputs + (loads - case.loads).real.sum() * shares / (shares.sum() or 1.0)
        admittance = case.admittance(impedances)
        point = self._power_flow.solve(admittance, case.per_bus(scheduled), loads, self.operating_point.voltages)
        return Swing(case, self.machines, admittance, point, shared(case, scheduled, point.generation), self.attacked)

    def description(self) -> Mapping[str, tuple[str, Sequence[str] | Floats]]:
        buses = self.case.buses
        names = [f"impedance {buses[first]} - {buses[second]}" for first, second in self.case.ends]
        names += [f"{kind} {name}" for kind in ("inertia", "damping") for name in self.machine_names]
        return {"parameter_name": ("parameter", names + [f"load {buses[bus]}" for bus in self.loaded])}


@dataclass(frozen=True, eq=False, repr=False)
class Grid:
    """A power flow case with its machines, as `read_grid` gives it. `impact` and `place` take one for a graph."""

    data: GridData

    @property
    def buses(self) -> tuple[str, ...]:
        return self.model().buses

    @property
    def names(self) -> Mapping[str, str]:
        """The buses' names by their numbers, where the file has them."""
        return self.data.names

    @property
    def voltages(self) -> dict[str, complex]:
        """Each bus's voltage in per unit, from the solved power flow."""
        return dict(zip(self.buses, self.model().operating_point.voltages.tolist(), strict=False))

    def modes(self, damping: float = _DAMPING) -> Complexes:
        """The eigenvalues in 1/s, by rising frequency. `damping` stands in for a machine's D of 0."""
        poles = _nominal_modes(self.model(damping)).poles
        return poles[np.lexsort((-poles.imag, np.abs(poles.imag)))]

    def assumptions(self, damping: float = _DAMPING) -> tuple[str, ...]:
        """What an answer rests on that the files did not settle, in sentences, the weightiest first."""
        dampings = self.data.machines.dampings[self.data.machines.inertias > 0]
        if dampings.all():
            return self.data.assumptions
        which = (
            f"{np.count_nonzero(dampings == 0):,} of the {len(dampings):,} machines"
            if dampings.any()
            else "the machines"
        )
        assumed = (
            f"The data give {which} no damping, so D = {damping:g} was assumed. With no sensor the harm goes about "
            "as 1 / D, and the best sensor may change with it: try other values of model.damping."
        )
        return (assumed, *self.data.assumptions)

    def model(self, damping: float = 0.0) -> GridModel:
        """With the buses that have load as its inputs."""
        case, machines = self.data.case, self.data.machines
        machines = replace(machines, dampings=np.where(machines.dampings == 0, float(damping), machines.dampings))
        return GridModel(case, machines, self.data.frequency or 60.0, np.flatnonzero(case.loads.any(axis=1)))

    def __repr__(self) -> str:
        sizes = counted(len(self.buses), "bus", "buses"), counted(len(self.data.machines.generators), "machine")
        return f"<Grid {self.data.account.name}: {sizes[0]}, {sizes[1]}>"


def read_grid(
    path: str | os.PathLike[str],
    dynamics: str | os.PathLike[str] | None = None,
    *,
    frequency: float | None = None,
    **options: object,
) -> Grid:
    """Read a PSS/E .raw file or a MATPOWER case, or take an example such as "ieee39", and solve its power flow.

    `dynamics` is a .dyr file or a table of machines, without which typical values are assumed. `frequency` is in Hz,
    for a case that does not state it. The options are `format`, `encoding` and `variable`, as for `read_network`.
    """
    if extra := options.keys() - {"format", "encoding", "variable"}:
        raise InputError(f"network.read.{min(extra)} does not apply to the grid model. Leave it out.")
    if isinstance(path, str) and re.fullmatch(r"ieee\d+", path) and not os.path.lexists(path):
        return _checked(example_grid_data(path, dynamics), frequency)
    return _checked(read_grid_data(path, dynamics, read_settings(options)), frequency)


def load_grid(settings: Settings) -> Grid:
    network, model = settings.network, settings.model
    if network.path is None:
        return _checked(example_grid_data(network.name, model.dynamics), model.frequency)
    options = {key: value for key, value in vars(network.read).items() if value != getattr(ReadSettings, key)}
    return read_grid(network.path, model.dynamics, frequency=model.frequency, **options)


def _checked(data: GridData, frequency: float | None) -> Grid:
    """Refused unless it is within the limits and has an operating point."""
    case, account, assumptions = data.case, data.account, list(data.assumptions)
    hertz = frequency or data.frequency or 60.0
    if not 1 <= hertz <= 1000:
        raise account.error(f"the grid's frequency is {hertz:g} Hz. Set model.frequency to 50 or 60.")
    if frequency is None and data.frequency is None:
        assumptions.append("The file states no frequency, so 60 Hz was assumed. Set model.frequency if it is 50.")
    if case.size > MAX_BUSES:
        raise account.error(f"it has {case.size:,} buses, over the limit of {MAX_BUSES:,}. Reduce it to an equivalent.")
    model, mismatch = Grid(data).model(), np.abs(case.filed_mismatch()) * case.base_mva
    check_states(model.states)
    worst = f"{mismatch.max():,.4g} MVA unbalanced at bus {case.buses[mismatch.argmax()]}"
    try:
        moved = np.abs(model.operating_point.voltages - case.voltages).max()
    except NoEquilibriumError:
        raise account.error(
            f"the power flow does not converge from the file's voltages, which leave {worst}. Check the load and "
            "generation there, or solve the case in your own program and save it with its voltages."
        ) from None
    if moved > _UNSOLVED:
        assumptions.append(
            f"The file's voltages are no solved power flow: they leave {worst}. It was solved with no reactive limits, "
            "and the slack bus made up the balance."
        )
    return Grid(replace(data, frequency=float(hertz), assumptions=tuple(assumptions)))


def damping_of(settings: Settings) -> float:
    if isinstance(settings.model.damping, str | Mapping):
        raise InputError("For a grid, model.damping is one number. Give each machine's own D in model.dynamics.")
    return settings.model.damping


def grid_plant(grid: Grid, settings: Settings, half_width: str = "") -> Plant:
    if not isinstance(grid, Grid):
        raise InputError(f"model='grid' needs what read_grid gives, not {type(grid).__name__}.")
    damping, uncertainty = damping_of(settings), settings.uncertainty
    targets = settings.targets.vertices or [settings.network.target or ""]
    if targets == [""]:
        raise InputError(f"Name what to protect with network.target.{_TARGETS}")
    model = grid.model(damping)
    every = {"all": [], "machines": _machine_labels(model)}
    model = _with_targets(model, [each for label in targets for each in every.get(label, [label])])
    named = (_bus(model, label, "attack.allowed") for label in settings.attack.allowed or ())
    model = replace(model, attacked=np.union1d(model.attacked, list(named)).astype(np.int64))
    if not len(model.attacked):
        raise InputError("No bus has load, which is where attacks are by default. Name some with attack.allowed.")
    nominal = np.ones(model.parameter_count)
    require_stable(model)
    shares = [uncertainty.relative, uncertainty.inertia, uncertainty.damping, uncertainty.load]
    widths = np.repeat(np.array(shares, dtype=np.float64), model.parameter_counts)
    drawn = DrawnScenarios(nominal, widths, uncertainty.distribution, int(settings.seed))
    source = drawn if widths.any() else FixedScenarios(nominal[None])
    return Plant(model, nominal, source, _layout(model), _legend(grid, model, damping))


def _bus(model: GridModel, label: object, key: str) -> int:
    text = str(label).strip()
    number = whole_number(text) or text
    if number not in model.buses:
        kinds = _TARGETS * (key == "network.target")
        raise InputError(f"{key}: no bus {quoted(label)} is in service. {suggestion(text, model.buses)}{kinds}")
    return model.buses.index(number)


def _machine_labels(model: GridModel) -> list[str]:
    """Of those that swing, with an id only where a bus has several."""
    names, buses = model.machine_names, [name.partition(":")[0] for name in model.machine_names]
    short = [bus if buses.count(bus) == 1 else name for name, bus in zip(names, buses, strict=True)]
    return [f"machine:{short[at]}" for at in np.flatnonzero(model.machines.inertias).tolist()]


def _with_targets(model: GridModel, labels: Iterable[str]) -> GridModel:
    speeds, flows = [], []
    for label in sorted(set(labels)):
        if found := _MACHINE.fullmatch(label):
            speeds.append((label, _machine(model, found[1], found[2])))
        elif found := _FLOW.fullmatch(label):
            source, target = (_bus(model, end, "network.target") for end in found.groups())
            ends = model.case.ends
            joined = np.union1d(ends[ends[:, 0] == source, 1], ends[ends[:, 1] == source, 0])
            if target not in joined:
                raise InputError(
                    f"network.target: no branch in service joins buses {found[1]} and {found[2]}. Bus {found[1]} is "
                    f"joined to {listed([model.case.buses[bus] for bus in joined], most=12)}."
                )
            flows.append((label, source, target))
        else:
            _bus(model, label, "network.target")
    return replace(model, speeds=tuple(speeds), flows=tuple(flows))


def _machine(model: GridModel, bus: str, unit: str | None) -> int:
    names = model.machine_names
    there = [at for at, name in enumerate(names) if name.partition(":")[0] == bus]
    found = [at for at in there if unit is None or names[at] == f"{bus}:{unit.strip().upper()}"]
    if len(found) != 1:
        problem = f"bus {bus} has {len(found)} machines" if found else "no such machine is in service"
        offer = listed([f"machine:{names[at]}" for at in there or range(len(names))], most=12)
        raise InputError(f"network.target: {problem}. Choose from {offer}.")
    if not model.machines.inertias[found[0]]:
        raise InputError(
            f"network.target: the machine at bus {bus} is an infinite bus, which never moves. Choose another."
        )
    return found[0]


def _nominal_modes(model: GridModel) -> Modes:
    # Which buses can be attacked has no bearing on them.
    return replace(model, attacked=np.arange(1)).modes(np.ones(model.parameter_count))


def require_stable(model: GridModel) -> None:
    pole = _nominal_modes(model).unstable
    if pole is None:
        return
    if pole.imag or not model.machines.dampings.any():
        cause = f"a mode at {abs(pole.imag) / math.tau:.3g} Hz does not die out"
        remedy = "Raise model.damping, or the machines' own D."
    else:
        cause = "the machines drift out of step"
        remedy = "Check that X'd is on each machine's own rating, and that the transfers are not too heavy."
    value = f"{pole.real:+.3g}" + f" ± {abs(pole.imag):.4g}j" * bool(pole.imag)
    raise InputError(f"The operating point is unstable with no attack: {cause} (eigenvalue {value}). {remedy}")


def _layout(model: GridModel) -> Network:
    """What is joined to what, for drawing and for settling ties. A star point gives way to links between its buses."""
    size, ends = len(model.buses), np.sort(model.case.ends, axis=1)
    pairs = ends[ends[:, 1] < size].tolist()
    strengths = (1 / np.abs(model.case.impedances[ends[:, 1] < size])).tolist()
    for star in range(size, model.case.size):
        around = list(map(list, combinations(sorted(set(ends[ends[:, 1] == star, 0].tolist())), 2)))
        pairs += around
        strengths += [1 / np.abs(model.case.impedances[ends[:, 1] == star]).sum()] * len(around)
    edges, places = np.unique(np.array(pairs, dtype=np.int64).reshape(-1, 2), axis=0, return_inverse=True)
    return Network(model.buses, edges, np.bincount(places.ravel(), strengths).astype(np.float64))


def _legend(grid: Grid, model: GridModel, damping: float) -> Legend:
    sites: dict[str, tuple[str, ...]] = {label: (label.split(":")[1],) for label, _ in model.speeds}
    sites |= {label: (model.buses[source], model.buses[target]) for label, source, target in model.flows}
    units = dict.fromkeys(model.outputs, "Hz") | {label: "MW" for label, _, _ in model.flows}
    loads = dict(zip(model.buses, (model.case.loads.real.sum(axis=1) * model.case.base_mva).tolist(), strict=False))
    return Legend(units, grid.names, sites, grid.assumptions(damping), loads)
