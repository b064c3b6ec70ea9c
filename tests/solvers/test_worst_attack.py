import networkx as nx
import numpy as np
import pytest
from scipy.signal import lsim

from sensorgame.io.examples import example_graph
from sensorgame.solvers import worst_attack as worst
from sensorgame.solvers.frequency.solver import FrequencySolver
from sensorgame.solvers.worst_attack import worst_attack
from tests.problems import changed
from tests.random_cases import KINDS, players, problem_on, several_monitors


def solved(problem, weights, attack, placement):
    impact = FrequencySolver().solve(problem, weights[None], np.array([attack]), [placement]).value.item()
    return impact, worst_attack(problem, weights, (attack,), placement, impact)


def ten_vertex(**options):
    graph = example_graph("ten_vertex")
    ordered = nx.Graph()
    ordered.add_nodes_from(sorted(graph, key=int))
    ordered.add_edges_from(graph.edges)
    problem = problem_on(ordered, 0.5, 4, **options)
    return problem, np.random.default_rng(0).uniform(9.5, 10.5, len(problem.model.edges))


def star(to_target, to_monitor):
    """Vertex 0 is attacked, 1 is the target and 2 the monitor. The gain runs monotonically from zero to infinity."""
    return problem_on(nx.star_graph(2), 0.5, 1), np.array([to_target, to_monitor])


def two_sensors():
    """Monitor 2 is deaf to fast tones and monitor 3 nearly so to slow ones, while both hear those between."""
    problem = problem_on(nx.Graph([(0, 1), (1, 2), (0, 3)]), [2, 0.5, 9, 1], 1)
    return changed(problem, thresholds=np.array([1, 1, 0.003, 25])), np.array([0.5, 2.5, 0.5]), 0, (2, 3)


CASES = {
    "zero": (*star(1.0, 2.0), 0, (2,)),
    "finite": (*ten_vertex(), 9, (5,)),
    "infinity": (*star(2.0, 1.0), 0, (2,)),
    "two sensors": two_sensors(),
    "energy": (*ten_vertex(energy=2000.0), 9, (5,)),
}


def plainly_integrated(problem, weights, attack, placement, simulation):
    """The energies of the real signal put through the real problem, by SciPy's matrix exponential."""
    end = simulation.times[-1] + 5
    step = min(simulation.times[1], 0.05 / max(simulation.frequencies.max(), 1e-9))
    times = np.arange(0, end, step)
    signal = simulation.signals(times)[:, -1]
    unit = np.eye(problem.model.size)
    outputs = [problem.target, *placement]
    model = -problem.model.laplacian(weights).toarray(), unit[:, [attack]], unit[outputs], np.zeros((len(outputs), 1))
    response = lsim(model, signal, times)[1]
    assert np.abs(response[-1]).max() < 1e-6 * np.abs(response).max()
    return (np.column_stack([response, signal]) ** 2).sum(axis=0) * step


@pytest.mark.parametrize("name", CASES)
def test_another_integrator_finds_the_attack_stealthy_and_close_to_the_impact(name):
    impact, found = solved(*CASES[name])
    energies = plainly_integrated(*CASES[name], found.simulation)
    assert 0.95 * impact <= energies[0] <= impact
    assert (energies[1 : len(found.limits) + 1] < found.limits).all()
    assert energies[: len(found.limits) + 1] == pytest.approx(found.simulation.energies[-1], rel=2e-3)


def test_each_case_is_of_the_kind_that_it_is_named_for():
    found = {name: solved(*case)[1] for name, case in CASES.items()}
    assert found["zero"].simulation.frequencies.tolist() == [0]
    assert 10 < found["finite"].simulation.frequencies.item() < 100
    assert [name for name in CASES if found[name].tones.at_infinity] == ["infinity", "two sensors"]
    mixed = found["two sensors"]
    assert len(mixed.simulation.frequencies) == 2
    assert mixed.simulation.harm > 1.2 * mixed.spectrum.harms.min(axis=1).max()
    assert 1900 < found["energy"].simulation.energies[-1, -1] < 2000


