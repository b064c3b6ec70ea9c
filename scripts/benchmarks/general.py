"""The general solver, per value and per core, and a whole study of a thousand states."""

import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import control
import networkx as nx
import numpy as np
from scipy.io import savemat
from scipy.sparse import csc_array

import sensorgame as sg
from scripts.benchmarks.baselines import plain_kyp
from scripts.benchmarks.measuring import Row, agreement, duration, run_command, speedup, study_of
from sensorgame.arrays import Attack, Attacks, Floats, Placement
from sensorgame.model.descriptor import standard_form
from sensorgame.model.problem import Problem
from sensorgame.settings import keys
from sensorgame.solvers.general import cache
from sensorgame.solvers.general.solver import GeneralSolver
from sensorgame.solvers.sdp.solver import SdpSolver
from sensorgame.study.setup import Study, prepare
from tests.hard_models import KINDS, beside_a_finer_mesh, hard_model, hard_question, linear_problem
from tests.reference.linear import Model as Yardstick
from tests.references import linear_cases

Baseline = Callable[[Attack, Placement], float]
_RANDOM_MODELS, _QUESTIONS, _TABLES = 5, 3, 300


def accuracy() -> Iterator[Row]:
    ours = np.array([sg.impact(*arguments, **options).value for _, arguments, options, _, _ in linear_cases()])
    exact = np.array([case[3] for case in linear_cases()])
    yield agreement("General solver: error on the linear, directed and second-order references", ours, exact, 1e-6)
    rng, found = np.random.default_rng(0), []
    for kind in [*KINDS] * _RANDOM_MODELS:
        matrices = hard_model(kind, rng)
        yardstick = Yardstick(*matrices)
        for attack, monitors, targets, threshold, energy in (hard_question(rng) for _ in range(_QUESTIONS)):
            problem, table = linear_problem(sg.LinearModel(*matrices), targets, threshold, energy, len(attack))
            solved = GeneralSolver().solve_one(problem, table[0], tuple(attack), tuple(monitors))
            low, _ = yardstick.impact(attack, monitors, targets, [threshold] * len(monitors), [energy] * len(attack))
            found.append((solved.value.item(), low))
    what = f"... on {len(KINDS) * _RANDOM_MODELS} hard random models, against direct solves"
    yield agreement(what, *np.array([pair for pair in found if not np.isnan(pair[0])]).T, 1e-6)
    ours, statuses, finer = np.hstack([beside_a_finer_mesh(kind, rng) for kind in [*KINDS] * _TABLES])
    both = ~np.isnan(ours + finer)
    what = f"... on {len(KINDS) * _TABLES:,} more, against refined solves on a mesh five times as fine"
    yield agreement(what, ours[both], finer[both], 1e-6)
    yield Row(
        "... of those values, rescued and failed", f"{np.mean(statuses == 1):.1%} and {np.mean(statuses == 2):.3%}"
    )


def _per_value(problem: Problem, scenarios: Floats, attacks: Attacks, placements: Sequence[Placement]) -> float:
    """Processor time over a whole table, each scenario's preparation included."""
    GeneralSolver().solve(problem, scenarios[:1], attacks[:1], placements[:1])
    times = []
    for _ in range(3 if problem.model.states < 200 else 1):
        cache.forget()
        started = time.process_time()
        values = GeneralSolver().solve(problem, scenarios, attacks, placements).value
        times.append((time.process_time() - started) / values.size)
    return min(times)


def _beside(
    problem: Problem, nominal: Floats, pairs: Sequence[tuple[Attack, Placement]], baseline: Baseline
) -> tuple[Floats, Floats, float]:
    ours = np.array([GeneralSolver().solve_one(problem, nominal, *pair).value.item() for pair in pairs])
    started = time.process_time()
    theirs = np.array([baseline(*pair) for pair in pairs])
    return ours, theirs, (time.process_time() - started) / len(pairs)


def _sample(attacks: Attacks, placements: Sequence[Placement], size: int) -> list[tuple[Attack, Placement]]:
    rng = np.random.default_rng(0)
    return [(tuple(rng.choice(attacks).tolist()), placements[rng.integers(len(placements))]) for _ in range(size)]


