"""Hydra takes a sweeper only from this package. Every Hydra program imports the file, so it imports nothing of ours."""

from typing import Any

from hydra.plugins.sweeper import Sweeper
from hydra.types import HydraContext
from omegaconf import DictConfig


class SensorGameSweeper(Sweeper):
    """Leaves the sweep to the application that the task function belongs to. See `sensorgame.cli.sweep`."""

    def __init__(self, **_: Any) -> None:
        """The `params` are read from the config, where they are not yet interpolated."""

    def setup(self, *, hydra_context: HydraContext, task_function: Any, config: DictConfig) -> None:
        self.hydra_context, self.config, self._application = hydra_context, config, task_function.__self__

    def sweep(self, arguments: list[str]) -> None:
        self._application.sweep(self.config, self.hydra_context)
