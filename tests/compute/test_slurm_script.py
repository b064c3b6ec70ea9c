"""The batch script of a worker job."""

import asyncio
from pathlib import Path

import dask
import pytest
from dask_jobqueue.slurm import SLURMJob

from sensorgame.compute.slurm import job_options
from sensorgame.settings.cluster import ClusterSettings


def script(**keys):
    async def written():
        options = job_options(ClusterSettings(name="slurm", **keys), False, "tcp://127.0.0.1:1", Path("logs"))
        return SLURMJob(name="worker", **options).job_script()

    return asyncio.run(written())


def test_the_interface_of_a_users_jobqueue_file_is_left_out():
    with dask.config.set({"jobqueue.slurm.interface": "ib0"}):
        assert "--host" in script()
        assert "--interface" not in script()


@pytest.mark.parametrize(
    ("keys", "asked"),
    [({}, ["--mem=4G"]), ({"memory": None}, []), ({"directives": ("--mem-per-cpu=1G",)}, ["--mem-per-cpu=1G"])],
)
def test_mem_can_be_left_out(keys, asked):
    assert [line.split()[1] for line in script(**keys).splitlines() if line.startswith("#SBATCH --mem")] == asked
