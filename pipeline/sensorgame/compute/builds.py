"""Making sure that workers run the same code as the driver: other code could give other numbers."""

import hashlib
from collections.abc import Callable, Mapping
from functools import cache
from importlib import metadata
from pathlib import Path

from sensorgame.errors import WorkError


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
    return f"sensorgame {version} (source {digest.hexdigest()[:10]})"


def build_probe() -> Callable[[], str]:
    """A function that reports the build where it runs. Being local, it travels whole, even to where we are absent."""

    def probe() -> str:
        try:
            from sensorgame.compute import builds
        except ImportError as error:
            return f"no usable sensorgame ({error})"
        return builds.build()

    return probe


def require_build(expected: str, found: Mapping[str, str]) -> None:
    """`found` gives the build of each party, by a name such as "the worker at ..."."""
    wrong = [f"{party} has {theirs}" for party, theirs in sorted(found.items()) if theirs != expected]
    if wrong:
        more = f", and {len(wrong) - 3} more differ" if len(wrong) > 3 else ""
        raise WorkError(
            f"This run is {expected}, but {', '.join(wrong[:3])}{more}. Install the same sensorgame for the scheduler "
            "and every worker, and restart them."
        )
