"""A real one-node SLURM, in namespaces of its own."""

import os
import shutil
import signal
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import psutil
import pytest

from tests.faults.certificates import make_tls
from tests.faults.processes import wait_until
from tests.faults.runs import SENSORGAME, STUDY, SWEEP, TOTAL, Bench

pytestmark = pytest.mark.slow

SBATCH_FILE = Path(__file__).parents[2] / "jobs" / "sweep.sbatch"
UNSHARE = ["unshare", "--net", "--uts", "--pid", "--fork", "--kill-child", "--mount-proc"]
TWO_JOBS = ["cluster=slurm", "cluster.workers=2", "cluster.memory=1GB"]


class Slurm:
    def __init__(self, node):
        (first_process,) = psutil.Process(node.popen.pid).children()
        enter = ["nsenter", f"--target={first_process.pid}", "--net", "--uts", "--mount", "--pid", "--wd=."]
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        self.inside = [*enter, "env", f"SLURM_CONF={node.folder / 'slurm.conf'}", f"PATH={path}"]
        self.sensorgame = [*self.inside, *SENSORGAME]

    def ask(self, *command):
        return subprocess.run([*self.inside, *command], capture_output=True, text=True, check=True).stdout.split()

    def jobs(self, states="all"):
        return self.ask("squeue", "--all", "--noheader", "--format=%i", f"--states={states}")

    def drains(self):
        wait_until(lambda: not self.jobs("pending,running,completing"), "no job is left")


@pytest.fixture(scope="module")
def slurm(tmp_path_factory):
    absent = [tool for tool in ("slurmctld", "slurmd", "sbatch", "munged", "ip", "nsenter") if not shutil.which(tool)]
    if absent:
        pytest.skip(f"this needs {', '.join(absent)}, which .ci/system-packages installs")
    if os.geteuid() or subprocess.run([*UNSHARE, "true"]).returncode:
        pytest.skip("this needs root, and permission to make namespaces")
    with closing(Bench(tmp_path_factory.mktemp("slurm"))) as bench:
        node = bench.spawn([*UNSHARE, "sh", Path(__file__).with_name("one_node_slurm.sh")])
        node.wait_for((node.folder / "ready").exists, "the node is idle")
        yield Slurm(node)


@pytest.fixture(autouse=True)
def no_job_is_left(slurm):
    yield
    slurm.drains()


def test_a_sweep_on_workers_in_jobs(bench, slurm, undisturbed_sweep):
    before = len(slurm.jobs())
    run = bench.start(*SWEEP, *TWO_JOBS, "cluster.queue=work", "cluster.walltime=10m", program=slurm.sensorgame)
    assert "loopback only" in run.ends().output
    assert bench.outcome() == undisturbed_sweep.outcome()
    assert len(slurm.jobs()) - before == 2


def test_a_job_of_several_processes_with_tls_on_a_named_interface(bench, slurm, undisturbed):
    tls = [f"cluster.tls.{key}='{path}'" for key, path in vars(make_tls(bench.folder / "my keys")).items()]
    keys = ["cluster.cores=2", "cluster.processes=true", "cluster.adaptive=false", "cluster.interface=lo"]
    bench.start(*STUDY, *TWO_JOBS, *keys, *tls, "cluster.log_dir='my logs'", program=slurm.sensorgame).ends()
    assert bench.outcome() == undisturbed.outcome()
    (log,) = (bench.home / "my logs").iterdir()
    assert log.read_text().count("Start Nanny at: 'tls://127.") == 2


@pytest.mark.parametrize("keys", [[], TWO_JOBS], ids=["own cores", "further jobs"])
def test_a_sweep_through_the_sbatch_file(bench, slurm, undisturbed_sweep, keys):
    bench.start(*SWEEP, *keys, program=[*slurm.inside, "sbatch", SBATCH_FILE]).ends()
    slurm.drains()
    (log,) = bench.home.glob("sensorgame-*.log")
    assert (bench.out / "3" / "result.json").exists(), log.read_text()
    assert bench.outcome() == undisturbed_sweep.outcome()


