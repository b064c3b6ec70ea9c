"""Running tasks through a Dask client, and noticing when its cluster can no longer finish them."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any

import cloudpickle  # type: ignore[import-untyped, unused-ignore]
from distributed import Client, KilledWorker

from sensorgame.compute.builds import build, build_probe, require_build
from sensorgame.compute.runners import ClusterLostError, Finished, Item, Result
from sensorgame.compute.signals import raise_if_interrupted
from sensorgame.compute.tasks import Sealed, run_task
from sensorgame.errors import SensorGameError, WorkError

RESUME = "Finished work is kept: run the same command again to resume."

_RETRIES = 2
_POLL_SECONDS = 0.2
_CENSUS_SECONDS = 2.0


class DaskRunner:
    """A `Runner` on any synchronous `distributed.Client`, which it leaves open."""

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
        self._checked = not check_builds

    @property
    def workers(self) -> int:
        self._take_census()
        return max(1, min(self._threads, self._most_workers or self._threads))

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Finished[Item, Result]:
        pickled, waiting = cloudpickle.dumps(function), iter(items)
        executor = self._client.get_executor(pure=False, retries=_RETRIES)
        flying: dict[Future[Result], Item] = {}

        def top_up() -> None:
            for item in islice(waiting, max(0, self._window() - len(flying))):
                with self._explained():
                    flying[executor.submit(run_task, self._build, pickled, Sealed(item))] = item

        try:
            top_up()
            while flying:
                self._watch(len(flying))
                done, _ = wait(flying, timeout=_POLL_SECONDS, return_when=FIRST_COMPLETED)
                raise_if_interrupted()
                # Results first, so that a failure loses none that arrived with it.
                for future in sorted(done, key=lambda each: each.cancelled() or each.exception() is not None):
                    with self._explained():
                        result = future.result()
                    yield flying.pop(future), result
                top_up()
        finally:
            for future in flying:
                with suppress(OSError, RuntimeError):
                    future.cancel()

    def _window(self) -> int:
        """Tasks in flight: one running and one ready for each worker, and some to cover the driver's pauses."""
        workers = self.workers
        return workers if self._threads > workers else 2 * workers + 2

    def _watch(self, tasks: int) -> None:
        """Called again and again while `tasks` are in flight."""
        self._take_census()

    def _take_census(self) -> None:
        """Now and then, see that the scheduler answers and has workers, and wait a bounded time until it has."""
        if time.monotonic() - self._counted_at < _CENSUS_SECONDS:
            return
        started = time.monotonic()
        while not (threads := sum(self._ask(self._client.nthreads).values())):
            self._bear_no_workers(time.monotonic() - started)
            time.sleep(_POLL_SECONDS)
            raise_if_interrupted()
        if not self._checked:
            self._check_builds()
        self._threads, self._counted_at = threads, time.monotonic()

    def _bear_no_workers(self, seconds: float) -> None:
        if seconds > self._timeout:
            raise ClusterLostError(
                f"The Dask scheduler at {self._address} has had no workers for {self._timeout:g} s. Start some with "
                f"`dask worker {self._address}`, or raise cluster.timeout. {RESUME}"
            )

    def _check_builds(self) -> None:
        probe = build_probe()
        found = {"the scheduler": self._ask(self._client.run_on_scheduler, probe)}
        # A worker that has just died is no reason to stop.
        answers = self._ask(self._client.run, probe, on_error="ignore")
        require_build(build(), found | {f"the worker at {address}": theirs for address, theirs in answers.items()})
        self._checked = True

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
