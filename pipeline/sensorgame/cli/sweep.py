"""Handing a sweep's jobs to Hydra's launcher.

Hydra's own sweeper would refuse a whole sweep for one bad job, compose every job twice, and drop the jobs' results.
"""

import multiprocessing
import pickle
import sys
import tempfile
from collections.abc import Callable, Iterable
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from hydra.core.plugins import Plugins
from hydra.types import HydraContext
from omegaconf import DictConfig
from rich.console import Console

from sensorgame.cli.composition import Planned
from sensorgame.cli.config import as_yaml, claim_folder, config_errors, plain
from sensorgame.cli.job import INTERRUPTED, WORK_FAILED, Finished, Outcome
from sensorgame.cli.messages import Transcript, notices_as_lines, tell, tolerate_any_text
from sensorgame.cli.overlap import Overlap, may_overlap, page_writers_for
from sensorgame.cli.overrides import as_typed, quote
from sensorgame.cli.runner import JobRunner, attempt, checked, console_on
from sensorgame.compute.signals import interruptible, raise_if_interrupted
from sensorgame.errors import InputError
from sensorgame.report import text
from sensorgame.report.files import write_atomically
from sensorgame.settings.schema import KEYS
from sensorgame.settings.secrets import scrubbed
from sensorgame.wording import counted


class Sweep:
    def __init__(self, jobs: list[Planned], config: DictConfig, context: HydraContext, runner: JobRunner) -> None:
        self.jobs, self._config, self._context, self._runner = jobs, config, context, runner
        self._composable: set[tuple[str, ...]] = {()}
        self._folders: dict[int, Path] = {}
        self._outcomes: dict[int, Outcome] = {}

    def run(self) -> int:
        """The exit status. The table is written however the sweep ends."""
        self._folder = claim_folder(self._config, "sweep")
        write_atomically(self._folder / "multirun.yaml", as_yaml(plain(self._config)))
        in_this_process = self._config.hydra.runtime.choices["hydra/launcher"] == "basic"
        with closing(self._runner.writers):
            try:
                (self._run_here if in_this_process else self._run_elsewhere)()
            except KeyboardInterrupt:
                self._runner.writers.close()
                self._end()
                raise
            return self._end()

    def _end(self) -> int:
        # It brings in the numerical libraries, which a mistyped setting need not wait for.
        from sensorgame.cli.summary import end_sweep, sweep_status

        end_sweep(self._finished(), self._folder, self._runner.console, self._runner.writers)
        return sweep_status(self._finished())

    def _finished(self) -> list[Finished]:
        outcomes = (self._outcomes.get(job.number, Outcome(INTERRUPTED)) for job in self.jobs)
        return [Finished(job.swept, self._folders.get(job.number), next(outcomes)) for job in self.jobs]

    def _run_here(self) -> None:
        runner, overlap = self._runner, Overlap(self._runner.console.file)
        # A user's callback is told that a job has ended when its task returns.
        one_by_one = runner.command not in ("run", "solve", "tune") or len(self._config.hydra.callbacks) > 1

        def task(job: Planned, console: Console, config: DictConfig) -> None:
            folder = self._folders[job.number]
            if job.number == 0 and runner.command == "run" and not one_by_one:
                # Before the libraries are imported here, so that both import them at once.
                with suppress(InputError):
                    runner.writers.start(page_writers_for(checked(config), len(self.jobs)))
            settings = runner.accept(config, folder)
            work = partial(self._attempt, job, partial(runner.run, settings, folder, console))
            overlap.start(settings, work, alone=one_by_one or not may_overlap(settings))

        def launch(job: Planned, console: Console) -> None:
            with config_errors():
                launcher = self._launcher(lambda config: self._attempt(job, partial(task, job, console, config)))
                (returned,) = launcher.launch([self._placed(job)], initial_job_idx=job.number)
            return returned.return_value  # type: ignore[no-any-return]

        try:
            for job in self.jobs:
                with overlap.next_job() as transcript:
                    console, title = console_on(transcript), f"Job {job.number} ({job.number + 1} of {len(self.jobs)})"
                    _announce(console, title, map("=".join, job.swept.items()), apart=job.number > 0)
                    self._attempt(job, partial(launch, job, console))
            overlap.finish()
        finally:
            overlap.stop()

    def _attempt(self, job: Planned, step: Callable[[], Outcome | None]) -> None:
        """A step that neither fails nor gives an outcome leaves the job to go on."""
        if outcome := attempt(step):
            self._outcomes[job.number] = outcome

    def _run_elsewhere(self) -> None:
        """Outcomes come back in files, since a launcher that loses one job returns none of the others."""
        launched: dict[int, list[str]] = {}

        for job in self.jobs:
            self._attempt(job, lambda job=job: launched.update({job.number: self._placed(job)}))  # type: ignore[misc]
        name = self._config.hydra.runtime.choices["hydra/launcher"]
        self._runner.console.print(f"Handing {counted(len(launched), 'job')} to {name}, with results in {self._folder}")
        with tempfile.TemporaryDirectory(prefix=".outcomes-", dir=self._folder.absolute()) as post:
            try:
                if launched:
                    self._launcher(partial(_task_elsewhere, self._runner.command, Path(post))).launch(
                        [*launched.values()], 0
                    )
            except Exception as error:  # noqa: BLE001 - each launcher has errors of its own
                raise_if_interrupted()
                message = f"hydra/launcher={name} lost a job ({type(error).__name__}: {str(error).strip()[:500]})."
                tell("Error", f"{message} Run the same command again to carry on from what is stored.")
                self._outcomes |= dict.fromkeys(launched, Outcome(WORK_FAILED, error=message))
            except KeyboardInterrupt:
                if "slurm" in name:
                    tell("Notice", "The jobs that SLURM already has go on. `squeue --me` lists them, for `scancel`.")
                raise
            finally:
                for position, number in enumerate(launched):
                    if (path := Path(post, str(position))).exists():
                        self._outcomes[number] = pickle.loads(path.read_bytes())
        for number in launched if "submitit" in name else ():
            if number in self._outcomes and self._outcomes[number].error:  # or it would be seen only in the job's log
                tell("Error", f"Job {number}: {self._outcomes[number].error}")

    def _launcher(self, task: Callable[[DictConfig], Any]) -> Any:
        return Plugins.instance().instantiate_launcher(self._context, task, self._config)

    def _placed(self, job: Planned) -> list[str]:
        """The job's overrides with its folder. It is composed here only to find what would stop the launcher."""
        subdir = str(job.number)
        choices = tuple(f"{name}={value}" for name, value in job.swept.items() if name not in KEYS)
        if plain(self._config.hydra.sweep)["subdir"] != "${hydra.job.num}" or choices not in self._composable:
            with config_errors():
                subdir = str(job.compose(self._config, self._context.config_loader).hydra.sweep.subdir)
            self._composable.add(choices)
            if (folder := self._folder / subdir) in self._folders.values():
                raise InputError(f"An earlier job wrote to {folder}. Put ${{hydra.job.num}} in hydra.sweep.subdir.")
        self._folders[job.number] = self._folder / subdir
        return [*job.overrides, f"hydra.sweep.dir={quote(str(self._folder))}", f"hydra.sweep.subdir={quote(subdir)}"]


