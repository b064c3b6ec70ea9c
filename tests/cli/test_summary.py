import csv
import io

import pytest
from rich.console import Console

from sensorgame.cli.job import Finished, Outcome
from sensorgame.cli.page_writers import PageWriters
from sensorgame.cli.summary import end_sweep, sweep_status


def test_the_table_and_the_file_hold_every_job(tmp_path):
    jobs = [
        Finished({"network.target": "=1+1"}, None, Outcome(2, error="No such vertex.")),
        Finished({"network.target": "010"}, tmp_path / "1", Outcome(summary={"risk": 1.23456789, "sensors": "@a"})),
        Finished({"network.target": "Malmö"}, tmp_path / "2", Outcome(summary={"risk": float("inf")})),
    ]
    screen = io.StringIO()
    end_sweep(jobs, tmp_path, Console(file=screen, width=20), PageWriters())
    assert list(csv.reader((tmp_path / "summary.csv").read_text("utf-8").splitlines())) == [
        ["job", "network.target", "risk", "sensors", "status", "folder", "error"],
        ["0", "'=1+1", "", "", "bad input", "", "No such vertex."],
        ["1", "010", "1.23456789", "'@a", "ok", "1", ""],
        ["2", "Malmö", "inf", "", "ok", "2", ""],
    ]
    assert ["1", "010", "1.2346", "@a", "ok"] in [line.split() for line in screen.getvalue().splitlines()]


@pytest.mark.parametrize(("statuses", "worst"), [((0, 0), 0), ((2, 0), 2), ((2, 1, 0), 1)])
def test_a_sweeps_status(statuses, worst):
    assert sweep_status([Finished({}, None, Outcome(status)) for status in statuses]) == worst
