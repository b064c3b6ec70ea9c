"""From the command line to the jobs that it asks for."""

import itertools
import math
import shlex
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, cast

from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from sensorgame.cli import grammar
from sensorgame.cli.arguments import Arguments
from sensorgame.cli.composition import Composer, config_errors
from sensorgame.cli.studies import config_folders, find_study
from sensorgame.cli.study_file import SWEEP
from sensorgame.cli.values import located, typed
from sensorgame.errors import InputError
from sensorgame.settings.keys import Settings
from sensorgame.settings.schema import GROUPS, KEYS, Key, build_settings, find_key
from sensorgame.settings.secrets import without_credentials

_FOLDER_KEYS = ("hydra.run.dir", "hydra.sweep.dir", "hydra.sweep.subdir")


@dataclass(frozen=True)
class _Untyped:
    """A value from the command line. It is typed with its job, so that a bad one loses only that job."""

    key: Key
    text: str

    def value(self) -> Any:
        return typed(self.key, grammar.read(self.key, self.text))


@dataclass(frozen=True)
class PlannedJob:
    number: int
    values: Mapping[str, Any]
    # The values that tell this job from the others of its sweep, as text to show.
    swept: Mapping[str, str]


class Plan:
    def __init__(self, arguments: Arguments) -> None:
        texts, self._folders, for_hydra = _sort_overrides(arguments.overrides)
        folders = config_folders(arguments.folders)
        self._composer = Composer(find_study(arguments.study, folders), folders, for_hydra)
        # With the groups that every job will choose, since each new choice takes Hydra a tenth of a second.
        shared = {name: texts[name] for name in GROUPS if name in texts and texts[name] in self._composer.options(name)}
        self.config = self._compose(shared)
        with config_errors():
            _refuse_unused_hydra_features(self.config.hydra)
            axes = _resolved(self.config[SWEEP]) if SWEEP in self.config else {}
            self.is_sweep = arguments.multirun or bool(axes) or self.config.hydra.mode == RunMode.MULTIRUN
        # A sweep's table shows what the study sweeps even when the command line narrows it to one value.
        shown = set(axes)
        axes |= {name: self._axis(name, text) for name, text in texts.items()}
        self.swept_keys = [name for name, axis in axes.items() if len(axis) > 1 or name in shown]
        if math.prod(map(len, axes.values())) > grammar.MAX_JOBS:
            raise InputError(f"That sweep has over {grammar.MAX_JOBS:,} jobs. Split it; the parts can share a store.")
        combinations = (dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values()))
        self.jobs = [
            PlannedJob(number, values, {name: without_credentials(_shown(values[name])) for name in self.swept_keys})
            for number, values in enumerate(combinations)
        ]

    def configure(self, job: PlannedJob) -> tuple[Settings, DictConfig]:
        """The job's settings, and the whole config that they came from."""
        values = {name: value.value() if isinstance(value, _Untyped) else value for name, value in job.values.items()}
        config = self._compose(values)
        with config_errors():
            OmegaConf.copy_cache(self.config, config)  # so that ${now:...} is one moment for the whole sweep
            config.hydra.job.id = config.hydra.job.num = job.number
            config.hydra.job.override_dirname = _override_dirname(job.swept)
            HydraConfig.instance().set_config(config)
            own = {str(name): config[name] for name in config if name not in ("hydra", SWEEP)}
            tree = {name: _resolved(node) if isinstance(node, DictConfig) else node for name, node in own.items()}
        return build_settings(tree, _retyped), config

    def _compose(self, values: Mapping[str, Any]) -> DictConfig:
        config = self._composer.compose(values)
        with config_errors():
            for name, folder in self._folders.items():
                OmegaConf.update(config, name, folder)
        return config

    def _axis(self, name: str, text: str | None) -> list[Any]:
        key = find_key(f"{name}.name" if name in GROUPS else name)
        if text is None:
            return [key.default]
        texts = grammar.alternatives(key, text, sweeping=self.is_sweep or name in GROUPS)
        if len(texts) > 1 and not self.is_sweep:
            as_list = f", or write {name}=[{text}] for a list" if key.item is not None else ""
            if key.entry is not None:
                as_list = f", or write '{name}={{label:number,...}}' for one number per vertex"
            raise InputError(f"{name}={text} gives several values. Add -m to run a job for each{as_list}.")
        return [_Untyped(key, text) for text in texts]


def command_line(command: str, settings: Settings) -> str:
    """A command that gives these settings by itself, with no study file and no sweep."""
    words = ["sensorgame"] if command == "run" else ["sensorgame", command]
    for name, key in KEYS.items():
        value = key.read(settings)
        if value != key.default:
            group = name.removesuffix(".name")
            is_choice = group in GROUPS and value is not None
            words.append(f"{group if is_choice else name}={_briefest(key, value)}")
    return shlex.join(words)


def _briefest(key: Key, value: Any) -> str:
    """Text needs quotes of its own only where it could be taken for something else."""
    if isinstance(value, str) and "," not in value and not value.endswith(")") and grammar.read(key, value) == value:
        return value
    return grammar.write(value)


def _sort_overrides(overrides: list[str]) -> tuple[dict[str, str | None], dict[str, str], list[str]]:
    """Our keys (None resets one), the output folders, and Hydra's other keys. The last value for a key wins."""
    texts: dict[str, str | None] = {}
    folders, for_hydra = {}, []
    for override in overrides:
        name, _, text = override.partition("=")
        name = name.lstrip("+~")
        if name in _FOLDER_KEYS:
            folders[name] = located(grammar.unquote(text))
        elif name.startswith(("hydra.", "hydra/")):
            for_hydra.append(override)
        else:
            texts[name] = None if override.startswith("~") else text
    # A study may be a sweep without the user knowing, so either folder key, given alone, says where results go.
    for name, other in itertools.permutations(("hydra.run.dir", "hydra.sweep.dir")):
        if name in folders:
            folders.setdefault(other, folders[name])
    return texts, folders, for_hydra


def _refuse_unused_hydra_features(hydra: DictConfig) -> None:
    """Jobs run one after another in this process, on Dask. Ignoring these keys would mislead."""
    used = {
        "hydra/launcher": hydra.runtime.choices["hydra/launcher"] != "basic",
        "hydra/sweeper": hydra.runtime.choices["hydra/sweeper"] != "basic",
        "hydra.sweeper.params on the command line": bool(hydra.sweeper.params),
        "hydra.callbacks": bool(hydra.callbacks),
        "hydra.job.chdir": bool(hydra.job.chdir),
        "hydra.job.env_set": bool(hydra.job.env_set),
    }
    for name in filter(used.__getitem__, used):
        raise InputError(f"sensorgame does not use {name}. Remove it: -m sweeps, and cluster= says where work runs.")


def _resolved(config: DictConfig) -> dict[str, Any]:
    return cast(dict[str, Any], OmegaConf.to_container(config, resolve=True, throw_on_missing=True))


def _retyped(key: Key, value: Any) -> Any:
    """An interpolation such as `${oc.env:BETA}` gives text, even to a key that takes a number."""
    return typed(key, value) if isinstance(value, str) and not key.takes_text else value


def _shown(value: Any) -> str:
    if isinstance(value, _Untyped):
        return grammar.unquote(value.text)
    return value if isinstance(value, str) else grammar.write(value)


def _override_dirname(swept: Mapping[str, str]) -> str:
    name = ",".join(f"{key}={text}" for key, text in sorted(swept.items()))
    return "".join(letter if letter.isalnum() or letter in "=,.-" else "_" for letter in name)
