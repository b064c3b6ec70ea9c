"""Joining the stages: the one path from a study to its result, for the command and for `place` alike."""

import math
import platform
from collections.abc import Sequence
from importlib.metadata import version

import numpy as np

from sensorgame.arrays import Floats
from sensorgame.compute.progress import Progress
from sensorgame.compute.runners import Runner
from sensorgame.report.result import Certificate, Check, Fixed, Move, Result, RuledOut, Vertices
from sensorgame.store import open_study
from sensorgame.study.analysis import Analysis, analyse
from sensorgame.study.comparing import check_deciding_values
from sensorgame.study.evidence import gather
from sensorgame.study.ledger import Ledger
from sensorgame.study.searching import GAP
from sensorgame.study.setup import Study, check_size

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
        ledger = Ledger(study, store, runner, progress)
        analysis = analyse(ledger)
        return _result(ledger, analysis, check_deciding_values(ledger, analysis) if check else None, command)


def _result(ledger: Ledger, analysis: Analysis, check: Check | None, command: str | None) -> Result:
    study, game, summary = ledger.study, analysis.game, analysis.summary
    attacks = tuple((name,) for name in study.names(study.attacks))
    placements = tuple(study.names(placement) for placement in analysis.placements)
    worst = summary.payoff.max(axis=0)
    bounded = game.kind != "unbounded"
    best_fixed = Fixed(placements[worst.argmin()], float(worst.min())) if bounded else None
    return Result(
        target=study.network.labels[study.system.target],
        scenarios=analysis.measure.count,
        solved=ledger.solved,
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
            _ruled_out(analysis, attacks, placements, column) for column in np.flatnonzero(np.isinf(worst)).tolist()
        ),
        unstable_zeros=int(summary.infinite[:, ~analysis.too_near.any(axis=0)].sum()),
        unbounded=analysis.unbounded,
        search=_certificate(analysis, best_fixed),
        check=check,
        solver=study.solver.name,
        store=ledger.store.location,
        command=command,
        settings=study.settings,
        versions={"python": platform.python_version()} | {name: version(name) for name in _LIBRARIES},
        _evidence=gather(ledger, analysis) if study.settings.report.enabled else None,
    )


def _moves(names: Sequence[Vertices], strategy: Floats) -> tuple[Move, ...]:
    order = np.argsort(-strategy, kind="stable")[: np.count_nonzero(strategy)]
    return tuple(Move(names[index], float(strategy[index])) for index in order)


def _ruled_out(
    analysis: Analysis, attacks: Sequence[Vertices], placements: Sequence[Vertices], column: int
) -> RuledOut:
    near, infinite = analysis.too_near[:, column], analysis.summary.infinite[:, column]
    row = int(near.argmax() if near.any() else infinite.argmax())
    reason = "relative_degree" if near.any() else "unstable_zero"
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
