"""A store on S3-compatible storage, or on anything else that fsspec reaches."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any

import fsspec

from sensorgame.errors import InputError, WorkError
from sensorgame.store.folders import ReadOnlyError

# A request mostly waits, so several go out at once. This also bounds how many chunks are in memory.
_CONCURRENT = 16
_S3_OPTIONS = {"config_kwargs": {"connect_timeout": 5, "read_timeout": 30, "retries": {"total_max_attempts": 3}}}


def open_url(url: str) -> "RemoteFolder":
    scheme = url.partition("://")[0]
    s3 = scheme in ("s3", "s3a")
    try:
        # A cached listing would hide what another run has written.
        files, path = fsspec.url_to_fs(url, use_listings_cache=False, **(_S3_OPTIONS if s3 else {}))
    except ImportError as error:
        remedy = 'Install the s3 extra: pip install ".[s3]" in the checkout.' if s3 else f"fsspec says: {error}"
        raise InputError(f"store.root={url} needs a package that is not installed. {remedy}") from error
    except (ValueError, TypeError, OSError) as error:
        raise InputError(f"store.root={url} cannot be used ({error}). Give a folder or s3://bucket/folder.") from error
    if s3 and not path.strip("/"):
        raise InputError(f"store.root={url} names no bucket. Give s3://bucket/folder.")
    return RemoteFolder(files, path.rstrip("/"), url.rstrip("/"))


class RemoteFolder:
    """A `Folder` that relies on an object appearing whole or not at all."""

    def __init__(self, files: Any, path: str, url: str) -> None:
        self._files = files
        self._path = path
        self.location = url

    def child(self, name: str) -> "RemoteFolder":
        return RemoteFolder(self._files, f"{self._path}/{name}", f"{self.location}/{name}")

    def names(self) -> list[str]:
        with self._explained():
            try:
                found = self._files.find(self._path)
            except FileNotFoundError:
                return []
        return [path.removeprefix(f"{self._path}/") for path in found]

    def read(self, name: str) -> bytes | None:
        with self._explained():
            try:
                return bytes(self._files.cat_file(f"{self._path}/{name}"))
            except FileNotFoundError:
                return None

    def read_many(self, names: Sequence[str]) -> Iterator[bytes | None]:
        with ThreadPoolExecutor(_CONCURRENT) as pool:
            for start in range(0, len(names), _CONCURRENT):
                yield from pool.map(self.read, names[start : start + _CONCURRENT])

    def write(self, files: Mapping[str, bytes], *, durable: bool = False) -> None:
        if files:
            with self._explained():
                self._files.pipe({f"{self._path}/{name}": data for name, data in files.items()})

    def create(self, name: str, data: bytes) -> bool:
        with self._explained():
            try:
                self._files.pipe_file(f"{self._path}/{name}", data, mode="create")
            except OSError as error:
                # S3 may tell the loser of a race by a 409, or by a 412 that s3fs does not recognise.
                answer = getattr(error.__cause__, "response", None)
                status = answer.get("ResponseMetadata", {}).get("HTTPStatusCode") if isinstance(answer, dict) else None
                if isinstance(error, FileExistsError) or status in (409, 412):
                    return False
                raise
        return True

    def delete(self, names: Iterable[str]) -> None:
        for name in names:
            with self._explained(), suppress(FileNotFoundError):
                self._files.rm_file(f"{self._path}/{name}")

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except PermissionError as error:
            raise ReadOnlyError(
                f"The store at {self.location} refused access ({error}). Check your credentials and what they allow."
            ) from error
        except Exception as error:  # Each of fsspec's back ends has errors of its own, with no common base.
            raise WorkError(
                f"The store at {self.location} cannot be reached ({error}). Check the network, that the bucket "
                "exists, and for S3 the variables AWS_ENDPOINT_URL, AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY. "
                "Then run the same command again."
            ) from error
