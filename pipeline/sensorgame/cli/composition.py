"""What Hydra composes: the defaults, the groups, the study, then the command line. And the jobs that this gives."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

import hydra
import yaml
from hydra.core.config_loader import ConfigLoader
from hydra.core.config_search_path import ConfigSearchPath
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.plugins import Plugins
from hydra.errors import HydraException
from hydra.plugins.search_path_plugin import SearchPathPlugin
from hydra.types import RunMode
from omegaconf import DictConfig

from sensorgame.cli.arguments import Arguments, packaged
from sensorgame.cli.config import config_errors, folder_name, plain, settings_of
from sensorgame.cli.overrides import as_typed, for_hydra, literal
from sensorgame.cli.study_file import StudyFile, StudySource
from sensorgame.errors import InputError
from sensorgame.settings.keys import Settings
from sensorgame.settings.schema import GROUPS, KEYS, nest
from sensorgame.settings.secrets import scrubbed, without_credentials

PRIMARY, MAX_JOBS = "sensorgame", 10_000


class _SearchPath(SearchPathPlugin):
    folders: ClassVar[Sequence[Path]] = ()

    def manipulate_search_path(self, search_path: ConfigSearchPath) -> None:
        for folder in reversed(self.folders):
            search_path.prepend("sensorgame", f"study://{folder}")


@contextmanager
def composable(arguments: Arguments) -> Iterator[list[str]]:
    """Within this, Hydra finds `PRIMARY` and the user's files. It gives the overrides in Hydra's grammar."""
    overrides = for_hydra(arguments.overrides, arguments.folders, sweeping=arguments.flags.multirun)
    for plugin in (StudySource, _SearchPath):
        Plugins.instance().register(plugin)
    _SearchPath.folders = arguments.folders
    try:
        with config_errors():
            _store_primary(arguments.study, (line.partition("=")[0] for line in overrides))
            yield overrides
    except InputError as error:
        if "--multirun" in str(error.__cause__):
            if arguments.flags.info:
                raise InputError("--info describes one job. Give each key one value.") from error
            _refuse_several_values(overrides)
        raise
    finally:
        _SearchPath.folders = ()


def _store_primary(study: Path | None, overridden: Iterable[str]) -> None:
    """In Hydra a study's body beats the groups. But one that the user has just chosen must not be ignored."""
    store, chosen = ConfigStore.instance(), set(overridden) & set(GROUPS)
    base = yaml.safe_load((packaged("conf") / "config.yaml").read_bytes())
    before, after = ([each for each in base["defaults"] if bool(chosen & set(each)) == late] for late in (False, True))
    base["defaults"] = [{f"override /hydra/{log}_logging": "none"} for log in ("job", "hydra")]
    store.store("sensorgame_defaults", nest({name: literal(key.default) for name, key in KEYS.items()}) | base)
    store.store("sensorgame_study", StudyFile(study).config() if study else {})
    primary = {
        "defaults": ["sensorgame_defaults", *before, "sensorgame_study", "_self_", *after],
        "hydra": {
            "sweeper": {"_target_": "hydra_plugins.sensorgame_sweeper.SensorGameSweeper"},
            "callbacks": {"sensorgame": {"_target_": "sensorgame.cli.application.BeforeRun"}},
        },
    }
    store.store(PRIMARY, primary | ({"network": {"path": None}} if "network" in chosen else {}))


def preview(arguments: Arguments) -> list[tuple[Settings, DictConfig]]:
    """Each job's settings and Hydra's own. Nothing is run or written."""
    with composable(arguments) as overrides, hydra.initialize(config_path=None, version_base="1.3"):
        loader = GlobalHydra.instance().config_loader()
        config = loader.load_configuration(PRIMARY, overrides, RunMode.MULTIRUN)
        refuse_what_cannot_work(config.hydra)
        if arguments.flags.multirun or config.hydra.mode == RunMode.MULTIRUN:
            configs: Iterable[DictConfig] = (job.compose(config, loader) for job in plan(arguments, config, loader))
        else:
            _refuse_several_values(overrides)
            config.hydra.job.id = config.hydra.job.num = 0
            HydraConfig.instance().set_config(config)
            configs = [config]
        return [(settings_of(each), each.hydra) for each in configs]


