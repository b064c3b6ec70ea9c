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
from sensorgame.result import AimedMove, Certificate, Check, Fixed, Move, Result, RuledOut, Vertices
from sensorgame.store import open_study
from sensorgame.store.columns import is_folded
from sensorgame.study.analysis import Analysis, analyse
from sensorgame.study.attackers import limited_attacker, strength, without_sensors
from sensorgame.study.checking import check_deciding_values
from sensorgame.study.evidence import gather, on_paper
from sensorgame.study.fewest import hidden_by, unstable_scenarios
from sensorgame.study.folding import FoldedTable
from sensorgame.study.search import GAP, Clock
from sensorgame.study.setup import Study, check_size
from sensorgame.study.table import ImpactTable
from sensorgame.wording import attack_label, join_labels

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
    to_report: bool = False,
) -> Result:
    """Solve what the store under `root` lacks, or with no `runner` only read it, and work out the game.

    With `to_report`, what only a report needs is solved now, while there is a cluster, and not when it is asked for.
    """
    if runner is not None:
        check_size(study, study.scenarios)
    with open_study(root, study.key, write=runner is not None) as store:
        table = (FoldedTable if is_folded(study.problem) else ImpactTable)(study, store, runner, progress)
        attack, limit = study.settings.attack, study.settings.search.time_limit or math.inf
        side_games = attack.vary_energy or (attack.energy is None and attack.limited_energy is not None)
        side_games |= study.generates_attacks and bool(study.space.fixed)
        clock = Clock(limit * (1 - _SIDE_SHARE * side_games))
        analysis = analyse(table, clock)
        result = _result(table, analysis, check_deciding_values(table, analysis) if check else None, command)
        evidence = gather(table, analysis, to_report) if study.settings.report.enabled or on_paper(study) else None
        clock = Clock(max(limit - clock.spent, _SIDE_SHARE * limit))
        bare = without_sensors(table, analysis, clock)
        return replace(
            result,
            # Two ways to one number differ in their last digits.
            without_sensors=result.value if math.isclose(bare, result.value, rel_tol=study.solver.accuracy) else bare,
            limited_attacker=limited_attacker(table, analysis, clock),
            strength=strength(table, analysis, clock),
            _evidence=evidence,
        )


def _result(table: ImpactTable, analysis: Analysis, check: Check | None, command: str | None) -> Result:
    study, game, summary = table.study, analysis.game, analysis.summary
    attacks, aims = zip(*map(study.attack_names, study.attacks.tolist()), strict=True)
    labels = list(map(attack_label, attacks, aims))
    targets, picks = study.names(study.problem.targets), study.problem.picks_target
    costs = None if study.costs is None else tuple(float(study.costs[list(each)].sum()) for each in analysis.placements)
    placements = tuple(study.names(placement) for placement in analysis.placements)
    worst = summary.payoff.max(axis=0)
    bounded = game.kind != "unbounded"
    best_fixed = Fixed(placements[analysis.best[0]], float(worst[analysis.best[0]])) if bounded else None
    unstable = unstable_scenarios(table, analysis.measure.count)
    doomed = analysis.unbounded is not None and analysis.unbounded.reason == "unstable_scenario"
    hidden = "unstable_scenario" if doomed else hidden_by(study)
    zeros = np.maximum(summary.infinite[:, ~analysis.improper.any(axis=0)] - unstable, 0)
    legend, hurting = study.plant.legend, attacks[analysis.fixed_pair[0]] if bounded else ()
    bounds = study.problem.limits(tuple(study.attacks[analysis.fixed_pair[0]]), ()).tolist() if bounded else []
    unit = legend.unit(study.names(study.problem.targets)) if legend else None
    return Result(
        target=targets[0] if len(targets) == 1 else join_labels(targets),
        scenarios=analysis.measure.count,
        solved=table.solved,
        rescued=int(summary.rescued.sum()),
        failed=int(summary.failed.sum()),
        equilibrium=game.kind,
        value=game.value,
        gap=game.gap,
        detector=_moves(placements, game.detector),
        adversary=_moves(attacks, game.adversary, aims if picks else None) if bounded else (),
        best_fixed=best_fixed,
        confidence=analysis.confidence,
        measure=analysis.measure.name,
        stealth=study.settings.attack.stealth,
        attacks=attacks,
        placements=placements,
        payoff=summary.payoff,
        ruled_out=tuple(
            _ruled_out(analysis, labels, placements, column, hidden)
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
        assumptions=legend.assumed(hurting, bounds) if legend else (),
        names=legend.names if legend else {},
        targets=targets,
        attack_count=study.adversary.total,
        attack_targets=aims if picks else None,
        worst_target=aims[analysis.fixed_pair[0]] if bounded else None,
        cost=costs[analysis.best[0]] if costs and bounded else None,
        costs=costs,
        _worst_row=analysis.worst_row,
        _draw=draw,
    )


def _moves(names: Sequence[Vertices], strategy: Floats, targets: Vertices | None = None) -> tuple[Move, ...]:
    order = np.argsort(-strategy, kind="stable")[: np.count_nonzero(strategy)]
    if targets is not None:
        return tuple(AimedMove(names[index], float(strategy[index]), targets[index]) for index in order)
    return tuple(Move(names[index], float(strategy[index])) for index in order)


def _ruled_out(
    analysis: Analysis, attacks: Sequence[str], placements: Sequence[Vertices], column: int, hidden: str
) -> RuledOut:
    improper, infinite = analysis.improper[:, column], analysis.summary.infinite[:, column]
    row = int(improper.argmax() if improper.any() else infinite.argmax())
    reason = "relative_degree" if improper.any() else hidden
    return RuledOut(placements[column], reason, attacks[row], float(infinite[row] / analysis.measure.count))


def _certificate(analysis: Analysis, best_fixed: Fixed | None) -> Certificate | None:
    if analysis.found is None:
        return None
    found, sets = analysis.found, analysis.found.generated
    upper, fixed_upper = analysis.game.value, math.inf if best_fixed is None else best_fixed.value
    if sets and not sets.proved:
        fixed_upper = max(fixed_upper, sets.ceiling)
    if sets and not sets.mix:
        upper = fixed_upper
    gap, fixed_gap = _gap(found.lower, upper), _gap(found.best_fixed_lower, fixed_upper)
    proved, fixed_proved = gap < 2 * GAP, fixed_gap < 2 * GAP
    return Certificate(
        proved, found.lower, gap, fixed_proved, found.best_fixed_lower, found.finished, upper, fixed_upper
    )


def _gap(lower: float, upper: float) -> float:
    return 0.0 if lower >= upper else 1 - lower / upper
