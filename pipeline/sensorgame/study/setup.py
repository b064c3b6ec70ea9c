"""From settings to a study: everything is read and checked here, before any work starts."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from itertools import combinations, islice
from typing import Any

import numpy as np

from sensorgame.arrays import Attacks, Floats, Ints, Placement
from sensorgame.errors import InputError, notice
from sensorgame.game.attacks import AttackSpace
from sensorgame.game.placements import PlacementSpace
from sensorgame.io.examples import EXAMPLES, example_graph
from sensorgame.io.reading import read_network
from sensorgame.model.plant import Plant
from sensorgame.model.problem import Problem
from sensorgame.model.table import plant_of
from sensorgame.risk.measures import scenario_count
from sensorgame.scenarios.sources import ScenarioSource
from sensorgame.settings.keys import NetworkSettings, SensorSettings, Settings
from sensorgame.settings.limits import with_limits
from sensorgame.solvers.each_target import EachTarget, on_one_target
from sensorgame.solvers.interface import Solver
from sensorgame.solvers.table import choose_solver
from sensorgame.store import StudyKey
from sensorgame.store.columns import is_folded
from sensorgame.study.posing import players, problem_of

# With one sensor, a network of this size tabulates every pair, and a larger one up to this many admissible placements.
SMALL_NETWORK, FEW_PLACEMENTS = 30, 32
MAX_LISTED, MAX_SCENARIOS, MAX_IMPACTS = 200_000, 10**8, 10**11
# What a search is taken to cost, in whole columns, when a job is sized.
_SEARCH_COLUMNS = 20
# Past this many, sets of attacks are generated and not listed, unless the settings ask for that.
_FEW_ATTACKS, MAX_ATTACKS = 500, 1_000_000


@dataclass(frozen=True, eq=False)
class Study:
    settings: Settings
    plant: Plant
    problem: Problem
    solver: Solver
    # The rows of the payoff table. Where attacks are generated, those found so far.
    attacks: Attacks
    space: PlacementSpace
    scenarios: int
    adversary: AttackSpace
    generates_attacks: bool = False
    # Of a sensor at each output, where the settings speak of costs.
    costs: Floats | None = None

    @property
    def source(self) -> ScenarioSource:
        return self.plant.source

    @property
    def size(self) -> int:
        return len(self.problem.model.outputs)

    @property
    def key(self) -> StudyKey:
        return StudyKey(self.problem, self.source, self.solver.name)

    @cached_property
    def ranks(self) -> Ints:
        """Each output's place in the order that settles ties."""
        return np.argsort(self.plant.nearest_first(self.problem.targets))

    @cached_property
    def listed(self) -> list[Placement] | None:
        """The placements to tabulate, or None if they are to be searched for."""
        space, method = self.space, self.settings.search.method
        alone = self.settings.sensors.count == 1 and space.costs is None
        if self.generates_attacks:
            return None
        if space.picks == 0 or (alone and method != "search" and self.size <= SMALL_NETWORK):
            return [space.placement(picked) for picked in combinations(range(len(space.free)), space.picks)]
        if space.one_admissible() is None:
            return []
        if method == "search" or (method == "auto" and not alone):
            return None
        most = MAX_LISTED if method == "list" else FEW_PLACEMENTS
        placements = sorted(islice(space.admissible(), most + 1))
        if len(placements) > most and method == "list":
            raise InputError(f"There are over {most:,} admissible placements to list. Use search.method=auto.")
        return placements if len(placements) <= most else None

    @property
    def impacts(self) -> int:
        """The size of the job, which for a search is a guess."""
        columns = min(_SEARCH_COLUMNS, self.space.total) if self.listed is None else len(self.listed)
        return (
            self.scenarios
            * (min(self.adversary.total, _FEW_ATTACKS) if self.generates_attacks else len(self.attacks))
            * columns
        )

    def names(self, outputs: Iterable[int]) -> tuple[str, ...]:
        return tuple(self.problem.model.outputs[output] for output in outputs)

    def input_names(self, inputs: Iterable[int]) -> tuple[str, ...]:
        return tuple(self.problem.model.inputs[attacked] for attacked in inputs)

    def attack_names(self, attack: Iterable[int]) -> tuple[tuple[str, ...], str | None]:
        """Its inputs, and its target if the adversary picks that."""
        members, count = list(attack), self.problem.attacked
        return self.input_names(members[:count]), next(iter(self.names(members[count:])), None)

    def under(self, problem: Problem, solver: Solver) -> "Study":
        """The same players on another problem, for a side question."""
        old, inputs = self.space, self.adversary.inputs
        space = PlacementSpace.of(
            problem, inputs, old.free, old.fixed, len(old.fixed) + old.picks, old.costs, old.budget
        )
        return replace(self, problem=problem, solver=solver, space=space)


