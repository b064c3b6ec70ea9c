"""Find the study that the user named. A user's own file always comes before a packaged one."""

from difflib import get_close_matches
from pathlib import Path

from sensorgame.cli.values import located
from sensorgame.errors import InputError, notice

SUFFIXES = (".yaml", ".yml")


def packaged(name: str) -> Path:
    """A wheel holds `conf` and `jobs` inside the package; a checkout holds them at its top."""
    package = Path(__file__).resolve().parents[1]
    return package / name if (package / name).is_dir() else package.parents[1] / name


def ready_made() -> dict[str, Path]:
    return {path.stem: path for path in sorted(packaged("jobs").glob("*.yaml"))}


def config_folders(names: list[str]) -> list[Path]:
    folders = [Path(located(name)).absolute() for name in names]
    for folder in folders:
        if not folder.is_dir():
            raise InputError(f"There is no folder {folder}. A relative one starts from the working directory.")
    return folders


def find_study(name: str | None, folders: list[Path]) -> Path | None:
    """With no name, the study is the `config.yaml` of a folder that the user gave, as it is for Hydra."""
    if name is None:
        own = _first_file("config", folders)
        return None if own and own.resolve() == packaged("conf") / "config.yaml" else own
    own = _first_file(located(name), [*folders, Path.cwd()])
    shipped = ready_made().get(name.removesuffix(".yaml"))
    if own and shipped and not own.samefile(shipped):
        notice(f"Using {own}, not the ready-made study of the same name.")
    if own or shipped or name in ("config", "config.yaml"):
        return own or shipped
    near = get_close_matches(name, ready_made(), n=1)
    remedy = f"Did you mean {near[0]}?" if near else f"The ready-made studies are {', '.join(ready_made())}."
    places = " or ".join(map(str, [*folders, Path.cwd()]))
    raise InputError(f"There is no study file {name} in {places}. {remedy}")


def _first_file(name: str, folders: list[Path]) -> Path | None:
    names = [name] if name.lower().endswith(SUFFIXES) else [*(name + suffix for suffix in SUFFIXES), name]
    return next((folder / name for folder in folders for name in names if (folder / name).is_file()), None)
