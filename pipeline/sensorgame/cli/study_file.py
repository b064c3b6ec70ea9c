"""Study files: Hydra's YAML, with each value read by its key's type and each mistake named by its line."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import yaml
from hydra.core.object_type import ObjectType
from hydra.plugins.config_source import ConfigResult, ConfigSource
from omegaconf import OmegaConf

from sensorgame.cli.overrides import key_of, literal, once_each, quote, quote_all
from sensorgame.errors import InputError
from sensorgame.settings.schema import GROUPS, KEYS, SECTIONS, Key, find_key, nest, typed

_MAX_BYTES = 10_000_000


class _LocatedError(InputError):
    """Its message already names the file."""


class StudySource(ConfigSource):
    """A folder of configs that are read as study files, so that labels stay text in whatever a study includes."""

    @staticmethod
    def scheme() -> str:
        return "study"

    def load_config(self, config_path: str) -> ConfigResult:
        path, group = self._file(config_path), config_path.rpartition("/")[0]
        if group.partition("/")[0] not in (*GROUPS, "hydra"):
            group = ""
        file = StudyFile(path, group.replace("/", ".") if group.startswith("hydra") else group.partition("/")[0])
        header = {"package": file.package or (None if group else "_global_")}
        return ConfigResult(self.provider, self.full_path(), OmegaConf.create(file.config()), header)

    def available(self) -> bool:
        return self.is_group("")

    def is_group(self, config_path: str) -> bool:
        return Path(self.path, config_path).is_dir()

    def is_config(self, config_path: str) -> bool:
        return self._file(config_path).is_file()

    def list(self, config_path: str, results_filter: ObjectType | None) -> list[str]:
        paths = [*Path(self.path, config_path).iterdir()]
        groups = [path.name for path in paths if path.is_dir() and results_filter != ObjectType.CONFIG]
        return groups + [path.stem for path in paths if path.suffix == ".yaml" and results_filter != ObjectType.GROUP]

    def _file(self, config_path: str) -> Path:
        return Path(self.path, config_path.removesuffix(".yaml") + ".yaml")


class StudyFile:
    def __init__(self, path: Path, group: str = "") -> None:
        """`group` is the section that the file fills, unless a `# @package` line in it says otherwise."""
        self._path = path
        self._text = _decoded(path)
        header = re.search(r"^#\s*@package\s+(\S+)", self._text, re.MULTILINE)
        self.package = header[1] if header else None
        self._section = group if self.package in (None, "_group_") else str(self.package).removeprefix("_global_")

    def config(self) -> dict[str, Any]:
        """The content for Hydra to compose. It has a `defaults` list only if the file has one or chooses a group."""
        self._values: dict[str, Any] = {}
        self._defaults: list[Any] = []
        try:
            root = yaml.compose(self._text, yaml.SafeLoader)
            if root is not None:
                self._read_section(root, self._section.strip("."))
        except (yaml.YAMLError, RecursionError) as error:
            raise InputError(_syntax_message(self._path, error)) from error
        if "hydra.sweeper.params" in self._values:
            self._values["hydra.mode"] = "MULTIRUN"
        tree = nest(self._values)
        for section in filter(None, self._section.split(".")):
            tree = tree.get(section, {})
        return {"defaults": self._ordered_defaults(), **tree} if self._defaults else tree

    def _read_section(self, node: yaml.Node, section: str) -> None:
        for name, child in self._entries(node, section or "A study"):
            with self._at(child):
                if name == "defaults" and section == self._section.strip("."):
                    self._defaults += self._defaults_list(child)
                else:
                    self._read_entry(f"{section}.{name}".lstrip("."), child)

    def _read_entry(self, name: str, node: yaml.Node) -> None:
        if name == "hydra.sweeper.params":
            for swept, values in self._entries(node, name):
                is_ours = swept.lstrip("+") in (*KEYS, *GROUPS)
                self._values.setdefault(name, {})[swept.lstrip("+" * is_ours)] = self._swept(swept, values)
        elif name.partition(".")[0] == "hydra":
            if isinstance(node, yaml.MappingNode):
                self._read_section(node, name)
            elif not (_is_null(node) and name in ("hydra", "hydra.sweeper")):
                self._set(name, _plain(node))
        elif name in GROUPS and isinstance(node, yaml.ScalarNode) and not _is_null(node):
            self._defaults.append({name: node.value})
        elif name in SECTIONS:
            self._read_section(node, name)
        else:
            key = find_key(name)
            interpolates = not key.takes_text and isinstance(node, yaml.ScalarNode) and node.value.startswith("${")
            self._set(name, node.value if interpolates else literal(self._typed(key, node)))

    def _set(self, name: str, value: Any) -> None:
        if any(f"{name}.".startswith(f"{other}.") or other.startswith(f"{name}.") for other in self._values):
            raise InputError(f"{name} is set twice. Keep one of them.")
        self._values[name] = value

    def _swept(self, name: str, node: yaml.Node) -> str:
        """A sweep's values, in Hydra's grammar. They are written as on the command line, or as a YAML list."""
        with self._at(node):
            key = key_of(name.lstrip("+"), [self._path.parent, self._path.parent.parent])
            if isinstance(node, yaml.SequenceNode) and node.value:
                return ",".join(quote(self._typed(key, item)) for item in node.value)
            if not isinstance(node, yaml.ScalarNode) or not node.value:
                raise InputError(f"The sweep over {name} needs values, such as 1,2,3.")
            return quote_all(key, node.value, sweeping=True, folder=self._path.parent)

    def _typed(self, key: Key, node: yaml.Node) -> Any:
        return typed(key, self._written(key, node), self._path.parent)

    def _written(self, key: Key, node: yaml.Node) -> Any:
        if _is_null(node):
            return None
        if isinstance(node, yaml.ScalarNode) or (key.scalars == (str,) and key.item is None and key.entry is None):
            return self._source(node)
        if isinstance(node, yaml.SequenceNode):
            return [self._source(item) for item in node.value]
        return once_each(key, (self._pair(label, entry) for label, entry in node.value))

    def _pair(self, label: yaml.Node, entry: yaml.Node) -> tuple[str, str]:
        text = self._source(label)
        if _is_null(entry) and ":" in text:  # YAML reads {1:0.5}, with no space, as one key without a value
            before, _, after = text.rpartition(":")
            return before, after
        return text, self._source(entry)

    def _source(self, node: yaml.Node) -> str:
        """Text as written, even if YAML takes it for a list, as it does the label [red]."""
        if isinstance(node, yaml.ScalarNode):
            return str(node.value)
        if not node.flow_style:
            raise InputError("One value is expected here, not a list or a mapping.")
        return self._text[node.start_mark.index : node.end_mark.index]

    def _entries(self, node: yaml.Node, what: str) -> list[tuple[str, yaml.Node]]:
        if _is_null(node):
            return []
        with self._at(node):
            if not isinstance(node, yaml.MappingNode):
                raise InputError(f"{what} must hold lines of the form `key: value`.")
            names = [self._source(name) for name, _ in node.value]
        for position, (name, _) in enumerate(node.value):
            with self._at(name):
                if names[position] in names[:position]:
                    raise InputError(f"{names[position]} is set twice. Keep one of them.")
        return [(name, child) for name, (_, child) in zip(names, node.value, strict=True)]

    def _defaults_list(self, node: yaml.Node) -> list[Any]:
        entries = _plain(node)
        if not isinstance(entries, list) or not all(isinstance(entry, str | dict) and entry for entry in entries):
            raise InputError("defaults must be a list, such as [base, _self_].")
        return [entry for entry in entries if not self._is_base(entry)]

    def _is_base(self, entry: Any) -> bool:
        """The packaged `config` is loaded first anyway. A user's own file of that name is another matter."""
        own = self._path.with_name("config.yaml")
        return entry in ("config", "/config") and (own == self._path or not own.is_file())

    def _ordered_defaults(self) -> list[Any]:
        """The packaged config has chosen every group, so a choice here is an override, and Hydra wants those last."""
        includes, overrides = [], []
        for entry in self._defaults:
            group, choice = next(iter(entry.items())) if isinstance(entry, dict) else ("", None)
            name = str(group).removeprefix("override ").strip().lstrip("/")
            if name in GROUPS or str(group).startswith("override "):
                overrides.append({f"override /{name}": choice})
            else:
                includes.append(entry)
        return includes + ([] if "_self_" in includes else ["_self_"]) + overrides

    @contextmanager
    def _at(self, node: yaml.Node) -> Iterator[None]:
        try:
            yield
        except _LocatedError:
            raise
        except InputError as error:
            raise _LocatedError(f"{self._path}, line {node.start_mark.line + 1}: {error}") from error


def _decoded(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(_MAX_BYTES + 1)
        if len(data) > _MAX_BYTES:
            raise InputError(f"{path} is over 10 MB, too large for a study. Name long tables by their path instead.")
        return data.decode("utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig")
    except UnicodeDecodeError as error:
        raise InputError(f"{path} is not UTF-8 text. Save it as UTF-8.") from error
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error


def _syntax_message(path: Path, error: Exception) -> str:
    mark = getattr(error, "problem_mark", None)
    place = f"{path}, line {mark.line + 1}" if mark else str(path)
    problem = getattr(error, "problem", None) or getattr(error, "reason", "it nests too deeply")
    return f"{place}: this is not valid YAML ({problem}). Check the indentation, and quote text with : {{ }} # or [ ]."


def _is_null(node: yaml.Node) -> bool:
    return bool(node.tag == "tag:yaml.org,2002:null")


def _plain(node: yaml.Node) -> Any:
    """Hydra's own keys are ordinary YAML."""
    return yaml.constructor.SafeConstructor().construct_document(node)
