"""Seeded random networks of each kind that is known to trouble a solver."""

import networkx as nx
import numpy as np

from sensorgame.solvers.exact.solver import exact_impact
from sensorgame.solvers.exact.zeros import transfer_functions, unshared_zeros
from sensorgame.solvers.frequency.solver import FrequencySolver
from tests.problems import changed, first_order


def problem_on(graph, gains, target, **options):
    graph = nx.convert_node_labels_to_integers(graph)
    edges = np.array(sorted(tuple(sorted(edge)) for edge in graph.edges))
    size = len(graph)
    return first_order(
        edges, np.broadcast_to(np.asarray(gains, dtype=float), size).copy(), target, np.ones(size), **options
    )


def _meshed(rng, size, chords):
    graph = nx.Graph((vertex, int(rng.integers(vertex))) for vertex in range(1, size))
    graph.add_edges_from(rng.choice(size, 2, replace=False).tolist() for _ in range(chords))
    return graph


def _drawn(rng, graph, gains=0.5, decades=0.04):
    problem = problem_on(graph, gains, int(rng.integers(len(graph))), generic=True)
    return problem, 10 * 10 ** (decades * rng.uniform(-0.5, 0.5, len(problem.model.edges)))


def uniform(rng):
    size = int(rng.integers(3, 15))
    return _drawn(rng, _meshed(rng, size, int(rng.integers(2 * size))))


def spread(rng):
    size = int(rng.integers(4, 15))
    return _drawn(rng, _meshed(rng, size, int(rng.integers(size + 2))), 10 ** rng.uniform(-2, 1, size), decades=5)


def tiny_gains(rng):
    problem, weights = uniform(rng)
    return changed(problem, gains=problem.model.gains * 10 ** rng.uniform(-12, -3)), weights


def huge_gains(rng):
    problem, weights = spread(rng)
    return changed(problem, gains=problem.model.gains * 10 ** rng.uniform(2, 6)), weights


def one_grounded(rng):
    problem, weights = (uniform, spread)[rng.integers(2)](rng)
    return changed(
        problem, gains=10 ** rng.uniform(-3, 2) * np.eye(problem.model.size)[rng.integers(problem.model.size)]
    ), weights


def odd_units(rng):
    problem, weights = (uniform, spread)[rng.integers(2)](rng)
    unit = 10 ** rng.uniform(-30, 30)
    return changed(problem, gains=unit * problem.model.gains), unit * weights


def symmetric(rng):
    size = int(rng.integers(3, 7))
    shapes = [
        nx.cycle_graph(2 * size),
        nx.complete_graph(size),
        nx.wheel_graph(size + 2),
        nx.grid_2d_graph(3, size),
        nx.circular_ladder_graph(size),
        nx.hypercube_graph(3),
        nx.petersen_graph(),
        _meshed(rng, 2 * size, size),
    ]
    problem, weights = _drawn(rng, shapes[rng.integers(len(shapes))], decades=0)
    return changed(problem, generic=False), weights


def weak_link(rng):
    """A weak link beside a strong detour makes unstable zeros, and the branches share them."""
    ring = int(rng.integers(6, 11))
    graph = nx.cycle_graph(ring)
    graph.add_edges_from((vertex, int(rng.integers(vertex))) for vertex in range(ring, ring + int(rng.integers(5))))
    problem, weights = _drawn(rng, graph)
    weights[0] *= 10 ** rng.uniform(-4, -1.5)
    return problem, weights


def twins(rng):
    """A vertex of a weak-link ring is doubled, so that both copies have the same unstable zeros with no cut vertex."""
    ring = int(rng.integers(6, 10))
    graph = nx.cycle_graph(ring)
    doubled = int(rng.choice([1, rng.integers(2, ring)]))
    graph.add_edges_from([(ring, doubled - 1), (ring, (doubled + 1) % ring)])
    problem, weights = _drawn(rng, graph, decades=0)
    weak = [edge == [0, 1] or (doubled == 1 and edge == [0, ring]) for edge in problem.model.edges.tolist()]
    weights[weak] *= 10 ** rng.uniform(-4, -2)
    return changed(problem, generic=False, target=int(rng.choice([ring, problem.target]))), weights