def load_graph(settings: Settings) -> tuple[Any, Settings]:
    """The network's graph or grid if the model has one, and the settings with an example's own target filled in."""
    network = settings.network
    if settings.model.name == "linear":
        return None, settings
    if settings.model.name == "grid" and network.path is not None:
        return _load_grid(settings), settings
    if network.path is not None:
        options = {key: value for key, value in asdict(network.read).items() if value is not None}
        if settings.uncertainty.column is not None:
            options["half_width"] = settings.uncertainty.column
        return read_network(network.path, directed=network.directed, **options), settings
    if network.name is None:
        raise InputError("Choose an example with network=NAME, or give a file of your own as network.path.")
    if network.read != NetworkSettings().read:
        raise InputError("The network.read keys say how to read a file. Give one as network.path, or leave them out.")
    graph = _load_grid(settings) if settings.model.name == "grid" else example_graph(network.name)
    target = (
        EXAMPLES[network.name].target if network.target is None and not settings.targets.vertices else network.target
    )
    return graph, replace(settings, network=replace(network, target=target))


def _load_grid(settings: Settings) -> object:
    from sensorgame.model.grid import load_grid

    return load_grid(settings)


def prepare(given: object, settings: Settings, half_width: str = "half_width") -> Study:
    """`given` is as for `plant_of`."""
    return study_of(plant_of(given, settings, half_width), settings)


def study_of(plant: Plant, settings: Settings, solver: Solver | None = None) -> Study:
    """`solver` takes the place of the one that the settings name."""
    settings = with_limits(settings)
    problem = problem_of(plant, settings)
    if solver is not None:
        solver.require(on_one_target(problem))
        solver = EachTarget(solver) if problem.picks_target else solver
    solver = solver or choose_solver(problem, settings.solver)
    adversary = _adversary(plant, problem, settings)
    generated = _generates_attacks(problem, adversary, settings)
    attacks, space = (
        adversary.first() if generated else adversary.every(),
        _space(plant, problem, adversary.inputs, settings),
    )
    costs, scenarios = space.costs, _scenarios(settings, plant.source)
    if costs is None and settings.sensors.cost != SensorSettings.cost:
        costs = _costs(plant, settings.sensors, np.union1d(space.free, space.fixed).astype(np.int64))
    study = Study(settings, plant, problem, solver, attacks, space, scenarios, adversary, generated, costs)
    _check_tolerance(settings, plant.source)
    return study


def _adversary(plant: Plant, problem: Problem, settings: Settings) -> AttackSpace:
    inputs = players(plant, problem, "input", settings.attack.allowed, "attack.allowed")
    if not len(inputs):
        raise InputError("The model's only input bears the target's label, so nothing can be attacked. Relabel it.")
    adversary = AttackSpace.of(problem, inputs)
    if not adversary.total:
        room = len(inputs) - (problem.picks_target and len(inputs) >= problem.attacked)
        raise InputError(
            f"attack.count is {problem.attacked}, but only {room} can be attacked"
            f"{', the target aside' * problem.picks_target}. Widen attack.allowed"
            f"{', or lower attack.count' * (problem.attacked > 1)}."
        )
    return adversary


def _generates_attacks(problem: Problem, adversary: AttackSpace, settings: Settings) -> bool:
    """Only an energy bound puts a ceiling on the attacks that are passed over."""
    method = settings.search.method
    able = is_folded(problem) and problem.energy is not None
    if able and method != "list" and not settings.attack.vary_energy:
        return method == "search" or adversary.total > _FEW_ATTACKS
    if adversary.total > MAX_ATTACKS:
        remedy = "use search.method=auto without attack.vary_energy" if able else "set attack.energy"
        raise InputError(
            f"There are {adversary.total:,} attacks, too many to list. Narrow attack.allowed, or {remedy}."
        )
    return False


