"""A scheduler and workers started from the command line, each in a folder of its own."""

import shutil
import signal
import socket
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

import sensorgame
from tests.faults.certificates import make_tls
from tests.faults.processes import free_port, is_listening
from tests.faults.runs import SENSORGAME, STUDY, SWEEP, TOTAL

pytestmark = pytest.mark.slow

DASK = [sys.executable, "-m", "dask"]
LOOPBACK = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]


class Remote:
    def __init__(self, bench, workers=2, tls=None, dask=DASK, environment=None):
        self._bench, self._flags, port = bench, list(LOOPBACK), free_port()
        self.address = f"{'tls' if tls else 'tcp'}://127.0.0.1:{port}"
        self.keys = ["cluster=remote", f"cluster.address={self.address}"]
        for key, path in vars(tls).items() if tls else ():
            self._flags += [f"--tls-{key.replace('_', '-')}", path]
            self.keys.append(f"cluster.tls.{key}={path}")
        command = [*dask, "scheduler", "--port", port, "--protocol", self.address[:3], *self._flags]
        self.scheduler = bench.spawn(command, bench.folder / f"scheduler-{port}")
        self.scheduler.wait_for(lambda: is_listening(port), "it listens")
        self.workers = []
        for _ in range(workers):
            self.add_worker(environment, wait=False)
        self._wait_for_workers()

    def add_worker(self, environment=None, wait=True, prefix=()):
        folder = self.scheduler.folder.with_name(f"{self.scheduler.folder.name}-worker-{len(self.workers)}")
        command = [*DASK, "worker", self.address, "--nthreads", 1, "--no-nanny", "--local-directory", folder]
        self.workers.append(self._bench.spawn([*prefix, *command, *self._flags], folder, environment))
        if wait:
            self._wait_for_workers()

    def _wait_for_workers(self):
        for worker in filter(lambda worker: worker.running, self.workers):
            worker.wait_for(lambda worker=worker: "Registered to" in worker.output, "it has joined")


@pytest.mark.parametrize("encrypted", [False, True], ids=["tcp", "tls"])
def test_a_sweep_on_a_scheduler_with_two_workers(bench, undisturbed_sweep, encrypted):
    remote = Remote(bench, tls=make_tls(bench.folder / "tls") if encrypted else None)
    assert "pass through" not in bench.start(*SWEEP, *remote.keys).ends().output
    assert bench.outcome() == undisturbed_sweep.outcome()
    assert all(process.running for process in (remote.scheduler, *remote.workers))
    assert remote.scheduler.output.count("Receive client connection") == 1
    assert list(bench.folder.rglob("*.zarr")) == [bench.group]


def test_a_tls_scheduler_turns_away_a_wrong_certificate_or_none(bench):
    remote = Remote(bench, workers=0, tls=make_tls(bench.folder / "tls"))
    stranger = [f"cluster.tls.{key}={path}" for key, path in vars(make_tls(bench.folder / "other")).items()]
    for keys in ([*remote.keys[:2], *stranger], [key.replace("tls://", "tcp://") for key in remote.keys[:2]]):
        assert "cluster.tls matches" in bench.start(*STUDY, *keys, "cluster.timeout=2").ends(1).output


def test_a_worker_is_killed_in_the_middle_of_a_write(bench, undisturbed):
    remote = Remote(bench, environment=bench.gated)
    run = bench.start_and_let_it_store(*remote.keys)
    next(worker for worker in remote.workers if worker.popen.pid in bench.held()).kill()
    assert bench.stored() < TOTAL
    bench.open_gate()
    run.ends()
    assert bench.outcome() == undisturbed.outcome()


def test_every_worker_is_killed(bench, undisturbed):
    remote = Remote(bench, workers=1, environment=bench.gated)
    run = bench.start_and_let_it_store(*remote.keys, "cluster.timeout=3")
    remote.workers[0].kill()
    assert "no workers" in run.ends(1).output
    remote.add_worker()
    bench.resumes_to(undisturbed, *remote.keys)


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGSTOP], ids=["killed", "frozen"])
def test_the_scheduler_is_lost(bench, undisturbed, number):
    remote = Remote(bench, workers=1, environment=bench.gated)
    run = bench.start_and_let_it_store(*remote.keys, "cluster.timeout=3")
    remote.scheduler.popen.send_signal(number)
    assert f"Lost the Dask scheduler at {remote.address}" in run.ends(1).output
    assert "same command again" in run.output
    assert 0 < bench.stored() < TOTAL
    bench.resumes_to(undisturbed)
    bench.wake_the_dead()
    assert bench.outcome() == undisturbed.outcome()


