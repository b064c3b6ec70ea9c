"""Sort the command line into a command, a study, flags and overrides. A user's own study comes before ours."""

import argparse
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import NoReturn

from sensorgame.errors import InputError, notice
from sensorgame.settings.schema import located

SUFFIXES = (".yaml", ".yml")

COMMAND_HELP = {
    "run": "Find where the sensors should go: solve, then aggregate. This is the default",
    "solve": "Compute the attack impacts that the store lacks, and store them",
    "aggregate": "From the store alone: the risks, the best placement, and the result files",
    "inspect": "Say what was read, which placements can work, and how many sensors the target needs",
    "tune": "Find the least increase of the gains that removes the unstable zeros",
    "verify": "Check the store, and re-solve a sample of it with the other solver",
}


@dataclass(frozen=True)
class Arguments:
    command: str
    overrides: list[str]
    study: Path | None
    folders: list[Path]  # where Hydra looks for configs, the user's own first
    flags: argparse.Namespace


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[:1].upper()}{message[1:]}. `sensorgame --help` lists the flags.")


def parse_arguments(argv: Sequence[str]) -> Arguments:
    parser = _Parser(add_help=False, allow_abbrev=False)
    parser.add_argument("words", nargs="*")
    parser.add_argument("--help", "-h", action="store_true")
    parser.add_argument("--version", action="store_true")
    parser.add_argument("--multirun", "-m", action="store_true")
    parser.add_argument("--study", "--config-name", "-cn", action="append", default=[])
    parser.add_argument("--config-path", "-cp", "--config-dir", "-cd", dest="folders", action="append", default=[])
    parser.add_argument("--cfg", "-c", choices=["job", "hydra", "all"])
    parser.add_argument("--package", "-p")
    parser.add_argument("--resolve", action="store_true")
    parser.add_argument("--run", "-r", action="store_true")
    parser.add_argument("--hydra-help", action="store_true")
    parser.add_argument("--shell-completion", "-sc", action="store_true")
    topics = ["all", "config", "defaults", "defaults-tree", "plugins", "searchpath"]
    parser.add_argument("--info", "-i", nargs="?", const="all", choices=topics)
    flags = parser.parse_intermixed_args(argv)
    commands, studies, overrides = [], list(flags.study), []
    for word in flags.words:
        if word in COMMAND_HELP:
            commands.append(word)
        elif "=" in word or (word.startswith("~") and "/" not in word):
            overrides.append(word)
        elif word.lower().endswith(SUFFIXES) and not overrides:
            studies.append(word)
        elif not flags.help:
            raise InputError(_stray_word(word, overrides))
    for what, given in (("command", commands), ("study", studies)):
        if len(given) > 1:
            raise InputError(f"Give one {what}, not {' and '.join(given)}.")
    folders = [Path(located(name)).absolute() for name in flags.folders if not flags.help]
    for folder in folders:
        if not folder.is_dir():
            raise InputError(f"There is no folder {folder}. A relative one starts from the working directory.")
    study = None if flags.help else _find_study(studies[0] if studies else None, folders)
    folders = [*([study.parent] if study else []), *folders, packaged("conf"), packaged("jobs")]
    return Arguments(commands[0] if commands else "run", overrides, study, folders, flags)


def _stray_word(word: str, earlier: list[str]) -> str:
    near = get_close_matches(word, COMMAND_HELP, n=1)
    if word in ready_made() or word.lower().endswith(SUFFIXES):
        remedy = f"To run that study, write --study {word}."
    elif near:
        remedy = f"Did you mean {near[0]}?"
    elif earlier:
        remedy = f"If it belongs to {earlier[-1]}, put quotes around the whole of that key=value."
    else:
        remedy = f"The commands are {', '.join(COMMAND_HELP)}, and a network file is given as network.path=FILE."
    return f"{word!r} is neither a command nor key=value. {remedy}"


def packaged(name: str) -> Path:
    """A wheel holds `conf` and `jobs` inside the package; a checkout holds them at its top."""
    package = Path(__file__).resolve().parents[1]
    return package / name if (package / name).is_dir() else package.parents[1] / name


def ready_made() -> dict[str, Path]:
    return {path.stem: path for path in sorted(packaged("jobs").glob("*.yaml"))}


def _find_study(name: str | None, folders: list[Path]) -> Path | None:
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
