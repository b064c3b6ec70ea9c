"""Run the planned jobs one after another, on one cluster for as long as they ask for the same one."""

import traceback
from contextlib import ExitStack
from pathlib import Path

from omegaconf import DictConfig
from rich.console import Console

from sensorgame.cli.composition import config_errors
from sensorgame.cli.folders import made, output_folder
from sensorgame.cli.job import INTERRUPTED, WORK_FAILED, Finished, Job, Outcome
from sensorgame.cli.messages import EXPECTED_ERRORS, notices_as_lines, report_error, tell
from sensorgame.cli.plan import Plan, PlannedJob, command_line
from sensorgame.cli.records import study_text
from sensorgame.cli.summary import end_sweep, sweep_status
from sensorgame.compute.checks import check_cluster
from sensorgame.compute.cluster import Cluster, open_cluster
from sensorgame.compute.signals import Interrupted, interruptible, raise_if_interrupted
from sensorgame.errors import InputError
from sensorgame.report.files import write_atomically
from sensorgame.report.text import plain
from sensorgame.settings.checks import check_settings
from sensorgame.settings.cluster import ClusterSettings
from sensorgame.settings.keys import Settings

_HOW_TO_RESUME = "Every finished batch is in the store. Run the same command again to carry on from there."


def run_plan(plan: Plan, command: str) -> int:
    """The exit status."""
    try:
        with interruptible(), ExitStack() as cluster_scope:
            runner = _Runner(plan, command, cluster_scope)
            return runner.sweep() if plan.is_sweep else runner.single()
    except Interrupted as interrupt:
        tell("Stopped", _HOW_TO_RESUME)
        return interrupt.exit_status


class _Runner:
    def __init__(self, plan: Plan, command: str, cluster_scope: ExitStack) -> None:
        self._plan = plan
        self._command = command
        self._cluster_scope = cluster_scope
        self._open: tuple[ClusterSettings, Cluster] | None = None
        self._console = Console(markup=False, emoji=False, highlight=False)

    def single(self) -> int:
        settings, config = self._checked(self._plan.jobs[0])
        return self._run(settings, config, output_folder(config.hydra.run)).status

    def sweep(self) -> int:
        folder = output_folder(self._plan.config.hydra.sweep)
        finished: list[Finished] = []
        try:
            for job in self._plan.jobs:
                raise_if_interrupted()
                self._announce(job)
                with notices_as_lines():
                    finished.append(self._attempt(job, folder, finished))
        except Interrupted:
            finished += [Finished(job.swept, None, Outcome(INTERRUPTED)) for job in self._plan.jobs[len(finished) :]]
            end_sweep(finished, folder, self._console)
            raise
        end_sweep(finished, folder, self._console)
        return sweep_status(finished)

    def _announce(self, job: PlannedJob) -> None:
        values = " ".join(f"{name}={plain(str(value))}" for name, value in job.swept.items())
        heading = f"Job {job.number} ({job.number + 1} of {len(self._plan.jobs)})  {values}".rstrip()
        self._console.print("\n" * (job.number > 0) + heading, style="bold", soft_wrap=True)

    def _attempt(self, job: PlannedJob, sweep_folder: Path, earlier: list[Finished]) -> Finished:
        folder = None
        try:
            settings, config = self._checked(job)
            folder = _job_folder(config, sweep_folder, earlier)
            return Finished(job.swept, folder, self._run(settings, config, folder))
        except BrokenPipeError:
            raise
        except EXPECTED_ERRORS as error:
            status, message = report_error(error)
        except Exception as error:  # noqa: BLE001 - even a bug in one job must not lose the others
            tell("Error", f"This is a bug in sensorgame.\n{traceback.format_exc().rstrip()}")
            status, message = WORK_FAILED, repr(error)
        return Finished(job.swept, folder, Outcome(status), message)

    def _checked(self, job: PlannedJob) -> tuple[Settings, DictConfig]:
        settings, config = self._plan.configure(job)
        check_settings(settings)
        check_cluster(settings.cluster)
        return settings, config

    def _run(self, settings: Settings, config: DictConfig, folder: Path) -> Outcome:
        # The numerical libraries take seconds to import, which a mistyped setting need not wait for.
        from sensorgame.cli.commands import COMMANDS
        from sensorgame.store import check_root

        check_root(settings.store.root)  # before the settings are saved, since it refuses a URL with credentials
        if config.hydra.output_subdir is not None:
            write_atomically(made(folder / config.hydra.output_subdir) / "config.yaml", study_text(settings))
        line, cluster = command_line(self._command, settings), self._cluster(settings.cluster)
        return COMMANDS[self._command](Job(settings, folder, line, self._console, cluster, self._plan.is_sweep))

    def _cluster(self, settings: ClusterSettings) -> Cluster:
        if self._open is None or self._open[0] != settings:
            self._open = None
            self._cluster_scope.close()
            self._open = settings, self._cluster_scope.enter_context(open_cluster(settings))
        return self._open[1]


def _job_folder(config: DictConfig, sweep_folder: Path, earlier: list[Finished]) -> Path:
    with config_errors():
        folder = sweep_folder / str(config.hydra.sweep.subdir)
    if any(job.folder == folder for job in earlier):
        raise InputError(f"An earlier job wrote to {folder}. Put ${{hydra.job.num}} in hydra.sweep.subdir.")
    return made(folder)