def _space(plant: Plant, problem: Problem, inputs: Ints, settings: Settings) -> PlacementSpace:
    sensors = settings.sensors
    fixed = tuple(players(plant, problem, "output", sensors.fixed, "sensors.fixed").tolist())
    allowed = players(plant, problem, "output", sensors.allowed, "sensors.allowed")
    sites = np.union1d(allowed, fixed).astype(np.int64)
    if sensors.budget is not None:
        costs = _costs(plant, sensors, sites)
        space = PlacementSpace.of(problem, inputs, allowed, fixed, 0, costs, sensors.budget)
        if space.left < 0:
            raise InputError(
                f"sensors.budget is {sensors.budget:g}, but it includes sensors.fixed, which cost "
                f"{costs[list(fixed)].sum():g}. Raise the budget to that or more, or give those sensors a cost of 0."
            )
        if not fixed and space.picks == 0:
            raise InputError(
                f"sensors.budget is {sensors.budget:g}, but the cheapest sensor costs {costs[sites].min():g}. "
                "Raise the budget to that or more."
            )
        return space
    if len(fixed) > sensors.count:
        raise InputError(
            f"sensors.fixed names {len(fixed)} vertices, but sensors.count is {sensors.count} and includes them. "
            f"Set sensors.count to {len(fixed)} or more."
        )
    if len(sites) < sensors.count:
        whole = f"the {'network' if plant.network else 'model'} has"
        limit = whole if sensors.allowed is None else "sensors.allowed and sensors.fixed leave"
        raise InputError(
            f"sensors.count is {sensors.count}, but {limit} only {len(sites)} to put a sensor on. "
            f"Lower sensors.count{'' if sensors.allowed is None else ', or widen sensors.allowed'}."
        )
    return PlacementSpace.of(problem, inputs, allowed, fixed, sensors.count)


def _costs(plant: Plant, sensors: SensorSettings, sites: Ints) -> Floats:
    costs = plant.per_output(sensors.cost, "sensors.cost", 1.0, sites)
    if costs.min() < 0:
        raise InputError(
            f"sensors.cost is {costs.min():g} at {plant.model.outputs[costs.argmin()]}. Make it 0 or more."
        )
    return costs


def _scenarios(settings: Settings, source: ScenarioSource) -> int:
    risk = settings.risk
    if source.available is not None:
        if risk.scenarios not in (None, source.available):
            why = "every given scenario is used" if settings.scenarios_are_given else "the weights are certain"
            notice(f"risk.scenarios has no effect, since {why}: the study has {source.available:,}.")
        return source.available
    count = risk.scenarios or scenario_count(risk.epsilon, risk.beta1)
    if count > MAX_SCENARIOS:
        raise InputError(
            f"These settings call for more than the limit of {MAX_SCENARIOS:,} scenarios. "
            "Raise risk.epsilon, or lower risk.scenarios."
        )
    if risk.scenarios is None and risk.epsilon >= risk.beta and risk.measure in ("var", "cvar"):
        notice(
            f"risk.epsilon ({risk.epsilon:g}) is not smaller than risk.beta ({risk.beta:g}), so the guarantee that "
            "sets the number of scenarios gives no upper bound on the Value-at-Risk. Lower risk.epsilon."
        )
    return int(count)


def _check_tolerance(settings: Settings, source: ScenarioSource) -> None:
    if settings.risk.tolerance is None:
        return
    if settings.scenarios_are_given:
        given = "uncertainty.path" if settings.uncertainty.path else "model=linear"
        raise InputError(f"risk.tolerance adds scenarios, which it cannot do to {given}. Leave one of them out.")
    if settings.risk.measure != "var" and source.available is None:
        raise InputError(
            f"risk.tolerance needs a confidence interval, and risk.measure={settings.risk.measure} has none. "
            "Use risk.measure=var, or set risk.scenarios."
        )


def check_size(study: Study, scenarios: int) -> None:
    """Refuse a job that could not finish, or that the solver would take far longer over than the user expects."""
    impacts = study.impacts // study.scenarios * scenarios
    if impacts > MAX_IMPACTS:
        raise InputError(
            f"This job has {impacts:,} impacts, over the limit of {MAX_IMPACTS:,}. "
            "Use fewer scenarios, or narrow attack.allowed or sensors.allowed."
        )
    if reason := study.solver.too_large(study.problem, impacts):
        raise InputError(reason)
