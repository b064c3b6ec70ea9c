"""Every setting, once: its type, default, rule and line of `--help`. The field names are the config keys.

A section with a `name` is also a Hydra group, with a folder in `conf` and a line in `conf/config.yaml`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

from sensorgame.settings import rules
from sensorgame.settings.cluster import ClusterSettings
from sensorgame.settings.reading import ReadSettings
from sensorgame.settings.rules import key

# One number for all vertices, a number per label, or the path of a table of labels and numbers.
PerVertex = float | Mapping[str, float] | str


@dataclass(frozen=True)
class NetworkSettings:
    name: str | None = key(
        "ten_vertex", None, "An example: paper, ten_vertex, ieee14, ieee30, ieee39, ieee57, ieee118 or ieee300"
    )
    path: str | None = key(None, None, "Your own network file, in place of an example")
    target: str | None = key(None, None, "The vertex to protect, by its label. Each example has a default")
    theta: PerVertex = key(0.5, None, "Each vertex's own gain: one number, {label:number,...}, or a table's path")
    theta_offset: float = key(0.0, rules.NOT_NEGATIVE, "Added to every gain, as tune suggests")
    read: ReadSettings = field(default_factory=ReadSettings)
    directed: bool = key(False, rules.SWITCH, "Keep each edge's direction: its second vertex listens to its first")


@dataclass(frozen=True)
class ModelSettings:
    name: str = key(
        "consensus",
        rules.one_of("consensus", "second_order", "linear", "grid"),
        "consensus (the paper's), second_order (masses and springs), linear (your own matrices) or grid",
    )
    path: str | None = key(
        None, rules.TEXT.or_null("no file"), "For linear: a .npz or .mat file of A, B and C, or a folder of scenarios"
    )
    inertia: PerVertex = key(1.0, rules.per_vertex(rules.POSITIVE), "For second_order; per vertex as for network.theta")
    damping: PerVertex = key(2.0, rules.per_vertex(rules.NOT_NEGATIVE), "Likewise. For grid, in place of a D of 0")
    dynamics: str | None = key(
        None,
        rules.TEXT.or_null("typical machines"),
        "For grid: a .dyr file, or a table of bus, id, rating, H, D and X'd",
    )
    frequency: float | None = key(None, rules.POSITIVE.or_null("the file's, or 60"), "For grid: its frequency in Hz")


@dataclass(frozen=True)
class UncertaintySettings:
    """`absolute`, `column` and `path` exclude each other, and each takes the place of `relative`."""

    relative: float = key(0.05, rules.HALF_WIDTH, "How far each weight may stray, as a fraction of itself")
    absolute: float | None = key(
        None, rules.NOT_NEGATIVE.or_null("a relative one"), "The same in the weights' own unit, in its place"
    )
    column: str | None = key(None, rules.TEXT.or_null("no column"), "The same per edge, from this column of the file")
    path: str | None = key(None, None, "Your own scenarios, as rows of scenario,source,target,weight")
    distribution: str = key(
        "uniform", rules.one_of("uniform", "triangular", "truncated_normal"), "uniform, triangular or truncated_normal"
    )
    inertia: float = key(0.0, rules.HALF_WIDTH, "How far each inertia may stray, as a fraction of itself")
    damping: float = key(0.0, rules.HALF_WIDTH, "The same for each damping")
    load: float = key(0.0, rules.HALF_WIDTH, "The same for the load at each bus of a grid")


@dataclass(frozen=True)
class RiskSettings:
    beta: float = key(0.08, rules.fraction(0.08), "The share of worst scenarios that lies beyond the Value-at-Risk")
    epsilon: float = key(0.06, rules.fraction(0.06), "The accuracy of that share; smaller takes more scenarios")
    beta1: float = key(0.08, rules.fraction(0.08), "The chance of missing that accuracy")
    scenarios: int | None = key(
        None,
        rules.whole(1).or_null("as many as risk.epsilon and risk.beta1 call for"),
        "The number of scenarios, in place of those two",
    )
    measure: str = key("var", rules.one_of("var", "cvar", "mean", "max"), "var, cvar, mean or max")
    tolerance: float | None = key(
        None,
        rules.POSITIVE.or_null("a fixed number of scenarios"),
        "Add scenarios until the regret is under this fraction of the risk",
    )
    max_scenarios: int = key(1_000_000, rules.whole(1), "Where risk.tolerance stops adding scenarios")


@dataclass(frozen=True)
class TargetSettings:
    vertices: tuple[str, ...] | None = key(
        None, rules.SOME_LABELS.or_null("network.target"), "Several to protect, or all, in place of network.target"
    )
    combine: str = key("total", rules.one_of("total", "worst"), "total: their harms add; worst: the attacker picks one")
    weight: PerVertex = key(1.0, rules.per_vertex(rules.NOT_NEGATIVE), "What each target's harm is multiplied by")


@dataclass(frozen=True)
class SensorSettings:
    count: int = key(1, rules.whole(1), "How many sensors there are, the fixed ones included")
    allowed: tuple[str, ...] | None = key(
        None, rules.SOME_LABELS.or_null("all vertices"), "Where sensors may go, such as [2,6]; anywhere by default"
    )
    fixed: tuple[str, ...] = key((), rules.LABELS, "Where sensors are already installed")
    threshold: PerVertex = key(
        1.0,
        rules.per_vertex(rules.POSITIVE),
        "The output energy that sets off an alarm; per vertex as for network.theta",
    )
    rms: PerVertex | None = key(
        None,
        rules.per_vertex(rules.ROOT).or_null("sensors.threshold"),
        "Its root, in its place. For a grid it is in Hz, and 0.01 by default",
    )
    cost: PerVertex = key(1.0, rules.per_vertex(rules.NOT_NEGATIVE), "What a sensor costs: one number, or per vertex")
    budget: float | None = key(
        None, rules.NOT_NEGATIVE.or_null("sensors.count"), "What all the sensors may cost, in place of sensors.count"
    )


@dataclass(frozen=True)
class AttackSettings:
    allowed: tuple[str, ...] | None = key(
        None, rules.SOME_LABELS.or_null("all vertices"), "Where the adversary can act; anywhere by default"
    )
    energy: PerVertex | None = key(
        None,
        rules.per_vertex(rules.POSITIVE).or_null("no bound"),
        "A bound on the attack's energy at each vertex; none by default",
    )
    stealth: str = key(
        "always", rules.one_of("always", "until_impact"), "always, or until_impact: unseen only until the harm is done"
    )
    limited_energy: float | str | None = key(
        "auto",
        rules.Rule(
            lambda value: rules.one_of("auto").accepts(value) or rules.POSITIVE.accepts(value),
            "auto or a number above 0",
        ).or_null("none"),
        "With no attack.energy, that of a limited attacker who is played too: auto, a number or null",
    )
    vary_energy: bool = key(False, rules.SWITCH, "Also find the best placements for attack energies from weak to huge")
    rms: float | Mapping[str, float] | None = key(
        None,
        rules.Rule(
            lambda value: not isinstance(value, str) and rules.per_vertex(rules.ROOT).accepts(value),
            f"{rules.ROOT.wanted}, or one per vertex",
        ).or_null("attack.energy"),
        "The root of attack.energy, in its place. For a grid it is in MW, and 100 by default",
    )
    count: int = key(1, rules.whole(1), "How many vertices are attacked together. Several need attack.energy")


@dataclass(frozen=True)
class SolverSettings:
    name: str = key(
        "frequency",
        rules.one_of("frequency", "general", "sdp"),
        "frequency (the fastest for the model), general (any model) or sdp (the paper's semidefinite program)",
    )
    backend: str = key(
        "auto", rules.one_of("auto", "mosek", "clarabel", "scs"), "For the SDP: auto, mosek, clarabel or scs"
    )
    force: bool = key(False, rules.SWITCH, "Use the SDP even where it would take very long")


@dataclass(frozen=True)
class SearchSettings:
    method: str = key(
        "auto",
        rules.one_of("auto", "list", "search"),
        "With several sensors: list all placements, search among them, or auto",
    )
    time_limit: float | None = key(
        600.0, rules.SECONDS.or_null("no limit"), "Seconds after which a search reports its best so far"
    )


@dataclass(frozen=True)
class CheckSettings:
    enabled: bool = key(True, rules.SWITCH, "In a small run, re-solve the deciding values by SDP")
    max_vertices: int = key(30, rules.whole(0), "The largest network that counts as small")
    samples: int = key(50, rules.whole(1), "How many values verify re-solves")


@dataclass(frozen=True)
class StoreSettings:
    root: str = key("sensorgame-store", rules.TEXT, "The folder or URL where impacts are kept and shared between runs")


@dataclass(frozen=True)
class ReportSettings:
    enabled: bool = key(True, rules.SWITCH, "Write report.html")


@dataclass(frozen=True)
class Settings:
    network: NetworkSettings = field(default_factory=NetworkSettings)
    uncertainty: UncertaintySettings = field(default_factory=UncertaintySettings)
    seed: int = key(0, rules.whole(0), "Picks the random scenarios")
    risk: RiskSettings = field(default_factory=RiskSettings)
    sensors: SensorSettings = field(default_factory=SensorSettings)
    attack: AttackSettings = field(default_factory=AttackSettings)
    solver: SolverSettings = field(default_factory=SolverSettings)
    search: SearchSettings = field(default_factory=SearchSettings)
    check: CheckSettings = field(default_factory=CheckSettings)
    cluster: ClusterSettings = field(default_factory=ClusterSettings)
    store: StoreSettings = field(default_factory=StoreSettings)
    report: ReportSettings = field(default_factory=ReportSettings)
    targets: TargetSettings = field(default_factory=TargetSettings)
    model: ModelSettings = field(default_factory=ModelSettings)

    @property
    def scenarios_are_given(self) -> bool:
        """By the user, rather than drawn."""
        return self.uncertainty.path is not None or self.model.name == "linear"
