import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sensorgame.solvers.exact.solver import exact_impact
from sensorgame.solvers.frequency import planning
from sensorgame.solvers.frequency.solver import FrequencySolver
from sensorgame.solvers.interface import Status
from sensorgame.solvers.spectrum import SampledSolver
from tests.problems import changed
from tests.random_cases import far, players, problem_on, several_monitors, spread, uniform, weak_link


def solve(problem, weights, placements, attacks=None):
    attacks = players(problem) if attacks is None else np.asarray(attacks)
    return FrequencySolver().solve(problem, np.atleast_2d(weights), attacks, placements).value


@pytest.fixture(params=[(kind, seed) for kind in (uniform, spread, weak_link) for seed in range(6)])
def case(request):
    kind, seed = request.param
    rng = np.random.default_rng(seed)
    problem, weights = kind(rng)
    problem, placements = several_monitors(rng, problem, weights)
    return rng, problem, weights, placements + [(int(monitor),) for monitor in players(problem)]


def test_relabelling_changes_nothing(case):
    rng, problem, weights, placements = case
    new = rng.permutation(problem.model.size)
    old = np.argsort(new)
    relabelled = changed(
        problem,
        edges=np.sort(new[problem.model.edges], axis=1),
        gains=problem.model.gains[old],
        thresholds=problem.thresholds[old],
        target=int(new[problem.target]),
    )
    moved = [tuple(sorted(new[list(placement)].tolist())) for placement in placements]
    assert_allclose(solve(relabelled, weights, moved, new[players(problem)]), solve(problem, weights, placements), 1e-6)


def test_a_change_of_time_unit_changes_nothing(case):
    rng, problem, weights, placements = case
    unit = 10 ** rng.uniform(-12, 12)
    faster = changed(problem, gains=unit * problem.model.gains, energy=problem.energy and problem.energy * unit**2)
    assert_allclose(solve(faster, unit * weights, placements), solve(problem, weights, placements), 1e-6)


def test_the_impact_is_proportional_to_all_limits_together(case):
    _, problem, weights, placements = case
    looser = changed(problem, thresholds=7 * problem.thresholds, energy=problem.energy and 7 * problem.energy)
    assert_allclose(solve(looser, weights, placements), 7 * solve(problem, weights, placements), 1e-6)


def test_another_sensor_never_raises_the_impact(case):
    rng, problem, weights, placements = case
    more = [tuple(sorted({*placement, int(rng.choice(players(problem)))})) for placement in placements]
    assert (solve(problem, weights, more) <= solve(problem, weights, placements) * (1 + 1e-6)).all()


def test_a_lower_threshold_never_raises_the_impact(case):
    rng, problem, weights, placements = case
    stricter = changed(problem, thresholds=problem.thresholds * rng.uniform(0.1, 1, problem.model.size))
    assert (solve(stricter, weights, placements) <= solve(problem, weights, placements) * (1 + 1e-6)).all()


def test_more_energy_never_lowers_the_impact(case):
    _, problem, weights, placements = case
    impacts = np.array([solve(changed(problem, energy=energy), weights, placements) for energy in (1, 1e3, 1e9, None)])
    assert np.isfinite(impacts[:-1]).all()
    assert (impacts[:-1] <= impacts[1:] * (1 + 1e-6)).all()


def test_a_value_does_not_depend_on_its_batch_by_a_single_bit(case):
    rng, problem, weights, placements = case
    scenarios = weights * rng.uniform(0.9, 1.1, (3, len(weights)))
    together = solve(problem, scenarios, placements)
    for column, placement in enumerate(placements):
        row = int(rng.integers(problem.model.size - 1))
        assert solve(problem, scenarios[2], [placement], players(problem)[[row]]).item() == together[2, row, column]


def test_a_value_does_not_depend_on_the_memory_for_panels(monkeypatch):
    problem, weights = far(np.random.default_rng(1))
    placements = [(int(monitor),) for monitor in players(problem)]
    roomy = solve(problem, weights, placements)
    for name, value in {"SAMPLE_BYTES": 0, "FEWEST_SLOTS": 2, "_MOST_RESPONSES": 30}.items():
        monkeypatch.setattr(planning, name, value)
    assert_array_equal(solve(problem, weights, placements[::-1])[:, :, ::-1], roomy)


