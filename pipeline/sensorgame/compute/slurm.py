"""Workers in SLURM jobs, with the scheduler in this process."""

import shlex
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import dask
from distributed import Client

from sensorgame.compute.checks import tls_files, walltime_minutes
from sensorgame.compute.dask_runner import RESUME, DaskRunner
from sensorgame.compute.local import LOOPBACK, ONE_THREAD, PATIENCE_SECONDS, own_scheduler
from sensorgame.compute.remote import security
from sensorgame.compute.runners import ClusterLostError
from sensorgame.compute.signals import held_back
from sensorgame.compute.slurm_jobs import SlurmJobs
from sensorgame.errors import InputError, notice
from sensorgame.settings.cluster import ClusterSettings

_CONFIG: dict[str, Any] = {
    # Pre-emption kills a worker through no fault of its tasks.
    "distributed.scheduler.allowed-failures": 10,
    # A node can vanish without closing its connection.
    "distributed.scheduler.worker-ttl": "15 minutes",
}


def start(settings: ClusterSettings, processes: bool, stack: ExitStack) -> DaskRunner:
    logs = _log_folder(settings)
    tls = security(settings.tls)
    if settings.interface is None:
        notice(
            "The scheduler listens on loopback only, so only jobs on this machine can reach it. For other nodes, set "
            "cluster.interface to the cluster's network, such as ib0 or eth0."
        )
    where = {"host": LOOPBACK} if settings.interface is None else {"interface": settings.interface}
    stack.enter_context(dask.config.set(_CONFIG))
    cluster, client = own_scheduler(stack, n_workers=0, security=tls, protocol="tls" if tls else "tcp", **where)
    most = (settings.workers or settings.cores) // settings.cores
    least = min(most, -(-settings.min_workers // settings.cores)) if settings.adaptive else most
    options = job_options(settings, processes, cluster.scheduler_address, logs)
    scheduler: Any = cluster.scheduler
    with held_back():
        jobs = SlurmJobs(options, least, most, lambda: list(map(str, list(scheduler.aliases))), str(logs))
        stack.callback(jobs.close)
    return _SlurmRunner(client, jobs, settings, most * settings.cores)


def job_options(settings: ClusterSettings, processes: bool, scheduler: str, logs: Path) -> dict[str, Any]:
    """The arguments of dask-jobqueue's `SLURMJob`."""
    # Dask would pause a worker that nears its memory limit, for ever. SLURM enforces the limit instead.
    arguments = ["--memory-limit", "0", "--host", '"$host"', "--dashboard-address", f"{LOOPBACK}:0", "--no-dashboard"]
    threads = [f"export {name}={one}" for name, one in ONE_THREAD.items()]
    for key, path in tls_files(settings.tls).items():
        arguments += [f"--tls-{key.replace('_', '-')}", shlex.quote(path)]
    skipped = list(dask.config.get("jobqueue.slurm.job-directives-skip", None) or ())
    if settings.memory is None or any(
        directive.startswith(("--mem=", "--mem-per")) for directive in settings.directives
    ):
        skipped.append("--mem=")
    return {
        "scheduler": scheduler,
        "queue": settings.queue,
        "account": settings.account,
        "cores": settings.cores,
        "processes": settings.cores if processes else 1,
        "memory": settings.memory or "1GB",
        "job_directives_skip": skipped,
        # Left as None, it is taken from the user's jobqueue.yaml, and conflicts with --host.
        "interface": "",
        "walltime": str(walltime_minutes(settings.walltime)),
        "python": shlex.quote(sys.executable),
        "death_timeout": max(1, round(settings.timeout)),
        "worker_extra_args": arguments,
        "job_script_prologue": [*settings.prologue, *threads, _find_host(scheduler)],
        "job_extra_directives": [f'--output="{logs}/%j.log"', *settings.directives],
    }


def _find_host(scheduler: str) -> str:
    """A shell line that sets `host` to the node's address facing the scheduler. Dask would listen on all of them."""
    code = (
        "import socket; probe = socket.socket(type=socket.SOCK_DGRAM); "
        f'probe.connect(("{urlsplit(scheduler).hostname}", {urlsplit(scheduler).port})); print(probe.getsockname()[0])'
    )
    return f"host=$({shlex.join([sys.executable, '-c', code])}) || exit"


def _log_folder(settings: ClusterSettings) -> Path:
    logs = Path(settings.log_dir).expanduser().absolute()
    try:
        logs.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cluster.log_dir={logs} cannot be made ({error.strerror}). Choose another folder.") from error
    return logs


class _SlurmRunner(DaskRunner):
    """It plans for the workers that it may get, since tasks are what calls them up."""

    may_grow = False

    def __init__(self, client: Client, jobs: SlurmJobs, settings: ClusterSettings, capacity: int) -> None:
        super().__init__(client, timeout=PATIENCE_SECONDS)
        self._jobs = jobs
        self._settings = settings
        self._capacity = capacity

    @property
    def workers(self) -> int:
        return self._capacity

    def _watch(self, tasks: int) -> None:
        self._jobs.demand(tasks)
        super()._watch(tasks)

    def _bear_no_workers(self, seconds: float) -> None:
        self._jobs.demand(1)
        if seconds > self._settings.queue_timeout:
            raise ClusterLostError(
                f"SLURM started no worker in {self._settings.queue_timeout:g} s. Ask for less (cluster.cores, "
                "cluster.memory, cluster.walltime), try another cluster.queue, or raise cluster.queue_timeout. "
                + RESUME
            )
        if seconds > self._settings.timeout and not self._told:
            self._told = True
            notice(f"Waiting for SLURM to start the workers. `squeue --all --name={self._jobs.name}` shows why.")
