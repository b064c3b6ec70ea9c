"""The store is damaged, full, read-only or contended, under the real command."""

import shutil

import pytest

from tests.faults.damage import delete, flip_a_bit, truncate
from tests.faults.runs import SLOWLY, STUDY, TOTAL, Outcome
from tests.store.toy import snapshot

pytestmark = pytest.mark.slow

CHUNK = "gamma/c/0/0/1"


@pytest.fixture
def complete(bench, undisturbed):
    shutil.copytree(undisturbed.store, bench.store)


@pytest.mark.usefixtures("complete")
@pytest.mark.parametrize("harm", [flip_a_bit, truncate, delete])
def test_a_damaged_chunk_is_named_and_solved_again(bench, undisturbed, harm):
    harm(bench.group / CHUNK)
    for command in ("aggregate", "verify"):
        output = bench.start(command, *STUDY).ends(1).output
        assert CHUNK in output
        assert "solve" in output
    assert not (bench.out / "result.json").exists()
    assert CHUNK in bench.start(*STUDY).ends().output
    assert bench.solved == 2048 * 9
    assert bench.outcome() == undisturbed.outcome()


@pytest.mark.parametrize(("key", "size"), [(SLOWLY, "560k"), ("cluster.workers=2", "1200k")], ids=["driver", "workers"])
def test_a_full_disk(bench, undisturbed, with_own_mounts, key, size):
    (bench.home / "small").mkdir()
    script = f'mount -t tmpfs -o size={size} none small; "$@"; status=$?; cp -a small store; exit $status'
    run = bench.start(*STUDY, key, "store.root=small", program=with_own_mounts(script))
    assert "is full" in run.ends(1).output
    assert 0 < bench.stored() < TOTAL
    assert not list(bench.store.rglob("*.partial"))
    bench.resumes_to(undisturbed)


@pytest.mark.usefixtures("complete")
def test_a_read_only_store_answers_what_it_can(bench, undisturbed, with_own_mounts):
    program = with_own_mounts('mount --bind -o ro store store && exec "$@"')
    before = snapshot(bench.store)
    for command in ("aggregate", "run"):
        bench.start(command, *STUDY, program=program).ends()
        assert bench.outcome() == undisturbed.outcome()
        shutil.rmtree(bench.out)
    larger = [word.replace("=2500", "=2501") for word in STUDY]
    assert "read-only" in bench.start(*larger, program=program).ends(1).output
    assert "read-only" in bench.start(*STUDY, "seed=1", program=program).ends(2).output
    assert snapshot(bench.store) == before


def test_two_runs_started_together(bench, undisturbed):
    runs = {name: bench.start(*STUDY, f"hydra.run.dir={name}") for name in ("one", "two")}
    solved = []
    for name, run in runs.items():
        run.ends()
        bench.out = bench.home / name
        solved.append(bench.solved)
        assert Outcome.of(bench.group, bench.out) == undisturbed.outcome()
    assert sorted(solved) == [0, TOTAL]


def test_a_waiting_run_says_so_and_takes_over_from_one_that_is_killed(bench, undisturbed):
    first = bench.start_and_let_it_store()
    first.family()[0].suspend()
    second = bench.start(*STUDY)
    second.wait_for(lambda: "Another run is writing" in second.output, "it says that it waits")
    lacking = TOTAL - bench.stored()
    first.kill()
    second.ends()
    assert bench.solved == lacking
    assert bench.outcome() == undisturbed.outcome()