def against_baselines() -> Iterator[Row]:
    study = study_of("network=ieee30", "model=second_order", "model.damping=0.5", "attack.energy=1e4")
    problem, nominal, placements = study.problem, study.plant.nominal, study.listed or []
    system, scenarios = standard_form(problem.model.matrices(nominal)), study.source.parameters(0, 20)
    each, yardstick = (
        _per_value(problem, scenarios, study.attacks, placements),
        Yardstick(system.a, system.b, system.c, system.d),
    )
    pairs = _sample(study.attacks, placements, 20)

    ours, theirs, seconds = _beside(problem, nominal, pairs[:3], lambda *pair: plain_kyp(problem, nominal, *pair))
    yield speedup("60 states, a value of a whole table, against the plain SDP", each, seconds, 100_000)
    yield agreement("... its values differ by", ours, theirs, 1e-3)
    ours, theirs, seconds = _beside(problem, nominal, pairs[:3], _our_sdp(problem, nominal))
    yield Row("... against `solver=sdp`", speedup("", each, seconds, 0).measured)
    yield agreement("... its values differ by", ours, theirs, 1e-4)

    def bracketed(attack: Attack, placement: Placement) -> float:
        return float(yardstick.impact(list(attack), list(placement), [problem.target], [1.0], [problem.energy])[0])

    ours, theirs, seconds = _beside(problem, nominal, pairs, bracketed)
    yield speedup("... against direct solves (`tests/reference/linear.py`)", each, seconds, 1_000)
    yield agreement("... its values differ by", ours, theirs, 1e-6)

    def peak(attack: Attack, _: Placement) -> float:
        channel = control.ss(system.a, system.b[:, attack], system.c[[problem.target]], 0)
        return float(problem.energy * control.linfnorm(channel)[0] ** 2)

    ours, theirs, seconds = _beside(problem, nominal, [(attack, ()) for attack, _ in pairs], peak)
    yield Row("... against `linfnorm`, which serves only with no sensor", speedup("", each, seconds, 0).measured)
    yield agreement("... its values differ by", ours, theirs, 1e-6)
    yield from _two_attacks()


def _our_sdp(problem: Problem, nominal: Floats) -> Baseline:
    return lambda *pair: float(SdpSolver("clarabel").solve_one(problem, nominal, *pair).value.item())


def _two_attacks() -> Iterator[Row]:
    study = study_of("network=ieee30", "attack.energy=1e4")
    problem, nominal = replace(study.problem, attacked=2), study.plant.nominal
    attacks = np.array([*combinations(study.attacks[:, 0].tolist(), 2)])
    placements = [*combinations(study.space.free.tolist(), 2)][::40]
    each, pairs = (
        _per_value(problem, study.source.parameters(0, 2), attacks, placements),
        _sample(attacks, placements, 8),
    )
    ours, theirs, seconds = _beside(problem, nominal, pairs, lambda *pair: plain_kyp(problem, nominal, *pair))
    yield speedup("IEEE 30, two attacked vertices and two sensors, against the plain SDP", each, seconds, 1_000)
    solved = ~np.isnan(theirs)
    yield agreement(
        f"... its values, where it gave one ({solved.mean():.0%}), differ by", ours[solved], theirs[solved], 1e-3
    )
    ours, theirs, seconds = _beside(problem, nominal, pairs, _our_sdp(problem, nominal))
    yield Row("... against `solver=sdp`", speedup("", each, seconds, 0).measured)
    yield agreement("... its values differ by", ours, theirs, 1e-4)


def _masses(states: int, scenarios: int) -> Study:
    """A small-world network of lightly damped masses, all of whose modes lie within one band."""
    graph = nx.connected_watts_strogatz_graph(states // 2, 4, 0.1, seed=0)
    nx.set_edge_attributes(graph, 10.0, "weight")
    settings = keys.Settings(
        keys.NetworkSettings(target="0"),
        risk=keys.RiskSettings(scenarios=scenarios),
        attack=keys.AttackSettings(energy=1e4),
        model=keys.ModelSettings("second_order", damping=0.3),
    )
    return prepare(graph, settings)


def by_size() -> Iterator[Row]:
    for states in (60, 250, 500, 1000, 2000):
        study = _masses(states, 1)
        scenario, placements = study.source.parameters(0, 1), [(int(each),) for each in study.space.free[:29]]
        once = _per_value(study.problem, scenario, study.attacks[:1], placements[:1])
        started = time.process_time()
        values = study.solver.solve(study.problem, scenario, study.attacks[:29], placements).value
        each = (time.process_time() - started) / values.size
        yield Row(
            f"{states:,} states: to prepare a scenario, and then for a value", f"{duration(once)}, {duration(each)}"
        )


def thousand_states() -> Iterator[Row]:
    study = _masses(1000, 30)
    with tempfile.TemporaryDirectory() as folder:
        for number, parameters in enumerate(study.source.parameters(0, study.scenarios)):
            system = study.problem.model.matrices(parameters)
            savemat(Path(folder, f"{number}.mat"), {name: csc_array(getattr(system, name.lower())) for name in "ABCE"})
        ran = run_command("model=linear", f"model.path={folder}", "network.target=y0", "attack.energy=1e4")
    measured = f"{ran.megabytes:,.0f} MB; {duration(ran.seconds)} to a gap of {ran.result['search']['gap']:.0e}"
    what = "A whole study of 1,000 states, 500 inputs, 500 outputs and 30 scenarios, on two workers"
    yield Row(what, measured, "2,000 MB", ran.megabytes < 2000)
