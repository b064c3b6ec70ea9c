"""The text of `--help`."""

import textwrap
from collections.abc import Mapping

from sensorgame.cli.arguments import COMMAND_HELP, ready_made
from sensorgame.settings.schema import KEYS

KEY_HELP = {
    **{name.removesuffix(".name"): key.meaning for name, key in KEYS.items() if key.meaning},
    "hydra.run.dir": "The folder for the result files; outputs/DATE/TIME by default",
    "hydra.sweep.dir": "The same for a sweep; multirun/DATE/TIME by default",
}

_FLAG_HELP = {
    "-m, --multirun": "Sweep: one job for each combination of values such as risk.beta=0.08,0.15",
    "--study NAME|FILE": "Start from a ready-made study or your own YAML file. Hydra's --config-name, "
    "--config-dir and --config-path work too",
    "--cfg job": "Show every setting, those not listed here too, and run nothing",
    "--info, -sc install=bash": "Hydra's account of the config; its shell completion, for eval. See --hydra-help",
    "--version": "Show the version",
    "-h, --help": "Show this help",
}

_PAGE = """\
Place sensors in a network with uncertain weights, so that an attacker who stays unseen does least harm.

Usage: sensorgame [COMMAND] [key=value ...] [flags]

Examples:
  sensorgame
  sensorgame network=ieee118 network.target=55
  sensorgame inspect network.path=grid.m
  sensorgame network.path=grid.m network.target=69 sensors.count=3
  sensorgame -m risk.beta=0.08,0.15 risk.epsilon=0.06,0.03

Commands:
{commands}

Keys, with their defaults:
{keys}

Flags:
{flags}

Ready-made studies:
{studies}

Exit status: 0 for an answer, 2 for bad input, 1 for work that failed."""


def help_text() -> str:
    studies = {name: path.read_text("utf-8").partition("\n")[0].lstrip("# ") for name, path in ready_made().items()}
    keys = {_with_default(name): meaning for name, meaning in KEY_HELP.items()}
    return _PAGE.format(
        commands=_columns(COMMAND_HELP), keys=_columns(keys), flags=_columns(_FLAG_HELP), studies=_columns(studies)
    )


def _with_default(name: str) -> str:
    key = KEYS.get(name) or KEYS.get(f"{name}.name")
    return name if key is None or key.default in (None, ()) else f"{name}={str(key.default).lower()}"


def _columns(rows: Mapping[str, str]) -> str:
    width = max(map(len, rows)) + 4
    return "\n".join(
        textwrap.fill(meaning, 110, initial_indent=f"  {name}".ljust(width), subsequent_indent=" " * width)
        for name, meaning in rows.items()
    )
