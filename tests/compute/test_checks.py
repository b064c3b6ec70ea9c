import sys
from pathlib import Path

import pytest
import yaml
from dask_jobqueue.slurm import SLURMJob

from sensorgame.compute.checks import check_cluster, scheduler_address, walltime_minutes
from sensorgame.compute.slurm import job_options
from sensorgame.errors import InputError
from sensorgame.settings.cluster import ClusterSettings, TlsSettings
from tests.faults.certificates import make_tls

REMOTE = {"name": "remote", "address": "127.0.0.1:8786"}
SLURM = {"name": "slurm"}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"name": "cloud"}, "no cluster called 'cloud'"),
        ({"workers": 0}, "cluster.workers must be at least 1"),
        ({"batch_size": -3}, "cluster.batch_size"),
        ({"timeout": float("nan")}, "cluster.timeout"),
        ({"address": "127.0.0.1:8786"}, "Add cluster=remote"),
        ({"queue": "long"}, "Add cluster=slurm"),
        ({"name": "remote"}, "needs cluster.address"),
        (REMOTE | {"address": "localhost"}, "must look like"),
        (REMOTE | {"address": "localhost:70000"}, "valid port"),
        (REMOTE | {"address": "tls://localhost:1"}, "needs cluster.tls.ca_file"),
        (REMOTE | {"tls": TlsSettings(cert="a.pem")}, "TLS needs"),
        (REMOTE | {"tls": TlsSettings("none.pem", "none.pem")}, "not a file"),
        (REMOTE | {"tls": TlsSettings(__file__, __file__)}, "cannot be loaded"),
        (SLURM | {"memory": "4000"}, "with a unit"),
        (SLURM | {"walltime": "5400"}, "not a duration"),
        (SLURM | {"walltime": "0h"}, "not a duration"),
        (SLURM | {"workers": 2, "cores": 4}, "less than one job"),
        (SLURM | {"workers": 2, "min_workers": 3}, "cluster.min_workers"),
        (SLURM | {"interface": "nosuch0"}, "not one of this machine's"),
    ],
)
def test_a_bad_key_is_named(keys, message):
    with pytest.raises(InputError, match=message):
        check_cluster(ClusterSettings(**keys))


def test_tls_is_never_silently_left_out(tmp_path):
    tls = make_tls(tmp_path)
    assert scheduler_address(ClusterSettings(**REMOTE, tls=tls)) == "tls://127.0.0.1:8786"
    assert scheduler_address(ClusterSettings(address="[::1]:8786")) == "tcp://[::1]:8786"
    with pytest.raises(InputError, match="not encrypted"):
        check_cluster(ClusterSettings("remote", address="tcp://127.0.0.1:8786", tls=tls))


def test_slurm_without_its_commands_or_its_extra(monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(InputError, match="`sbatch`"):
        check_cluster(ClusterSettings("slurm"))
    monkeypatch.setitem(sys.modules, "dask_jobqueue", None)
    with pytest.raises(InputError, match="slurm extra"):
        check_cluster(ClusterSettings("slurm"))


@pytest.mark.parametrize(("text", "minutes"), [("90m", 90), ("1d12h", 2160), ("01:30:01", 91), ("2-00:00:00", 2880)])
def test_walltimes(text, minutes):
    assert walltime_minutes(text) == minutes


def test_the_job_script_has_what_was_asked_for():
    keys = {"queue": "long", "account": "grid", "cores": 4, "memory": "8GiB", "walltime": "2h"}
    settings = ClusterSettings("slurm", **keys, directives=("--qos=low",), prologue=("module load python",))
    options = job_options(settings, True, "tcp://127.0.0.1:1", Path("/my logs"))
    lines = SLURMJob(name="w", **options).job_script().splitlines()
    wanted = [
        "-p long",
        "-A grid",
        "--cpus-per-task=4",
        "--mem=8G",
        "-t 120",
        "--qos=low",
        '--output="/my logs/%j.log"',
    ]
    assert {f"#SBATCH {option}" for option in wanted} | {"module load python"} <= set(lines)
    assert "--nthreads 1" in lines[-1]
    assert "--nworkers 4" in lines[-1]


@pytest.mark.parametrize("name", ["local", "remote", "slurm"])
def test_the_config_files_repeat_the_defaults(name):
    keys = yaml.safe_load((Path(__file__).parents[2] / "conf" / "cluster" / f"{name}.yaml").read_text())
    assert ClusterSettings(**keys | {"tls": TlsSettings(**keys.get("tls", {}))}) == ClusterSettings(name)
