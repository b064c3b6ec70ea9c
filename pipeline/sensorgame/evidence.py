"""What the report shows beyond `result.json`. The costly parts are worked out when they are first asked for."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from sensorgame.arrays import Attack, Floats, Mask, Placement
from sensorgame.io.network import Network
from sensorgame.model.problem import Problem
from sensorgame.solvers.worst_attack import WorstAttack, worst_attack

# The payoffs that Nguyen, Anand and Teixeira report (arXiv 2210.04091), by attack, monitor and beta.
PUBLISHED = {
    ("10", "2", 0.08): 1.5848,
    ("10", "6", 0.08): 1.5055,
    ("1", "2", 0.15): 1.4603,
    ("1", "6", 0.15): 1.4856,
    ("10", "2", 0.15): 1.5550,
    ("10", "6", 0.15): 1.4803,
}


@dataclass(frozen=True, eq=False)
class Curve:
    """One entry of the payoff table, against `Evidence.betas`. Each point's interval holds on its own."""

    row: int
    column: int
    payoff: Floats
    interval: tuple[Floats, Floats] | None


@dataclass(frozen=True, eq=False)
class Deciding:
    """The best fixed placement and its worst attack, in the scenario of that `rank`."""

    attack: Attack
    placement: Placement
    scenario: int
    rank: int
    parameters: Floats
    impact: float


@dataclass(frozen=True)
class Baseline:
    """A simpler rule's placement and its worst-case payoff. Either may be None, and then `note` says why."""

    rule: str
    vertices: tuple[str, ...] | None
    value: float | None
    note: str = ""


@dataclass(frozen=True, eq=False)
class Evidence:
    problem: Problem
    network: Network | None
    # Over (attack, placement): which payoffs are infinite by relative degree.
    improper: Mask
    betas: Floats
    curves: tuple[Curve, ...]
    deciding: Deciding | None
    find_baselines: Callable[[], tuple[Baseline, ...]]
    # The Value-at-Risk of the pairs in `PUBLISHED`, on the paper's own graph.
    paper: tuple[Curve, ...] = ()
    # The vertices at which an output is that is no vertex itself.
    sites: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    @property
    def case(self) -> Deciding:
        assert self.deciding is not None, "an unbounded game has no deciding pair"
        return self.deciding

    @property
    def attacked(self) -> tuple[str, ...]:
        """The inputs of the deciding case."""
        return tuple(self.problem.model.inputs[each] for each in self.case.attack[: self.problem.attacked])

    @property
    def harmed(self) -> tuple[str, ...]:
        """Its targets."""
        targets = self.case.attack[-1:] if self.problem.picks_target else self.problem.targets
        return tuple(self.problem.model.outputs[each] for each in targets)

    @property
    def graph(self) -> Network:
        assert self.network is not None, "only a model on a network has one to draw"
        return self.network

    @cached_property
    def baselines(self) -> tuple[Baseline, ...]:
        return self.find_baselines()

    @cached_property
    def attack(self) -> WorstAttack:
        case = self.case
        return worst_attack(self.problem, case.parameters, case.attack, case.placement, case.impact)
