"""The functions for use from Python. They need no Hydra, start no cluster and write no file unless asked."""

import math
import os
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, fields, is_dataclass, replace
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, TypeAlias

import networkx as nx
import numpy as np

from sensorgame.arrays import Attack, Placement
from sensorgame.compute.runners import InlineRunner, Runner
from sensorgame.errors import InputError, WorkError
from sensorgame.model.grid import Grid
from sensorgame.model.linear import is_linear
from sensorgame.model.problem import Problem
from sensorgame.model.table import plant_of
from sensorgame.result import Result
from sensorgame.settings import keys
from sensorgame.settings.checks import check_settings
from sensorgame.solvers.table import choose_solver
from sensorgame.study.answer import answer
from sensorgame.study.posing import players, problem_of
from sensorgame.study.setup import prepare

if TYPE_CHECKING:
    from distributed import Client

Labels = Iterable[Hashable] | Hashable
# A networkx graph, a `Grid`, a `LinearModel`, a python-control or SciPy `StateSpace`, or a list of models.
System: TypeAlias = Any
PerVertex = float | Mapping[Any, float] | str | os.PathLike[str]


@dataclass(frozen=True)
class Impact:
    """`reason` is "bounded", "relative_degree", "unstable_zero" or "pole_at_zero".

    `frequency` is that of the worst attack's strongest tone, in radians per unit of time, and may be 0 or infinite. It
    is None for an infinite impact, and from the SDP.
    """

    value: float
    frequency: float | None
    reason: str


def impact(
    graph: System,
    target: Labels,
    attack: Labels,
    monitors: Labels,
    theta: PerVertex = 0.5,
    energy: PerVertex | None = None,
    solver: str = "frequency",
    *,
    threshold: PerVertex | None = None,
    stealth: str = "always",
    backend: str = "auto",
    force: bool = False,
    model: str = "consensus",
    directed: bool = False,
    inertia: PerVertex = keys.ModelSettings.inertia,
    damping: PerVertex = keys.ModelSettings.damping,
    attack_rms: float | Mapping[Any, float] | None = None,
    sensor_rms: PerVertex | None = None,
) -> Impact:
    """The most energy that an attack can put into the target while no monitor passes its threshold.

    A list of attacks acts together, each within `energy`. The energies of a list of targets add up.
    """
    targets, attacks, labels = (_labels(given, graph) or () for given in (target, attack, monitors))
    bounded = energy is not None or attack_rms is not None or isinstance(graph, Grid)
    for name, given in (("target", targets), ("attack", attacks), ("monitors", labels or bounded)):
        if not given:
            raise InputError(f"{name} is empty. Name at least one vertex.")
    settings = keys.Settings(
        network=keys.NetworkSettings(
            name=None, target=targets[0] if len(targets) == 1 else None, theta=_per_vertex(theta), directed=directed
        ),
        targets=keys.TargetSettings(targets if len(targets) > 1 else None),
        model=_model(graph, model, inertia, damping),
        sensors=keys.SensorSettings(count=len(set(labels)) or 1, **_alarm(graph, threshold, sensor_rms)),
        attack=keys.AttackSettings(attacks, stealth=stealth, **_bound(energy, attack_rms)),
        uncertainty=keys.UncertaintySettings(relative=0.0),
        solver=keys.SolverSettings(solver, backend, force),
    )
    check_settings(settings)
    plant = plant_of(graph, settings)
    if plant.source.available != 1:
        raise InputError("An impact belongs to one scenario, and this model has several. Pass one, or use place.")
    # Here, so that an unknown label is blamed on the argument and not on a key.
    for label in attacks:
        plant.index("input", label, "attack")
    problem = problem_of(plant, settings)
    attacked = tuple(players(plant, problem, "input", attacks, "attack").tolist())
    problem = replace(problem, attacked=len(attacked))
    placement = tuple(players(plant, problem, "output", labels, "monitors").tolist())
    chosen = choose_solver(problem, settings.solver)
    if reason := chosen.too_large(problem, 1):
        raise InputError(reason)

    found = chosen.solve_one(problem, plant.nominal, attacked, placement)
    value, frequency = found.value.item(), found.frequency.item()
    if math.isnan(value):
        other = "frequency" if solver == "sdp" else "sdp"
        raise WorkError(f"The {solver} solver could not find this impact accurately. Try solver={other!r}.")
    if math.isinf(value):
        return Impact(value, None, _why_infinite(problem, attacked, placement))
    return Impact(value, None if math.isnan(frequency) else frequency, "bounded")


def _why_infinite(problem: Problem, attack: Attack, placement: Placement) -> str:
    if problem.energy is not None:
        return "pole_at_zero"
    return "relative_degree" if problem.improper(np.array([attack]), [placement]).item() else "unstable_zero"


def _model(given: System, name: str, inertia: PerVertex, damping: PerVertex) -> keys.ModelSettings:
    own = "grid" if isinstance(given, Grid) else "linear" if is_linear(given) else name
    if name not in ("consensus", own):
        raise InputError(f"model={name!r} is for a graph, and this is a {own} model. Leave it out.")
    return keys.ModelSettings(own, None, _per_vertex(inertia), _per_vertex(damping))


def _bound(energy: PerVertex | None, rms: PerVertex | None) -> dict[str, Any]:
    return {name: _per_vertex(value) for name, value in (("energy", energy), ("rms", rms)) if value is not None}


def _alarm(given: System, threshold: PerVertex | None, rms: PerVertex | None) -> dict[str, Any]:
    # In the settings, a threshold of 1 leaves a grid at its own default.
    if isinstance(given, Grid) and rms is None and threshold == 1:
        return {"rms": 1.0}
    return {name: _per_vertex(value) for name, value in (("threshold", threshold), ("rms", rms)) if value is not None}


