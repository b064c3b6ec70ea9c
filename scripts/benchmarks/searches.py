"""The search on IEEE 118, against filling in the table of all admissible placements."""

from collections.abc import Iterator
from pathlib import Path
from statistics import median

import numpy as np

from scripts.benchmarks.measuring import Row, agreement, duration, kernel_seconds, run_command, speedup, study_of

_WORKERS, _TURNS = 2, 5
_SAMPLED_RUNS, _RUN_LENGTH, _SAMPLED_SCENARIOS = 6, 40, 20
_LARGE = [("ky4.inp", "J-393"), ("ky4.inp", "J-446"), ("case1354_pegase.m", "6368"), ("case1354_pegase.m", "1397")]
_STUDIES = {
    "target 69, three sensors": ("network.target=69", "sensors.count=3"),
    "target 69, four sensors": ("network.target=69", "sensors.count=4"),
    "target 55, two sensors, energy 1000": ("network.target=55", "sensors.count=2", "attack.energy=1000"),
}


def rows() -> Iterator[Row]:
    for name, keys in _STUDIES.items():
        words = (
            "network=ieee118",
            *keys,
            f"cluster.workers={_WORKERS}",
            "report.enabled=false",
            "attack.limited_energy=null",
        )
        runs, tables = [], []
        # In turns, and the median of each, so that a shared machine's changing speed cancels in their ratio.
        for _ in range(_TURNS):
            runs.append(run_command(*words))
            if "sensors.count=3" not in keys:
                tables.append(_table_seconds(*words))
        seconds, result = median(ran.seconds for ran in runs), runs[0].result
        gap = result["search"]["gap"]
        measured = f"{duration(seconds)} to a gap of {gap:.0e}"
        yield Row(f"IEEE 118, {name}", measured, "60 s, 1e-06", seconds <= 60 and gap < 1e-6)
        if tables:
            placements, filling = median(tables)
            yield speedup(f"... against all {placements:,} admissible placements (estimated)", seconds, filling, 20)
        if "sensors.count=4" in keys:
            listed = run_command(*words, "search.method=list")
            yield speedup("... against `search.method=list`, run in full", seconds, listed.seconds, 20)
            values = (np.array([each["value"], each["best_fixed"]["value"]]) for each in (result, listed.result))
            yield agreement("... its value and best fixed value differ by", *values, 1e-6)


def large_networks(folder: Path) -> Iterator[Row]:
    """Whole commands, each between two runs of the plain one on IEEE 118."""
    limits, plain = ("sensors.count=3", "attack.energy=1e6"), [run_command("network=ieee118").seconds]
    alike = run_command("network=ieee118", *limits).seconds
    for name, target in _LARGE:
        path = next(folder.glob(f"*/*{name}"), None)
        if path is None:
            yield Row(name, f"not run: there is no such file under {folder}")
            continue
        ran = run_command(f"network.path={path.resolve()}", f"network.target={target}", *limits)
        plain.append(run_command("network=ieee118").seconds)
        ratio, gap = ran.seconds / np.mean(plain[-2:]), ran.result["search"]["gap"]
        measured = f"{ratio:.1f} times ({duration(ran.seconds)}, {ran.megabytes:,.0f} MB, to a gap of {gap:.0e})"
        measured += f"; {ran.seconds / alike:.1f} times IEEE 118 with those keys"
        what = f"{name}, target {target}, three sensors at 1e6, over `network=ieee118`"
        yield Row(what, measured, "5 times", ratio <= 5 and gap < 1e-6)


def _table_seconds(*words: str) -> tuple[int, float]:
    """From runs of neighbouring placements, which share their responses, with no cost but the kernel's."""
    study = study_of(*words)
    placements = sorted(study.space.admissible())
    starts = np.linspace(0, len(placements) - _RUN_LENGTH, _SAMPLED_RUNS).astype(int)
    sampled = sum(kernel_seconds(study, placements[at : at + _RUN_LENGTH], _SAMPLED_SCENARIOS) for at in starts)
    share = _SAMPLED_RUNS * _RUN_LENGTH * _SAMPLED_SCENARIOS / (len(placements) * study.scenarios)
    return len(placements), sampled / share / _WORKERS
