"""From `store.root` to a folder."""

from pathlib import Path
from urllib.parse import unquote

from sensorgame.errors import InputError
from sensorgame.settings.secrets import URL, holds_credentials
from sensorgame.store.folders import Folder, LocalFolder, MemoryFolder


def check_root(root: str) -> None:
    """Raise `InputError` for a root that cannot work. Nothing is contacted or created."""
    open_root(root)


def open_root(root: str | None) -> Folder:
    if root is None:
        return MemoryFolder()
    if not root.strip():
        raise InputError("store.root is empty. Give a folder, or a URL such as s3://bucket/folder.")
    if root.startswith("file://"):
        return _local(unquote(root.removeprefix("file://")))
    if not URL.match(root):
        return _local(root)
    if holds_credentials(root):
        # The URL is shown and saved with every result, so it is refused without being repeated.
        raise InputError(
            "store.root holds credentials or a query, which would be saved with the results. Give the bare URL, and "
            "for S3 set AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY and AWS_ENDPOINT_URL in the environment."
        )
    from sensorgame.store.remote import open_url

    return open_url(root)


def _local(root: str) -> LocalFolder:
    try:
        path = Path(root).expanduser().absolute()
        nearest = next(place for place in (path, *path.parents) if place.exists())
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(f"store.root={root} cannot be used ({error}). Choose another folder.") from error
    if not nearest.is_dir():
        raise InputError(f"store.root={root} cannot be a folder, because {nearest} is a file. Choose another place.")
    return LocalFolder(path)
