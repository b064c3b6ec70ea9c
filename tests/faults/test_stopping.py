"""A run that is stopped or killed keeps its work, and the same command finishes it."""

import os
import random
import shutil
import signal
import sys
import time
from pathlib import Path

import pytest

from tests.faults.damage import flip_a_bit
from tests.faults.processes import Warm
from tests.faults.runs import PLAIN, SENSORGAME, SLOWLY, STUDY, TOTAL, finished

pytestmark = pytest.mark.slow

MORTAL = Warm(Path(__file__).with_name("mortal.py"))
_random = random.Random(6)
# Creating a study commits 20 files, and growing it 6. A batch then commits 9 or 10.
MOMENTS = [
    *(("creating", number) for number in sorted(_random.sample(range(1, 21), 5))),
    *(("growing", number) for number in sorted(_random.sample(range(1, 8), 5))),
    *(("storing", number) for number in sorted(_random.sample(range(30, 2000), 5))),
    *(("running", round(_random.uniform(0, 0.5), 3)) for _ in range(5)),
    *(("workers writing", f"{number}:gamma/c") for number in sorted(_random.sample(range(2, 18), 4))),
]


@pytest.fixture(scope="module")
def smaller(tmp_path_factory):
    """A study with fewer scenarios and placements."""
    return finished(tmp_path_factory.mktemp("smaller"), [*PLAIN, "risk.scenarios=300", "sensors.allowed=[2,6]"])


@pytest.mark.parametrize(("phase", "moment"), MOMENTS)
def test_the_driver_is_killed(bench, undisturbed, smaller, phase, moment):
    if phase == "growing":
        shutil.copytree(smaller.store, bench.store)
    if phase == "running":
        run = bench.start(*STUDY, SLOWLY)
        run.wait_for(lambda: list(bench.store.glob("*.zarr/gamma/c/0/0/8")), "a batch is stored")
        time.sleep(moment)
        run.popen.kill()
    else:
        run = bench.start(*STUDY, SLOWLY if phase == "storing" else "cluster.workers=2", program=[*MORTAL, moment])
    run.ends(-signal.SIGKILL)
    kept = bench.stored()
    if phase == "storing":
        # Nothing was held back: each file committed so far, but for the few others, added 10 scenarios of 9 attacks.
        assert kept >= (moment - 30) * 0.9 * 90
    else:
        assert {
            "creating": kept == 0,
            "growing": kept == smaller.stored(),
        }.get(phase, 0 < kept < TOTAL)
    bench.resumes_to(undisturbed)
    assert not list(bench.store.rglob("*.partial"))


def test_worker_processes_do_not_outlive_a_killed_driver(bench, undisturbed):
    run = bench.start_and_let_it_store("cluster.processes=true", program=SENSORGAME)
    assert len(run.family()) > 2
    run.popen.kill()
    run.ends(-signal.SIGKILL)
    bench.resumes_to(undisturbed)


@pytest.mark.parametrize("processes", ["false", "true"])
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=["ctrl-c", "sigterm"])
def test_a_signal_stops_the_run_in_good_order(bench, undisturbed, number, processes):
    run = bench.start_and_let_it_store(f"cluster.processes={processes}", program=SENSORGAME)
    # A terminal and SLURM both signal the whole group.
    os.killpg(run.popen.pid, number)
    assert "same command again" in run.ends(128 + number).output
    assert 0 < bench.stored() < TOTAL
    assert not (bench.out / "result.json").exists()
    bench.resumes_to(undisturbed)


BUSY = """
import ctypes, os, pathlib, sys
from sensorgame.settings.cluster import ClusterSettings
from sensorgame.compute import open_cluster
from sensorgame.compute.signals import Interrupted, interruptible

class Solver:
    needs_processes = sys.argv[1] == "processes"

def an_hour_in_compiled_code(_):
    pathlib.Path("busy").touch()
    # PyDLL keeps the GIL, as the SDP's solvers do.
    library = (ctypes.PyDLL if Solver.needs_processes else ctypes.CDLL)(None)
    while True:
        library.sleep(3600)

if __name__ == "__main__":
    try:
        with interruptible(), open_cluster(ClusterSettings(workers=2)) as cluster:
            list(cluster.runner(Solver).map(an_hour_in_compiled_code, range(9)))
    except Interrupted as stop:
        sys.exit(stop.exit_status)
"""


@pytest.mark.parametrize("kind", ["threads", "processes"])
def test_stopping_does_not_wait_for_compiled_code(bench, kind):
    (bench.home / "busy.py").write_text(BUSY)
    run = bench.spawn([sys.executable, "busy.py", kind])
    run.wait_for((bench.home / "busy").exists, "a worker is busy")
    run.popen.terminate()
    assert run.ends(143).output == ""


STUCK = """
import pathlib, subprocess, time
from sensorgame.compute.signals import interruptible

with interruptible():
    subprocess.Popen(["sleep", "3600"])
    try:
        pathlib.Path("ready").touch()
        time.sleep(3600)
    finally:
        time.sleep(3600)
"""


def test_asking_again_ends_a_stop_that_hangs(bench):
    run = bench.spawn([sys.executable, "-c", STUCK])
    run.wait_for((bench.home / "ready").exists, "it is ready")
    for _ in range(200):
        run.popen.terminate()
        time.sleep(0.1 * run.running)
    assert "Stopped at once" in run.ends(143).output


def test_aggregate_refuses_an_unfinished_study(bench):
    bench.start(*STUDY, SLOWLY, program=[*MORTAL, 1000]).ends(-signal.SIGKILL)
    run = bench.start("aggregate", *STUDY)
    assert run.popen.wait() in (1, 2)
    assert "sensorgame solve" in run.output
    assert f"{TOTAL - bench.stored():,}" in run.output
    assert not (bench.out / "result.json").exists()


def test_a_search_that_is_killed_and_then_damaged_ends_the_same(bench, tmp_path_factory):
    search = [*PLAIN, "network=ieee14", "network.target=4", "sensors.count=3", "risk.scenarios=100"]
    undisturbed = finished(tmp_path_factory.mktemp("search"), search)
    bench.start(*search, program=[*MORTAL, "2:gamma/c"]).ends(-signal.SIGKILL)
    kept = bench.stored()
    assert 0 < kept < undisturbed.solved
    bench.start(*search).ends()
    assert bench.solved == undisturbed.solved - kept
    assert bench.outcome(whole=False) == undisturbed.outcome(whole=False)
    flip_a_bit(bench.group / "gamma/c/0/0/0")
    bench.start(*search).ends()
    assert bench.outcome(whole=False) == undisturbed.outcome(whole=False)