def test_the_gain_is_that_of_the_closed_form():
    spectrum = solved(*CASES["infinity"])[1].spectrum
    squares = spectrum.frequencies**2
    assert spectrum.harms[:, 0] == pytest.approx(4 * (squares + 1.5**2) / (squares + 2.5**2), rel=1e-9)


def seeded_case(kind, seed):
    rng = np.random.default_rng(seed)
    problem, weights = kind(rng)
    attacks, placements = players(problem), [(int(vertex),) for vertex in players(problem)]
    if seed % 2:
        problem, placements = several_monitors(rng, problem, weights)
    impacts = FrequencySolver().solve(problem, weights[None], attacks, placements).value[0]
    finite = np.argwhere(np.isfinite(impacts))
    if len(finite) == 0:
        return None
    row, column = finite[rng.integers(len(finite)) if seed % 4 > 1 else impacts[tuple(finite.T)].argmax()]
    return problem, weights, (int(attacks[row]),), placements[column], impacts[row, column]


@pytest.mark.parametrize("seeds", [range(4), pytest.param(range(4, 40), marks=pytest.mark.slow)], ids=["few", "many"])
@pytest.mark.parametrize("kind", KINDS)
def test_seeded_attacks_are_stealthy_and_reach_the_impact(kind, seeds):
    cases = [case for seed in seeds if (case := seeded_case(kind, seed))]
    assert cases
    for case in cases:
        found, impact = worst_attack(*case), case[-1]
        if kind.__name__ == "detours" and impact > 1e50 and found.simulation is None:
            # Such a peak is a few floating-point numbers wide, so it is refused rather than drawn too low.
            assert found.spectrum is None
            assert "of the impact" in found.obstacle
            continue
        assert found.obstacle == ""
        simulation = found.simulation
        assert 0.95 * impact <= simulation.harm <= impact
        assert (simulation.energies[-1, 1:] < found.limits).all()
        sizes = np.abs(simulation.envelopes)
        assert (sizes[:, -1] <= 1e-5 * sizes.max(axis=1)).all()
        # However narrow the peak, the curve that is drawn shows it.
        assert len(found.limits) > 1 or found.spectrum.harms.max() == pytest.approx(impact, rel=1e-2)


def far_star(length):
    graph = nx.path_graph(length)
    graph.add_edges_from([(length - 1, length), (length - 1, length + 1)])
    return problem_on(graph, 0.5, length, generic=True), np.append(np.ones(length - 1), [2.0, 1.0]), (0,), (length + 1,)


def test_a_fast_attack_from_far_away_keeps_its_digits():
    found = worst_attack(*far_star(40), 4.0)
    assert 0.95 * 4 <= found.simulation.harm <= 4
    assert np.abs(found.simulation.envelopes[..., -1]).max() > 1e40


def test_an_attack_that_would_underflow_is_not_shown():
    found = worst_attack(*far_star(400), 4.0)
    assert (found.spectrum, found.simulation) == (None, None)
    assert "of the impact" in found.obstacle


@pytest.mark.parametrize(("factor", "words"), [(0.9, "more than the computed impact"), (1.2, "of the impact")])
def test_a_wrong_impact_is_exposed_and_not_matched(factor, words):
    impact, _ = solved(*CASES["finite"])
    found = worst_attack(*CASES["finite"][:2], (9,), (5,), factor * impact)
    assert found.simulation is None
    assert words in found.obstacle


def test_under_until_impact_the_attack_still_never_trips_an_alarm():
    problem, *rest = CASES["two sensors"]
    impact, _ = solved(problem, *rest)
    found = worst_attack(changed(problem, stealth="until_impact"), rest[0], (0,), rest[2], 2 * impact)
    assert 0.95 * impact <= found.simulation.harm <= impact


def test_a_network_past_the_limit_is_left_out(monkeypatch):
    monkeypatch.setattr(worst, "MOST_ENTRIES", 10)
    assert "more than 10 entries" in solved(*CASES["finite"])[1].obstacle
