"""The examples of the paper and of its predecessor, which has no gains."""

import math

import numpy as np
import pytest

import sensorgame as sg
from sensorgame.io.examples import example_graph
from sensorgame.report import advice
from sensorgame.solvers.exact.solver import exact_impact
from sensorgame.solvers.frequency.solver import FrequencySolver
from tests.problems import changed
from tests.random_cases import players, several_monitors, spread, symmetric, uniform, weak_link
from tests.references import REFERENCE

PUBLISHED = REFERENCE / "published"
# Printed as infinite, but they peak at infinite frequency with equal relative degrees.
FINITE = {(7, 1): 2.25, (7, 9): 2.25, (9, 7): 2.25, (10, 4): 2.25, (8, 7): 4, (7, 8): 9}


def test_the_example_is_the_papers_graph():
    def edges(graph):
        return {(frozenset((u, v)), weight) for u, v, weight in graph.edges(data="weight")}

    assert edges(example_graph("paper")) == edges(sg.read_network(PUBLISHED / "paper_network.csv"))


def test_the_papers_equilibrium_and_its_six_payoffs(command):
    printed = command("network=paper", "risk.scenarios=20000", "sensors.allowed=[2,6]", "attack.limited_energy=null")
    result = command.read()
    assert (result["adversary"][0], result["detector"][0]) == tuple(
        {"vertices": [v], "probability": 1} for v in ("10", "6")
    )
    assert result["value"] == pytest.approx(1.540, rel=0.003)
    assert printed.count("in the paper") == 6
    assert "Attack  1, monitor 2, beta 0.15: 1.4981 here, 1.4603 in the paper (+2.6%)" in printed


def test_the_predecessors_whole_table():
    result = sg.place(sg.read_network(PUBLISHED / "predecessor_network.csv"), 5, theta=0, relative=0, check=True)
    table = np.loadtxt(PUBLISHED / "predecessor_table.csv", delimiter=",", skiprows=1)
    labels, published = table[:, 0].astype(int).tolist(), table[:, 1:]
    close = np.isclose(result.payoff, published, rtol=0, atol=1.5e-4)
    assert close.sum() == 71
    for (attack, monitor), value in FINITE.items():
        at = labels.index(attack), labels.index(monitor)
        assert (published[at], result.payoff[at]) == (math.inf, pytest.approx(value, rel=1e-6))
        close[at] = True
    assert np.abs(result.payoff[~close] - published[~close]).max() < 0.0044
    assert result.value == pytest.approx(1.4669, abs=5e-5)
    assert result.check.worst_difference < 1e-4
    assert result.limited_attacker.without_sensors == math.inf
    assert "never settles" in advice.answer(result)[-1]
    assert result._shown.attack.simulation.harm > 0.95 * result.value


@pytest.mark.parametrize("kind", [uniform, spread, symmetric, weak_link])
def test_with_no_gains_the_kernel_agrees_with_exact_arithmetic(kind):
    for seed in range(6):
        rng = np.random.default_rng(seed)
        problem, weights = kind(rng)
        problem, placements = changed(problem, gains=0 * problem.model.gains), [(v,) for v in players(problem).tolist()]
        if seed % 2:
            problem, placements = several_monitors(rng, problem, weights)
        values = FrequencySolver().solve(problem, weights[None], players(problem), placements).value[0]
        for row, column in rng.permutation(list(np.ndindex(values.shape)))[:5]:
            exact, _ = exact_impact(problem, weights, int(players(problem)[row]), placements[column])
            assert values[row, column] == pytest.approx(exact, rel=1e-6)
