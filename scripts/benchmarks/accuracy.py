"""The frequency solver against the references and against exact arithmetic on random networks."""

from collections.abc import Iterator

import numpy as np

from scripts.benchmarks.measuring import Row, agreement
from sensorgame.solvers.frequency.solver import FrequencySolver
from sensorgame.solvers.interface import Status
from tests.random_cases import KINDS, beside_exact, far
from tests.references import reference_cases

# Past the seeds that the tests use.
_SEEDS = range(1000, 1120)
_SAMPLED = 12


def rows() -> Iterator[Row]:
    cases = reference_cases()
    ours = np.array([case.solve(FrequencySolver())[0] for case in cases])
    yield agreement("Error on the exact references", ours, np.array([case.impact for case in cases]), 1e-6)
    for several, name in ((False, "one monitor"), (True, "several monitors or an energy bound")):
        networks = [(kind, seed) for kind in KINDS for seed in (_SEEDS[::4] if kind is far else _SEEDS)]
        ours, exact, status = np.hstack([beside_exact(kind, seed, several, _SAMPLED) for kind, seed in networks])
        yield agreement(f"Error on {len(networks):,} hard random networks, {name}", ours, exact, 1e-6)
        yield Row("... of those values, the kernel was in doubt of", f"{np.mean(status != Status.DIRECT):.1%}")
