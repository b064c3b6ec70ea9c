"""The answer of a study, and its form in `result.json`."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, is_dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from sensorgame.arrays import Floats
from sensorgame.settings.keys import Settings
from sensorgame.wording import attack_label, join_labels

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from xarray import Dataset

    from sensorgame.evidence import Evidence

FORMAT = 1
# Sensors that lower the risk by less than this share are said not to help. No solver vouches for less.
_NO_HELP = 1e-4

Vertices = tuple[str, ...]


@dataclass(frozen=True)
class Move:
    vertices: Vertices
    probability: float


@dataclass(frozen=True)
class AimedMove(Move):
    """An attack, where the adversary picks the target too."""

    target: str


@dataclass(frozen=True)
class Fixed:
    """A placement that stays put, and its payoff against the worst attack."""

    vertices: Vertices
    value: float


@dataclass(frozen=True, eq=False)
class Confidence:
    """The intervals and the bound hold together with probability `level`. They are None where there is no guarantee."""

    level: float | None
    value: tuple[float, float] | None
    regret: float | None
    settled: bool | None
    # Why there is no interval, or what it assumes beyond the model.
    note: str | None = None
    payoff_low: Floats | None = field(default=None, repr=False)
    payoff_high: Floats | None = field(default=None, repr=False)
    # As `value` and `regret`, for the best fixed placement among placements that stay put.
    fixed_value: tuple[float, float] | None = None
    fixed_regret: float | None = None


@dataclass(frozen=True)
class LimitedAttacker:
    """The same game against an attacker with this `energy`, over the first `scenarios`."""

    energy: float
    best_fixed: Fixed
    # The risk there of the result's own best fixed placement. None if it has none.
    recommended: float | None
    without_sensors: float
    # The risk of `best_fixed` against the attacker with no limit.
    unlimited: float
    scenarios: int
    # False if the time limit came first.
    optimal: bool


@dataclass(frozen=True, eq=False)
class Strength:
    """Risks against the attack's energy. `risk` is over (energy, placement), for the few placements that do best."""

    energies: tuple[float, ...]
    best_fixed: tuple[Fixed, ...]
    without_sensors: tuple[float, ...]
    placements: tuple[Vertices, ...]
    risk: Floats
    scenarios: int
    optimal: bool

    def winner(self, at: int) -> Vertices:
        """The best fixed placement at one of the energies, or none where no sensor helps."""
        return self.best_fixed[at].vertices if helps(self.best_fixed[at].value, self.without_sensors[at]) else ()


@dataclass(frozen=True)
class RuledOut:
    """A placement that cannot be played, and the attack that is unbounded in the largest `share` of the scenarios."""

    vertices: Vertices
    reason: str
    attack: str
    share: float


@dataclass(frozen=True)
class Unbounded:
    """Why no placement bounds the risk, and what would. `fewest_sensors` is None if no number of them does."""

    reason: str
    attacks: Vertices
    fewest_sensors: int | None
    vertices: Vertices | None
    # False if the time limit came first, when fewer sensors might do.
    exact: bool
    # Under a budget, `vertices` are the cheapest sensors that do, and this is their cost.
    cost: float | None = None


@dataclass(frozen=True)
class Certificate:
    """No strategy over any placements concedes under `lower`, and no fixed placement under `best_fixed_lower`."""

    optimal: bool
    lower: float
    gap: float
    best_fixed_optimal: bool
    best_fixed_lower: float
    # False if the time limit came first, if only in bounding the interval.
    finished: bool
    # The most that the strategy and the best fixed placement can concede. They are their values, unless the time limit
    # came before a search had held them against every attack.
    upper: float = math.inf
    best_fixed_upper: float = math.inf


@dataclass(frozen=True)
class Comparison:
    """One stored impact beside the other solver's value for it. `other` is None where that solver failed."""

    scenario: int
    attack: str
    vertices: Vertices
    stored: float
    other: float | None
    difference: float | None
    until_impact: float | None = None


@dataclass(frozen=True)
class Check:
    solver: str
    agrees: bool
    worst_difference: float | None
    values: tuple[Comparison, ...]


