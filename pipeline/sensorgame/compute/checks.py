"""Checks of the `cluster` keys, made before any work. Nothing is contacted or started."""

import math
import re
import shutil
import signal
import ssl
import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import psutil

from sensorgame.errors import InputError
from sensorgame.settings.cluster import ClusterSettings, TlsSettings

_ADDRESS = re.compile(r"(?:(?P<scheme>tcp|tls)://)?(?:\[[0-9A-Fa-f:.]+\]|[\w.-]+):(?P<port>[0-9]{1,5})/?")
_DURATION = re.compile(r"(?:([0-9]+)d)?(?:([0-9]+)h)?(?:([0-9]+)m)?")
_CLOCK = re.compile(r"(?:([0-9]+)-)?([0-9]+):([0-5][0-9]):([0-5][0-9])")
_MEMORY = re.compile(r"([0-9]+(?:\.[0-9]+)?) ?[MGT](?:i?B)?", re.IGNORECASE)


def check_cluster(settings: ClusterSettings) -> None:
    """Raise `InputError` for the first key that cannot work."""
    if settings.name not in ("local", "remote", "slurm"):
        raise InputError(f"There is no cluster called {settings.name!r}. Use cluster=local, remote or slurm.")
    for key in ("workers", "batch_size", "cores"):
        number = getattr(settings, key)
        if number is not None and number < 1:
            raise InputError(f"cluster.{key} must be at least 1, not {number}.")
    for key in ("timeout", "queue_timeout"):
        seconds = getattr(settings, key)
        if not 0 < seconds < math.inf:
            raise InputError(f"cluster.{key} must be a positive number of seconds, not {seconds}.")
    _check_unused(settings)
    _check_tls(settings.tls)
    if settings.name == "remote":
        scheduler_address(settings)
    if settings.name == "slurm":
        _check_slurm(settings)


def scheduler_address(settings: ClusterSettings) -> str:
    """`cluster.address` with its scheme."""
    if settings.address is None:
        raise InputError("cluster=remote needs cluster.address, such as cluster.address=tcp://host:8786.")
    match = _ADDRESS.fullmatch(settings.address)
    if match is None or not 0 < int(match["port"]) < 2**16:
        raise InputError("cluster.address must look like tcp://host:8786 or tls://host:8786, with a valid port.")
    scheme = "tcp" if settings.tls.cert is None else "tls"
    if match["scheme"] == "tls" and scheme == "tcp":
        raise InputError("A tls:// address needs cluster.tls.ca_file, cluster.tls.cert and cluster.tls.key.")
    if match["scheme"] == "tcp" and scheme == "tls":
        raise InputError("cluster.tls is set, but a tcp:// address is not encrypted. Write tls:// in cluster.address.")
    return f"{scheme}://{settings.address.rpartition('://')[2].rstrip('/')}"


def walltime_minutes(walltime: str) -> int:
    """A bare number is refused, since YAML reads an unquoted 1:30:00 as 5400, which SLURM would take for minutes."""
    match = _CLOCK.fullmatch(walltime) or _DURATION.fullmatch(walltime)
    parts = match.groups("0") if match else ()
    seconds = sum(int(part) * unit for part, unit in zip(parts, (86_400, 3600, 60, 1), strict=False))
    if not seconds:
        raise InputError(f"cluster.walltime={walltime} is not a duration. Write 90m, 2h, 1d12h or, quoted, '02:00:00'.")
    return math.ceil(seconds / 60)


def _check_unused(settings: ClusterSettings) -> None:
    """A forgotten `cluster=...` would otherwise run the whole study on this machine."""
    defaults = ClusterSettings()
    slurm_keys = ("queue", "account", "interface", "directives", "prologue", "min_workers")
    users = {"address": ("remote",), "tls": ("remote", "slurm")} | dict.fromkeys(slurm_keys, ("slurm",))
    for key, names in users.items():
        if settings.name not in names and getattr(settings, key) != getattr(defaults, key):
            raise InputError(f"cluster.{key} has no effect with cluster={settings.name}. Add cluster={names[0]}.")


def _check_tls(tls: TlsSettings) -> None:
    if tls == TlsSettings():
        return
    if tls.ca_file is None or tls.cert is None:
        raise InputError("TLS needs cluster.tls.ca_file and cluster.tls.cert, and cluster.tls.key if the key is apart.")
    files = tls_files(tls)
    for key, path in files.items():
        if not Path(path).is_file():
            raise InputError(f"cluster.tls.{key} names {path}, which is not a file.")
    try:
        context = ssl.create_default_context(cafile=files["ca_file"])
        # With a password given, an encrypted key fails here and does not prompt.
        context.load_cert_chain(files["cert"], files.get("key"), password="")
    except OSError as error:
        raise InputError(
            f"The cluster.tls files cannot be loaded ({error}). They must be readable PEM files, and the key must "
            "belong to the certificate and have no password."
        ) from error


def tls_files(tls: TlsSettings) -> dict[str, str]:
    """The absolute path for each key that is set."""
    return {key: str(Path(path).expanduser().absolute()) for key, path in vars(tls).items() if path is not None}


def _check_slurm(settings: ClusterSettings) -> None:
    walltime_minutes(settings.walltime)
    memory = _MEMORY.fullmatch(settings.memory or "")
    if settings.memory is not None and (memory is None or not float(memory[1])):
        raise InputError(
            f"cluster.memory={settings.memory} is not an amount with a unit, such as 500MB or 4GB, or null."
        )
    workers = settings.workers or settings.cores
    if workers < settings.cores:
        raise InputError(f"cluster.workers={workers} is less than one job's cluster.cores={settings.cores}.")
    if not 0 <= settings.min_workers <= workers:
        raise InputError(f"cluster.min_workers must lie between 0 and cluster.workers, which is {workers}.")
    if settings.interface is not None and settings.interface not in (names := psutil.net_if_addrs()):
        raise InputError(f"cluster.interface={settings.interface} is not one of this machine's: {', '.join(names)}.")
    if find_spec("dask_jobqueue") is None:
        raise InputError('cluster=slurm needs the slurm extra: pip install ".[slurm]" in the checkout.')
    for command in ("sbatch", "squeue", "scancel"):
        if shutil.which(command) is None:
            raise InputError(f"cluster=slurm needs `{command}`, which is not on the PATH. Run it on a login node.")
    if "dask_jobqueue" not in sys.modules:
        # Its import fails outside the main thread, where a sweep's jobs run, and makes Ctrl-C exit with status 0.
        handler = signal.getsignal(signal.SIGINT)
        import_module("dask_jobqueue")
        signal.signal(signal.SIGINT, handler)
