"""The `cluster` keys, which `compute.checks` checks together."""

from dataclasses import dataclass, field

from sensorgame.settings.rules import key


@dataclass(frozen=True)
class TlsSettings:
    """PEM files for mutual TLS with the scheduler."""

    ca_file: str | None = None  # the authority that signed every party's certificate
    cert: str | None = None  # our certificate
    key: str | None = None  # its private key, unless `cert` holds it too


@dataclass(frozen=True)
class ClusterSettings:
    name: str = key("local", None, "Where the work runs: local, remote or slurm")
    workers: int | None = key(None, None, "Cores to use at most; by default this machine's, or one SLURM job's")
    batch_size: int | None = None  # scenarios per task; by default sized from the solver's speed
    processes: bool | None = None  # a process per worker (true) or a thread (false); by default as the solver needs
    timeout: float = 30.0  # seconds to wait for a silent scheduler, or for workers when there are none

    # cluster=remote
    address: str | None = key(None, None, "The Dask scheduler for cluster=remote, such as tcp://host:8786")
    tls: TlsSettings = field(default_factory=TlsSettings)  # also for cluster=slurm

    # cluster=slurm
    queue: str | None = None  # the partition
    account: str | None = None
    cores: int = 1  # per job
    memory: str | None = "4GB"  # per job; null leaves --mem out, for sites that forbid it
    walltime: str = "1h"  # per job, such as 90m, 2h or '02:00:00'; a job that ends is replaced
    adaptive: bool = True  # ask for jobs as the work needs them and give idle ones back; false holds all of them
    min_workers: int = 0  # cores that an adaptive cluster keeps while idle
    queue_timeout: float = 86_400.0  # seconds to wait while every job is still in the queue
    interface: str | None = None  # where compute nodes reach this machine, such as ib0; by default loopback only
    directives: tuple[str, ...] = ()  # further sbatch options, such as --qos=long
    prologue: tuple[str, ...] = ()  # shell lines that run before the workers, such as module load python
    log_dir: str = "sensorgame-slurm-logs"  # for the jobs' output