def narrow_peak(rng):
    """The gains are raised to just under or just over what makes some zero stable."""
    while True:
        problem, weights = weak_link(rng)
        attack, monitor = rng.choice(np.delete(np.arange(problem.model.size), problem.target), 2).tolist()
        (target, heard), _ = transfer_functions(problem, weights, attack, [problem.target, monitor])
        offset = max((float(zero.real) for zero in unshared_zeros(target, [heard])), default=0)
        if offset > 0:
            margin = rng.choice([-1, 1, 1, 1]) * 10 ** rng.uniform(-9, -1)
            return changed(problem, gains=problem.model.gains + offset * (1 + margin)), weights


def detours(rng):
    """Weak links beside detours two hops longer, whose zeros lie far above every pole and all but on the axis."""
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(int(rng.integers(2, 4)), int(rng.integers(3, 6))))
    problem, weights = _drawn(rng, graph, decades=2)
    weak = rng.choice(len(weights), int(rng.integers(1, 4)), replace=False)
    weights[weak] *= 10 ** rng.uniform(-28, -8, len(weak))
    return problem, weights


def far(rng):
    size = int(rng.integers(25, 45))
    shapes = [nx.cycle_graph(size), nx.ladder_graph(size // 2), nx.grid_2d_graph(4, size // 4), nx.path_graph(size)]
    graph = nx.convert_node_labels_to_integers(shapes[rng.integers(len(shapes))])
    graph.add_edges_from(rng.choice(len(graph), 2, replace=False).tolist() for _ in range(rng.integers(3)))
    return _drawn(rng, graph, decades=rng.choice([0.04, 1, 3]))


KINDS = [
    uniform,
    spread,
    tiny_gains,
    huge_gains,
    one_grounded,
    odd_units,
    symmetric,
    weak_link,
    twins,
    narrow_peak,
    detours,
    far,
]


def players(problem):
    return np.delete(np.arange(problem.model.size), problem.target)


def several_monitors(rng, problem, weights, placements=4):
    """The problem with random thresholds and perhaps an energy bound, and some placements of up to five monitors."""
    energy = (10 ** rng.uniform(-2, 6) * np.median(weights) ** 2, None)[rng.integers(2)]
    thresholds = (np.ones(problem.model.size), 10 ** rng.uniform(-2, 2, problem.model.size))[rng.integers(2)]
    sizes = np.minimum(rng.integers(1 if energy else 2, 6, placements), problem.model.size - 1)
    chosen = {tuple(sorted(rng.choice(players(problem), size, replace=False).tolist())) for size in sizes}
    return changed(problem, energy=energy, thresholds=thresholds), sorted(chosen)


def beside_exact(kind, seed, several, sampled):
    """Rows of the frequency solver's values, the exact ones and the statuses: a network's largest, then a sample."""
    rng = np.random.default_rng([KINDS.index(kind), seed, several])
    problem, weights = kind(rng)
    attacks, placements = players(problem), [(int(monitor),) for monitor in players(problem)]
    if several:
        problem, placements = several_monitors(rng, problem, weights)
    found = FrequencySolver().solve(problem, weights[None], attacks, placements)
    values = found.value[0]
    chosen = [np.where(np.isinf(values), 0, values).argmax(), *rng.permutation(values.size)[:sampled]]
    rows, columns = np.unravel_index(chosen, values.shape)
    pairs = zip(attacks[rows].tolist(), columns, strict=True)
    exact = [exact_impact(problem, weights, attack, placements[column])[0] for attack, column in pairs]
    return np.array([values[rows, columns], exact, found.status[0, rows, columns]])
