"""Every setting, with its default. The field names are the config keys."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from sensorgame.settings.cluster import ClusterSettings
from sensorgame.settings.reading import ReadSettings

# One number for all vertices, a number per label, or the path of a table of labels and numbers.
PerVertex = float | Mapping[str, float] | str


@dataclass(frozen=True)
class NetworkSettings:
    name: str | None = "ten_vertex"
    path: str | None = None
    target: str | None = None
    theta: PerVertex = 0.5
    theta_offset: float = 0.0
    read: ReadSettings = field(default_factory=ReadSettings)


@dataclass(frozen=True)
class UncertaintySettings:
    """`absolute`, `column` and `path` exclude each other, and each takes the place of `relative`."""

    relative: float = 0.05
    absolute: float | None = None
    column: str | None = None
    path: str | None = None
    distribution: str = "uniform"


@dataclass(frozen=True)
class RiskSettings:
    beta: float = 0.08
    epsilon: float = 0.06
    beta1: float = 0.08
    scenarios: int | None = None
    measure: str = "var"
    tolerance: float | None = None
    max_scenarios: int = 1_000_000


@dataclass(frozen=True)
class SensorSettings:
    count: int = 1
    allowed: tuple[str, ...] | None = None
    fixed: tuple[str, ...] = ()
    threshold: PerVertex = 1.0


@dataclass(frozen=True)
class AttackSettings:
    allowed: tuple[str, ...] | None = None
    energy: float | None = None
    stealth: str = "always"


@dataclass(frozen=True)
class SolverSettings:
    name: str = "frequency"
    backend: str = "auto"
    force: bool = False


@dataclass(frozen=True)
class SearchSettings:
    method: str = "auto"
    time_limit: float | None = 600.0


@dataclass(frozen=True)
class CheckSettings:
    """The cross-check by SDP that a small run makes, and the size of the sample that `verify` takes."""

    enabled: bool = True
    max_vertices: int = 30
    samples: int = 50


@dataclass(frozen=True)
class StoreSettings:
    root: str = "sensorgame-store"


@dataclass(frozen=True)
class ReportSettings:
    enabled: bool = True


@dataclass(frozen=True)
class Settings:
    network: NetworkSettings = field(default_factory=NetworkSettings)
    uncertainty: UncertaintySettings = field(default_factory=UncertaintySettings)
    seed: int = 0
    risk: RiskSettings = field(default_factory=RiskSettings)
    sensors: SensorSettings = field(default_factory=SensorSettings)
    attack: AttackSettings = field(default_factory=AttackSettings)
    solver: SolverSettings = field(default_factory=SolverSettings)
    search: SearchSettings = field(default_factory=SearchSettings)
    check: CheckSettings = field(default_factory=CheckSettings)
    cluster: ClusterSettings = field(default_factory=ClusterSettings)
    store: StoreSettings = field(default_factory=StoreSettings)
    report: ReportSettings = field(default_factory=ReportSettings)