@dataclass(frozen=True)
class Planned:
    """One job of a sweep."""

    number: int
    overrides: list[str]
    swept: dict[str, str]  # the values that tell it from the others, as text to show

    def compose(self, sweep: DictConfig, loader: ConfigLoader) -> DictConfig:
        config = loader.load_sweep_config(sweep, self.overrides)
        config.hydra.job.id = config.hydra.job.num = self.number
        config.hydra.job.override_dirname = folder_name(",".join(map("=".join, sorted(self.swept.items()))))
        HydraConfig.instance().set_config(config)
        return config


def plan(arguments: Arguments, config: DictConfig, loader: ConfigLoader) -> list[Planned]:
    """Every combination of the values that the study and the command line sweep."""
    # Only now is it known that a study makes this a sweep, in which commas part labels and paths too.
    lines = for_hydra(arguments.overrides, arguments.folders, sweeping=True)
    config.hydra.overrides.task = lines = [line for line in lines if line not in plain(config.hydra.overrides.hydra)]
    params = [f"{name}={values}" for name, values in (plain(config.hydra.sweeper)["params"] or {}).items()]
    parser = OverridesParser.create(loader)
    axes = {_name(line): _axis(line, parser) for line in params + lines}
    if math.prod(map(len, axes.values())) > MAX_JOBS:
        raise InputError(f"That sweep has over {MAX_JOBS:,} jobs. Split it; the parts can share a store.")
    if params:
        _store_primary(arguments.study, axes)
    # A sweep's table shows what the study sweeps even when the command line narrows it to one value.
    shown = {name for name, axis in axes.items() if len(axis) > 1} | set(map(_name, params))
    return [
        Planned(number, [line for line, _ in each], {_name(line): text for line, text in each if _name(line) in shown})
        for number, each in enumerate(itertools.product(*axes.values()))
    ]


def _name(line: str) -> str:
    return line.partition("=")[0].lstrip("+")


def _axis(line: str, parser: OverridesParser) -> list[tuple[str, str]]:
    """An override for each of the line's values, with that value as text to show."""
    try:
        (override,) = parser.parse_overrides([line])
        lines = [line]
        if override.is_sweep_override():
            values = itertools.islice(override.sweep_string_iterator(), MAX_JOBS + 1)
            lines = [f"{override.get_key_element()}={value}" for value in values]
    except (HydraException, ArithmeticError, AssertionError) as error:
        raise InputError(f"{line} is not a sweep that can be listed. Use a,b,c or range(1,4).") from error
    if not lines:
        raise InputError(f"{line} has no values. A range stops before its second number, and glob needs a match.")
    return [(line, scrubbed(without_credentials(as_typed(parser.parse_override(line).value())))) for line in lines]


def refuse_what_cannot_work(hydra: DictConfig) -> None:
    for used, what in (
        (hydra.runtime.choices["hydra/sweeper"] != "basic", "hydra/sweeper: -m runs every combination of values"),
        (hydra.job.chdir, "hydra.job.chdir: the jobs share one store, and paths start from the working directory"),
        (hydra.job.env_set, "hydra.job.env_set: it would be saved with the results, and the shell can do the same"),
    ):
        if used:
            raise InputError(f"sensorgame does not use {what}. Remove it.")


def _refuse_several_values(overrides: list[str]) -> None:
    for line, override in zip(overrides, OverridesParser.create().parse_overrides(overrides), strict=True):
        if override.is_sweep_override():
            name, _, values = as_typed(line).partition("=")
            key = KEYS.get(name)
            other = f", or write {name}=[{values}] for a list" if key and key.item else ""
            if key and key.entry:
                other = f", or write '{name}={{label:number,...}}' for one number per vertex"
            raise InputError(f"{name}={values} gives several values. Add -m to run a job for each{other}.")
