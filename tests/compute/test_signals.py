import signal
from contextlib import suppress

import pytest

from sensorgame.compute import InlineRunner
from sensorgame.compute.signals import Interrupted, held_back, interruptible


def interrupted(action):
    with pytest.raises(Interrupted) as stop, interruptible():
        action()
    return stop.value


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_both_signals_interrupt_and_the_old_handler_returns(number, status):
    before = signal.getsignal(number)
    stop = interrupted(lambda: signal.raise_signal(number))
    assert isinstance(stop, KeyboardInterrupt)
    assert stop.exit_status == status
    assert signal.getsignal(number) is before
    assert list(InlineRunner().map(abs, [-1])) == [(-1, 1)]


def test_an_interrupt_that_something_swallows_still_stops_the_tasks():
    done = []

    def deaf(item):
        with suppress(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
        done.append(item)

    interrupted(lambda: list(InlineRunner().map(deaf, range(5))))
    assert done == [0]


def test_an_interrupt_that_something_disguises_is_still_one():
    def disguise():
        try:
            signal.raise_signal(signal.SIGTERM)
        except KeyboardInterrupt:
            raise SystemError from None

    assert interrupted(disguise).exit_status == 143


def test_a_held_step_finishes_first():
    steps = []

    def start():
        with held_back():
            signal.raise_signal(signal.SIGINT)
            steps.append("held")
        steps.append("after")

    interrupted(start)
    assert steps == ["held"]
