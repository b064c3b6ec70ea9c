"""What makes two studies the same one."""

import hashlib
import json
from dataclasses import dataclass, fields, is_dataclass
from functools import cached_property
from numbers import Integral, Real
from typing import Any

import numpy as np
from scipy.sparse import csr_array, issparse

from sensorgame.model.consensus import Consensus
from sensorgame.model.problem import Problem
from sensorgame.scenarios.sources import ScenarioSource, digest


@dataclass(frozen=True, eq=False)
class StudyKey:
    """Whatever changes an impact. Which attacks, placements and scenarios are asked for is no part of it."""

    problem: Problem
    source: ScenarioSource
    solver_name: str

    @cached_property
    def identity(self) -> str:
        """A SHA-256 digest of every field of the problem and its model, so that none can be forgotten.

        Stored studies are found by it. A field that is added later must be left out of it wherever it has the value
        that those studies assumed.
        """
        facts = _fields(self.problem)
        assumed: dict[str, object] = {
            "attacked": 1,
            "generic": self.source.generic,
            "combine": "total",
            "exposed": False,
        }
        assumed |= dict.fromkeys(("weights", "energies"))
        facts = {name: fact for name, fact in facts.items() if name not in assumed or fact != assumed[name]}
        if len(self.problem.targets) == 1:
            (facts["target"],) = facts.pop("targets")
        if type(self.problem.model) is Consensus:
            # Format 1 began with this one model, whose fields stood beside the problem's.
            facts = dict(**facts.pop("model")[Consensus.__name__], **facts)
        facts = dict(**facts, scenarios=self.source.identity, solver=self.solver_name)
        return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()

    @property
    def name(self) -> str:
        """What the study's group and its lock are called under the store's root."""
        return self.identity[:20]


def _fields(instance: Any) -> dict[str, Any]:
    return {field.name: _fact(getattr(instance, field.name)) for field in fields(instance)}


def _fact(value: Any) -> Any:
    """JSON that differs whenever the value does, in as little as one bit. Adding zero turns -0.0 into 0.0."""
    if value is None or isinstance(value, bool | str):
        return value
    if isinstance(value, Real):
        return int(value) if isinstance(value, Integral) else (float(value) + 0.0).hex()
    if isinstance(value, tuple | list):
        return [_fact(item) for item in value]
    if is_dataclass(value):
        return {type(value).__name__: _fields(value)}
    if issparse(value):
        matrix = csr_array(value, copy=True)
        matrix.sum_duplicates()
        return {"shape": matrix.shape, "sparse": digest("csr", matrix.indptr, matrix.indices, matrix.data + 0.0)}
    if isinstance(value, np.ndarray) and value.dtype.kind == "c":
        return {"real": _fact(value.real), "imaginary": _fact(value.imag)}
    if isinstance(value, np.ndarray) and value.dtype.kind == "f":
        return digest("dense", value + 0.0) if value.ndim > 1 else _fact(value.tolist())
    if isinstance(value, np.ndarray | np.bool_) and value.dtype.kind in "biuU":
        return value.tolist()
    raise TypeError(f"A field of type {type(value).__name__} cannot be part of a study's identity.")
