"""The least uniform increase of the gains that leaves no unstable zero: the paper's Appendix A.

Adding `offset` to every gain moves every zero left by exactly that much, so whether an impact is infinite changes once
as the offset grows, and bisection finds where.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import cast

import numpy as np

from sensorgame.arrays import Attack, Attacks, Floats, Mask, Placement
from sensorgame.compute.progress import Progress
from sensorgame.compute.runners import Runner
from sensorgame.errors import InputError, WorkError, notice
from sensorgame.game.placements import PlacementSpace
from sensorgame.model.consensus import Consensus, FirstOrder
from sensorgame.model.graph import CutVertices
from sensorgame.solvers.interface import Solver
from sensorgame.solvers.table import supporting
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
    attack: Attack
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


def zero_tester(study: Study) -> Solver:
    """The fastest solver for the study. Both adversaries have the same zeros."""
    return next(supporting(replace(study.problem, stealth="always"), study.settings.solver), study.solver)


def _raised(problem: FirstOrder, offset: float) -> FirstOrder:
    return replace(problem, model=replace(problem.model, gains=problem.model.gains + offset), stealth="always")


def tune(study: Study, runner: Runner, progress: Progress) -> Tuning:
    if study.settings.risk.tolerance is not None:
        notice(
            f"tune adds no scenarios for risk.tolerance, and covers {study.scenarios:,}. Set risk.scenarios for more."
        )
    if study.problem.energy is None and (study.problem.exposed or study.space.costs is not None):
        raise InputError("tune takes one network.target and a sensors.count. Run it for each target in turn.")
    placements = _placements(study)
    if not placements:
        return Tuning(0.0, 0.0, study.scenarios, 0)
    if type(study.problem.model) is not Consensus:
        raise InputError("tune raises the gains of a consensus network. For this model, set attack.energy instead.")
    pairs, found = len(study.attacks) * len(placements), []
    progress.start(study.scenarios * pairs)
    try:
        task = partial(_critical_in, zero_tester(study), cast(FirstOrder, study.problem), study.attacks, placements)
        for (_, weights), critical in runner.map(task, _blocks(study, len(placements))):
            found += [critical] if critical else []
            progress.advance(len(weights) * pairs)
    finally:
        progress.finish()
    if not found:
        return Tuning(0.0, 0.0, study.scenarios, len(placements))
    last = max(found, key=lambda critical: (critical.offset, -critical.scenario))
    suggested, impact = _with_margin(study, last)
    where = last.scenario, study.input_names(last.attack)[0], study.names(last.placement)
    return Tuning(last.offset, suggested, study.scenarios, len(placements), *where, impact)


def _placements(study: Study) -> list[Placement]:
    """The admissible placements or, where they are many, one for each cut vertex, whose zeros all behind it share."""
    problem, space = study.problem, study.space
    if problem.energy is not None:
        return []
    listed = list(islice(space.admissible(), _MOST_LISTED + 1))
    if study.settings.sensors.count == 1:
        return sorted(space.admissible())
    if len(listed) <= _MOST_LISTED and not problem.generic:
        return sorted(listed)
    cuts, everywhere = CutVertices(problem.graph, problem.target), problem.open_outputs
    found = set(listed[:1])
    for (separator,) in PlacementSpace.of(problem, study.adversary.inputs, everywhere, (), 1).admissible():
        behind = cuts.behind(separator)
        inside = behind[space.free]
        if behind[list(space.fixed)].all() and inside.sum() >= space.picks:
            placement = replace(space, free=space.free[inside], covers=space.covers[:, inside]).one_admissible()
            found.update([placement] if placement else [])
    return sorted(found)


def _blocks(study: Study, placements: int) -> Iterator[tuple[int, Floats]]:
    rows = max(int(_TASK_SECONDS / zero_tester(study).seconds(study.problem, len(study.attacks), placements)), 1)
    for start in range(0, study.scenarios, rows):
        yield start, study.source.parameters(start, min(start + rows, study.scenarios))


def _unstable(
    solver: Solver,
    problem: FirstOrder,
    offset: float,
    weights: Floats,
    attacks: Attacks,
    placements: Sequence[Placement],
) -> Mask:
    def stability(at: float, rows: Floats) -> Floats:
        return solver.zero_test(_raised(problem, at), rows, attacks, placements)

    values = stability(offset, weights)
    doubtful = np.isnan(values).any(axis=(1, 2))
    if doubtful.any():
        again = stability(offset + _NUDGE * (offset or problem.model.gains.max() or weights.min()), weights[doubtful])
        values[doubtful] = np.where(np.isnan(values[doubtful]), again, values[doubtful])
    if np.isnan(values).any():
        raise WorkError("Some zeros lie too near the imaginary axis to be placed. Try a slightly larger network.theta.")
    return np.isinf(values)


def _critical_in(
    solver: Solver, problem: FirstOrder, attacks: Attacks, placements: list[Placement], block: tuple[int, Floats]
) -> Critical | None:
    """Bisect, each time keeping only the scenarios, attacks and placements that are still unstable."""
    start, weights = block
    scenarios = start + np.arange(len(weights))
    low, high, offset, last = 0.0, math.inf, 0.0, None
    while high - low > _PRECISION * low and high > _PRECISION**2 * (problem.model.gains.max() or weights.min()):
        unstable = _unstable(solver, problem, offset, weights, attacks, placements)
        if unstable.any():
            rows, columns, sets = (np.unique(axis) for axis in np.nonzero(unstable))
            first = np.argwhere(unstable)[0]
            low, last = offset, (int(scenarios[first[0]]), tuple(attacks[first[1]].tolist()), placements[first[2]])
            scenarios, weights, attacks = scenarios[rows], weights[rows], attacks[columns]
            placements = [placements[index] for index in sets]
        else:
            high = offset
        offset = (low + high) / 2 if high < math.inf else max(4 * low, float(np.median(weights)) / 4)
    return None if last is None else Critical(high, *last)


def _with_margin(study: Study, last: Critical) -> tuple[float, float]:
    """An offset of two digits that damps the last zero, and that pair's impact there."""

    def solved(offset: float) -> tuple[float, float]:
        raised = _raised(cast(FirstOrder, study.problem), offset)
        weights = study.source.parameters(last.scenario, last.scenario + 1)
        found = zero_tester(study).solve_one(raised, weights[0], last.attack, last.placement)
        return found.value.item(), found.frequency.item()

    _, frequency = solved(last.offset * 1.001)
    wanted = last.offset + max(_MARGIN * last.offset, _DAMPING * frequency if math.isfinite(frequency) else 0.0)
    digit = 10.0 ** (math.floor(math.log10(wanted)) - 1)
    suggested = float(f"{math.ceil(wanted / digit) * digit:.3g}")
    return suggested, solved(suggested)[0]
