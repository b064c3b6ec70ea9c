"""Connecting to a scheduler that someone else runs."""

import asyncio
from contextlib import ExitStack, suppress

from distributed import Client, Security
from distributed.comm.core import connect as open_connection

from sensorgame.compute.checks import scheduler_address, tls_files
from sensorgame.compute.dask_runner import DaskRunner
from sensorgame.compute.runners import ClusterLostError
from sensorgame.settings.cluster import ClusterSettings, TlsSettings


def connect(settings: ClusterSettings, stack: ExitStack) -> DaskRunner:
    address, tls = scheduler_address(settings), security(settings.tls)
    try:
        asyncio.run(_greet(address, tls or Security(), settings.timeout))
        client = Client(address, timeout=settings.timeout, security=tls, set_as_default=False)
    except Exception as error:  # Whatever else listens at that address can make Dask's protocol fail in any way.
        cause = str(error.__cause__ or error).rpartition(">: ")[2] or f"no answer in {settings.timeout:g} s"
        raise ClusterLostError(
            f"Cannot reach a Dask scheduler at {address} ({cause}). Check that it is running, that "
            "cluster.address is right, and that cluster.tls matches how it was started."
        ) from error
    stack.callback(_disconnect, client)
    return DaskRunner(client, timeout=settings.timeout, most_workers=settings.workers)


async def _greet(address: str, tls: Security, timeout: float) -> None:
    """A client's own timeout does not cover a peer that accepts the connection and then says nothing."""
    greeting = open_connection(address, timeout=timeout, **tls.get_connection_args("client"))
    connection = await asyncio.wait_for(greeting, timeout + 1)
    await connection.close()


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
