"""Workers on this machine, reachable on loopback only."""

import asyncio
import os
import signal
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from multiprocessing import resource_tracker
from typing import Any

import dask
from distributed import Client, LocalCluster, Nanny
from threadpoolctl import threadpool_limits

from sensorgame.compute.daemon_pool import DaemonPool
from sensorgame.compute.dask_runner import DaskRunner
from sensorgame.compute.quiet import SILENT
from sensorgame.compute.runners import Runner
from sensorgame.compute.same_process import SameProcessRunner
from sensorgame.compute.signals import held_back
from sensorgame.errors import WorkError

LOOPBACK = "127.0.0.1"
# One worker to a core, so libraries must not start threads of their own.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "RAYON_NUM_THREADS"), "1")

# The driver's own threads can keep its scheduler waiting, as when they compile the kernel.
PATIENCE_SECONDS = 600.0

# Nothing is served over HTTP, and nothing is measured that nobody will look at.
_LEAN: dict[str, Any] = {
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.scheduler.active-memory-manager.start": False,
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.system-monitor.interval": "1 minute",
    "distributed.admin.tick.interval": "1s",
    "distributed.worker.memory.monitor-interval": "1 minute",
}


def start(workers: int, processes: bool, stack: ExitStack) -> Runner:
    # A solver that holds the GIL for minutes is silent, not dead, and a dead process is noticed anyway.
    stack.enter_context(dask.config.set({"distributed.scheduler.worker-ttl": None}))
    options = _process_options(workers, stack) if processes else _thread_options(workers, stack)
    with _ctrl_c_blocked(processes):
        _, client = own_scheduler(stack, host=LOOPBACK, protocol="tcp", memory_limit=0, **options)
    runner = DaskRunner(client, timeout=PATIENCE_SECONDS, check_builds=False)
    runner.may_grow = False
    return runner if processes else SameProcessRunner(runner)


def own_scheduler(stack: ExitStack, **options: Any) -> tuple[LocalCluster, Client]:
    """A scheduler in this process, which ends with `stack`. `options` are those of `LocalCluster`."""
    try:
        scratch = stack.enter_context(tempfile.TemporaryDirectory(prefix="sensorgame-", ignore_cleanup_errors=True))
        stack.enter_context(dask.config.set(_LEAN | {"temporary-directory": scratch}))
        with held_back():
            cluster = LocalCluster(
                dashboard_address=f"{LOOPBACK}:0",
                scheduler_kwargs={"dashboard": False},
                scheduler_sync_interval=60,
                silence_logs=SILENT,
                **options,
            )
            stack.callback(_close, cluster)
            client = Client(cluster, set_as_default=False, timeout=PATIENCE_SECONDS)
            stack.callback(client.close)
    except (OSError, RuntimeError, ValueError) as error:
        raise WorkError(
            f"Dask did not start on this machine ({error.__cause__ or error}). Check that the temporary folder can "
            "be written and that the network interface is up, or lower cluster.workers."
        ) from error
    return cluster, client


def _thread_options(workers: int, stack: ExitStack) -> dict[str, Any]:
    stack.enter_context(threadpool_limits(1))
    return {"processes": False, "n_workers": 1, "threads_per_worker": workers, "executor": DaemonPool(workers)}


def _process_options(workers: int, stack: ExitStack) -> dict[str, Any]:
    # Dask lets the variables that it inherits win over those it is given, and changes ours as it spawns.
    stack.callback(_restore_environment, {name: os.environ.get(name) for name in (*ONE_THREAD, *_dask_variables())})
    os.environ.update(ONE_THREAD)
    return {"processes": True, "n_workers": workers, "threads_per_worker": 1}


def _dask_variables() -> list[str]:
    return [*dask.config.get("distributed.nanny.pre-spawn-environ"), "PYTHONHASHSEED", "__DASK_PARENT_PID"]


def _restore_environment(earlier: dict[str, str | None]) -> None:
    for name, value in earlier.items():
        if value is None:
            os.environ.pop(name, None)
        else:
            os.environ[name] = value


@contextmanager
def _ctrl_c_blocked(processes: bool) -> Iterator[None]:
    """A terminal sends Ctrl-C to the workers too. They inherit this mask, so the driver alone hears it."""
    if not processes or os.name != "posix":
        yield
        return
    resource_tracker.ensure_running()  # Starting it later would clear the mask.
    earlier = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, earlier)


def _close(cluster: LocalCluster) -> None:
    """Workers hold nothing of value, so a process that is busy in a solver is not waited for."""

    async def stop_processes() -> None:
        nannies = [worker for worker in cluster.workers.values() if isinstance(worker, Nanny)]
        await asyncio.gather(*(nanny.close(timeout=0.5) for nanny in nannies), return_exceptions=True)

    cluster.sync(stop_processes)
    cluster.close()