@dataclass(frozen=True, eq=False)
class Result:
    """What `place` returns. `docs/results.md` explains each field."""

    target: str
    scenarios: int
    solved: int
    rescued: int = field(repr=False)
    failed: int = field(repr=False)
    equilibrium: str
    value: float
    gap: float = field(repr=False)
    detector: tuple[Move, ...]
    adversary: tuple[Move, ...]
    best_fixed: Fixed | None
    confidence: Confidence
    measure: str = field(repr=False)
    stealth: str = field(repr=False)
    attacks: tuple[Vertices, ...] = field(repr=False)
    placements: tuple[Vertices, ...] = field(repr=False)
    payoff: Floats = field(repr=False)
    ruled_out: tuple[RuledOut, ...] = field(repr=False)
    unstable_zeros: int = field(repr=False)
    unbounded: Unbounded | None = field(repr=False)
    search: Certificate | None = field(repr=False)
    check: Check | None = field(repr=False)
    solver: str = field(repr=False)
    store: str | None = field(repr=False)
    command: str | None = field(repr=False)
    settings: Settings = field(repr=False)
    versions: Mapping[str, str] = field(repr=False)
    without_sensors: float = math.inf
    limited_attacker: LimitedAttacker | None = None
    tied: tuple[Vertices, ...] = field(default=(), repr=False)
    strength: Strength | None = field(default=None, repr=False)
    unstable_scenarios: int = field(default=0, repr=False)
    # The root of `value` and the target's unit, where the model has units.
    rms: float | None = field(default=None, repr=False)
    unit: str | None = field(default=None, repr=False)
    assumptions: tuple[str, ...] = field(default=(), repr=False)
    names: Mapping[str, str] = field(default_factory=dict, repr=False)
    targets: Vertices = field(default=(), repr=False)
    # Under targets.combine=worst: the target of each row of the table, and of the best fixed placement's worst attack.
    attack_targets: Vertices | None = field(default=None, repr=False)
    worst_target: str | None = field(default=None, repr=False)
    # How many attacks the adversary can choose from. A search may tabulate fewer.
    attack_count: int = field(default=0, repr=False)
    # Where sensors have costs: that of the best fixed placement, and of each placement in the table.
    cost: float | None = field(default=None, repr=False)
    costs: tuple[float, ...] | None = field(default=None, repr=False)
    _worst_row: int = field(default=0, repr=False)
    _evidence: "Evidence | None" = field(default=None, repr=False)
    _draw: "Callable[[Result, str], Figure] | None" = field(default=None, repr=False)

    def to_dict(self) -> dict[str, Any]:
        """What `result.json` holds."""
        return {"format": FORMAT, **strict_json(self)}

    def to_xarray(self) -> "Dataset":
        """The payoffs, their intervals and both strategies, labelled by attack and placement."""
        return _labelled(self)

    def figure(self, name: str = "network") -> "Figure":
        """One of the report's figures, such as "network" or "payoff". `docs/report.md` lists them."""
        assert self._draw is not None, "a study gives its result the way to draw it"
        return self._draw(self, name)

    @property
    def _attack_labels(self) -> list[str]:
        return list(map(attack_label, self.attacks, self.attack_targets or [None] * len(self.attacks)))

    @property
    def _attack_shares(self) -> Floats:
        """The probability of each row."""
        played = {
            attack_label(move.vertices, getattr(move, "target", None)): move.probability for move in self.adversary
        }
        return np.array([played.get(label, 0.0) for label in self._attack_labels])

    @property
    def _fixed_pair(self) -> tuple[int, int]:
        """The row of the best fixed placement's worst attack, and its column."""
        assert self.best_fixed is not None, "an unbounded game has no best placement"
        return self._worst_row, self.placements.index(self.best_fixed.vertices)

    @property
    def _hidden_by(self) -> str:
        """The reason for each infinite payoff that is not one by relative degree."""
        return next((out.reason for out in self.ruled_out if out.reason != "relative_degree"), "unstable_zero")

    @property
    def _shown(self) -> "Evidence":
        assert self._evidence is not None, "only a result that is to be shown has evidence"
        return self._evidence


def helps(risk: float, without_sensors: float) -> bool:
    return not risk >= without_sensors * (1 - _NO_HELP)


def _labelled(result: Result) -> "Dataset":
    import xarray as xr

    table, confidence = ("attack", "placement"), result.confidence
    reasons = np.select(
        [result._shown.improper, np.isinf(result.payoff)], ["relative_degree", result._hidden_by], "bounded"
    )
    tables = {"payoff": result.payoff, "payoff_low": confidence.payoff_low, "payoff_high": confidence.payoff_high}
    attributes = {name: getattr(result, name) for name in ("target", "equilibrium", "value", "measure", "scenarios")}
    return xr.Dataset(
        {
            **{name: (table, values.copy()) for name, values in tables.items() if values is not None},
            "reason": (table, reasons),
            "adversary": ("attack", result._attack_shares),
            "detector": ("placement", _probabilities(result.placements, result.detector)),
        },
        coords={
            "attack": np.array(result._attack_labels, dtype=str),
            "placement": np.array([join_labels(placement) for placement in result.placements], dtype=str),
        },
        attrs=attributes
        | {"beta": result.settings.risk.beta}
        | ({"level": confidence.level} if confidence.level else {}),
    )


def _probabilities(choices: Sequence[Vertices], moves: Sequence[Move]) -> np.ndarray:
    played = {move.vertices: move.probability for move in moves}
    return np.array([played.get(choice, 0.0) for choice in choices])


def vertex_shares(moves: Sequence[Move]) -> dict[str, float]:
    """How much of the time each vertex is in the move that is played, the largest share first."""
    shares: dict[str, float] = {}
    for move in moves:
        for vertex in move.vertices:
            shares[vertex] = shares.get(vertex, 0.0) + move.probability
    return dict(sorted(shares.items(), key=lambda item: -item[1]))


def strict_json(value: Any) -> Any:
    """Only dicts, lists, text, finite numbers and None. Infinity is the string "inf"."""
    if is_dataclass(value):
        return {each.name: strict_json(getattr(value, each.name)) for each in fields(value) if each.name[0] != "_"}
    if isinstance(value, Mapping):
        return {str(key): strict_json(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return strict_json(value.tolist())
    if isinstance(value, list | tuple):
        return [strict_json(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else "inf"
    return value
