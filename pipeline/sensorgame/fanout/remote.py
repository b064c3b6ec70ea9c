"""Connecting to a scheduler that someone else runs."""

from contextlib import ExitStack, suppress

from distributed import Client, Security

from sensorgame.config.cluster import ClusterSettings, TlsSettings
from sensorgame.fanout.checks import scheduler_address, tls_files
from sensorgame.fanout.dask_runner import DaskRunner
from sensorgame.fanout.runners import ClusterLostError


def connect(settings: ClusterSettings, stack: ExitStack) -> DaskRunner:
    address = scheduler_address(settings)
    try:
        client = Client(address, timeout=settings.timeout, security=security(settings.tls), set_as_default=False)
    except (OSError, RuntimeError, ImportError) as error:
        cause = error.__cause__ or error
        raise ClusterLostError(
            f"Cannot reach a Dask scheduler at {address} ({cause or 'no answer'}). Check that it is running, that "
            "cluster.address is right, and that cluster.tls matches how it was started."
        ) from error
    stack.callback(_disconnect, client)
    return DaskRunner(client, timeout=settings.timeout, most_workers=settings.workers)


def security(tls: TlsSettings) -> Security | None:
    """Every role shows the same certificate."""
    files = tls_files(tls)
    if not files:
        return None
    roles = ("client", "scheduler", "worker")
    own = {f"tls_{role}_{part}": files.get(part) for role in roles for part in ("cert", "key")}
    return Security(require_encryption=True, tls_ca_file=files["ca_file"], **own)


def _disconnect(client: Client) -> None:
    with suppress(OSError):  # A scheduler that is gone cannot say goodbye.
        client.close(timeout=2)
