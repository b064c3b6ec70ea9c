import math
import re

import numpy as np
import pytest

from sensorgame.cli.main import main
from sensorgame.report.figures.canvas import styled
from sensorgame.report.figures.sweep import draw_value, series
from sensorgame.report.page.sweep import write_summary
from sensorgame.report.swept import Point
from tests.report.support import mixed, ten_vertex, text_of

QUICK = ["-m", "risk.scenarios=30", "check.enabled=false", "hydra.sweep.dir=sweep"]


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_sweep_gets_one_page_that_links_to_its_jobs_and_names_the_failed_one(tmp_path, capsys):
    assert main([*QUICK, "network.target=5,nowhere"]) == 2
    page = tmp_path / "sweep" / "summary.html"
    assert "summary.html" in capsys.readouterr().out
    assert "1 of 2 jobs gave an answer." in text_of(page)
    assert "1 nowhere Bad input." in text_of(page)
    (link,) = re.findall(r'<a href="([^"]*)"', page.read_text("utf-8"))
    assert (page.parent / link).is_file()
    assert {path.name for path in (page.parent / "figures").iterdir()} == {"value.pdf", "strategy.pdf"}


def test_switched_off_there_is_only_the_table(tmp_path):
    assert main([*QUICK, "risk.beta=0.1,0.2", "report.enabled=false"]) == 0
    assert [path.name for path in tmp_path.glob("sweep/summary.*")] == ["summary.csv"]


def test_values_are_drawn_at_their_settings_and_an_unbounded_one_is_not_drawn_as_a_number():
    results = {"10": ten_vertex(), "2": mixed(), "1": ten_vertex(allowed_sensors=("1", "3"))}
    points = [Point(job, {"key": text}, result, "ok") for job, (text, result) in enumerate(results.items())]
    with styled():
        (axes,) = draw_value(points).axes
    np.testing.assert_array_equal(axes.lines[0].get_data(), [[1, 2, 10], [math.nan, mixed().value, ten_vertex().value]])
    assert tuple(axes.lines[1].get_ydata()[3:5]) == mixed().confidence.value
    assert [text.get_text() for text in axes.texts] == ["unbounded"]


def test_the_key_with_most_values_goes_along_the_axis():
    points = [Point(0, {"a": a, "b": b, "same": "1"}, None, "failed") for a in "xy" for b in "123"]
    along, lines = series(points)
    assert (along, list(lines)) == ("b", ["a=x", "a=y"])


def test_a_large_sweep_says_what_its_figures_leave_out(tmp_path):
    points = [Point(job, {"a": str(job // 10), "b": str(job % 10)}, mixed(), "ok") for job in range(100)]
    write_summary(points, tmp_path)
    text = text_of(tmp_path / "summary.html")
    assert "2 more lines are left out" in text
    assert "The last 52 jobs are left out" in text
    assert text.count("6 (98.7%) 2 (1.35%)") == 100
