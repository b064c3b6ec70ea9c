import errno
import fcntl
import json
import shutil
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from sensorgame.errors import WorkError
from sensorgame.store import lease, locks, open_study
from sensorgame.store.folders import LocalFolder
from sensorgame.store.lease import Lease
from tests.store.toy import PLACEMENTS, assert_whole, fill_ring, group, ring, solve

KEY = ring()


def refuse_locks(*_):
    raise OSError(errno.ENOSYS, "Function not implemented")


@pytest.mark.parametrize("file_locks", [True, False])
def test_a_second_writer_says_that_it_waits_and_then_uses_the_work(tmp_path, monkeypatch, file_locks):
    waiting = threading.Event()
    monkeypatch.setattr(locks, "notice", lambda _: waiting.set())
    if not file_locks:
        monkeypatch.setattr(fcntl, "flock", refuse_locks)
    with ThreadPoolExecutor() as pool, open_study(str(tmp_path), KEY, write=True) as store:
        second = pool.submit(solve, tmp_path, KEY)
        assert waiting.wait(60)
        fill_ring(store, KEY)
    assert second.result().solved == 0
    assert bool(list(tmp_path.glob("*.lease"))) != file_locks


def test_readers_and_other_studies_do_not_wait(tmp_path):
    with open_study(str(tmp_path), KEY, write=True) as store:
        fill_ring(store, KEY)
        assert_whole(tmp_path, KEY)
        assert solve(tmp_path, ring(seed=1), count=1).solved == 129 * 3


def test_a_writer_that_the_lock_did_not_keep_out_cannot_mix_up_columns(tmp_path):
    with open_study(str(tmp_path), KEY, write=True) as store:
        next(tmp_path.glob("*.lock")).unlink()
        solve(tmp_path, KEY)
        with pytest.raises(WorkError, match="changed while this run held its lock"):
            fill_ring(store, KEY, placements=PLACEMENTS[::-1])
    assert_whole(tmp_path, KEY)


def test_a_study_deleted_under_a_run_is_not_half_recreated(tmp_path):
    with open_study(str(tmp_path), KEY, write=True) as store:
        shutil.rmtree(group(tmp_path))
        with pytest.raises(WorkError, match="changed while"):
            fill_ring(store, KEY)


def held_by(folder, **holder):
    folder.write({"7": json.dumps(holder).encode()})


def test_of_many_contenders_one_gets_the_lease(tmp_path):
    contenders = [Lease(LocalFolder(tmp_path)) for _ in range(8)]
    with ThreadPoolExecutor(8) as pool:
        won = list(pool.map(Lease.try_acquire, contenders))
    assert sum(won) == 1
    contenders[won.index(True)].release()


def test_a_lease_of_a_dead_process_here_is_taken_at_once(tmp_path):
    process = subprocess.Popen([sys.executable, "-c", ""])
    process.wait()
    folder = LocalFolder(tmp_path)
    held_by(folder, machine=lease._machine(), pid=process.pid)
    successor = Lease(folder)
    assert successor.try_acquire()
    successor.release()
    assert folder.names() == ["8"]


def test_a_lease_from_elsewhere_holds_while_it_is_renewed_and_no_longer(tmp_path):
    folder = LocalFolder(tmp_path)
    successor = Lease(folder, lifetime=0.05)
    for beat in range(3):
        held_by(folder, machine="elsewhere", pid=2**22 + 1, beat=beat)
        assert not successor.try_acquire()
        time.sleep(0.06)
    assert successor.try_acquire()
    successor.release()


def test_a_holder_keeps_renewing(tmp_path):
    folder = LocalFolder(tmp_path)
    holder = Lease(folder, lifetime=0.05)
    assert holder.try_acquire()
    beats = set()
    while len(beats) < 3:
        beats.add(folder.read("1"))
    holder.release()


def test_a_holder_that_slept_through_a_takeover_may_not_write(tmp_path):
    folder = LocalFolder(tmp_path)
    sleeper = Lease(folder, lifetime=0.05)
    assert sleeper.try_acquire()
    held_by(folder, machine="elsewhere", pid=1)
    time.sleep(0.06)
    with pytest.raises(WorkError, match="another took over"):
        sleeper.confirm()
    sleeper.release()
    assert b"elsewhere" in folder.read("7")
