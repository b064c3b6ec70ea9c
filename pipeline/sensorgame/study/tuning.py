"""The least uniform increase of the gains that leaves no unstable zero: the paper's Appendix A.

Adding `offset` to every gain moves every zero left by exactly that much, so whether an impact is infinite changes once
as the offset grows, and bisection finds where.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice

import numpy as np

from sensorgame.arrays import Floats, Ints, Mask, Placement
from sensorgame.compute.progress import Progress
from sensorgame.compute.runners import Runner
from sensorgame.errors import WorkError, notice
from sensorgame.game.choices import Choices
from sensorgame.solvers.frequency.solver import FrequencySolver
from sensorgame.solvers.interface import System
from sensorgame.solvers.structure import CutVertices
from sensorgame.study.setup import Study

_PRECISION = 2e-8
# The kernel is in doubt only of a zero that all but touches the axis. This much either side, it is not.
_NUDGE = 3e-7
_TASK_SECONDS = 3.0
_MOST_LISTED = 500
# The suggested margin: a share of the offset, or a damping ratio for the zero, whichever is more.
_MARGIN, _DAMPING = 0.25, 0.05


@dataclass(frozen=True)
class Critical:
    """The last zero to cross: the offset at which it does, and whose it is."""

    offset: float
    scenario: int
    attack: int
    placement: Placement


@dataclass(frozen=True)
class Tuning:
    """What `tune.json` holds. Offsets are on top of the gains as set, `network.theta_offset` included."""

    theta_offset: float
    suggested_offset: float
    scenarios: int
    placements: int
    scenario: int | None = None
    attack: str | None = None
    vertices: tuple[str, ...] | None = None
    impact_at_suggested: float | None = None


def tune(study: Study, runner: Runner, progress: Progress) -> Tuning:
    if study.settings.risk.tolerance is not None:
        notice(
            f"tune adds no scenarios for risk.tolerance, and covers {study.scenarios:,}. Set risk.scenarios for more."
        )
    placements = _placements(study)
    if not placements:
        return Tuning(0.0, 0.0, study.scenarios, 0)
    pairs, found = len(study.attacks) * len(placements), []
    progress.start(study.scenarios * pairs)
    try:
        task = partial(_critical_in, study.system, study.attacks, placements)
        for (_, weights), critical in runner.map(task, _blocks(study, len(placements))):
            found += [critical] if critical else []
            progress.advance(len(weights) * pairs)
    finally:
        progress.finish()
    if not found:
        return Tuning(0.0, 0.0, study.scenarios, len(placements))
    last = max(found, key=lambda critical: (critical.offset, -critical.scenario))
    suggested, impact = _with_margin(study, last)
    where = last.scenario, study.names([last.attack])[0], study.names(last.placement)
    return Tuning(last.offset, suggested, study.scenarios, len(placements), *where, impact)


def _placements(study: Study) -> list[Placement]:
    """The admissible placements or, where they are many, one for each gate: those behind a gate share its zeros."""
    system, choices = study.system, study.choices
    if system.energy is not None:
        return []
    listed = list(islice(choices.admissible(), _MOST_LISTED + 1))
    if study.settings.sensors.count == 1:
        return sorted(choices.admissible())
    if len(listed) <= _MOST_LISTED and not system.generic:
        return sorted(listed)
    cuts, everywhere = CutVertices(system), np.delete(np.arange(system.size), system.target)
    found = set(listed[:1])
    for (gate,) in Choices.of(system, study.attacks, everywhere, (), 1).admissible():
        behind = cuts.behind(gate)
        inside = behind[choices.free]
        if behind[list(choices.fixed)].all() and inside.sum() >= choices.picks:
            placement = replace(choices, free=choices.free[inside], hears=choices.hears[:, inside]).one_admissible()
            found.update([placement] if placement else [])
    return sorted(found)


def _blocks(study: Study, placements: int) -> Iterator[tuple[int, Floats]]:
    rows = max(int(_TASK_SECONDS / FrequencySolver().seconds(study.system, len(study.attacks), placements)), 1)
    for start in range(0, study.scenarios, rows):
        yield start, study.source.weights(start, min(start + rows, study.scenarios))


def _unstable(system: System, offset: float, weights: Floats, attacks: Ints, placements: Sequence[Placement]) -> Mask:
    def stability(at: float, rows: Floats) -> Floats:
        raised = replace(system, gains=system.gains + at)
        return FrequencySolver(stability_only=True).solve(raised, rows, attacks, placements).value

    values = stability(offset, weights)
    doubtful = np.isnan(values).any(axis=(1, 2))
    if doubtful.any():
        again = stability(offset + _NUDGE * (offset or system.gains.max()), weights[doubtful])
        values[doubtful] = np.where(np.isnan(values[doubtful]), again, values[doubtful])
    if np.isnan(values).any():
        raise WorkError("Some zeros lie too near the imaginary axis to be placed. Try a slightly larger network.theta.")
    return np.isinf(values)


def _critical_in(
    system: System, attacks: Ints, placements: list[Placement], block: tuple[int, Floats]
) -> Critical | None:
    """Bisect, each time keeping only the scenarios, attacks and placements that are still unstable."""
    start, weights = block
    scenarios = start + np.arange(len(weights))
    low, high, offset, last = 0.0, math.inf, 0.0, None
    while high - low > _PRECISION * low and high > _PRECISION**2 * system.gains.max():
        unstable = _unstable(system, offset, weights, attacks, placements)
        if unstable.any():
            rows, columns, sets = (np.unique(axis) for axis in np.nonzero(unstable))
            first = np.argwhere(unstable)[0]
            low, last = offset, (int(scenarios[first[0]]), int(attacks[first[1]]), placements[first[2]])
            scenarios, weights, attacks = scenarios[rows], weights[rows], attacks[columns]
            placements = [placements[index] for index in sets]
        else:
            high = offset
        offset = (low + high) / 2 if high < math.inf else max(4 * low, float(np.median(weights)) / 4)
    return None if last is None else Critical(high, *last)


def _with_margin(study: Study, last: Critical) -> tuple[float, float]:
    """An offset of two digits that damps the last zero, and that pair's impact there."""

    def solved(offset: float) -> tuple[float, float]:
        raised = replace(study.system, gains=study.system.gains + offset)
        weights = study.source.weights(last.scenario, last.scenario + 1)
        found = FrequencySolver().solve(raised, weights, np.array([last.attack]), [last.placement])
        return found.value.item(), found.frequency.item()

    _, frequency = solved(last.offset * 1.001)
    wanted = last.offset + max(_MARGIN * last.offset, _DAMPING * frequency if math.isfinite(frequency) else 0.0)
    digit = 10.0 ** (math.floor(math.log10(wanted)) - 1)
    suggested = float(f"{math.ceil(wanted / digit) * digit:.3g}")
    return suggested, solved(suggested)[0]
