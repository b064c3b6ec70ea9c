"""How many workers one driver can feed, and how busy a sweep keeps the cores."""

import contextlib
import io
import os
import resource
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import psutil
from distributed import Client

from scripts.benchmarks.measuring import Row, duration, median_ratio, run_command
from sensorgame.cli.main import main

_LOOPBACK = "--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"
# What docs/cluster.md advises for a scheduler that nobody watches.
_UNWATCHED = {
    "DASK_DISTRIBUTED__ADMIN__TICK__INTERVAL": "1s",
    "DASK_DISTRIBUTED__ADMIN__SYSTEM_MONITOR__INTERVAL": "60s",
    "DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False",
}
_SCENARIOS, _SWEEPS = (8192, 262_144), 3
SWEEP = "-m", "network=ieee118", "network.target=range(50,62)", "cluster.workers=2"


def rows() -> Iterator[Row]:
    yield from _workers_fed()
    yield median_ratio("A sweep of 12 targets on IEEE 118: cores busy", [_cores_busy() for _ in range(_SWEEPS)], 1.8)


def _cores_busy() -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    seconds = run_command(*SWEEP).seconds
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return (after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime) / seconds


def _workers_fed() -> Iterator[Row]:
    """Processor time that a larger job adds, which leaves out start-up. This process is the driver."""
    with tempfile.TemporaryDirectory() as folder, _cluster(folder) as (address, processes):

        def spent(work) -> np.ndarray:
            def so_far() -> np.ndarray:
                scheduler, *workers = (sum(process.cpu_times()[:2]) for process in processes)
                return np.array([sum(workers), time.process_time(), scheduler, time.perf_counter()])

            before = so_far()
            work()
            return so_far() - before

        def solve(seed: int, scenarios: int) -> np.ndarray:
            job = "network=ieee118", "network.target=55", f"risk.scenarios={scenarios}", f"seed={seed}"
            where = "cluster=remote", f"cluster.address={address}", f"store.root={folder}", f"hydra.run.dir={folder}"
            with contextlib.redirect_stdout(io.StringIO()):
                return spent(
                    lambda: main(["solve", *job, *where, "report.enabled=false"]) and sys.exit("The run failed.")
                )

        solve(0, _SCENARIOS[0])  # Every process loads its libraries and the kernel.
        small, large = (solve(seed, scenarios) for seed, scenarios in enumerate(_SCENARIOS, 1))
        with Client(address, set_as_default=False):
            idle = spent(lambda: time.sleep(10))
    workers, driver, scheduler, seconds = large - small
    costs = f"{duration(workers)} against {duration(driver)} and {duration(scheduler)}"
    fed = workers / (driver + scheduler)
    what = "IEEE 118 on a scheduler: workers' time for a second of the driver's and scheduler's"
    yield Row(what, f"{fed:.0f} s ({costs})", "200 s", fed >= 200)
    resting = (idle[1] + idle[2]) / idle[3]
    fed = workers / (driver + scheduler - resting * seconds)
    yield Row(f"... without the {duration(resting)} a second that Dask takes at rest", f"{fed:.0f} s")


@contextlib.contextmanager
def _cluster(folder: str) -> Iterator[tuple[str, list[psutil.Process]]]:
    """A scheduler and two workers from the command line."""
    with socket.create_server(("127.0.0.1", 0)) as reserved:
        port = reserved.getsockname()[1]
    address = f"tcp://127.0.0.1:{port}"
    worker = ["worker", address, "--nthreads", "1", "--no-nanny", "--local-directory", str(Path(folder, "dask"))]
    environment = os.environ | _UNWATCHED
    processes = [
        psutil.Popen([sys.executable, "-m", "dask", *words, *_LOOPBACK], stderr=subprocess.DEVNULL, env=environment)
        for words in (["scheduler", "--port", str(port)], worker, worker)
    ]
    try:
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
        yield address, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()