def place(
    graph: System,
    target: Labels | None = None,
    beta: float = keys.RiskSettings.beta,
    seed: int = 0,
    *,
    theta: PerVertex = 0.5,
    relative: float = keys.UncertaintySettings.relative,
    absolute: float | None = None,
    half_width: str | None = None,
    distribution: str = "uniform",
    scenario_path: str | os.PathLike[str] | None = None,
    epsilon: float = keys.RiskSettings.epsilon,
    beta1: float = keys.RiskSettings.beta1,
    scenarios: int | None = None,
    measure: str = "var",
    tolerance: float | None = None,
    max_scenarios: int = keys.RiskSettings.max_scenarios,
    sensors: int = 1,
    allowed_sensors: Labels | None = None,
    fixed_sensors: Labels = (),
    threshold: PerVertex | None = None,
    allowed_attacks: Labels | None = None,
    energy: PerVertex | None = None,
    stealth: str = "always",
    limited_energy: float | str | None = "auto",
    vary_energy: bool = False,
    solver: str = "frequency",
    backend: str = "auto",
    force: bool = False,
    search: str = "auto",
    time_limit: float | None = keys.SearchSettings.time_limit,
    check: bool = False,
    client: "Client | None" = None,
    store: str | os.PathLike[str] | None = None,
    model: str = "consensus",
    directed: bool = False,
    inertia: PerVertex = keys.ModelSettings.inertia,
    damping: PerVertex = keys.ModelSettings.damping,
    inertia_uncertainty: float = 0.0,
    damping_uncertainty: float = 0.0,
    load_uncertainty: float = 0.0,
    attack_rms: float | Mapping[Any, float] | None = None,
    sensor_rms: PerVertex | None = None,
    attacks: int = 1,
    targets: Labels | None = None,
    combine: str = "total",
    weight: PerVertex = 1.0,
    cost: PerVertex = 1.0,
    budget: float | None = None,
) -> Result:
    """Where the sensors go so that a stealthy attack does least harm to `target`, and how sure that is.

    Each keyword is one of the command's keys; `docs/python.md` pairs them up. With a Dask `client` the work runs on its
    workers, and with a `store` (a folder or a URL) the impacts are kept for later calls and for the command.
    """
    root = None if store is None else os.fspath(store)
    path = None if scenario_path is None else os.fspath(scenario_path)
    if isinstance(target, list | set | range) and targets is None:
        target, targets = None, target
    settings = keys.Settings(
        targets=keys.TargetSettings(_labels(targets, graph), combine, _per_vertex(weight)),
        network=keys.NetworkSettings(
            name=None, target=None if target is None else str(target), theta=_per_vertex(theta), directed=directed
        ),
        model=_model(graph, model, inertia, damping),
        uncertainty=keys.UncertaintySettings(
            relative,
            absolute,
            half_width,
            path,
            distribution,
            inertia_uncertainty,
            damping_uncertainty,
            load_uncertainty,
        ),
        seed=seed,
        risk=keys.RiskSettings(beta, epsilon, beta1, scenarios, measure, tolerance, max_scenarios),
        sensors=keys.SensorSettings(
            sensors,
            _labels(allowed_sensors, graph),
            _labels(fixed_sensors, graph) or (),
            **_alarm(graph, threshold, sensor_rms),
            cost=_per_vertex(cost),
            budget=budget,
        ),
        attack=keys.AttackSettings(
            _labels(allowed_attacks, graph),
            stealth=stealth,
            limited_energy=limited_energy,
            vary_energy=vary_energy,
            count=attacks,
            **_bound(energy, attack_rms),
        ),
        solver=keys.SolverSettings(solver, backend, force),
        search=keys.SearchSettings(search, time_limit),
        check=keys.CheckSettings(enabled=check),
        store=keys.StoreSettings() if root is None else keys.StoreSettings(root),
    )
    check_settings(settings)
    return answer(
        prepare(graph, _with_plain_numbers(settings), half_width or "half_width"), root, _runner(client), check=check
    )


def _runner(client: "Client | None") -> Runner:
    if client is None:
        return InlineRunner()
    from sensorgame.compute.dask_runner import DaskRunner

    return DaskRunner(client)


def _labels(given: Labels | None, graph: System) -> tuple[str, ...] | None:
    """A tuple that is itself a vertex, as in a grid graph, is one label."""
    if given is None:
        return None
    is_vertex = isinstance(graph, nx.Graph) and (given in graph or str(given) in graph)
    if isinstance(given, str) or not isinstance(given, Iterable) or is_vertex:
        return (str(given),)
    return tuple(map(str, given))


def _with_plain_numbers(value: Any) -> Any:
    """numpy's numbers and fractions as Python's own, which is what digests and JSON take."""
    if is_dataclass(value) and not isinstance(value, type):
        return replace(value, **{each.name: _with_plain_numbers(getattr(value, each.name)) for each in fields(value)})
    if isinstance(value, Mapping):
        return {key: _with_plain_numbers(item) for key, item in value.items()}
    if isinstance(value, bool) or not isinstance(value, Real):
        return value
    return int(value) if isinstance(value, Integral) else float(str(value) if isinstance(value, np.floating) else value)


def _per_vertex(given: PerVertex) -> keys.PerVertex:
    if isinstance(given, Mapping):
        return {str(label): value for label, value in given.items()}
    if isinstance(given, str | os.PathLike):
        return os.fspath(given)
    if not isinstance(given, Real | np.number):
        raise InputError(f"Give one number, a mapping from vertices to numbers or a table's path, not {given!r:.80}.")
    return given
