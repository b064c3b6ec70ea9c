"""The Hydra application: `hydra.main` composes the config, and calls back here for a job or a sweep."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import hydra
from hydra.core.hydra_config import HydraConfig
from hydra.core.utils import env_override
from hydra.experimental.callback import Callback
from hydra.types import HydraContext
from omegaconf import DictConfig, OmegaConf

from sensorgame.cli.arguments import Arguments
from sensorgame.cli.composition import PRIMARY, composable, plan, refuse_what_cannot_work
from sensorgame.cli.config import claim_folder, config_errors
from sensorgame.cli.job import ANSWERED
from sensorgame.cli.messages import tell
from sensorgame.cli.runner import JobRunner, checked
from sensorgame.cli.sweep import Sweep
from sensorgame.compute.signals import Interrupted, interruptible
from sensorgame.errors import notice


class Application:
    def __init__(self, arguments: Arguments) -> None:
        self._arguments = arguments
        self._runner = JobRunner(arguments.command)
        self._status = ANSWERED

    def start(self, *words: str) -> int:
        """The exit status. `words` ask Hydra for something other than jobs, as --info does."""
        argv, flags = sys.argv, words or ["--multirun"] * self._arguments.flags.multirun
        try:
            # Hydra reads its command line from sys.argv, and hands its errors on only with this variable set.
            with interruptible(), self._runner, _errors_let_out(), composable(self._arguments) as overrides:
                sys.argv = ["sensorgame", *flags, *overrides]
                with env_override({"HYDRA_FULL_ERROR": "1"}):
                    hydra.main(config_path=None, config_name=PRIMARY, version_base="1.3")(self._job)()
        except Interrupted as interrupt:
            tell("Stopped", "Every finished batch is in the store. Run the same command again to carry on from there.")
            return interrupt.exit_status
        except SystemExit as ending:  # as after --hydra-help
            return int(ending.code or ANSWERED)
        finally:
            sys.argv = argv
        return self._status

    def _job(self, config: DictConfig) -> None:
        with _errors_past_hydra():
            folder = Path(HydraConfig.get().run.dir)
            self._status = self._runner.run(self._runner.accept(config, folder), folder).status

    def sweep(self, config: DictConfig, context: HydraContext) -> None:
        with _errors_past_hydra():
            with config_errors():
                jobs = plan(self._arguments, config, context.config_loader)
            self._status = Sweep(jobs, config, context, self._runner).run()


class BeforeRun(Callback):
    """Hydra makes a job's folder before it calls the task, but bad input must leave none behind."""

    def on_run_start(self, config: DictConfig, **kwargs: Any) -> None:
        self.on_multirun_start(config)
        with _errors_past_hydra():
            checked(config)
            claim_folder(config, "run")
        if config.hydra.runtime.choices["hydra/launcher"] != "basic":
            notice("Hydra uses a launcher only for a sweep, so this job runs here. Add -m to launch it.")

    def on_multirun_start(self, config: DictConfig, **kwargs: Any) -> None:
        HydraConfig.instance().set_config(config)
        OmegaConf.set_readonly(config.hydra, False)
        with _errors_past_hydra():
            refuse_what_cannot_work(config.hydra)


class _Carried(BaseException):
    """Carries an error out past Hydra, which would print it or turn it into a warning."""


@contextmanager
def _errors_past_hydra() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        raise _Carried(error) from error


@contextmanager
def _errors_let_out() -> Iterator[None]:
    try:
        yield
    except _Carried as carried:
        raise carried.args[0] from carried.args[0].__cause__
