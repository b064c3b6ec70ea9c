"""Between Hydra's config and ours: a job's settings, its folder, its saved files, and Hydra's errors."""

from argparse import Namespace
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches
from itertools import count
from pathlib import Path
from typing import Any

import yaml
from hydra.errors import HydraException, MissingConfigException
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from sensorgame.cli.overrides import is_mapping, literal, read_mapping
from sensorgame.errors import InputError, notice
from sensorgame.settings.keys import Settings
from sensorgame.settings.schema import GROUPS, KEYS, SECTIONS, build_settings, find_key, located, nest, typed
from sensorgame.settings.secrets import scrubbed, without_credentials

_HINTS = {"network": " A file is given as network.path=FILE.", "hydra/launcher": " The launchers extra adds more."}
_HYDRAS_FOLDERS = ("outputs/${now:%Y-%m-%d}/${now:%H-%M-%S}", "multirun/${now:%Y-%m-%d}/${now:%H-%M-%S}")


def settings_of(config: DictConfig) -> Settings:
    def read(node: Mapping[Any, Any], prefix: str) -> Iterator[tuple[str, Any]]:
        for last, value in node.items():
            if prefix + last in SECTIONS and isinstance(value, dict):
                yield from read(value, f"{prefix}{last}.")
                continue
            key = find_key(prefix + last)
            if key.entry and isinstance(value, str) and is_mapping(value):
                value = read_mapping(key, value)
            if key.names_path and isinstance(value, str) and "${" in value:
                notice(f"{key.name}={value} is taken as written: a path is never interpolated.")
            yield key.name, typed(key, value)

    with config_errors():
        own = {name: config[name] for name in config if name != "hydra"}
        tree = {name: plain(node, resolve=True) if OmegaConf.is_config(node) else node for name, node in own.items()}
    settings: Settings = build_settings(dict(read(tree, "")))
    return settings


def plain(node: Any, *, resolve: bool = False) -> Any:
    return OmegaConf.to_container(node, resolve=resolve, enum_to_str=True)


def as_yaml(tree: Any) -> str:
    return str(yaml.safe_dump(scrubbed(tree), sort_keys=False, allow_unicode=True))


def study_text(settings: Settings) -> str:
    """A study that repeats the job. Its paths are absolute, since a study's start from its own folder."""
    values = {name: key.read(settings) for name, key in KEYS.items()}
    paths = [name for name, key in KEYS.items() if key.names_path and isinstance(values[name], str)]
    return as_yaml(nest(values | {name: located(values[name], Path.cwd()) for name in paths}))


def cfg_text(settings: Settings, hydra: DictConfig, flags: Namespace) -> str:
    """What `--cfg` prints for one job."""
    values = {name: key.read(settings) for name, key in KEYS.items()}
    tree = {} if flags.cfg == "hydra" else nest(values | {"store.root": without_credentials(settings.store.root)})
    if flags.cfg != "job":
        with config_errors():
            tree["hydra"] = plain(hydra, resolve=flags.resolve)
    for name in flags.package.split(".") if flags.package else ():
        if not isinstance(tree, dict) or name not in tree:
            raise InputError(f"There is no section {flags.package} to show. Leave --package out to see them all.")
        tree = tree[name]
    return as_yaml(tree)


def folder_name(text: str) -> str:
    return "".join(letter if letter.isalnum() or letter in "=,.-" else "_" for letter in text)


def claim_folder(config: DictConfig, mode: str) -> Path:
    """Make the `dir` of `hydra.run` or `hydra.sweep`. Two runs in one second never share a default folder."""
    node, job = config.hydra[mode], config.hydra.job
    with config_errors():
        job.override_dirname = folder_name(scrubbed(plain(job)["override_dirname"]))
        first = folder = Path(located(str(node.dir)))
    is_default, attempts = plain(node)["dir"] in _HYDRAS_FOLDERS, count(2)
    while True:
        try:
            folder.mkdir(parents=True, exist_ok=not is_default)
        except OSError as error:
            if is_default and folder.exists():
                folder = first.with_name(f"{first.name}-{next(attempts)}")
                continue
            cause = f"Results cannot go to {folder}, which is a file"
            cause = cause if folder.exists() else f"Cannot make the folder {folder}: {error.strerror}"
            raise InputError(f"{cause}. Set hydra.{mode}.dir to a folder that you can write to.") from error
        node.dir = literal(str(folder))
        return folder


@contextmanager
def config_errors() -> Iterator[None]:
    """Hydra's and OmegaConf's errors are all about what the user wrote."""
    try:
        yield
    except MissingConfigException as error:
        raise InputError(_no_such_config(str(error.missing_cfg_file), error.options or [])) from error
    except RecursionError as error:
        raise InputError("The study's defaults lists include each other in a circle. Remove one entry.") from error
    except InputError:
        raise
    except (HydraException, OmegaConfBaseException, ValueError) as error:
        raise InputError(f"The configuration cannot be used: {_gist(error)}") from error


def _no_such_config(path: str, options: Any) -> str:
    group, _, option = path.partition("/") if path.partition("/")[0] in GROUPS else path.rpartition("/")
    if not (group and options):
        return f"The study asks for {path}, but there is no such file."
    near = get_close_matches(option, options, n=1)
    hint = f" Did you mean {near[0]}?" if near else _HINTS.get(group, "")
    return f"{group} cannot be {option or 'empty'}. It must be one of {', '.join(options)}.{hint}"


def _gist(error: BaseException) -> str:
    """The first cause, without OmegaConf's details of its nodes."""
    while isinstance(error, HydraException) and isinstance(cause := error.__context__, OmegaConfBaseException):
        error = cause
    key = getattr(error, "full_key", None)
    if isinstance(error, KeyError | AttributeError) and key:
        return f"there is no key {key}. `sensorgame --cfg all` lists the keys."
    lines = str(error).strip().splitlines()
    return " ".join(lines[: 2 if isinstance(error, HydraException) else 1]) + (f" (in {key})" if key else "")
