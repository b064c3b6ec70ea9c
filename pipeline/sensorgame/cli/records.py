"""Settings as YAML: what `--cfg` shows, and the study file that each job leaves in its folder."""

from pathlib import Path
from typing import Any

import yaml
from omegaconf import OmegaConf

from sensorgame.cli.plan import Plan
from sensorgame.cli.values import located
from sensorgame.errors import InputError
from sensorgame.settings.keys import Settings
from sensorgame.settings.schema import KEYS, nest
from sensorgame.settings.secrets import without_credentials


def config_text(plan: Plan, part: str, package: str | None) -> str:
    """One YAML document per job. `part` is job, hydra or all, and `package` picks a section of it."""
    documents = []
    for job in plan.jobs:
        settings, config = plan.configure(job)
        values = _values(settings)
        tree = {} if part == "hydra" else nest(values | {"store.root": without_credentials(settings.store.root)})
        if part != "job":
            tree["hydra"] = OmegaConf.to_container(config.hydra, enum_to_str=True)
        documents.append(_yaml(_section(tree, package) if package else tree))
    return "---\n".join(documents)


def study_text(settings: Settings) -> str:
    """Its paths are absolute, since those of a study file start from the file's own folder."""
    values = _values(settings)
    for name, key in KEYS.items():
        if isinstance(values[name], str) and (key.names_input or key.names_output):
            values[name] = located(values[name], Path.cwd())
    return _yaml(nest(values))


def _values(settings: Settings) -> dict[str, Any]:
    return {name: key.read(settings) for name, key in KEYS.items()}


def _section(tree: Any, package: str) -> Any:
    for name in package.split("."):
        if not isinstance(tree, dict) or name not in tree:
            raise InputError(f"There is no section {package} to show. Leave --package out to see them all.")
        tree = tree[name]
    return tree


def _yaml(tree: Any) -> str:
    return str(yaml.safe_dump(tree, sort_keys=False, allow_unicode=True))
