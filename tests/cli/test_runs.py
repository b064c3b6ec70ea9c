"""Whole runs through the command line, with the real stages."""

import csv
import json
import shlex
import signal
import subprocess
import sys
import threading
from pathlib import Path

import psutil
import pytest

from sensorgame.cli.arguments import COMMAND_HELP
from sensorgame.cli.commands import COMMANDS
from sensorgame.cli.job import Outcome
from sensorgame.errors import notice
from tests.store.toy import Degrees

QUICK = ("risk.scenarios=20", "check.enabled=false", "report.enabled=false")


def summary(folder):
    return list(csv.DictReader(Path(folder, "summary.csv").read_text("utf-8").splitlines()))


def result(folder):
    return json.loads(Path(folder, "result.json").read_text("utf-8"))


def test_help_lists_exactly_the_commands():
    assert set(COMMAND_HELP) == set(COMMANDS)


def test_awkward_labels_and_paths_reach_the_result_and_its_record_repeats_it(command, write):
    write("é, (1)/a=b.csv", "source,target,weight\n010,no,1\nno,[red],2\n[red],=1+1,1\n")
    words = shlex.split("'network.path=é, (1)/a=b.csv' network.target=010 sensors.allowed=no 'hydra.run.dir=out, é'")
    assert command(*words, *QUICK)[0] == 0
    first = result("out, é")
    assert (first["target"], first["detector"][0]["vertices"]) == ("010", ["no"])
    assert command("out, é/.hydra/config.yaml", "hydra.run.dir=again")[0] == 0
    assert (result("again")["value"], result("again")["solved"]) == (first["value"], 0)


def test_a_bad_job_does_not_lose_the_others(command):
    status, _, err = command("-m", "network.target=absent,5", "risk.beta=0.1,2,0.2", "hydra.run.dir=out", *QUICK)
    assert status == 2
    assert "Traceback" not in err
    assert [row["status"] for row in summary("out")] == ["bad input"] * 3 + ["ok", "bad input", "ok"]
    assert result("out/3")["solved"] > result("out/5")["solved"] == 0


def test_jobs_overlap_and_still_speak_in_order(command, monkeypatch):
    second_has_spoken = threading.Event()

    def solve(job):
        if job.settings.seed == 0:
            assert [*job.cluster.runner(Degrees()).map(lambda _: second_has_spoken.wait(20), [0])] == [(0, True)]
        job.console.print(f"seed {job.settings.seed}")
        notice("The same from each.")
        second_has_spoken.set()
        return Outcome()

    monkeypatch.setitem(COMMANDS, "solve", solve)
    status, out, err = command("solve", "-m", "seed=0,1", "cluster.workers=2")
    assert (status, err) == (0, "Notice: The same from each.\n" * 2)
    assert out.splitlines()[:5] == ["Job 0 (1 of 2)  seed=0", "seed 0", "", "Job 1 (2 of 2)  seed=1", "seed 1"]


def test_overlapping_jobs_give_what_they_give_one_by_one(command):
    # The example's own target is 5, so two jobs that look different want one study.
    words = "-m", "network.target=null,5,4", "risk.beta=0.1,0.2", "attack.limited_energy=null", *QUICK
    for workers in (1, 2):
        assert (
            command(*words, f"cluster.workers={workers}", f"store.root={workers}", f"hydra.run.dir=o{workers}")[0] == 0
        )
    assert summary("o1") == summary("o2")


@pytest.mark.parametrize("writers", ["live", "die"])
def test_a_sweeps_pages_are_the_same_from_other_processes_and_survive_their_death(command, monkeypatch, writers):
    words = "-m", "risk.beta=0.1,0.2", "attack.limited_energy=null", "check.enabled=false", "risk.scenarios=20"
    assert command(*words, "hydra.sweep.dir=here")[0] == 0
    monkeypatch.setattr("sensorgame.cli.overlap._JOBS_PER_WRITER", 1)
    if writers == "live":
        monkeypatch.setattr("sensorgame.report.page.study.write_report", None)
    else:
        monkeypatch.setattr(sys, "executable", "false")
    Path("there/1/report.html").mkdir(parents=True)
    status, _, err = command(*words, "cluster.workers=2", "hydra.sweep.dir=there")
    assert (status, err.count("Notice: report.html could not be written")) == (0, 1), err
    for figure in ("0/figures/payoff.pdf", "0/figures/baselines.pdf", "figures/value.pdf"):
        assert Path("there", figure).read_bytes() == Path("here", figure).read_bytes()
    assert all("page_writers" not in str(each.cmdline()) for each in psutil.Process().children())


def test_jobs_never_share_a_folder(command):
    words = ("inspect", "-m", "seed=1,2", "hydra.sweep.dir=out")
    assert command(*words, "hydra.sweep.subdir=${hydra.job.override_dirname}")[0] == 0
    assert [row["folder"] for row in summary("out")] == ["seed=1", "seed=2"]
    assert command(*words, "hydra.sweep.subdir=same")[0] == 2
    assert [row["status"] for row in summary("out")] == ["ok", "bad input"]


@pytest.mark.slow
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_a_sweep_and_says_how_to_resume(stop):
    words = [sys.executable, "-m", "sensorgame", "solve", "-m", "risk.scenarios=5,900000,10", "hydra.sweep.dir=out"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stdout if line.startswith("Job 1"))
        process.send_signal(stop)
        _, err = process.communicate()
    assert process.returncode == 128 + stop
    assert "Run the same command again" in err
    assert "Traceback" not in err
    assert [row["status"] for row in summary("out")] == ["ok", "not finished", "not finished"]
