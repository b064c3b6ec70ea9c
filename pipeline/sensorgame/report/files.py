"""Writing result files so that a reader never meets half of one."""

import os
import uuid
from pathlib import Path

from sensorgame.errors import WorkError


def write_atomically(path: Path, content: str | bytes) -> None:
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("wb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise WorkError(
            f"Cannot write {path}: {error.strerror or error}. Free some space or choose another hydra.run.dir, "
            "then run the command again; the stored impacts are kept."
        ) from error
