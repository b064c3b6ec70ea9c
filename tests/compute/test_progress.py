import io

import pytest
from rich.console import Console

from sensorgame.compute.progress import Bar, Lines, progress_for


def shown(kind, *fills):
    """The output for fills of 1,000 impacts a batch, each given as the times at which its batches finish."""
    now, output = [0.0], io.StringIO()
    progress = kind(Console(file=output, force_terminal=kind is Bar, width=100, _environ={}), lambda: now[0])
    for times in fills:
        now[0] = 0.0
        progress.start(1000 * len(times))
        for now[0] in times:
            progress.advance(1000)
        progress.finish()
    return output.getvalue()


@pytest.mark.parametrize("kind", [Bar, Lines])
def test_short_fills_are_silent(kind):
    assert shown(kind, *[[0.2, 0.9]] * 30) == ""


def test_lines_estimate_without_the_time_that_workers_took_to_start():
    assert shown(Lines, [100, 101, 210, 211]).splitlines() == [
        "Solved 1,000 of 4,000 impacts (25%)",
        "Solved 3,000 of 4,000 impacts (75%), about 0:00:55 left",
        "Solved 4,000 of 4,000 impacts (100%) in 0:03:31",
    ]


@pytest.mark.parametrize("kind", [Bar, Lines])
def test_time_outside_the_fills_is_shown(kind):
    now, output = [0.0], io.StringIO()
    progress = kind(Console(file=output, force_terminal=kind is Bar, width=100, _environ={}), lambda: now[0])
    progress.idle()
    assert output.getvalue() == ""
    now[0] = 75.0
    progress.idle()
    progress.finish()
    assert "0:01:15 so far" in output.getvalue()


def test_an_hour_takes_about_a_line_a_minute():
    assert 60 <= len(shown(Lines, range(3600)).splitlines()) <= 70


def test_the_bar_serves_several_fills_and_gives_the_cursor_back():
    output = shown(Bar, [2, 4], [0.5, 2, 3])
    assert "1,000 of 2,000 impacts (50%)" in output
    assert "2,000 of 3,000 impacts (66%), about 0:00:02 left" in output
    assert output.count("\x1b[?25l") == output.count("\x1b[?25h") == 2


@pytest.mark.parametrize(
    ("terminal", "term", "kind"), [(True, "xterm", Bar), (True, "dumb", Lines), (False, "", Lines)]
)
def test_the_form_suits_the_output(terminal, term, kind):
    assert isinstance(progress_for(Console(force_terminal=terminal, _environ={"TERM": term})), kind)