def test_ctrl_c_stops_the_run_and_its_jobs(bench, slurm):
    run = bench.start(*STUDY, *TWO_JOBS, "cluster.queue=closed", program=slurm.sensorgame)
    run.wait_for(lambda: slurm.jobs("pending"), "a job is queued")
    next(each for each in run.family() if each.pid != run.popen.pid and "-m" in each.cmdline()).send_signal(
        signal.SIGINT
    )
    assert "same command again" in run.ends(130).output


def test_the_warning_before_the_time_limit_stops_the_run_and_its_jobs(bench, slurm, undisturbed):
    submit = [*slurm.inside, "sbatch", "--parsable", SBATCH_FILE]
    job = bench.start(*STUDY, *TWO_JOBS, program=submit, environment=bench.gated).ends().output
    wait_until(bench.is_held, "a worker is held")
    slurm.ask("scancel", "--batch", "--signal=TERM", job)
    slurm.drains()
    assert "same command again" in (bench.home / f"sensorgame-{job}.log").read_text()
    assert bench.stored() < TOTAL
    bench.resumes_to(undisturbed)


def test_jobs_listen_on_loopback_and_are_replaced_when_pre_empted(bench, slurm, undisturbed):
    run = bench.start_and_let_it_store(*TWO_JOBS, program=slurm.sensorgame)
    listening = [word for word in slurm.ask("ss", "--listening", "--tcp", "--numeric", "-H") if word[-1].isdigit()]
    assert {word.rpartition(":")[0] for word in listening if ":" in word} == {"127.0.0.1"}
    slurm.ask("scancel", "--full", "--signal=KILL", *slurm.jobs("running"))
    assert bench.stored() < TOTAL
    bench.open_gate()
    run.ends()
    assert bench.outcome() == undisturbed.outcome()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (["cluster.queue=nosuch"], "SLURM refused the workers' job (sbatch: error: invalid partition"),
        (["cluster.queue=closed", "cluster.queue_timeout=3"], "started no worker in 3 s"),
        (["cluster.prologue=[exit]"], "ended before their workers reached this run"),
    ],
    ids=["refused", "never started", "die at once"],
)
def test_jobs_that_come_to_nothing(bench, slurm, keys, message):
    assert message in bench.start(*STUDY, *TWO_JOBS, *keys, program=slurm.sensorgame).ends(1).output


SCALING = """
import os, pathlib, subprocess, time
from sensorgame.settings.cluster import ClusterSettings
from sensorgame.compute import slurm_jobs
from sensorgame.compute.slurm import job_options
from sensorgame.compute.slurm_jobs import SlurmJobs

def reach(count, tasks=0):
    squeue = ["squeue", "-ah", "-tpending", "-n", jobs.name]
    while len(subprocess.check_output(squeue, env=plain).splitlines()) != count:
        if tasks:
            jobs.demand(tasks)
        time.sleep(0.05)
    print(count)

plain = dict(os.environ)
os.environ.update(SQUEUE_PARTITION="work", SQUEUE_STATES="running", SCANCEL_PARTITION="work")
slurm_jobs._SQUEUE_SECONDS = 0.1
settings = ClusterSettings(queue="hidden", cores=2, memory=None)
options = job_options(settings, False, "tcp://127.0.0.1:1", pathlib.Path.cwd())
jobs = SlurmJobs(options, least=1, most=4, connected=list, logs=".", idle_seconds=3)
reach(1), reach(3, tasks=5), reach(4, tasks=100), reach(1)
jobs.demand(0)  # raises if live jobs were taken for dead
jobs.close()
reach(0)
"""


def test_jobs_follow_the_demand_and_idle_ones_are_given_back_whatever_the_users_filters(bench, slurm):
    assert bench.spawn([*slurm.inside, sys.executable, "-c", SCALING]).ends().output == "1 3 4 1 0"


def test_hydras_submitit_launcher_ends_with_the_summary(bench, slurm, undisturbed_sweep):
    before = len(slurm.jobs())
    launcher = ["hydra/launcher=submitit_slurm", "hydra.launcher.partition=work", "cluster.workers=1"]
    run = bench.start(*SWEEP, *launcher, program=[*slurm.inside, "sensorgame"]).ends()
    assert len(slurm.jobs()) - before == 4
    assert bench.outcome() == undisturbed_sweep.outcome()
    assert run.output.endswith("Saved as out/summary.csv")
    assert (bench.out / "summary.csv").read_text().count(",ok,") == 4
