"""From settings to a study: everything is read and checked here, before any work starts."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from itertools import combinations, islice

import networkx as nx
import numpy as np

from sensorgame.arrays import Ints, Placement
from sensorgame.errors import InputError, notice
from sensorgame.game.choices import Choices
from sensorgame.io.canonical import canonical, gains, per_vertex, vertex_index
from sensorgame.io.examples import EXAMPLES, example_graph
from sensorgame.io.network import Network
from sensorgame.io.reading import read_network
from sensorgame.scenarios.choose import scenario_source
from sensorgame.scenarios.count import scenario_count
from sensorgame.scenarios.source import ScenarioSource
from sensorgame.settings.keys import AttackSettings, NetworkSettings, Settings
from sensorgame.solvers.choose import choose_solver
from sensorgame.solvers.interface import Solver, System
from sensorgame.store import StudyKey

# With one sensor, a network of this size tabulates every pair, and a larger one up to this many admissible placements.
SMALL_NETWORK, FEW_PLACEMENTS = 30, 32
MAX_LISTED, MAX_SCENARIOS, MAX_IMPACTS = 200_000, 10**8, 10**11
# What a search is taken to cost, in whole columns, when a job is sized.
_SEARCH_COLUMNS = 20


@dataclass(frozen=True, eq=False)
class Study:
    settings: Settings
    network: Network
    system: System
    source: ScenarioSource
    solver: Solver
    attacks: Ints
    choices: Choices
    scenarios: int

    @property
    def key(self) -> StudyKey:
        return StudyKey(self.network, self.system, self.source, self.solver.name)

    @cached_property
    def listed(self) -> list[Placement] | None:
        """The placements to tabulate, or None if they are to be searched for."""
        choices, method = self.choices, self.settings.search.method
        alone = self.settings.sensors.count == 1
        if choices.picks == 0 or (alone and method != "search" and self.network.size <= SMALL_NETWORK):
            return [choices.placement(picked) for picked in combinations(range(len(choices.free)), choices.picks)]
        if choices.one_admissible() is None:
            return []
        if method == "search" or (method == "auto" and not alone):
            return None
        most = MAX_LISTED if method == "list" else FEW_PLACEMENTS
        placements = sorted(islice(choices.admissible(), most + 1))
        if len(placements) > most and method == "list":
            raise InputError(f"There are over {most:,} admissible placements to list. Use search.method=auto.")
        return placements if len(placements) <= most else None

    @property
    def impacts(self) -> int:
        """The size of the job, which for a search is a guess."""
        columns = min(_SEARCH_COLUMNS, self.choices.total) if self.listed is None else len(self.listed)
        return self.scenarios * len(self.attacks) * columns

    def names(self, vertices: Iterable[int]) -> tuple[str, ...]:
        return tuple(self.network.labels[vertex] for vertex in vertices)


def load_graph(settings: Settings) -> tuple[nx.Graph, Settings]:
    """The network's graph, and the settings with an example's own target filled in."""
    network = settings.network
    if network.path is not None:
        options = {key: value for key, value in asdict(network.read).items() if value is not None}
        if settings.uncertainty.column is not None:
            options["half_width"] = settings.uncertainty.column
        return read_network(network.path, **options), settings
    if network.name is None:
        raise InputError("Choose an example with network=NAME, or give a file of your own as network.path.")
    if network.read != NetworkSettings().read:
        raise InputError("The network.read keys say how to read a file. Give one as network.path, or leave them out.")
    graph = example_graph(network.name)
    target = EXAMPLES[network.name].target if network.target is None else network.target
    return graph, replace(settings, network=replace(network, target=target))


def prepare(graph: nx.Graph, settings: Settings, half_width: str = "half_width") -> Study:
    network = canonical(graph, settings.network.target, half_width)
    source = scenario_source(network, settings.uncertainty, settings.seed)
    system = replace(build_system(network, settings), generic=source.generic)
    attacks = players(network, system, settings.attack.allowed, "attack.allowed")
    choices = _choices(network, system, attacks, settings)
    solver = choose_solver(settings.solver.name, settings.solver.backend)
    study = Study(settings, network, system, source, solver, attacks, choices, _scenarios(settings, source))
    _check_tolerance(settings, source)
    return study


def build_system(network: Network, settings: Settings) -> System:
    thresholds = per_vertex(network, settings.sensors.threshold, "sensors.threshold", 1.0)
    if not (thresholds > 0).all():
        vertex = network.labels[int(thresholds.argmin())]
        raise InputError(
            f"sensors.threshold is {thresholds.min():g} at vertex {vertex}. Make every threshold positive."
        )
    return System(
        edges=network.edges,
        gains=gains(network, settings.network.theta) + settings.network.theta_offset,
        target=vertex_index(network, settings.network.target, "network.target"),
        thresholds=thresholds,
        energy=None if settings.attack.energy is None else float(settings.attack.energy),
        stealth=_stealth(settings.attack, settings.sensors.count, settings.solver.name),
    )


def _stealth(attack: AttackSettings, sensors: int, solver: str) -> str:
    """With one sensor and no energy bound the two adversaries are one, and so are their studies."""
    if attack.stealth == "always" or (sensors == 1 and attack.energy is None):
        return "always"
    if solver != "sdp":
        raise InputError(
            "attack.stealth=until_impact with several sensors or an energy bound can only be solved by the SDP. "
            "Add solver=sdp, or use attack.stealth=always."
        )
    return attack.stealth


def players(network: Network, system: System, labels: Iterable[object] | None, key: str) -> Ints:
    """The vertices that a list names, or all but the target for None."""
    if labels is None:
        return np.delete(np.arange(network.size), system.target)
    vertices = np.unique(np.array([vertex_index(network, label, key) for label in labels], dtype=np.int64))
    if system.target in vertices:
        raise InputError(
            f"{key} holds the target, {network.labels[system.target]}, which can be neither attacked nor monitored. "
            "Leave it out."
        )
    return vertices


def _choices(network: Network, system: System, attacks: Ints, settings: Settings) -> Choices:
    sensors = settings.sensors
    fixed = tuple(players(network, system, sensors.fixed, "sensors.fixed").tolist())
    allowed = players(network, system, sensors.allowed, "sensors.allowed")
    if len(fixed) > sensors.count:
        raise InputError(
            f"sensors.fixed names {len(fixed)} vertices, but sensors.count is {sensors.count} and includes them. "
            f"Set sensors.count to {len(fixed)} or more."
        )
    room = len(set(fixed).union(allowed.tolist()))
    if room < sensors.count:
        limit = "the network has" if sensors.allowed is None else "sensors.allowed and sensors.fixed leave"
        raise InputError(
            f"sensors.count is {sensors.count}, but {limit} only {room} to put a sensor on. "
            f"Lower sensors.count{'' if sensors.allowed is None else ', or widen sensors.allowed'}."
        )
    return Choices.of(system, attacks, allowed, fixed, sensors.count)


def _scenarios(settings: Settings, source: ScenarioSource) -> int:
    risk = settings.risk
    if source.available is not None:
        if risk.scenarios not in (None, source.available):
            why = "every scenario in the file is used" if settings.uncertainty.path else "the weights are certain"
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
    if settings.uncertainty.path is not None:
        raise InputError(
            "risk.tolerance adds scenarios, which it cannot do to uncertainty.path. Leave one of them out."
        )
    if settings.risk.measure != "var" and source.available is None:
        raise InputError(
            f"risk.tolerance needs a confidence interval, and risk.measure={settings.risk.measure} has none. "
            "Use risk.measure=var, or set risk.scenarios."
        )


def check_size(study: Study, scenarios: int) -> None:
    """Refuse a job that could not finish, or that the SDP would take far longer over than the user expects."""
    impacts = study.impacts // study.scenarios * scenarios
    if impacts > MAX_IMPACTS:
        raise InputError(
            f"This job has {impacts:,} impacts, over the limit of {MAX_IMPACTS:,}. "
            "Use fewer scenarios, or narrow attack.allowed or sensors.allowed."
        )
    if study.settings.solver.name == "sdp" and not study.settings.solver.force:
        from sensorgame.solvers.sdp.solver import refuse_if_large

        refuse_if_large(study.system, impacts)
