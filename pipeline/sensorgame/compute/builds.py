"""Making sure that workers run the same code as the driver: other code could give other numbers."""

import hashlib
import sys
from collections.abc import Mapping
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from sensorgame.errors import WorkError

_PYTHON = f"Python {sys.version_info.major}.{sys.version_info.minor}"


@cache
def build() -> str:
    """The version and a digest of the source, since installs from two commits can share a version."""
    package = Path(__file__).parents[1]
    digest = hashlib.sha256()
    for name in sorted(path.relative_to(package).as_posix() for path in package.rglob("*.py")):
        digest.update(f"{name}\0{(package / name).read_text(encoding='utf-8')}\0".encode())
    try:
        version = metadata.version("sensorgame")
    except metadata.PackageNotFoundError:
        version = "of unknown version"
    return f"sensorgame {version} (source {digest.hexdigest()[:10]}, {_PYTHON})"


def require_python(versions: Mapping[str, Any]) -> None:
    """`versions` is from `Client.get_versions`, which sends no code. Another Python's bytecode can crash a process."""
    parties = {f"the worker at {address}": theirs for address, theirs in versions["workers"].items()}
    parties["the scheduler"] = versions["scheduler"]
    found = {party: theirs["host"]["python"].split(".")[:2] for party, theirs in parties.items()}
    require_build(_PYTHON, {party: f"Python {'.'.join(numbers)}" for party, numbers in found.items()})


def require_build(expected: str, found: Mapping[str, str]) -> None:
    """`found` gives the build of each party, by a name such as "the worker at ..."."""
    wrong = [f"{party} has {theirs}" for party, theirs in sorted(found.items()) if theirs != expected]
    if wrong:
        more = f", and {len(wrong) - 3} more differ" if len(wrong) > 3 else ""
        raise WorkError(
            f"This run is {expected}, but {', '.join(wrong[:3])}{more}. Install the same sensorgame, on the same "
            "Python, for the scheduler and every worker, and restart them."
        )
