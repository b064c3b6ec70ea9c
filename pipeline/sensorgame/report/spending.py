"""What each further sensor buys, from a sweep over the budget or the number of sensors."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from sensorgame.report import advice
from sensorgame.report.sentences import amount, named
from sensorgame.report.swept import Point, varied
from sensorgame.report.text import percent
from sensorgame.report.units import saving
from sensorgame.result import Result, helps
from sensorgame.settings.keys import SensorSettings


@dataclass(frozen=True)
class Step:
    """A budget or a count, and the best fixed placement's risk there and at the step before."""

    allowed: float
    result: Result
    risk: float
    before: float

    @property
    def buys(self) -> bool:
        return self.risk < math.inf and helps(self.risk, self.before)


def steps(points: Sequence[Point]) -> list[Step]:
    """Smallest first. There are none if the sweep is over anything else."""
    if varied(points) not in (["sensors.budget"], ["sensors.count"]):
        return []
    results = [point.result for point in points if point.result]
    allowed = {_allowed(each.settings.sensors): each for each in results}
    found: list[Step] = []
    for most, result in sorted(allowed.items()):
        before = found[-1].risk if found else result.without_sensors
        found.append(Step(most, result, result.best_fixed.value if result.best_fixed else math.inf, before))
    return found


def _allowed(sensors: SensorSettings) -> float:
    return sensors.count if sensors.budget is None else sensors.budget


def what_it_buys(step: Step) -> str:
    result = step.result
    start = f"{'Sensors' if result.settings.sensors.budget is None else 'Budget'} {step.allowed:g}"
    if result.best_fixed is None:
        return f"{start}: the risk is unbounded."
    unsure = " The search is unfinished." * bool(result.search and not result.search.best_fixed_optimal)
    unsure += " A limited attacker calls for another placement." * bool(advice.rival(result))
    if not step.buys:
        return f"{start}: buys nothing more; the risk is {amount(result, step.risk)}.{unsure}"
    cost = "" if result.cost is None else f", costing {result.cost:g},"
    less = f", {percent(saving(result, step.risk, step.before))} less" if step.before < math.inf else ""
    return (
        f"{start}: {named(result, result.best_fixed.vertices)}{cost} for a risk of {amount(result, step.risk)}{less}."
        f"{unsure}"
    )
