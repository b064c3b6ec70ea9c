"""The text of `--help`."""

import textwrap
from collections.abc import Mapping

from sensorgame.cli.keys import KEYS
from sensorgame.cli.studies import ready_made

COMMAND_HELP = {
    "run": "Find where the sensors should go: solve, then aggregate. This is the default",
    "solve": "Compute the attack impacts that the store lacks, and store them",
    "aggregate": "From the store alone: the risks, the best placement, and the result files",
    "inspect": "Say what was read, which placements can work, and how many sensors the target needs",
    "tune": "Find the least increase of the gains that removes the unstable zeros",
    "verify": "Check the store, and re-solve a sample of it with the other solver",
}

KEY_HELP = {
    "network": "An example: ten_vertex, ieee14, ieee30, ieee39, ieee57, ieee118 or ieee300",
    "network.path": "Your own network file, in place of an example",
    "network.target": "The vertex to protect, by its label. Each example has a default",
    "network.theta": "Each vertex's own gain: one number, {label:number,...}, or a table's path",
    "network.theta_offset": "Added to every gain, as tune suggests",
    "uncertainty.relative": "How far each weight may stray, as a fraction of itself",
    "uncertainty.absolute": "The same in the weights' own unit, in its place",
    "uncertainty.column": "The same per edge, from this column of the network file",
    "uncertainty.path": "Your own scenarios, as rows of scenario,source,target,weight",
    "uncertainty.distribution": "uniform, triangular or truncated_normal",
    "seed": "Picks the random scenarios",
    "risk.beta": "The share of worst scenarios that lies beyond the Value-at-Risk",
    "risk.epsilon": "The accuracy of that share; smaller takes more scenarios",
    "risk.beta1": "The chance of missing that accuracy",
    "risk.scenarios": "The number of scenarios, in place of those two",
    "risk.measure": "var, cvar, mean or max",
    "risk.tolerance": "Add scenarios until the regret is under this fraction of the risk",
    "risk.max_scenarios": "The most scenarios that a run may use",
    "sensors.count": "How many sensors there are, the fixed ones included",
    "sensors.allowed": "Where sensors may go, such as [2,6]; anywhere by default",
    "sensors.fixed": "Where sensors are already installed",
    "sensors.threshold": "The output energy that sets off an alarm; per vertex as for network.theta",
    "attack.allowed": "Where the adversary can act; anywhere by default",
    "attack.energy": "A bound on the attack's own energy; none by default",
    "attack.stealth": "always, or until_impact: unseen only until the harm is done",
    "solver": "frequency (fast) or sdp (the paper's semidefinite program)",
    "solver.backend": "For the SDP: auto, mosek, clarabel or scs",
    "solver.force": "Use the SDP even where it would take very long",
    "search.method": "With several sensors: list all placements, search among them, or auto",
    "search.time_limit": "Seconds after which a search reports its best so far",
    "check.enabled": "In a small run, re-solve the deciding values by SDP",
    "check.max_vertices": "The largest network that counts as small",
    "check.samples": "How many values verify re-solves",
    "cluster": "Where the work runs: local, remote or slurm",
    "cluster.workers": "How many workers to use",
    "cluster.address": "The Dask scheduler, for cluster=remote",
    "store.root": "The folder or URL where impacts are kept and shared between runs",
    "report.enabled": "Write report.html",
    "hydra.run.dir": "The folder for the result files; outputs/DATE/TIME by default",
    "hydra.sweep.dir": "The same for a sweep; multirun/DATE/TIME by default",
}

_FLAG_HELP = {
    "-m, --multirun": "Sweep: one job for each combination of values such as risk.beta=0.08,0.15",
    "--study NAME|FILE": "Start from a ready-made study or your own YAML file. Hydra's --config-name, "
    "--config-dir and --config-path work too",
    "--cfg job": "Show every setting, those not listed here too, and run nothing",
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