def _task_elsewhere(command: str, post: Path, config: DictConfig) -> None:
    """A job in a process that a launcher started, with a cluster of its own."""
    tolerate_any_text()
    multiprocessing.set_start_method("spawn", force=True)  # joblib sets one that Dask's workers would not know
    hydra = HydraConfig.get()
    # The jobs of joblib share a terminal, so each speaks in one piece, at its end.
    transcript = Transcript(sys.stdout, held=hydra.runtime.choices["hydra/launcher"] == "joblib")
    folder, console = Path(str(hydra.sweep.dir), str(hydra.sweep.subdir)), console_on(transcript)
    with interruptible(), notices_as_lines(), transcript.listening(), JobRunner(command) as runner:
        _announce(
            console, f"Job {hydra.sweep.subdir}", map(as_typed, scrubbed(plain(hydra.overrides.task))), apart=True
        )
        outcome = attempt(lambda: runner.run(runner.accept(config, folder), folder, console))
    transcript.release()
    if post.is_dir():  # Otherwise the sweep was stopped.
        write_atomically(post / str(hydra.job.num), pickle.dumps(outcome))


def _announce(console: Console, title: str, values: Iterable[str], *, apart: bool) -> None:
    heading = text.plain(f"{title}  {' '.join(values)}".rstrip())
    console.print("\n" * apart + heading, style="bold", soft_wrap=True)
