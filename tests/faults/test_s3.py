"""A store on an S3 server that the tests start on loopback."""

import os
import socket
import sys
import threading
import uuid
from contextlib import closing
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from s3fs import S3FileSystem

from sensorgame.errors import WorkError
from sensorgame.store import open_study
from sensorgame.store.lease import Lease
from sensorgame.store.remote import RemoteFolder
from sensorgame.store.roots import open_root
from tests.compute.test_workers_writing import EVERYTHING, KEY, Elsewhere
from tests.faults.processes import free_port, is_listening
from tests.faults.runs import STUDY, TOTAL, Bench, Outcome
from tests.faults.test_remote import Remote
from tests.store import test_study, toy

pytestmark = pytest.mark.slow

SECRET = "dummy-secret"


@pytest.fixture(scope="module")
def s3(tmp_path_factory):
    """The server's files. While it runs, the environment points at it and at nothing else."""
    port = free_port()
    with closing(Bench(tmp_path_factory.mktemp("s3"))) as bench, pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith(("AWS_", "FSSPEC_"))]:
            patch.delenv(name)
        for name, value in {
            "AWS_ENDPOINT_URL": f"http://127.0.0.1:{port}",
            "AWS_ACCESS_KEY_ID": "dummy",
            "AWS_SECRET_ACCESS_KEY": SECRET,
            "AWS_DEFAULT_REGION": "us-east-1",
            "AWS_EC2_METADATA_DISABLED": "true",
            "AWS_CONFIG_FILE": os.devnull,
            "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
            "no_proxy": "127.0.0.1",
        }.items():
            patch.setenv(name, value)
        server = bench.spawn([sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", port])
        server.wait_for(lambda: is_listening(port), "it listens")
        S3FileSystem.clear_instance_cache()
        yield S3FileSystem(use_listings_cache=False)


@pytest.fixture
def root(s3):
    bucket = f"bucket-{uuid.uuid4().hex}"
    s3.call_s3("create_bucket", Bucket=bucket)
    return f"s3://{bucket}/studies"


class TestOnS3(test_study.StoreContract):
    pass


def downloaded(s3, root, bench):
    (group,) = s3.glob(f"{root}/*.zarr")
    s3.get(group, str(bench.store / "copy.zarr"), recursive=True)
    return bench


def test_a_study_is_solved_damaged_and_repaired(bench, undisturbed, s3, root):
    run = bench.start(*STUDY, f"store.root={root}").ends()
    (group,) = s3.glob(f"{root}/*.zarr")
    assert Outcome.of(f"s3://{group}", bench.out) == undisturbed.outcome()
    assert SECRET not in run.output + "".join(path.read_text() for path in bench.out.rglob("*") if path.is_file())
    s3.pipe_file(f"{group}/gamma/c/1/0/1", b"not a chunk")
    assert "gamma/c/1/0/1" in bench.start("aggregate", *STUDY, f"store.root={root}").ends(1).output
    bench.start(*STUDY, f"store.root={root}").ends()
    assert bench.solved == (2500 - 2048) * 9
    assert Outcome.of(f"s3://{group}", bench.out) == undisturbed.outcome()


def test_a_second_run_waits_and_a_killed_one_does_not_block_it(bench, undisturbed, s3, root):
    first = bench.start(*STUDY, "cluster.workers=2", f"store.root={root}", environment=bench.gated)
    first.wait_for(bench.held, "a worker is held")
    first.family()[0].suspend()
    second = bench.start(*STUDY, f"store.root={root}")
    second.wait_for(lambda: "Another run is writing" in second.output, "it says that it waits")
    first.kill()
    second.ends()
    assert 0 < bench.solved < TOTAL
    assert downloaded(s3, root, bench).outcome() == undisturbed.outcome()


def test_a_worker_is_killed_in_the_middle_of_a_write(bench, undisturbed, s3, root):
    remote = Remote(bench, environment=bench.gated)
    run = bench.start(*STUDY, *remote.keys, f"store.root={root}")
    held = run.wait_for(bench.held, "a worker is held")
    next(worker for worker in remote.workers if worker.popen.pid in held).kill()
    bench.open_gate()
    assert "pass through" not in run.ends().output
    assert bench.solved == TOTAL
    assert downloaded(s3, root, bench).outcome() == undisturbed.outcome()


def test_tasks_that_run_twice_and_again_when_the_study_has_grown(root):
    runner = Elsewhere(times=2)
    with open_study(root, KEY, write=True) as store:
        first = toy.fill_ring(store, KEY, count=300, runner=runner)
        assert first.by_workers == first.solved == EVERYTHING - toy.fill_ring(store, KEY).solved
        assert any([runner.run(task).unwritten for task in runner.tasks])  # noqa: C419 - every task must run
    toy.assert_whole(root, KEY)


def test_s3_lets_only_one_run_create_a_lease(root):
    folder = open_root(root).child("lease")
    assert [folder.create("0", data) for data in (b"first", b"second")] == [True, False]
    first, second = Lease(folder), Lease(folder)
    assert first.try_acquire()
    assert not second.try_acquire()
    first.release()
    assert second.try_acquire()
    second.release()


@pytest.mark.usefixtures("s3")
def test_each_way_of_losing_the_race_for_a_lease():
    class Refusing(BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"

        def do_PUT(self):
            self.rfile.read(int(self.headers["Content-Length"]))
            status, code = self.path.split("/")[-2:]
            body = f"<Error><Code>{code}</Code><Message>No.</Message></Error>".encode()
            self.send_response(int(status))
            self.send_header("Content-Length", str(len(body)))
            self.send_header("Connection", "close")
            self.end_headers()
            self.wfile.write(body)

    with HTTPServer(("127.0.0.1", 0), Refusing) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        folder = RemoteFolder(S3FileSystem(endpoint_url=f"http://127.0.0.1:{server.server_port}"), "bucket", "bucket")
        for answer in ("409/ConditionalRequestConflict", "409/OperationAborted", "412/PreconditionFailed"):
            assert not folder.create(answer, b"mine")
        with pytest.raises(WorkError, match="cannot be reached"):
            folder.create("400/InvalidArgument", b"mine")
        server.shutdown()


@pytest.mark.usefixtures("s3")
def test_a_missing_bucket(bench):
    assert "bucket" in bench.start(*STUDY, "store.root=s3://none/studies").ends(1).output


def test_an_unreachable_server(bench, root):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        endpoint = {"AWS_ENDPOINT_URL": f"http://127.0.0.1:{reserved.getsockname()[1]}"}
        run = bench.start(*STUDY, f"store.root={root}", environment=endpoint)
        assert f"The store at {root}" in run.ends(1).output
    assert "AWS_ENDPOINT_URL" in run.output


@pytest.mark.usefixtures("s3")
@pytest.mark.parametrize(
    ("more", "roots"), [([], 1), (["-m", "risk.beta=0.08,0.15"], 1), (["-m"], 2)], ids=["single", "sweep", "swept"]
)
def test_credentials_in_the_url_reach_no_output_and_no_file(bench, more, roots):
    urls = ",".join(f"s3://dummy:{SECRET}@bucket/studies{number}" for number in range(roots))
    run = bench.start(*STUDY, *more, f"store.root={urls}").ends(2)
    assert "AWS_SECRET_ACCESS_KEY" in run.output
    assert SECRET not in run.output + "".join(path.read_text() for path in bench.home.rglob("*") if path.is_file())
