"""Joining the stages: the one path from a study to its result, for the command and for `place` alike."""

import math
import platform
from collections.abc import Sequence
from dataclasses import replace
from importlib.metadata import version

import numpy as np

from sensorgame.arrays import Floats
from sensorgame.compute.progress import Progress
from sensorgame.compute.runners import Runner
from sensorgame.report.drawing import draw
from sensorgame.result import Certificate, Check, Fixed, Move, Result, RuledOut, Vertices
from sensorgame.store import open_study
from sensorgame.study.analysis import Analysis, analyse
from sensorgame.study.attackers import limited_attacker, strength, without_sensors
from sensorgame.study.checking import check_deciding_values
from sensorgame.study.evidence import gather, on_paper
from sensorgame.study.fewest import hidden_by, unstable_scenarios
from sensorgame.study.search import GAP, Clock
from sensorgame.study.setup import Study, check_size
from sensorgame.study.table import ImpactTable

# The share of the time limit that is kept for the games against other attackers.
_SIDE_SHARE = 0.25
_LIBRARIES = ("sensorgame", "numpy", "scipy", "numba", "cvxpy", "clarabel", "python-flint", "zarr", "dask", "networkx")


def answer(
    study: Study,
    root: str | None,
    runner: Runner | None,
    progress: Progress | None = None,
    *,
    check: bool,
    command: str | None = None,
) -> Result:
    """Solve what the store under `root` lacks, or with no `runner` only read it, and work out the game."""
    if runner is not None:
        check_size(study, study.scenarios)
    with open_study(root, study.key, write=runner is not None) as store:
        table = ImpactTable(study, store, runner, progress)
        attack, limit = study.settings.attack, study.settings.search.time_limit or math.inf
        side_games = attack.vary_energy or (attack.energy is None and attack.limited_energy is not None)
        clock = Clock(limit * (1 - _SIDE_SHARE * side_games))
        analysis = analyse(table, clock)
        result = _result(table, analysis, check_deciding_values(table, analysis) if check else None, command)
        clock = Clock(max(limit - clock.spent, _SIDE_SHARE * limit))
        bare = without_sensors(table, analysis)
        return replace(
            result,
            # Two ways to one number differ in their last digits.
            without_sensors=result.value if math.isclose(bare, result.value, rel_tol=study.solver.accuracy) else bare,
            limited_attacker=limited_attacker(table, analysis, clock),
            strength=strength(table, analysis, clock),
        )


def _result(table: ImpactTable, analysis: Analysis, check: Check | None, command: str | None) -> Result:
    study, game, summary = table.study, analysis.game, analysis.summary
    attacks = tuple(map(study.input_names, study.attacks))
    placements = tuple(study.names(placement) for placement in analysis.placements)
    worst = summary.payoff.max(axis=0)
    bounded = game.kind != "unbounded"
    best_fixed = Fixed(placements[analysis.best[0]], float(worst[analysis.best[0]])) if bounded else None
    unstable = unstable_scenarios(table, analysis.measure.count)
    doomed = analysis.unbounded is not None and analysis.unbounded.reason == "unstable_scenario"
    hidden = "unstable_scenario" if doomed else hidden_by(study)
    zeros = np.maximum(summary.infinite[:, ~analysis.improper.any(axis=0)] - unstable, 0)
    legend, hurting = study.plant.legend, attacks[analysis.fixed_pair[0]] if bounded else ()
    unit = legend.unit(study.names(study.problem.targets)) if legend else None
    return Result(
        target=study.names(study.problem.targets)[0],
        scenarios=analysis.measure.count,
        solved=table.solved,
        rescued=int(summary.rescued.sum()),
        failed=int(summary.failed.sum()),
        equilibrium=game.kind,
        value=game.value,
        gap=game.gap,
        detector=_moves(placements, game.detector),
        adversary=_moves(attacks, game.adversary) if bounded else (),
        best_fixed=best_fixed,
        confidence=analysis.confidence,
        measure=analysis.measure.name,
        stealth=study.settings.attack.stealth,
        attacks=attacks,
        placements=placements,
        payoff=summary.payoff,
        ruled_out=tuple(
            _ruled_out(analysis, attacks, placements, column, hidden)
            for column in np.flatnonzero(np.isinf(worst)).tolist()
        ),
        unstable_zeros=int(zeros.sum()) if study.problem.energy is None else 0,
        unstable_scenarios=unstable,
        unbounded=analysis.unbounded,
        search=_certificate(analysis, best_fixed),
        check=check,
        solver=study.solver.name,
        store=table.store.location,
        command=command,
        settings=study.settings,
        versions={"python": platform.python_version()} | {name: version(name) for name in _LIBRARIES},
        tied=tuple(placements[column] for column in analysis.best[1:]),
        rms=math.sqrt(game.value) if unit else None,
        unit=unit,
        assumptions=legend.assumed(hurting, [study.problem.energy or 0.0] * len(hurting)) if legend else (),
        names=legend.names if legend else {},
        _evidence=gather(table, analysis) if study.settings.report.enabled or on_paper(study) else None,
        _draw=draw,
    )


def _moves(names: Sequence[Vertices], strategy: Floats) -> tuple[Move, ...]:
    order = np.argsort(-strategy, kind="stable")[: np.count_nonzero(strategy)]
    return tuple(Move(names[index], float(strategy[index])) for index in order)


def _ruled_out(
    analysis: Analysis, attacks: Sequence[Vertices], placements: Sequence[Vertices], column: int, hidden: str
) -> RuledOut:
    improper, infinite = analysis.improper[:, column], analysis.summary.infinite[:, column]
    row = int(improper.argmax() if improper.any() else infinite.argmax())
    reason = "relative_degree" if improper.any() else hidden
    return RuledOut(placements[column], reason, attacks[row][0], float(infinite[row] / analysis.measure.count))


def _certificate(analysis: Analysis, best_fixed: Fixed | None) -> Certificate | None:
    if analysis.found is None:
        return None
    lower, fixed_lower = analysis.found.lower, analysis.found.best_fixed_lower
    gap = _gap(lower, analysis.game.value)
    fixed_gap = _gap(fixed_lower, math.inf if best_fixed is None else best_fixed.value)
    return Certificate(gap < 2 * GAP, lower, gap, fixed_gap < 2 * GAP, fixed_lower, analysis.found.finished)


def _gap(lower: float, upper: float) -> float:
    return 0.0 if lower >= upper else 1 - lower / upper
