"""Letting a sweep's jobs overlap, so that the cluster solves for one while another is set up or reported.

Each runs in a thread, in turns (see `sensorgame.turns`). What they print comes out in their order, as if they did not.
"""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from sensorgame.cli.messages import Transcript
from sensorgame.compute.cluster import cores
from sensorgame.compute.signals import raise_if_interrupted
from sensorgame.settings.keys import Settings
from sensorgame.turns import aside, turn

# Enough that some have work for the cluster while others wait for the turn or for their pages.
_MOST_JOBS = 6
_JOBS_PER_WRITER, _MOST_WRITERS = 6, 3
_STOPPING_SECONDS = 2.0


def may_overlap(settings: Settings) -> bool:
    """A search must have its time limit to itself, and `cluster.workers` must stay a limit."""
    small = settings.sensors.count == settings.attack.count == 1 and settings.sensors.budget is None
    timed = (
        not (small and settings.targets.combine == "total")
        and settings.search.method != "list"
        and settings.search.time_limit is not None
    )
    cluster = settings.cluster
    return not timed and cluster.workers != 1 and not (cluster.name == "remote" and cluster.workers)


def page_writers_for(settings: Settings, jobs: int) -> int:
    """A writer takes as long to start as to write about three pages."""
    if not (settings.report.enabled and may_overlap(settings)):
        return 0
    return min(cores(settings.cluster), jobs // _JOBS_PER_WRITER, _MOST_WRITERS)


def _study(settings: Settings) -> Settings:
    """Without what is known to leave a study the same. Jobs of one study go in order, to reuse its values."""
    usual = Settings()
    sensors = replace(settings.sensors, count=1, allowed=None, fixed=(), cost=usual.sensors.cost, budget=None)
    attack = replace(usual.attack, energy=settings.attack.energy, stealth=settings.attack.stealth)
    sections = {name: getattr(usual, name) for name in ("risk", "search", "check", "report")}
    return replace(settings, sensors=sensors, attack=attack, **sections)


class Overlap:
    def __init__(self, output: Any) -> None:
        self._output = output
        self._running: dict[threading.Thread, Settings] = {}
        # Those not yet printed in full, in order, and how many threads still write to each.
        self._transcripts: deque[Transcript] = deque()
        self._writers: dict[Transcript, int] = {}
        self._lock = threading.Lock()
        self._ended = threading.Event()
        self._escaped: list[BaseException] = []

    @contextmanager
    def next_job(self) -> Iterator[Transcript]:
        """The main thread's part of a job."""
        self._wait(lambda running: len(running) < _MOST_JOBS)
        with self._lock:
            transcript = Transcript(self._output, held=bool(self._transcripts))
            self._transcripts.append(transcript)
            self._writers[transcript] = 1
        with self._writing(transcript):
            yield transcript

    def start(self, settings: Settings, work: Callable[[], None], *, alone: bool) -> None:
        """Do the rest of the latest job, once nothing that runs is in its way."""
        self._wait(
            lambda running: (
                not any(
                    alone or other.cluster != settings.cluster or _study(other) == _study(settings) for other in running
                )
            )
        )
        if alone:
            work()
            return
        transcript, has_turn = self._transcripts[-1], threading.Event()

        def run() -> None:
            try:
                with self._writing(transcript):
                    has_turn.set()
                    raise_if_interrupted()
                    work()
            except BaseException as error:  # noqa: BLE001 - it is handed to the main thread
                self._escaped.append(error)
            finally:
                self._running.pop(thread, None)
                self._ended.set()

        thread = threading.Thread(target=run, name="sensorgame-job", daemon=True)
        self._writers[transcript] += 1
        self._running[thread] = settings
        thread.start()
        with aside():
            has_turn.wait()

    def finish(self) -> None:
        self._wait(lambda running: not running)

    def stop(self) -> None:
        """Give the jobs a moment to stop in good order, and print what they had to say."""
        deadline = time.monotonic() + _STOPPING_SECONDS
        for thread in list(self._running):
            if thread.is_alive():
                thread.join(max(0.0, deadline - time.monotonic()))
        for transcript in list(self._transcripts):
            transcript.release()

    @contextmanager
    def _writing(self, transcript: Transcript) -> Iterator[None]:
        try:
            with turn(), transcript.listening():
                yield
        finally:
            with self._lock:
                self._writers[transcript] -= 1
                while self._transcripts and not self._writers[self._transcripts[0]]:
                    del self._writers[self._transcripts.popleft()]
                    if self._transcripts:
                        self._transcripts[0].release()

    def _wait(self, ready: Callable[[list[Settings]], bool]) -> None:
        while True:
            self._ended.clear()
            is_ready = ready(list(self._running.values()))
            raise_if_interrupted()
            if self._escaped:
                raise self._escaped[0]
            if is_ready:
                return
            with aside():
                self._ended.wait(0.2)
