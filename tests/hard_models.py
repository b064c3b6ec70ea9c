"""Seeded linear models of the kinds that break frequency sweeps and modal sums."""

from dataclasses import dataclass, replace
from itertools import combinations

import networkx as nx
import numpy as np
from scipy.linalg import block_diag
from scipy.stats import ortho_group

import sensorgame as sg
from sensorgame.model.linear import linear_plant
from sensorgame.model.plant import Model
from sensorgame.model.problem import Problem
from sensorgame.model.state_space import OutputFilter, StateSpace
from sensorgame.model.table import plant_of
from sensorgame.settings import keys
from sensorgame.solvers.general.cache import scenario_of
from sensorgame.solvers.general.tiles import Table
from sensorgame.study.posing import problem_of

INPUTS, OUTPUTS = 4, 7


def _dense(rng, size):
    a = rng.standard_normal((size, size))
    return a - (np.linalg.eigvals(a).real.max() + rng.uniform(0.05, 1)) * np.eye(size)


def _resonant(rng, size):
    frequencies, ratios = 10 ** rng.uniform(-1, 2, size // 2), 10 ** rng.uniform(-5, -1.5, size // 2)
    return block_diag(*(w * np.array([[-z, 1], [-1, -z]]) for w, z in zip(frequencies, ratios, strict=True)))


def _defective(rng, size):
    return -np.eye(size) + np.diag(rng.uniform(0.6, 1.3, size - 1), -1)


def _repeated_pairs(rng, size):
    pair = np.array([[-0.05, 1.0], [-1.0, -0.05]])
    return np.kron(np.eye(size // 2), pair) + 0.05 * np.eye(size, k=-2)


def _stiff(rng, size):
    return np.diag(-(10 ** rng.uniform(-3.5, 3.5, size)))


KINDS = {
    "dense": _dense,
    "resonant": _resonant,
    "defective": _defective,
    "repeated_pairs": _repeated_pairs,
    "stiff": _stiff,
    "notched": _dense,
    "unseen_integrator": _dense,
}


def hard_model(kind, rng, size=None):
    """`A, B, C, D`, in coordinates that hide the structure half of the time."""
    size = size or 2 * int(rng.integers(2, 9))
    a = KINDS[kind](rng, size)
    b, c = rng.standard_normal((size, INPUTS)), rng.standard_normal((OUTPUTS, size))
    d = rng.standard_normal((OUTPUTS, INPUTS)) * (rng.random() < 0.3)
    if kind == "resonant":
        # Small residues, which still peak far above their surroundings.
        b *= np.repeat(10 ** rng.uniform(-3, 0, size // 2), 2)[:, None]
    if kind == "notched":
        # Every output but the first two all but misses one tone of each input.
        w = rng.uniform(0.3, 3)
        state = np.linalg.solve((1j - 1e-5) * w * np.eye(size) - a, b[:, : max(size // 2 - 1, 1)])
        span = np.linalg.qr(np.hstack([state.real, state.imag]))[0]
        c[2:] -= c[2:] @ span @ span.T
        d[2:] = 0
    if kind == "unseen_integrator":
        a = np.block([[a, np.zeros((size, 1))], [rng.standard_normal((1, size)), 0]])
        b, c = np.vstack([b, rng.standard_normal(INPUTS)]), np.pad(c, [(0, 0), (0, 1)])
    if rng.random() < 0.5:
        turn = ortho_group.rvs(len(a), random_state=rng)
        a, b, c = turn.T @ a @ turn, turn.T @ b, c @ turn
    return a, b, c, d


def hard_question(rng, attacked=None):
    """Attacked inputs, monitors, targets, a threshold and an energy."""
    attack = rng.permutation(INPUTS)[: attacked or rng.integers(1, 4)].tolist()
    monitors = (2 + rng.permutation(OUTPUTS - 2)[: rng.integers(1, 4)]).tolist()
    targets = [0, 1, 2][: rng.choice([1, 1, 2, 3])]
    return attack, sorted(monitors), targets, 10 ** rng.uniform(-1, 1), 10 ** rng.uniform(-3, 6)


def random_network(rng, size, directed):
    """A tree with a few chords, whose weights span two decades. Directed ones have parts out of reach."""
    graph = nx.DiGraph() if directed else nx.Graph()
    pairs = [(int(rng.integers(max(vertex - 3, 0), vertex)), vertex) for vertex in range(1, size)]
    pairs += [tuple(rng.choice(size, 2, replace=False).tolist()) for _ in range(int(rng.integers(1, size)))]
    graph.add_weighted_edges_from((first, second, 10 ** rng.uniform(-1, 1)) for first, second in pairs)
    return graph


def graph_problem(rng, size, kind, energy=None, theta=0.3, generic=False):
    """A problem and its parameters, for "directed", "second_order" or "directed second_order"."""
    graph = random_network(rng, size, "directed" in kind)
    masses = {}
    if "second_order" in kind:
        least = 4.0 if "directed" in kind else 0.05
        damping = {str(vertex): least * 10 ** rng.uniform(0, 1) for vertex in graph}
        masses = {"inertia": {str(vertex): rng.uniform(0.3, 2) for vertex in graph}, "damping": damping}
    settings = keys.Settings(
        keys.NetworkSettings(target=str(rng.integers(size)), theta=theta, directed="directed" in kind),
        attack=keys.AttackSettings(energy=energy),
        model=keys.ModelSettings("second_order" if masses else "consensus", **masses),
    )
    plant = plant_of(graph, settings)
    return replace(problem_of(plant, settings), generic=generic), plant.nominal


def linear_problem(model, targets, threshold, energy, attacked=1):
    """A problem and the table of its scenarios' parameters."""
    plant = linear_plant(model, keys.Settings())
    thresholds = np.full(len(plant.model.outputs), threshold)
    return Problem(plant.model, tuple(targets), thresholds, energy, attacked=attacked), plant.source.table


@dataclass(frozen=True, eq=False)
class Meters(Model):
    """Masses that are free to drift. All outputs but the first are their speeds, through two lags."""

    cheaply: bool
    inputs, outputs, parameter_count = ("a", "b", "c"), ("speed", "a", "b", "c"), 1

    def _parts(self, parameters):
        springs = parameters[0] * np.array([[1, -1, 0], [-1, 3, -2], [0, -2, 2]])
        a = np.block([[np.zeros((3, 3)), np.eye(3)], [-springs, -0.1 * np.eye(3)]])
        system = StateSpace(a, np.eye(6, 3, k=-3), np.eye(6)[[3, 0, 1, 2]], 0.05 * np.eye(4, 3, k=-1))
        return system, OutputFilter(np.arange(4) > 0, (1.0, 0.0), (0.002, 0.12, 1.0))

    def matrices(self, parameters):
        system, meter = self._parts(parameters)
        return meter.applied(system)

    def factored(self, parameters):
        return self._parts(parameters) if self.cheaply else super().factored(parameters)


def beside_a_finer_mesh(kind, rng):
    """A random model's whole table: its values and statuses, and its values by refined solves on a finer mesh.

    A missed peak is rare, so it takes far more values to find one than the independent solver could give.
    """
    attacked = int(rng.choice([1, 1, 1, 2]))
    energy, targets = 10 ** rng.uniform(-2, 10 if attacked == 1 else 5), [0, 1][: rng.integers(1, 3)]
    problem, scenarios = linear_problem(sg.LinearModel(*hard_model(kind, rng)), targets, 1.0, energy, attacked)
    attacks = np.array([*combinations(range(INPUTS), attacked)])
    table = Table.of(problem, attacks, [*combinations(range(2, OUTPUTS), 1), (2, 3), (4, 5), (2, 4, 6)])
    scenario = scenario_of(problem, scenarios[0])
    values, statuses, tones = table.solve(scenario)
    ends = np.linspace(*scenario.mesh.T, 6).T
    finer, again = np.column_stack([ends[:, :-1].ravel(), ends[:, 1:].ravel()]), np.full(values.shape, np.nan)
    table.fill(scenario, next(form for form in scenario.forms() if not form.modal)._replace(mesh=finer), again, tones)
    return values.ravel(), statuses.ravel(), again.ravel()
