"""The folders that results go to."""

from itertools import count
from pathlib import Path

from omegaconf import DictConfig, OmegaConf

from sensorgame.cli.composition import config_errors
from sensorgame.cli.values import located
from sensorgame.errors import InputError

_HYDRAS_DEFAULTS = ("outputs/${now:%Y-%m-%d}/${now:%H-%M-%S}", "multirun/${now:%Y-%m-%d}/${now:%H-%M-%S}")


def output_folder(node: DictConfig) -> Path:
    """Make the `dir` of `hydra.run` or `hydra.sweep`. Two runs in one second never share a default folder."""
    with config_errors():
        folder = Path(located(str(node.dir)))
    written = OmegaConf.to_container(node)
    if not (isinstance(written, dict) and written["dir"] in _HYDRAS_DEFAULTS):
        return made(folder)
    made(folder.parent)
    attempts = count(2)
    candidate = folder
    while not _make(candidate, exist_ok=False):
        candidate = folder.with_name(f"{folder.name}-{next(attempts)}")
    return candidate


def made(folder: Path) -> Path:
    if not _make(folder, exist_ok=True):
        raise InputError(f"Results cannot go to {folder}, which is a file. Set hydra.run.dir or hydra.sweep.dir.")
    return folder


def _make(folder: Path, *, exist_ok: bool) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=exist_ok)
    except FileExistsError:
        return False
    except OSError as error:
        remedy = "Set hydra.run.dir, or hydra.sweep.dir for a sweep, to a folder that you can write to."
        raise InputError(f"Cannot make the folder {folder}: {error.strerror}. {remedy}") from error
    return True