def test_a_stopped_run_leaves_the_cluster_to_others(bench, undisturbed):
    remote = Remote(bench, workers=1, environment=bench.gated)
    run = bench.start_and_let_it_store(*remote.keys)
    run.popen.terminate()
    run.ends(143)
    bench.wake_the_dead()
    bench.resumes_to(undisturbed, *remote.keys)


@pytest.mark.parametrize("listens", [False, True], ids=["refusing", "silent"])
def test_an_unreachable_scheduler(bench, listens):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        if listens:
            reserved.listen()
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        run = bench.start(*STUDY, "cluster=remote", f"cluster.address={address}", "cluster.timeout=2")
        assert f"Cannot reach a Dask scheduler at {address}" in run.ends(1).output


def test_a_worker_that_cannot_see_the_store_sends_its_values_back(bench, undisturbed, with_own_mounts):
    remote = Remote(bench, workers=0)
    remote.add_worker(prefix=with_own_mounts(f'mount -t tmpfs none "{bench.home}" && exec "$@"', program=[]))
    assert bench.resumes_to(undisturbed, *remote.keys).output.count("pass through this process") == 1


def test_a_driver_that_solves_nothing_compiles_nothing(bench):
    words = "network=ieee14", "sensors.count=2", "risk.scenarios=30", *Remote(bench, workers=1).keys
    bench.start(*words, program=SENSORGAME, environment={"NUMBA_CACHE_DIR": str(bench.folder / "cache")}).ends()
    assert bench.solved > 0
    assert list(bench.folder.glob("cache/*/*/*.nbc")) == []


def test_a_scheduler_without_workers(bench):
    run = bench.start(*STUDY, *Remote(bench, workers=0).keys, "cluster.timeout=2")
    assert "no workers for 2 s" in run.ends(1).output


@pytest.mark.parametrize(("has", "message"), [("other", "has sensorgame"), ("none", "has no usable sensorgame")])
def test_a_worker_with_other_code_is_caught_before_any_work(bench, has, message):
    site = bench.folder / "site"
    if has == "other":
        shutil.copytree(Path(sensorgame.__file__).parent, site / "sensorgame", ignore=lambda *_: ["__pycache__"])
        with (site / "sensorgame" / "errors.py").open("a") as file:
            file.write("LATER = True\n")
    else:
        site.mkdir()
        (site / "sitecustomize.py").write_text("import sys\nsys.modules['sensorgame'] = None\n")
    remote = Remote(bench, workers=1)
    remote.add_worker({"PYTHONPATH": str(site)})
    output = bench.start(*STUDY, *remote.keys).ends(1).output
    assert message in output
    assert output.count("the worker at") == 1
    assert bench.stored() == 0


def test_a_scheduler_on_another_python_is_refused_and_survives(bench):
    names = [f"python3.{minor}" for minor in (11, 12, 13) if minor != sys.version_info.minor]
    folders = [*Path(sys.base_prefix).parent.glob("*/bin"), Path("/usr/bin")]
    python = next((folder / name for name in names for folder in folders if (folder / name).exists()), None)
    if python is None:
        pytest.skip("this needs a second version of Python beside this one")
    # All that a scheduler needs works on any Python.
    site = bench.folder / "site"
    site.mkdir()
    needed = "dask distributed click cloudpickle fsspec jinja2 locket markupsafe msgpack packaging psutil"
    for name in f"{needed} sortedcontainers tblib tlz toolz tornado yaml zict".split():
        (site / name).symlink_to(Path(find_spec(name).origin).parent)
    for metadata in Path(find_spec("dask").origin).parents[1].glob("*.dist-info"):
        (site / metadata.name).symlink_to(metadata)
    environment = [f"PYTHONPATH={site}", f"PYTHONPYCACHEPREFIX={bench.folder / 'bytecode'}"]
    scheduler = "import sys; from distributed.cli.dask_scheduler import main; main(sys.argv[2:])"
    remote = Remote(bench, workers=0, dask=["env", *environment, python, "-c", scheduler])
    assert f"the scheduler has Python {python.name[6:]}" in bench.start(*STUDY, *remote.keys).ends(1).output
    assert remote.scheduler.running
