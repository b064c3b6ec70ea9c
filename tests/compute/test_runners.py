import os
import threading
import time
from contextlib import closing
from functools import partial
from itertools import count, islice

import psutil
import pytest
import threadpoolctl
from distributed import Client, LocalCluster

from sensorgame.compute import InlineRunner, open_cluster
from sensorgame.compute.builds import build
from sensorgame.compute.dask_runner import DaskRunner
from sensorgame.compute.runners import in_order
from sensorgame.compute.tasks import Sealed, run_task
from sensorgame.errors import InputError, WorkError
from sensorgame.settings.cluster import ClusterSettings
from sensorgame.store import open_study
from tests.store.toy import Degrees, assert_complete, fill_ring, ring


@pytest.fixture(scope="module")
def client():
    loopback = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(processes=False, threads_per_worker=2, silence_logs=100, **loopback) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture(params=["inline", "dask"])
def runner(request):
    return InlineRunner() if request.param == "inline" else DaskRunner(request.getfixturevalue("client"))


def test_each_item_comes_back_with_its_result(runner):
    items = [(len, "not a task"), "a", [1, 2], {"b": (3,)}, "a"]
    assert sorted(runner.map(lambda item: repr(item), items), key=str) == sorted(((i, repr(i)) for i in items), key=str)
    assert list(runner.map(repr, [])) == []


def test_results_can_be_had_in_the_order_of_their_items(runner):
    def slow_when_even(item):
        time.sleep(0.05 * (item % 2 == 0))
        return -item

    assert list(in_order(runner, slow_when_even, range(6))) == [0, -1, -2, -3, -4, -5]


def test_items_are_taken_only_as_needed(runner):
    endless = count()
    results = runner.map(abs, endless)
    assert len(list(islice(results, 30))) == 30
    results.close()
    assert next(endless) <= 2 * 30 + 2 * runner.workers + 2


def test_a_study_is_the_same_on_either(runner):
    with open_study(None, ring(), write=True) as store:
        fill_ring(store, ring(), runner=runner, batch_size=50)
        assert_complete(store, ring())


def fail_twice(folder, item):
    tries = folder / str(item)
    with tries.open("a") as file:
        file.write("x")
    if len(tries.read_text()) <= 2:
        raise OSError("not yet")
    return item


def test_a_task_is_retried(client, tmp_path):
    assert dict(DaskRunner(client).map(partial(fail_twice, tmp_path), range(3))) == {0: 0, 1: 1, 2: 2}


def test_a_task_that_keeps_failing_is_one_clear_error_and_the_runner_lives_on(client):
    runner = DaskRunner(client)
    with pytest.raises(WorkError, match=r"kept failing.*ZeroDivisionError: .*division by zero"):
        list(runner.map(lambda item: 1 / item, range(20)))
    assert list(runner.map(abs, [-1])) == [(-1, 1)]


def test_our_own_errors_pass_unchanged(client):
    def refuse(_):
        raise InputError("No licence.")

    with pytest.raises(InputError, match=r"^No licence\.$"):
        list(DaskRunner(client).map(refuse, [1]))


def test_a_function_keeps_its_state_between_tasks(client):
    state = object()
    runner = DaskRunner(client, most_workers=1)
    assert runner.workers == 1
    assert len({result for _, result in runner.map(lambda _: id(state), range(5))}) == 1


def test_an_adaptive_cluster_starts_from_zero_and_grows():
    loopback = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=0, processes=False, threads_per_worker=1, silence_logs=100, **loopback) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        # Two tasks for each worker would be under half of what makes this cluster grow.
        cluster.adapt(minimum=0, maximum=4, interval="100ms", target_duration="1s", wait_count=50)
        with closing(DaskRunner(client).map(time.sleep, [0.1] * 300)) as finished:
            assert any(len(cluster.scheduler.workers) == 4 for _ in finished)


def test_a_closed_client(client):
    closed = Client(client.scheduler.address, set_as_default=False)
    closed.close()
    with pytest.raises(WorkError, match="Lost the Dask scheduler"):
        list(DaskRunner(closed).map(abs, [1]))


def test_a_worker_that_joins_late_with_other_code_refuses_its_task():
    with pytest.raises(WorkError, match="Install the same sensorgame") as refusal:
        run_task("sensorgame 0.0.1", b"", Sealed(1))
    assert build() in str(refusal.value)


def listening():
    return {each.laddr for each in psutil.Process().net_connections() if each.status == psutil.CONN_LISTEN}


def test_a_cluster_starts_with_its_first_task_serves_later_ones_and_leaves_nothing():
    before = listening()
    with open_cluster(ClusterSettings(workers=3)) as cluster:
        runner = cluster.runner(Degrees())
        assert list(runner.map(abs, [])) == []
        assert listening() == before
        assert list(runner.map(lambda _: os.getpid(), [0])) == [(0, os.getpid())]
        ports = listening() - before
        assert {port.ip for port in ports} == {"127.0.0.1"}
        assert cluster.runner(Degrees()).workers == 3
        assert listening() - before == ports
    assert listening() == before


def test_blas_has_one_thread_while_worker_threads_run():
    def threads(_):
        return {pool["num_threads"] for pool in threadpoolctl.threadpool_info() if pool["user_api"] == "blas"}

    with threadpoolctl.threadpool_limits(2):
        # Some solvers bring a BLAS of their own that only ever has one thread.
        before = threads(0)
        assert 2 in before
        with open_cluster(ClusterSettings(workers=2)) as cluster:
            assert list(cluster.runner(Degrees()).map(threads, [0])) == [(0, {1})]
        assert threads(0) == before


STARTED, RELEASE = threading.Event(), threading.Event()


def stuck_unless_first(item):
    if item:
        STARTED.set()
    (RELEASE if item else STARTED).wait()


def test_closing_does_not_wait_for_a_busy_thread():
    with open_cluster(ClusterSettings(workers=2)) as cluster:
        results = cluster.runner(Degrees()).map(stuck_unless_first, [0, 1])
        assert next(results) == (0, None)
        results.close()
    assert any(thread.name == "sensorgame-worker" and thread.daemon for thread in threading.enumerate())
    RELEASE.set()


def whereabouts(_):
    return os.getpid(), os.environ["OMP_NUM_THREADS"]


@pytest.mark.slow
@pytest.mark.parametrize(("needed", "forced", "apart"), [(True, None, True), (False, True, True), (True, False, False)])
def test_processes_when_the_solver_or_the_user_asks(monkeypatch, needed, forced, apart):
    monkeypatch.setenv("OMP_NUM_THREADS", "8")
    environment = dict(os.environ)
    with open_cluster(ClusterSettings(workers=2, processes=forced)) as cluster:
        list(cluster.runner(Degrees()).map(abs, [1]))
        ((_, (pid, threads)),) = cluster.runner(Degrees(needs_processes=needed)).map(whereabouts, [0])
    assert (pid != os.getpid(), threads) == (apart, "1" if apart else "8")
    assert psutil.pid_exists(pid) != apart
    assert dict(os.environ) == environment


@pytest.mark.slow
def test_a_task_that_kills_every_worker():
    with open_cluster(ClusterSettings(workers=2, processes=True)) as cluster, pytest.raises(WorkError, match="memory"):
        list(cluster.runner(Degrees()).map(os._exit, [1]))
