"""The one interface through which tasks are run."""

from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from functools import partial
from typing import Protocol, TypeVar

from sensorgame.compute.signals import raise_if_interrupted
from sensorgame.errors import WorkError

Item = TypeVar("Item")
Result = TypeVar("Result")
Finished = Generator[tuple[Item, Result], None, None]


class ClusterLostError(WorkError):
    """The scheduler is gone, or has no workers left."""


class Runner(Protocol):
    @property
    def workers(self) -> int:
        """How many tasks can run at once."""

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Finished[Item, Result]:
        """Yield each item with its result, in the order of finishing. Items are taken only as they are needed."""


class InlineRunner:
    """One task after another, in the caller's thread."""

    workers = 1

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Finished[Item, Result]:
        for item in items:
            raise_if_interrupted()
            yield item, function(item)


def in_order(runner: Runner, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """The results in the order of the items, whichever finishes first."""
    early: dict[int, Result] = {}
    due = 0
    with closing(runner.map(partial(_without_number, function), enumerate(items))) as finished:
        for (number, _), result in finished:
            early[number] = result
            while due in early:
                yield early.pop(due)
                due += 1


def _without_number(function: Callable[[Item], Result], numbered: tuple[int, Item]) -> Result:
    return function(numbered[1])
