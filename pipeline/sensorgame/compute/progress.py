"""Showing how far a fill has come. One object serves a whole run, and a short fill shows nothing."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import Protocol

import rich.progress
from rich.console import Console

Clock = Callable[[], float]


class Progress(Protocol):
    def start(self, total: int) -> None:
        """A fill of `total` impacts begins."""

    def advance(self, solved: int) -> None:
        """That many more have been stored."""

    def finish(self) -> None:
        """The fill has ended, whether or not it is complete."""


def progress_for(console: Console) -> "Bar | Lines":
    """A bar on a terminal, and plain lines anywhere else."""
    return Bar(console) if console.is_terminal and not console.is_dumb_terminal else Lines(console)


@contextmanager
def progress_throughout(console: Console) -> Iterator[Progress]:
    """Between its fills a search can work for minutes on bounds, and this shows that time too."""
    shared, done = _Locked(progress_for(console)), threading.Event()

    def tick() -> None:
        while not done.wait(1.0):
            shared.idle()

    ticking = threading.Thread(target=tick, daemon=True)
    ticking.start()
    try:
        yield shared
    finally:
        done.set()
        ticking.join()
        shared.finish()


class _Locked:
    def __init__(self, inner: "Bar | Lines") -> None:
        self._inner, self._lock, self._filling = inner, threading.Lock(), False

    def start(self, total: int) -> None:
        with self._lock:
            self._filling = True
            self._inner.start(total)

    def advance(self, solved: int) -> None:
        with self._lock:
            self._inner.advance(solved)

    def finish(self) -> None:
        with self._lock:
            self._filling = False
            self._inner.finish()

    def idle(self) -> None:
        with self._lock:
            if not self._filling:
                self._inner.idle()


class Silent:
    def start(self, total: int) -> None:
        pass

    def advance(self, solved: int) -> None:
        pass

    def finish(self) -> None:
        pass


class _Pace:
    """How far one fill has come, and how long the rest should take."""

    def __init__(self, total: int, clock: Clock) -> None:
        self.total = total
        self.done = 0
        self._clock = clock
        self._started = clock()
        self._first: tuple[float, int] | None = None

    @property
    def elapsed(self) -> float:
        return self._clock() - self._started

    def advance(self, solved: int) -> None:
        self.done += solved
        self._first = self._first or (self.elapsed, self.done)

    def describe(self) -> str:
        text = f"{self.done:,} of {self.total:,} impacts ({100 * self.done // max(self.total, 1)}%)"
        if self.done >= self.total:
            return f"{text} in {timedelta(seconds=round(self.elapsed))}"
        # The rate leaves out the first batch, which also waited for the workers to start.
        then, done_then = self._first or (0.0, self.done)
        if self.done == done_then:
            return text
        left = (self.total - self.done) * (self.elapsed - then) / (self.done - done_then)
        return f"{text}, about {timedelta(seconds=round(left))} left"


class Lines:
    """For logs: a line after a few seconds, then ever more rarely, down to one a minute."""

    def __init__(self, console: Console, clock: Clock = time.monotonic) -> None:
        self._console = console
        self._clock = clock
        self._began = self._spoke = clock()
        self.start(0)

    def start(self, total: int) -> None:
        self._pace = _Pace(total, self._clock)
        self._due = 3.0
        self._shown = False

    def advance(self, solved: int) -> None:
        pace = self._pace
        pace.advance(solved)
        if pace.elapsed >= self._due or (self._shown and pace.done >= pace.total):
            self._console.print(f"Solved {pace.describe()}", highlight=False, soft_wrap=True)
            self._due = pace.elapsed + min(pace.elapsed, 60.0)
            self._shown, self._spoke = True, self._clock()

    def idle(self) -> None:
        """Time has passed outside any fill."""
        if self._clock() - self._spoke >= 30.0:
            self._spoke = self._clock()
            self._console.print(
                f"Searching, {timedelta(seconds=round(self._spoke - self._began))} so far", highlight=False
            )

    def finish(self) -> None:
        """The last line came with the last batch."""


class Bar:
    """Appears once a fill has taken a second, and is erased when it ends."""

    def __init__(self, console: Console, clock: Clock = time.monotonic) -> None:
        self._console = console
        self._clock = clock
        self._bar: rich.progress.Progress | None = None
        self._began = clock()
        self.start(0)

    def start(self, total: int) -> None:
        self.finish()
        self._pace = _Pace(total, self._clock)

    def advance(self, solved: int) -> None:
        self._pace.advance(solved)
        if self._pace.elapsed >= 1.0:
            self._show("Solving", self._pace.total, self._pace.describe())

    def idle(self) -> None:
        """Time has passed outside any fill. How much is left is unknown, so the bar only pulses."""
        if (elapsed := self._clock() - self._began) >= 3.0:
            self._show("Searching", None, f"{timedelta(seconds=round(elapsed))} so far")

    def _show(self, doing: str, total: int | None, description: str) -> None:
        if self._bar is None:
            # A job whose output is held back until earlier ones end has no terminal to draw on yet.
            if getattr(self._console.file, "held", False):
                return
            columns = doing, rich.progress.BarColumn(bar_width=20), "{task.description}"
            self._bar = rich.progress.Progress(*columns, console=self._console, transient=True, refresh_per_second=4)
            self._bar.add_task("", total=total)
        self._bar.update(self._bar.task_ids[0], completed=self._pace.done, description=description)
        self._bar.start()

    def finish(self) -> None:
        if self._bar is not None:
            self._bar.stop()
            self._bar = None
