"""Running the jobs that Hydra hands over, on one cluster for as long as they ask for the same one."""

import traceback
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import yaml
from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig
from rich.console import Console

from sensorgame.cli.config import as_yaml, plain, settings_of, study_text
from sensorgame.cli.job import WORK_FAILED, Job, Outcome
from sensorgame.cli.messages import EXPECTED_ERRORS, report_error, tell
from sensorgame.cli.page_writers import PageWriters
from sensorgame.compute.checks import check_cluster
from sensorgame.compute.cluster import Cluster, open_cluster
from sensorgame.report.files import write_atomically
from sensorgame.settings.checks import check_settings
from sensorgame.settings.cluster import ClusterSettings
from sensorgame.settings.keys import Settings
from sensorgame.settings.secrets import scrubbed


def checked(config: DictConfig) -> Settings:
    settings = settings_of(config)
    check_settings(settings)
    check_cluster(settings.cluster)
    return settings


def attempt(job: Callable[[], Outcome | None]) -> Outcome | None:
    """A job of a sweep: whatever goes wrong in it must not lose the others."""
    try:
        return job()
    except BrokenPipeError:
        raise
    except EXPECTED_ERRORS as error:
        status, message = report_error(error)
    except Exception as error:  # noqa: BLE001 - even a bug
        tell("Error", f"This is a bug in sensorgame.\n{traceback.format_exc().rstrip()}")
        status, message = WORK_FAILED, repr(error)
    return Outcome(status, error=message)


def console_on(file: Any) -> Console:
    return Console(file=file, markup=False, emoji=False, highlight=False)


class JobRunner(ExitStack):
    def __init__(self, command: str) -> None:
        super().__init__()
        self.command = command
        self.console = console_on(None)
        self.writers = PageWriters()
        self._cluster: Cluster | None = None

    def accept(self, config: DictConfig, folder: Path) -> Settings:
        """Check the job that Hydra is running, and put its saved files right."""
        hydra = HydraConfig.get()
        records = None if hydra.output_subdir is None else folder / hydra.output_subdir
        if records and scrubbed(given := [plain(config), plain(hydra)]) != given:
            for path in records.glob("*.yaml"):
                write_atomically(path, as_yaml(yaml.safe_load(path.read_bytes())))
        settings = checked(config)
        # The numerical libraries take seconds to import, which a mistyped setting need not wait for.
        from sensorgame.store import check_root

        check_root(settings.store.root)
        if records:
            write_atomically(records / "config.yaml", study_text(settings))
        return settings

    def run(self, settings: Settings, folder: Path, in_sweep: Console | None = None) -> Outcome:
        """A job of a sweep has a console of its own."""
        from sensorgame.cli.commands import COMMANDS

        job = Job(
            settings, folder, in_sweep or self.console, self._open(settings.cluster), self.writers, in_sweep is not None
        )
        return COMMANDS[self.command](job)

    def _open(self, settings: ClusterSettings) -> Cluster:
        if self._cluster is None or self._cluster.settings != settings:
            self._cluster = None
            self.close()
            self._cluster = self.enter_context(open_cluster(settings))
        return self._cluster
