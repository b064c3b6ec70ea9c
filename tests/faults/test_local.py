"""The default cluster, under the real command."""

import time
from contextlib import suppress

import psutil
import pytest

from tests.faults.runs import SENSORGAME, STUDY, TOTAL

pytestmark = pytest.mark.slow


def open_ports(run):
    found = set()
    for process in run.family():
        with suppress(psutil.Error):
            found |= {each.laddr for each in process.net_connections() if not each.raddr}
    return found


@pytest.mark.parametrize("keys", [[], ["cluster.processes=true"]], ids=["threads", "processes"])
def test_no_port_listens_beyond_loopback(bench, undisturbed, keys):
    run, ports = bench.start(*STUDY, "cluster.workers=2", *keys, program=SENSORGAME, environment=bench.gated), set()
    while not bench.is_held() and run.running:
        ports |= open_ports(run)
        time.sleep(0.05)
    ports |= open_ports(run)
    bench.open_gate()
    run.ends()
    assert {port.ip for port in ports} == {"127.0.0.1"}
    assert bench.outcome() == undisturbed.outcome()


@pytest.mark.parametrize(("workers", "batch_size"), [(1, 2500), (3, 77)])
def test_workers_and_batch_size_change_nothing(bench, undisturbed, workers, batch_size):
    bench.resumes_to(undisturbed, f"cluster.workers={workers}", f"cluster.batch_size={batch_size}")


def test_a_worker_killed_in_the_middle_of_a_write_is_replaced(bench, undisturbed):
    run = bench.start_and_let_it_store("cluster.processes=true", program=SENSORGAME)
    psutil.Process(bench.held()[0]).kill()
    assert list(bench.store.glob("*.zarr/gamma/c/1/0/*.partial"))
    assert bench.stored() < TOTAL
    bench.open_gate()
    run.ends()
    assert bench.solved == TOTAL
    assert bench.outcome() == undisturbed.outcome()