def test_an_attack_behind_a_cut_vertex_has_the_impact_of_an_attack_there():
    graph = nx.wheel_graph(6)
    nx.add_cycle(graph, [3, 6, 7, 8, 9, 10])
    problem = problem_on(graph, 0.5, target=1, generic=True)
    weights = np.random.default_rng(0).uniform(5, 15, len(problem.model.edges))
    impacts = solve(problem, weights, [(0,), (2,), (2, 5)], [3, 6, 8, 10])[0]
    # A bound so loose that it never binds makes the kernel solve each attack itself.
    unreduced = solve(changed(problem, energy=1e30), weights, [(0,), (2,), (2, 5)], [3, 6, 8, 10])[0]
    assert_array_equal(impacts, impacts[[0, 0, 0, 0]])
    assert_allclose(unreduced, impacts, 1e-6)


@pytest.mark.parametrize("length", [1, 7, 150])
def test_a_chain_seen_from_its_attacked_end(length):
    """The gain peaks at zero frequency, where a chain's voltages are `cosh((n + 1/2) x)` with `cosh x = 1 + g / 2`."""
    problem = problem_on(nx.path_graph(length + 1), 0.5, target=length)
    decay = np.arccosh(1 + 0.05 / 2)
    expected = (np.cosh(decay / 2) / np.cosh((length + 0.5) * decay)) ** 2
    assert solve(problem, np.full(length, 10.0), [(0,)], [0]).item() == pytest.approx(expected, rel=1e-7, abs=0)


@pytest.mark.parametrize("energy", [1e-3, 30.0, 1e3, 1e6, 1e12])
def test_cutting_the_axis_short_loses_nothing_where_the_peak_is_far_from_zero(energy):
    """A weak link beside a detour gives the monitor a resonance, which pays once there is energy enough to use it."""
    problem = problem_on(nx.cycle_graph(6), 0.5, target=4, energy=energy, generic=True)
    weights = np.array([0.05, 10, 10, 10, 10, 10.0])
    attacks, placements = players(problem), [(1,), (1, 2), (3, 5)]
    exact = [[exact_impact(problem, weights, attack, each)[0] for each in placements] for attack in attacks.tolist()]
    assert_allclose(solve(problem, weights, placements)[0], exact, 2e-7)


def test_an_attack_that_no_sensor_can_see_spends_its_energy_at_zero_frequency():
    problem = problem_on(nx.grid_2d_graph(20, 20), 0.5, target=0, energy=1e-2, generic=True)
    weights = 10 ** np.random.default_rng(0).uniform(0, 2, len(problem.model.edges))
    steady = np.linalg.solve(problem.model.laplacian(weights).toarray(), np.eye(400)[0])[players(problem)]
    assert_allclose(solve(problem, weights, [(1, 20)]).ravel(), 1e-2 * steady**2, 1e-10)


def test_an_attack_600_hops_away_neither_underflows_nor_needs_help():
    """On a ladder of equal weights, a sensor beside the target sees a far attack exactly as the target does."""
    problem = problem_on(nx.ladder_graph(600), 0.5, target=0, energy=1e300, generic=True)
    found = FrequencySolver().solve(problem, np.full((1, len(problem.model.edges)), 1e3), np.array([599]), [(600, 601)])
    assert found.status.item() == Status.DIRECT
    assert found.value.item() == pytest.approx(1 / (1 + 0.5e-3) ** 2, rel=1e-6)


@pytest.mark.parametrize("energy", [None, 1e4])
def test_a_meshed_network_too_large_for_exact_arithmetic_agrees_with_a_plain_sweep(energy):
    rng = np.random.default_rng(3)
    problem = problem_on(nx.grid_2d_graph(18, 18), 0.5, target=0, energy=energy, generic=True)
    weights = 10 ** rng.uniform(0, 2, (1, len(problem.model.edges)))
    attacks, placements = rng.choice(players(problem), 3), [(19,), (2, 18)]
    swept = SampledSolver().solve(problem, weights, attacks, placements).value
    assert np.isfinite(swept).any()
    assert_allclose(solve(problem, weights, placements, attacks), swept, 2e-5, equal_nan=False)
