"""Whole commands, from the start of the process to its end."""

import tempfile
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path

import numpy as np

from scripts.benchmarks.baselines import plain_sdp
from scripts.benchmarks.measuring import Row, duration, kernel_seconds, median_ratio, run_command, speedup, study_of
from sensorgame.study.setup import Study

_GRID = "network=ieee118", "network.target=55"
_JOB_SECONDS, _TURNS = 30, 5


def default_run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        # With an empty cache, the first run has to compile.
        first = run_command(NUMBA_CACHE_DIR=folder).seconds
        whole = min(run_command(NUMBA_CACHE_DIR=folder).seconds for _ in range(3))
        bare = min(run_command("report.enabled=false", NUMBA_CACHE_DIR=folder).seconds for _ in range(3))
    study = study_of()
    weights = study.source.parameters(0, 2)
    pairs = list(product(study.attacks[:, 0].tolist(), repeat=2))
    loop = study.impacts * np.mean([plain_sdp(study.problem, row, *pair)[1] for row in weights for pair in pairs][1:])
    yield speedup("The default run, against a loop over its 36,288 plain SDPs (from 161)", whole, float(loop), 100)
    yield Row("... compiling adds to the first run", duration(first - whole), "60 s", first - whole < 60)
    yield Row("... the report adds", duration(whole - bare), "about 2 s", whole - bare < 2.2)


def pipeline() -> Iterator[Row]:
    study = study_of(*_GRID)
    placements = study.listed or []
    scenarios = round(_JOB_SECONDS * 2000 / kernel_seconds(study, placements, 2000, repeats=2), -2)
    job, tenth = ((*_GRID, f"risk.scenarios={count:.0f}") for count in (scenarios, scenarios / 10))
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        timed, note = Path(__file__).with_name("timed_solver.py"), folder / "seconds"
        one = run_command("solve", *job, "cluster.workers=1", program=timed, KERNEL_SECONDS=str(note))
        alone = float(note.read_text())
        small = run_command("solve", *tenth, "cluster.workers=2", "store.root=small", folder=folder)
        two = run_command("solve", *job, "cluster.workers=2", folder=folder)
        read_small = run_command("aggregate", *tenth, "report.enabled=false", folder=folder)
        read = run_command("aggregate", *job, "report.enabled=false", folder=folder)
    # `inspect` starts Python, Hydra and the numerical libraries as any command does, but no cluster and no store.
    added = (one.seconds - min(run_command("inspect", *job).seconds for _ in range(2))) / alone - 1
    whole = f"{one.seconds / alone - 1:.0%} with all start-up: {duration(one.seconds)} against {duration(alone)}"
    measured = f"{added:.0%} ({whole})"
    yield Row(f"IEEE 118, {scenarios:,.0f} scenarios: Dask and Zarr add to the kernel", measured, "15%", added < 0.15)
    # A shared machine's speed changes between two runs, so the pair is repeated.
    ratios = [one.seconds / two.seconds, *(_two_against_one(job) for _ in range(_TURNS - 1))]
    yield median_ratio("... two workers against one", ratios, 1.7, " times")
    yield Row("... two bare kernels against one", f"{_two_kernels_against_one(study):.2f} times")
    longer = two.seconds / small.seconds
    yield Row("... time against a tenth of the scenarios", f"{longer:.1f} times", "11 times", longer <= 11)
    stored = scenarios * len(study.attacks) * len(placements) * 8 / 1e6
    for name, large, little in (("solve", two, small), ("aggregate", read, read_small)):
        memory = f"{large.megabytes:.0f} MB against {little.megabytes:.0f} MB, with {stored:.0f} MB of impacts"
        yield Row(f"... memory of `{name}` against a tenth", memory, "flat", large.megabytes < 1.2 * little.megabytes)


def _two_against_one(job: Sequence[str]) -> float:
    one, two = (run_command("solve", *job, f"cluster.workers={workers}").seconds for workers in (1, 2))
    return one / two


def _two_kernels_against_one(study: Study) -> float:
    """What the machine's second core is worth, with no start-up, Dask or store."""
    weights, seconds = study.source.parameters(0, 300), {1: 0.0, 2: 0.0}

    def solve(_: int) -> None:
        study.solver.solve(study.problem, weights, study.attacks, study.listed or [])

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(solve, range(2)))
        for kernels in [1, 2] * 30:
            started = time.perf_counter()
            list(pool.map(solve, range(kernels)))
            seconds[kernels] += time.perf_counter() - started
    return 2 * seconds[1] / seconds[2]
