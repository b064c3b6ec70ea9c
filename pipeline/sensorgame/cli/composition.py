"""Hydra composes the config: the defaults, the groups, the study, then the command line."""

import copy
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from hydra import version

# Hydra's public entry points cannot put a user's folder ahead of the packaged ones, hence the pin to 1.3.
from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.config_search_path_impl import ConfigSearchPathImpl
from hydra._internal.core_plugins.file_config_source import FileConfigSource
from hydra.core.config_store import ConfigStore
from hydra.core.plugins import Plugins
from hydra.core.utils import setup_globals
from hydra.errors import HydraException, MissingConfigException
from hydra.plugins.config_source import ConfigResult
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from sensorgame.cli.literal import literal
from sensorgame.cli.studies import packaged
from sensorgame.cli.study_file import StudyFile
from sensorgame.errors import InputError
from sensorgame.settings.schema import GROUPS, KEYS, nest


class StudySource(FileConfigSource):
    """A folder of configs that are read as study files, so that labels stay text in whatever a study includes."""

    @staticmethod
    def scheme() -> str:
        return "study"

    def load_config(self, config_path: str) -> ConfigResult:
        name = self._normalize_file_name(config_path)
        group = name.partition("/")[0]
        if group == "hydra":
            return super().load_config(config_path)
        file = StudyFile(Path(self.path, name), group if group in GROUPS else "")
        header = {"package": file.package or (None if group in GROUPS else "_global_")}
        return ConfigResult(self.provider, f"study://{self.path}", OmegaConf.create(file.config()), header)


class Composer:
    def __init__(self, study: Path | None, folders: Sequence[Path], hydra_overrides: Sequence[str]) -> None:
        """`hydra_overrides` set Hydra's own keys, and reach it as they were typed."""
        version.setbase("1.3")
        setup_globals()
        Plugins.instance().register(StudySource)
        search = ConfigSearchPathImpl()
        for folder in [*([study.parent] if study else []), *folders, packaged("conf"), packaged("jobs")]:
            search.append("sensorgame", f"study://{folder}")
        search.append("hydra", "pkg://hydra.conf")
        search.append("schema", "structured://")
        self._loader = ConfigLoaderImpl(search)
        self._overrides = list(hydra_overrides)
        self._composed: dict[tuple[str, ...], DictConfig] = {}
        with config_errors():
            self._primary = OmegaConf.load(packaged("conf") / "config.yaml")
            self._study = OmegaConf.create(StudyFile(study).config() if study else {})

    def compose(self, values: Mapping[str, Any]) -> DictConfig:
        """The config with these groups chosen and these keys set."""
        choices = tuple(self._choice(group, values[group]) for group in GROUPS if group in values)
        with config_errors():
            if choices not in self._composed:
                self._composed[choices] = self._with_groups(choices)
            config = copy.deepcopy(self._composed[choices])
            for name, value in values.items():
                if name not in GROUPS:
                    OmegaConf.update(config, name, literal(value), merge=False)
        return config

    def options(self, group: str) -> list[str]:
        return self._loader.get_group_options(group)

    def _choice(self, group: str, option: str | None) -> str:
        options = self.options(group)
        if option in options:
            return f"{group}={option}"
        near = get_close_matches(str(option), options, n=1)
        hint = f" Did you mean {near[0]}?" if near else " A file is given as network.path=FILE." * (group == "network")
        raise InputError(f"{group} cannot be {option or 'empty'}. It must be one of {', '.join(options)}.{hint}")

    def _with_groups(self, choices: tuple[str, ...]) -> DictConfig:
        store = ConfigStore.instance()
        store.store("sensorgame_defaults", nest({name: literal(key.default) for name, key in KEYS.items()}))
        store.store("sensorgame_study", self._study)
        defaults = ["sensorgame_defaults", "_self_", *self._primary.defaults, "sensorgame_study"]
        store.store("sensorgame_primary", OmegaConf.merge(self._primary, {"defaults": defaults}))
        config = self._load("sensorgame_primary", [*choices, *self._overrides])
        for choice in choices if self._study else ():
            self._insist(config, *choice.split("=", 1))
        return config

    def _insist(self, config: DictConfig, group: str, option: str) -> None:
        """In Hydra a study's body beats a group, but a group that the user has just typed must not be ignored."""
        if group == "network":
            config.network.path = None
        chosen = self._load(f"{group}/{option}", [])
        for name, key in KEYS.items():
            value = OmegaConf.select(chosen, name)
            if value is not None and (value != key.default or name == f"{group}.name"):
                OmegaConf.update(config, name, literal(_plain(value)), merge=False)

    def _load(self, name: str, overrides: list[str]) -> DictConfig:
        config = self._loader.load_configuration(name, overrides, RunMode.RUN)
        OmegaConf.set_struct(config, False)
        return config


def _plain(value: Any) -> Any:
    return OmegaConf.to_container(value, resolve=True) if OmegaConf.is_config(value) else value


@contextmanager
def config_errors() -> Iterator[None]:
    """Hydra's and OmegaConf's errors are all about what the user wrote."""
    try:
        yield
    except MissingConfigException as error:
        options = f" The choices are {', '.join(error.options)}." if error.options else ""
        raise InputError(f"The study asks for {error.missing_cfg_file}, but there is no such file.{options}") from error
    except RecursionError as error:
        raise InputError("The study's defaults lists include each other in a circle. Remove one entry.") from error
    except InputError:
        raise
    except (HydraException, OmegaConfBaseException, ValueError) as error:
        raise InputError(f"The configuration cannot be used: {_gist(error)}") from error


def _gist(error: BaseException) -> str:
    """The first cause, without OmegaConf's details of its nodes. Hydra's advice to add a + does not apply."""
    while isinstance(error, HydraException) and isinstance(cause := error.__context__, OmegaConfBaseException):
        error = cause
    key = getattr(error, "full_key", None)
    if isinstance(error, KeyError | AttributeError) and key:
        return f"there is no key {key}. `sensorgame --cfg all` lists the keys."
    return str(error).strip().partition("\n")[0] + (f" (in {key})" if key else "")
