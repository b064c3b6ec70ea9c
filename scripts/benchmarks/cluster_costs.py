"""What the driver pays for each task and each stored byte, and so how many workers it can feed.

Run it with the project's Python. The workers are processes, so this process's CPU time is that of the driver and the
scheduler alone. The store is in the temporary folder: set TMPDIR to measure another file problem.
"""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import psutil

from scripts.benchmarks.measuring import study_of
from sensorgame.compute import Runner, open_cluster
from sensorgame.compute.fill import fill
from sensorgame.settings.cluster import ClusterSettings
from sensorgame.solvers.frequency.solver import FrequencySolver
from sensorgame.store import StudyKey, open_study

EMPTY_TASKS = 2000
# The example, its monitors and the number of scenarios.
STUDIES = [("ten_vertex", "1 2 3 4 6 7 8 9 10", 102_400), ("ieee118", "54 56 59", 25_600)]
SOLVER = FrequencySolver()


class Counting:
    """A runner that counts its tasks."""

    def __init__(self, runner: Runner) -> None:
        self._runner, self.workers, self.tasks = runner, runner.workers, 0

    def map(self, function, items):
        for finished in self._runner.map(function, items):
            self.tasks += 1
            yield finished


def cpu_seconds(work: Callable[[], object]) -> np.ndarray:
    """What `work` costs the driver, and what it costs the workers."""

    def spent() -> np.ndarray:
        return np.array([time.process_time(), sum(sum(child.cpu_times()[:2]) for child in psutil.Process().children())])

    before = spent()
    work()
    return spent() - before


def study_key(example: str) -> StudyKey:
    return study_of(f"network={example}").key


def measure(example: str, monitors: str, scenarios: int, runner: Runner, per_task: float) -> str:
    key = study_key(example)
    attacks = np.delete(np.arange(key.problem.model.size), key.problem.target)
    placements = [(key.problem.model.outputs.index(monitor),) for monitor in monitors.split()]

    def solve(root: str | None, count: int, runner: Runner, batch_size: int | None = None) -> None:
        with open_study(root, key, write=True) as store:
            fill(store, SOLVER, key.problem, key.source, count, attacks, placements, runner, batch_size=batch_size)

    solve(None, 400, runner, batch_size=20)  # Each worker loads the kernel.
    counting = Counting(runner)
    with tempfile.TemporaryDirectory() as root:
        driver, workers = cpu_seconds(lambda: solve(root, scenarios, counting))
        stored = sum(path.stat().st_size for path in Path(root).rglob("*") if path.is_file())
    cells = [
        example,
        f"{1e3 * workers / counting.tasks:.0f} ms",
        f"{stored / counting.tasks / 1e6:.2f} MB",
        f"{1e3 * driver / counting.tasks:.1f} ms",
        f"{1e9 * (driver - per_task * counting.tasks) / stored:.1f} ns",
        f"{workers / driver:.0f}",
    ]
    return f"| {' | '.join(cells)} |"


def main() -> None:
    with open_cluster(ClusterSettings(workers=2, processes=True)) as cluster:
        runner = cluster.runner(SOLVER)
        list(runner.map(abs, range(100)))
        per_task = cpu_seconds(lambda: list(runner.map(abs, range(EMPTY_TASKS))))[0] / EMPTY_TASKS
        print(f"An empty task costs the driver and the scheduler {1e3 * per_task:.1f} ms of CPU time.\n")
        print(
            "| Study | Worker, per task | Stored, per task | Driver, per task | Driver, per stored byte | Workers fed |"
        )
        print("|---|---|---|---|---|---|")
        for study in STUDIES:
            print(measure(*study, runner, per_task))


if __name__ == "__main__":
    main()
