"""Rows of the table, and the ways of timing that they share."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from sensorgame.arrays import Floats, Placement
from sensorgame.cli.arguments import parse_arguments
from sensorgame.cli.composition import preview
from sensorgame.study.setup import Study, load_graph, prepare

_BATCH_VALUES = 100_000


@dataclass(frozen=True)
class Row:
    what: str
    measured: str
    target: str = ""
    met: bool | None = None

    def __str__(self) -> str:
        return f"| {self.what} | {self.measured} | {self.target} | { {True: 'yes', False: 'NO', None: ''}[self.met] } |"


def duration(seconds: float) -> str:
    unit, size = next(pair for pair in (("s", 1.0), ("ms", 1e-3), ("µs", 0.0)) if seconds >= pair[1])
    return f"{seconds:,.0f} s" if seconds >= 100 else f"{seconds / (size or 1e-6):.3g} {unit}"


def speedup(what: str, ours: float, theirs: float, target: float) -> Row:
    measured = f"{theirs / ours:,.0f} times ({duration(ours)} against {duration(theirs)})"
    return Row(what, measured, f"{target:,.0f} times", theirs / ours >= target)


def median_ratio(what: str, ratios: Sequence[float], target: float, unit: str = "") -> Row:
    middle, each = float(np.median(ratios)), ", ".join(f"{ratio:.2f}" for ratio in ratios)
    return Row(what, f"{middle:.2f}{unit}, the median of {each}", f"{target}{unit}", middle >= target)


def agreement(what: str, ours: Floats, theirs: Floats, target: float) -> Row:
    unequal = ours != theirs
    worst = float(np.abs(ours[unequal] / theirs[unequal] - 1).max(initial=0))
    return Row(what, f"{worst:.0e} at worst, over {len(ours):,} values", f"{target:.0e}", worst <= target)


def study_of(*words: str) -> Study:
    return prepare(*load_graph(preview(parse_arguments(words))[0][0]))


def kernel_seconds(study: Study, placements: Sequence[Placement], scenarios: int, repeats: int = 1) -> float:
    """The best of some runs of the solver alone, on one core, in batches as the pipeline makes them."""
    rows = max(_BATCH_VALUES // (len(study.attacks) * len(placements)), 1)
    batches = [study.source.parameters(start, min(start + rows, scenarios)) for start in range(0, scenarios, rows)]
    study.solver.solve(study.problem, batches[0][:1], study.attacks, placements)
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        for weights in batches:
            study.solver.solve(study.problem, weights, study.attacks, placements)
        times.append(time.perf_counter() - started)
    return min(times)


@dataclass(frozen=True)
class Ran:
    seconds: float
    megabytes: float
    result: dict[str, Any]


def run_command(*words: str, folder: Path | None = None, program: Path | None = None, **environment: str) -> Ran:
    """The whole command in a process of its own, with an empty store unless `folder` holds one."""
    with tempfile.TemporaryDirectory() as scratch:
        out, start = Path(scratch, "out"), ["-m", "sensorgame"] if program is None else [str(program)]
        # A child's peak memory starts from its parent's, so a small parent stands between.
        peak = (
            "import resource, subprocess, sys, time; started = time.perf_counter();"
            "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
            "print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
        )
        command = [sys.executable, "-c", peak, sys.executable, *start, *words, f"hydra.run.dir={out}"]
        ran = subprocess.run(
            command, cwd=folder or scratch, env=os.environ | environment, capture_output=True, text=True
        )
        if ran.returncode:
            raise RuntimeError(f"sensorgame {' '.join(words)} failed:\n{ran.stderr}")
        seconds, memory = map(float, ran.stdout.split())
        result = json.loads((out / "result.json").read_text()) if (out / "result.json").exists() else {}
    return Ran(seconds, memory / (1e6 if sys.platform == "darwin" else 1e6 / 1024), result)
