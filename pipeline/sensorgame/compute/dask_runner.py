"""Running tasks through a Dask client, and noticing when its cluster can no longer finish them."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any

import cloudpickle  # type: ignore[import-untyped, unused-ignore]
from distributed import Client, KilledWorker

from sensorgame.compute.builds import build, require_build, require_python
from sensorgame.compute.runners import ClusterLostError, Finished, Item, Result
from sensorgame.compute.signals import raise_if_interrupted
from sensorgame.compute.tasks import Sealed, run_task
from sensorgame.errors import SensorGameError, WorkError, notice

RESUME = "Finished work is kept: run the same command again to resume."

_RETRIES = 2
_POLL_SECONDS = 0.2
# A result ends a wait at once. Waking more often than this would be a good part of the driver's work.
_WAIT_SECONDS = 1.0
_CENSUS_SECONDS = 5.0
# Three times the span of work that an adaptive cluster wants for each worker, unless it is told otherwise.
_BACKLOG_SECONDS = 15.0
_BACKLOG_PER_WORKER = 100


class DaskRunner:
    """A `Runner` on any synchronous `distributed.Client`, which it leaves open."""

    may_grow = True

    def __init__(
        self, client: Client, *, timeout: float = 30.0, most_workers: int | None = None, check_builds: bool = True
    ) -> None:
        """`timeout` is how long to bear a silent scheduler, or one without workers."""
        self._client = client
        self._address = client.scheduler.address if client.scheduler else "a closed client"
        self._timeout = timeout
        self._most_workers = most_workers
        self._build = build() if check_builds else None
        self._threads = 0
        self._counted_at = -math.inf
        self._told = False

    @property
    def workers(self) -> int:
        threads = self._count_threads()
        return max(1, min(threads, self._most_workers or threads))

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Finished[Item, Result]:
        pickled, waiting = cloudpickle.dumps(function), iter(items)
        executor = self._client.get_executor(pure=False, retries=_RETRIES)
        flying: dict[Future[Result], Item] = {}
        finished_at: deque[float] = deque()

        def top_up() -> None:
            while finished_at and finished_at[0] < time.monotonic() - _BACKLOG_SECONDS:
                finished_at.popleft()
            for item in islice(waiting, max(0, self._window(len(finished_at)) - len(flying))):
                with self._explained():
                    flying[executor.submit(run_task, self._build, pickled, Sealed(item))] = item

        try:
            top_up()
            while flying:
                self._watch(len(flying))
                done, _ = wait(flying, timeout=_WAIT_SECONDS, return_when=FIRST_COMPLETED)
                raise_if_interrupted()
                # Results first, so that a failure loses none that arrived with it.
                for future in sorted(done, key=lambda each: each.cancelled() or each.exception() is not None):
                    with self._explained():
                        result = future.result()
                    finished_at.append(time.monotonic())
                    yield flying.pop(future), result
                top_up()
        finally:
            for future in flying:
                with suppress(OSError, RuntimeError):
                    future.cancel()

    def _window(self, lately: int) -> int:
        """Tasks in flight: one running and one ready for each worker, and some to cover the driver's pauses.

        Someone else's cluster may be adaptive, and grows only while more work waits than it can do in a few seconds.
        It is therefore also given as many tasks as it finished `lately`.
        """
        workers = self.workers
        if self._threads > workers:
            return workers
        may_grow = self.may_grow and workers != self._most_workers
        return 2 * workers + 2 + may_grow * min(lately, _BACKLOG_PER_WORKER * workers)

    def _watch(self, tasks: int) -> None:
        """Called again and again while `tasks` are in flight. It waits a bounded time for a cluster without workers."""
        started = time.monotonic()
        while not self._count_threads():
            self._bear_no_workers(time.monotonic() - started)
            time.sleep(_POLL_SECONDS)
            raise_if_interrupted()

    def _count_threads(self) -> int:
        """Now and then, see that the scheduler answers, and what it has."""
        if time.monotonic() - self._counted_at > (_CENSUS_SECONDS if self._threads else _POLL_SECONDS):
            threads = sum(self._ask(self._client.nthreads).values())
            if self._build is not None and (self._counted_at < 0 or (threads and not self._threads)):
                self._check_builds()
            self._threads, self._counted_at = threads, time.monotonic()
        return self._threads

    def _bear_no_workers(self, seconds: float) -> None:
        # A cluster that has asked for workers may have to wait for them in a batch queue.
        if seconds > self._timeout and getattr(self._client.cluster, "plan", None):
            if not self._told:
                notice("Waiting for the workers that the cluster has asked for. Ctrl-C stops waiting.")
            self._told = True
        elif seconds > self._timeout:
            raise ClusterLostError(
                f"The Dask scheduler at {self._address} has had no workers for {self._timeout:g} s. Start some with "
                f"`dask worker {self._address}`, or raise cluster.timeout. {RESUME}"
            )

    def _check_builds(self) -> None:
        """Nothing but a function's name is sent, and that only once all are known to run this Python."""
        require_python(self._ask(self._client.get_versions))

        async def on_scheduler() -> object:
            try:
                return await self._client.run_on_scheduler(build)
            except (ImportError, AttributeError) as error:
                return error

        answers = self._ask(self._client.run, build, on_error="return")
        found = {f"the worker at {address}": theirs for address, theirs in answers.items()}
        found["the scheduler"] = self._ask(on_scheduler)
        require_build(
            build(),
            {
                party: theirs if isinstance(theirs, str) else f"no usable sensorgame ({theirs})"
                for party, theirs in found.items()
                if not isinstance(theirs, OSError)  # A worker that has just died is no reason to stop.
            },
        )

    def _ask(self, method: Callable[..., Any], *args: object, **keywords: object) -> Any:
        async def ask() -> Any:
            return await method(*args, **keywords)

        with self._explained():
            if self._client.status != "running":
                raise ConnectionError("the connection is closed")
            return self._client.sync(ask, callback_timeout=self._timeout)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except SensorGameError:
            raise
        except KilledWorker as error:
            raise WorkError(
                "One task was on several workers when they died, most likely for lack of memory. Give them more, or "
                f"lower cluster.batch_size. {RESUME}"
            ) from error
        except Exception as error:  # Dask reports a lost connection in many ways, some of them as a bare Exception.
            if self._client.status != "running" or isinstance(error, OSError | CancelledError):
                raise ClusterLostError(
                    f"Lost the Dask scheduler at {self._address}: it closed the connection, or gave no answer in "
                    f"{self._timeout:g} s. Check that it is running. {RESUME}"
                ) from error
            raise WorkError(
                f"The Dask cluster at {self._address} could not run a task ({type(error).__name__}: {error}). Check "
                f"that the scheduler and all workers have the same Python, Dask and sensorgame as this run. {RESUME}"
            ) from error
