from contextlib import closing

import pytest

from tests.faults.runs import STUDY, SWEEP, Bench, finished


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
