"""What a command is given, and what it hands back."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from sensorgame.settings.keys import Settings

if TYPE_CHECKING:
    from rich.console import Console

    from sensorgame.cli.page_writers import PageWriters
    from sensorgame.compute.cluster import Cluster
    from sensorgame.result import Result

ANSWERED, WORK_FAILED, BAD_INPUT = 0, 1, 2
# What a shell reports for a command that Ctrl-C ended.
INTERRUPTED = 130


@dataclass(frozen=True)
class Job:
    """The settings have passed `check_settings`, and `folder` exists."""

    settings: Settings
    folder: Path
    console: Console
    cluster: Cluster
    writers: PageWriters
    in_sweep: bool = False


@dataclass(frozen=True)
class Outcome:
    status: int = ANSWERED
    result: Result | None = None
    # This job's columns of a sweep's table.
    summary: Mapping[str, str | float | int] = field(default_factory=dict)
    error: str = ""


@dataclass(frozen=True)
class Finished:
    """One job of a sweep, as its summary sees it. `folder` is None if the job was refused before it had one."""

    swept: Mapping[str, str]
    folder: Path | None
    outcome: Outcome
