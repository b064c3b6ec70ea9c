"""Whole commands against an earlier release's, in turns, on the same libraries."""

import compileall
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from statistics import median

from scripts.benchmarks.measuring import Row, duration, run_command

RELEASE = "5760b30"
_TURNS = 3
# About what the ratio of two runs of one command strays by on a shared machine.
_NOISE = 1.1
_COMMANDS = {
    "The default run": "",
    "IEEE 118, target 55": "network=ieee118",
    "... two sensors, energy 1000, no report": "network=ieee118 sensors.count=2 attack.energy=1e3 report.enabled=false",
    "... `solve` with 4,000 scenarios": "solve network=ieee118 risk.scenarios=4000",
    "... target 69, four sensors, no report": "network=ieee118 network.target=69 sensors.count=4 report.enabled=false",
}


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "archive", RELEASE], check=True, capture_output=True).stdout
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        compileall.compile_dir(folder, quiet=1)
        ours = {"NUMBA_CACHE_DIR": str(Path(folder, "compiled"))}
        theirs = ours | {"PYTHONPATH": str(Path(folder, "pipeline"))}

        first, old = (run_command(**environment).seconds for environment in (ours, theirs))
        yield _row("The first run, which compiles", [first], [old])
        for what, command in _COMMANDS.items():
            # That release plays no limited attacker.
            words = command.split()
            runs = [(words, theirs), ([*words, "attack.limited_energy=null"], ours), (words, ours)]
            runs = runs[: 2 if "attack.energy" in command else 3]
            turns = [[run_command(*each, **environment).seconds for each, environment in runs] for _ in range(_TURNS)]
            olds, alike, *as_typed = zip(*turns, strict=True)
            yield _row(what, alike, olds)
            for seconds in as_typed:
                yield replace(_row("... with the limited attacker", seconds, olds), target="", met=None)


def _row(what: str, ours: Sequence[float], theirs: Sequence[float]) -> Row:
    ratio = median(new / old for new, old in zip(ours, theirs, strict=True))
    return Row(what, f"{duration(median(ours))}, {ratio:.2f} times {RELEASE}'s", f"{_NOISE} times", ratio <= _NOISE)
