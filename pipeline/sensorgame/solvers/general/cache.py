"""Scenarios that this process has prepared. A search comes back to each many times, and preparing one costs `n^3`."""

import hashlib
import pickle
import threading
from dataclasses import fields
from typing import Any
from weakref import WeakKeyDictionary

import psutil

from sensorgame.arrays import Floats
from sensorgame.model.descriptor import dense, standard_form
from sensorgame.model.modes import Modes
from sensorgame.model.plant import Model, NoEquilibriumError
from sensorgame.model.problem import Problem
from sensorgame.solvers.general.scenario import Scenario

MOST_BYTES = min(2**30, psutil.virtual_memory().total // 8)
# Roughly what the small arrays and Python's own objects take.
_OVERHEAD = 20_000


class _Kept:
    """Of one model. Once it is full nothing is dropped: scenarios come round in turn, so the oldest is the next.

    Each thread also keeps its last one, for a scenario that is solved in several batches.
    """

    def __init__(self, model: bytes) -> None:
        self.model, self.size = model, 0
        self.scenarios: dict[object, Scenario | None] = {}
        self.last = threading.local()


_LOCK = threading.Lock()
_DIGESTS: WeakKeyDictionary[Model, bytes] = WeakKeyDictionary()
_kept = _Kept(b"")


def scenario_of(problem: Problem[Any], parameters: Floats) -> Scenario | None:
    """None if it is unstable."""
    kept = _kept_for(problem.model)
    key = hashlib.sha256(parameters.tobytes()).digest(), problem.attacked > 1, problem.energy is None
    if key in kept.scenarios:
        return kept.scenarios[key]
    if getattr(kept.last, "key", None) != key:
        kept.last.key = kept.last.scenario = None
        kept.last.scenario, kept.last.key = _prepared(problem, parameters), key
    scenario: Scenario | None = kept.last.scenario
    size = _OVERHEAD + (scenario.nbytes if scenario else 0)
    with _LOCK:
        if kept.size + size <= MOST_BYTES and key not in kept.scenarios:
            kept.scenarios[key], kept.size = scenario, kept.size + size
    return scenario


def forget() -> None:
    global _kept
    _kept = _Kept(b"")


def _kept_for(model: Model) -> _Kept:
    """Each task brings its own copy of the model, so it is known by its contents."""
    global _kept
    with _LOCK:
        if model not in _DIGESTS:
            contents = [type(model).__qualname__, *(getattr(model, field.name) for field in fields(model))]
            _DIGESTS[model] = hashlib.sha256(pickle.dumps(pickle.loads(pickle.dumps(contents)))).digest()
        if _kept.model != _DIGESTS[model]:
            _kept = _Kept(_DIGESTS[model])
        return _kept


def _prepared(problem: Problem[Any], parameters: Floats) -> Scenario | None:
    try:
        system, output_filter = problem.model.factored(parameters)
    except NoEquilibriumError:
        return None
    system = standard_form(system)
    modes = Modes.of(system.a, system.b, system.c)
    return Scenario(modes, dense(system.d), output_filter, problem) if modes.unstable is None else None
