"""What makes two studies the same one."""

import hashlib
import json
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sensorgame.arrays import Floats
from sensorgame.io.network import Network
from sensorgame.scenarios.source import ScenarioSource
from sensorgame.solvers.interface import System


@dataclass(frozen=True, eq=False)
class StudyKey:
    """Whatever changes an impact. Which attacks, placements and scenarios are asked for is no part of it."""

    network: Network
    system: System
    source: ScenarioSource
    solver_name: str

    @cached_property
    def identity(self) -> str:
        """A SHA-256 digest. Stored studies are found by it, so what goes into it can never change."""
        system = self.system
        facts = {
            "labels": list(self.network.labels),
            "edges": system.edges.tolist(),
            "gains": _exactly(system.gains),
            "target": int(system.target),
            "thresholds": _exactly(system.thresholds),
            "energy": None if system.energy is None else _exactly(np.array([system.energy]))[0],
            "stealth": system.stealth,
            "scenarios": self.source.identity,
            "solver": self.solver_name,
        }
        return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()

    @property
    def name(self) -> str:
        """What the study's group and its lock are called under the store's root."""
        return self.identity[:20]


def _exactly(numbers: Floats) -> list[str]:
    # Adding zero turns -0.0 into 0.0.
    return [(float(number) + 0.0).hex() for number in numbers]
