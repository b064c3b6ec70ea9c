"""Keeping the right number of worker jobs in SLURM.

dask-jobqueue writes and submits each job. Its adaptive cluster is not used: that sizes itself by the work queued at
the scheduler, which we keep small, and it learns of jobs only through their workers, so it waits for ever on a job
that died before connecting.
"""

import asyncio
import math
import os
import subprocess
import threading
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from dask_jobqueue.slurm import SLURMJob

from sensorgame.compute.runners import ClusterLostError

_TICK_SECONDS = 0.5
_SQUEUE_SECONDS = 5.0
_COMMAND_SECONDS = 60.0
_IDLE_SECONDS = 60.0
_STILLBORN_AT_MOST = 3


class SlurmJobs:
    def __init__(
        self,
        options: dict[str, Any],
        least: int,
        most: int,
        connected: Callable[[], list[str]],
        logs: str,
        idle_seconds: float = _IDLE_SECONDS,
    ) -> None:
        """`options` are those of `SLURMJob`. `connected` gives the names of the workers at the scheduler."""
        # One name for all jobs of a run finds even a job whose submission was cut short.
        self.name = f"sensorgame-{uuid.uuid4().hex[:8]}"
        self._options = options
        self._least, self._most = least, most
        self._connected = connected
        self._logs = logs
        self._idle_seconds = idle_seconds
        self._wanted, self._wanted_at = least, time.monotonic()
        self._workers: dict[str, str] = {}  # by job id: how the names of its workers begin
        self._have_worked: set[str] = set()
        self._submitted = self._stillborn = 0
        self._listed_at = time.monotonic()
        self._failure: ClusterLostError | None = None
        self._ending = threading.Event()
        self._keeper = threading.Thread(target=self._keep, name="sensorgame-slurm", daemon=True)
        self._keeper.start()

    def demand(self, tasks: int) -> None:
        """Ask for enough jobs to run that many tasks, or raise what has gone wrong with them."""
        if self._failure is not None:
            raise self._failure
        self._wanted_at = time.monotonic()
        self._wanted = max(self._wanted, min(self._most, math.ceil(tasks / self._options["cores"])))

    def close(self) -> None:
        self._ending.set()
        self._keeper.join(_COMMAND_SECONDS)
        if self._workers:
            _slurm("scancel", *self._workers)
        _slurm("scancel", f"--name={self.name}")

    def _keep(self) -> None:
        try:
            while not self._ending.is_set():
                self._forget_ended()
                self._give_back_idle()
                while len(self._workers) < self._wanted and not self._ending.is_set():
                    self._submit()
                self._ending.wait(_TICK_SECONDS)
        except ClusterLostError as error:
            self._failure = error

    def _forget_ended(self) -> None:
        names = self._connected()
        working = {job for job, start in self._workers.items() if any(name.startswith(start) for name in names)}
        self._have_worked |= working
        if working:
            self._stillborn = 0
        if working == set(self._workers) or time.monotonic() - self._listed_at < _SQUEUE_SECONDS:
            return
        listed = _slurm("squeue", "--noheader", "--format=%i", "--all", f"--jobs={','.join(self._workers)}")
        self._listed_at = time.monotonic()
        for job in set() if listed is None else set(self._workers) - set(listed.split()):
            del self._workers[job]
            self._stillborn += job not in self._have_worked
        if self._stillborn >= _STILLBORN_AT_MOST:
            raise ClusterLostError(
                f"{self._stillborn} SLURM jobs in a row ended before their workers reached this run. Read their logs "
                f"in {self._logs}. Compute nodes must see this Python installation (see cluster.prologue) and reach "
                f"{self._options['scheduler']} (see cluster.interface)."
            )

    def _give_back_idle(self) -> None:
        if time.monotonic() - self._wanted_at > self._idle_seconds:
            self._wanted = self._least
            spare = list(self._workers)[self._least :]
            if spare and _slurm("scancel", *spare) is not None:
                self._workers = dict(list(self._workers.items())[: self._least])

    def _submit(self) -> None:
        self._submitted += 1
        start = f"{self.name}-{self._submitted}w"

        async def submit() -> str:
            job = SLURMJob(name=start, job_name=self.name, **self._options)
            await job.start()
            return str(job.job_id)

        try:
            self._workers[asyncio.run(submit())] = start
        except (RuntimeError, OSError, ValueError) as error:
            # A limit on a user's jobs is no reason to stop while some of them work.
            if self._workers:
                self._ending.wait(_SQUEUE_SECONDS)
                self._wanted = len(self._workers)
                return
            said = " ".join(str(error).rpartition("stderr:")[2].split())
            raise ClusterLostError(
                f"SLURM refused the workers' job ({said}). Check cluster.queue, cluster.account, cluster.cores, "
                "cluster.memory, cluster.walltime and cluster.directives."
            ) from error


def _slurm(*command: str) -> str | None:
    """The command's output, or None when it failed: a busy controller is asked again later."""
    # These variables are a user's filters, such as SQUEUE_PARTITION, and would hide our jobs.
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("SQUEUE_", "SCANCEL_"))}
    with suppress(OSError, subprocess.SubprocessError):
        done = subprocess.run(command, capture_output=True, text=True, timeout=_COMMAND_SECONDS, env=environment)
        # Asked for a single job that the controller has forgotten, squeue fails.
        if done.returncode == 0 or "Invalid job id" in done.stderr:
            return done.stdout
    return None
