"""Sort the command line into a command, a study, flags and overrides."""

import argparse
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import NoReturn

from sensorgame.cli.help import COMMAND_HELP
from sensorgame.cli.studies import SUFFIXES, ready_made
from sensorgame.errors import InputError


@dataclass(frozen=True)
class Arguments:
    command: str
    overrides: list[str]
    study: str | None
    folders: list[str]
    multirun: bool
    cfg: str | None
    package: str | None
    help: bool
    version: bool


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
    # Hydra's users add this to --cfg, which resolves a job's values anyway.
    parser.add_argument("--resolve", action="store_true")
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
    return Arguments(
        command=commands[0] if commands else "run",
        overrides=overrides,
        study=studies[0] if studies else None,
        folders=flags.folders,
        multirun=flags.multirun,
        cfg=flags.cfg,
        package=flags.package,
        help=flags.help,
        version=flags.version,
    )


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
