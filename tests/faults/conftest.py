import shutil
import subprocess
from contextlib import closing

import pytest

from tests.faults.runs import SENSORGAME, STUDY, SWEEP, Bench, finished


@pytest.fixture
def bench(tmp_path):
    with closing(Bench(tmp_path)) as bench:
        yield bench


@pytest.fixture(scope="session")
def undisturbed(tmp_path_factory):
    return finished(tmp_path_factory.mktemp("undisturbed"), STUDY)


@pytest.fixture(scope="session")
def undisturbed_sweep(tmp_path_factory):
    return finished(tmp_path_factory.mktemp("undisturbed_sweep"), SWEEP)


@pytest.fixture
def with_own_mounts():
    """The command, run from a shell script as "$@" in a mount namespace of its own."""
    unshare = ["unshare", "--map-root-user", "--mount", "sh", "-c"]
    if not shutil.which("unshare") or subprocess.run([*unshare, "mount -t tmpfs none /tmp"]).returncode:
        pytest.skip("this needs a mount namespace, which this machine does not allow")
    return lambda script, program=SENSORGAME: [*unshare, script, "sh", *program]
