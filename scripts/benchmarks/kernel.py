"""The frequency solver alone, per value and per core."""

import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from scripts.benchmarks.baselines import linfnorm, plain_sdp
from scripts.benchmarks.measuring import Row, agreement, duration, kernel_seconds, run_command, speedup, study_of
from sensorgame.arrays import Floats, Placement
from sensorgame.model.problem import Problem
from sensorgame.solvers.interface import Solver
from sensorgame.solvers.sdp.solver import SdpSolver
from sensorgame.solvers.spectrum import SampledSolver
from sensorgame.study.setup import Study

Baseline = Callable[[Problem, Floats, int, Placement], tuple[float, float]]

# Each grid's file and target. The second has three admissible monitors, as IEEE 118's target has.
GRIDS = {"PGLib 1354": ("case1354_pegase", "6110"), "PGLib 10192": ("case10192_epigrids", "81893")}
# Drawn at random from the 881 buses of the larger that one sensor can protect.
_TARGETS = "21106", "20794", "22692", "24250", "22926", "25072", "26667"


def _alone(baseline: Callable[[Problem, Floats, int, int], tuple[float, float]]) -> Baseline:
    return lambda problem, weights, attack, placement: baseline(problem, weights, attack, *placement)


def _timed(solver: Solver) -> Baseline:
    def solve(problem: Problem, weights: Floats, attack: int, placement: Placement) -> tuple[float, float]:
        started = time.perf_counter()
        value = solver.solve(problem, weights[None], np.array([attack]), [placement]).value.item()
        return value, time.perf_counter() - started

    return solve


def _beside(study: Study, baseline: Baseline, size: int) -> tuple[Floats, Floats, float, float]:
    """Our values and the baseline's on a sample of finite ones, its mean time, and the share of all that are finite."""
    placements, weights = study.listed or [], study.source.parameters(0, 4)
    values = study.solver.solve(study.problem, weights, study.attacks, placements).value
    sample = np.random.default_rng(0).permutation(np.argwhere(np.isfinite(values)))[: size + 1]
    runs = [baseline(study.problem, weights[s], int(study.attacks[a, 0]), placements[p]) for s, a, p in sample]
    # The first call pays for imports.
    theirs, seconds = np.array(runs[1:]).T
    return values[tuple(sample[1:].T)], theirs, float(seconds.mean()), float(np.isfinite(values).mean())


def _per_value(study: Study, repeats: int) -> float:
    return kernel_seconds(study, study.listed or [], study.scenarios, repeats) / study.impacts


def against_baselines() -> Iterator[Row]:
    ten = study_of()
    ours, theirs, sdp_seconds, finite = _beside(ten, _alone(plain_sdp), 100)
    per_finite = _per_value(ten, 20) / finite
    yield speedup("Ten vertices, a finite value, against the plain SDP", per_finite, sdp_seconds, 10_000)
    errors = np.nan_to_num(np.abs(theirs / ours - 1), nan=np.inf)
    close = f"{np.median(errors):.0e} in the median; {np.mean(errors < 1e-4):.0%} within 1e-4"
    yield Row("... the plain SDP's values differ by", close, "1e-03 in the median", bool(np.median(errors) < 1e-3))
    ours, theirs, seconds, _ = _beside(ten, _alone(linfnorm), 250)
    yield speedup("Ten vertices, a finite value, against `linfnorm`", per_finite, seconds, 150)
    yield agreement("... its values differ by", ours, theirs, 1e-6)

    grid = study_of("network=ieee118", "network.target=55")
    ours, theirs, seconds, _ = _beside(grid, _alone(linfnorm), 150)
    yield speedup("IEEE 118, target 55, against `linfnorm`", _per_value(grid, 10), seconds, 15_000)
    yield agreement("... its values differ by", ours, theirs, 1e-6)

    pairs = study_of("network=ieee14", "network.target=5", "sensors.count=2", "search.method=list")
    ours, theirs, seconds, _ = _beside(pairs, _timed(SdpSolver("clarabel")), 100)
    yield speedup("IEEE 14, two monitors, against `solver=sdp`", _per_value(pairs, 20), seconds, 1_000)
    yield agreement("... its values differ by", ours, theirs, 1e-4)


def by_target(folder: Path) -> Iterator[Row]:
    small, path = study_of("network=ieee118", "network.target=55"), next(folder.glob("*case10192_epigrids.m*"), None)
    if path is None:
        yield Row("PGLib 10192", "not run: no case10192_epigrids file in --grids")
        return
    for target in (GRIDS["PGLib 10192"][1], *_TARGETS):
        study = study_of(f"network.path={path.resolve()}", f"network.target={target}", "risk.scenarios=8")
        cost, base = _per_value(study, 1), _per_value(small, 3)
        what = f"PGLib 10192, target {target}, {len(study.listed or [])} monitors: cost per value over IEEE 118's"
        yield Row(what, f"{cost / base:.1f} ({duration(cost)} against {duration(base)})", "3", cost <= 3 * base)


def large_grids(folder: Path) -> Iterator[Row]:
    small = study_of("network=ieee118", "network.target=55")
    for name, (stem, target) in GRIDS.items():
        path = next(folder.glob(f"*{stem}.m*"), None)
        if path is None:
            yield Row(name, f"not run: no {stem} file in --grids")
            continue
        words = f"network.path={path.resolve()}", f"network.target={target}"
        study = study_of(*words)
        cost, base = _per_value(study, 1), _per_value(small, 10)
        what = f"{name}, target {target}, {len(study.listed or [])} monitors: cost per value over IEEE 118's"
        yield Row(what, f"{cost / base:.2f} ({duration(cost)} against {duration(base)})", "3", cost <= 3 * base)
        yield agreement("... a SuperLU sweep's values differ by", *_beside(study, _timed(SampledSolver()), 4)[:2], 1e-4)
        ran = run_command(*words)
        whole = f"{ran.megabytes:,.0f} MB; {duration(ran.seconds)} for {ran.result['solved']:,} values"
        yield Row("... the whole run, two workers in one process", whole, "2,000 MB", ran.megabytes < 2000)
