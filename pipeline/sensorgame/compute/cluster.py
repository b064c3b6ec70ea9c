"""The cluster of a run: started when the first task needs it, and shared by all jobs of a sweep."""

import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain
from typing import TYPE_CHECKING

from sensorgame.compute.checks import check_cluster
from sensorgame.compute.runners import ClusterLostError, Finished, Item, Result, Runner
from sensorgame.compute.signals import held_back, raise_if_interrupted
from sensorgame.settings.cluster import ClusterSettings
from sensorgame.turns import aside

if TYPE_CHECKING:  # A mistyped setting need not wait for SciPy.
    from sensorgame.solvers.interface import Solver


@contextmanager
def open_cluster(settings: ClusterSettings) -> Iterator["Cluster"]:
    check_cluster(settings)
    cluster = Cluster(settings)
    try:
        yield cluster
    finally:
        cluster.close()


class Cluster:
    def __init__(self, settings: ClusterSettings) -> None:
        self.settings = settings
        self._stack = ExitStack()
        self._running: Runner | None = None
        self._in_processes = False
        self._changing = threading.RLock()
        self._users: list[int] = []  # the thread of each map under way

    @property
    def started(self) -> bool:
        return self._running is not None

    def runner(self, solver: "Solver") -> Runner:
        """A runner whose workers suit `solver`. Nothing starts until it is used."""
        forced = self.settings.processes
        return _OnDemand(self, solver.needs_processes if forced is None else forced)

    def close(self) -> None:
        """Stop what was started. A later task would start it again."""
        with self._changing, held_back():
            self._running = None
            self._stack.close()

    def _start(self, processes: bool) -> Runner:
        # Processes suit any solver, so a sweep over solvers changes its workers once at most.
        while processes and self._running is not None and not self._in_processes and self.settings.name != "remote":
            if set(self._users) <= {threading.get_ident()}:
                self.close()
            else:
                with aside():
                    time.sleep(0.1)
        with self._changing:
            if self._running is None:
                raise_if_interrupted()
                try:
                    self._running, self._in_processes = _start(self.settings, processes, self._stack), processes
                except BaseException:
                    self.close()
                    raise
            return self._running


def _start(settings: ClusterSettings, processes: bool, stack: ExitStack) -> Runner:
    # Importing Dask takes half a second, which a run with nothing to solve is spared.
    from sensorgame.compute import local, quiet, remote

    stack.enter_context(quiet.quiet_dask())
    if settings.name == "slurm":
        from sensorgame.compute.slurm import start

        return start(settings, processes, stack)
    return (
        remote.connect(settings, stack) if settings.name == "remote" else local.start(cores(settings), processes, stack)
    )


def cores(settings: ClusterSettings) -> int:
    """How many of this machine's cores a run may use."""
    if settings.name == "local" and settings.workers:
        return settings.workers
    from dask.system import CPU_COUNT

    # Dask heeds affinity and cgroups, but not every SLURM site enforces what a job was given with those.
    given = os.environ.get("SLURM_CPUS_PER_TASK", "")
    return max(1, min(int(given), CPU_COUNT)) if given.isdecimal() else CPU_COUNT


class _OnDemand:
    def __init__(self, cluster: Cluster, processes: bool) -> None:
        self._cluster = cluster
        self._processes = processes

    @property
    def workers(self) -> int:
        with self._started() as runner:
            return runner.workers

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Finished[Item, Result]:
        waiting = iter(items)
        for first in waiting:
            with self._started() as runner, aside():
                yield from runner.map(function, chain([first], waiting))

    @contextmanager
    def _started(self) -> Iterator[Runner]:
        cluster, thread = self._cluster, threading.get_ident()
        runner = cluster._start(self._processes)
        cluster._users.append(thread)
        try:
            yield runner
        except ClusterLostError:
            # The next job of a sweep then starts afresh, where the scheduler may be back.
            if cluster._running is runner:
                cluster.close()
            raise
        finally:
            cluster._users.remove(thread)
