"""The functions for use from Python. They need no Hydra, start no cluster and write no file unless asked."""

import math
import os
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, fields, is_dataclass, replace
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np

from sensorgame.compute.runners import InlineRunner, Runner
from sensorgame.errors import InputError, WorkError
from sensorgame.model.consensus import consensus_plant
from sensorgame.result import Result
from sensorgame.settings import keys
from sensorgame.settings.checks import check_settings
from sensorgame.solvers.table import choose_solver
from sensorgame.study.answer import answer
from sensorgame.study.setup import players, prepare, problem_of

if TYPE_CHECKING:
    from distributed import Client

Labels = Iterable[Hashable] | Hashable
PerVertex = float | Mapping[Any, float] | str | os.PathLike[str]


@dataclass(frozen=True)
class Impact:
    """`reason` is "bounded", "relative_degree" or "unstable_zero".

    `frequency` is that of the worst attack's strongest tone, in radians per unit of time, and may be 0 or infinite. It
    is None for an infinite impact, and from the SDP.
    """

    value: float
    frequency: float | None
    reason: str


def impact(
    graph: nx.Graph,
    target: Hashable,
    attack: Hashable,
    monitors: Labels,
    theta: PerVertex = 0.5,
    energy: float | None = None,
    solver: str = "frequency",
    *,
    threshold: PerVertex = 1.0,
    stealth: str = "always",
    backend: str = "auto",
    force: bool = False,
) -> Impact:
    """The most energy that an attack at one vertex can put into the target while no monitor passes its threshold."""
    labels = _labels(monitors, graph)
    if not labels:
        raise InputError("monitors is empty. Name at least one vertex.")
    settings = keys.Settings(
        network=keys.NetworkSettings(name=None, target=str(target), theta=_per_vertex(theta)),
        sensors=keys.SensorSettings(count=len(set(labels)), threshold=_per_vertex(threshold)),
        attack=keys.AttackSettings(energy=energy, stealth=stealth),
        uncertainty=keys.UncertaintySettings(relative=0.0),
        solver=keys.SolverSettings(solver, backend, force),
    )
    check_settings(settings)
    plant = consensus_plant(graph, settings)
    problem = problem_of(plant, settings)
    attacked = tuple(players(plant, problem, "input", [attack], "attack").tolist())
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
        improper = problem.improper(np.array([attacked]), [placement]).item()
        return Impact(value, None, "relative_degree" if improper else "unstable_zero")
    return Impact(value, None if math.isnan(frequency) else frequency, "bounded")


def place(
    graph: nx.Graph,
    target: Hashable,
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
    threshold: PerVertex = 1.0,
    allowed_attacks: Labels | None = None,
    energy: float | None = None,
    stealth: str = "always",
    solver: str = "frequency",
    backend: str = "auto",
    force: bool = False,
    search: str = "auto",
    time_limit: float | None = keys.SearchSettings.time_limit,
    check: bool = False,
    client: "Client | None" = None,
    store: str | os.PathLike[str] | None = None,
) -> Result:
    """Where the sensors go so that a stealthy attack does least harm to `target`, and how sure that is.

    Each keyword is one of the command's keys; `docs/python.md` pairs them up. With a Dask `client` the work runs on its
    workers, and with a `store` (a folder or a URL) the impacts are kept for later calls and for the command.
    """
    root = None if store is None else os.fspath(store)
    path = None if scenario_path is None else os.fspath(scenario_path)
    settings = keys.Settings(
        network=keys.NetworkSettings(name=None, target=str(target), theta=_per_vertex(theta)),
        uncertainty=keys.UncertaintySettings(relative, absolute, half_width, path, distribution),
        seed=seed,
        risk=keys.RiskSettings(beta, epsilon, beta1, scenarios, measure, tolerance, max_scenarios),
        sensors=keys.SensorSettings(
            sensors, _labels(allowed_sensors, graph), _labels(fixed_sensors, graph) or (), _per_vertex(threshold)
        ),
        attack=keys.AttackSettings(_labels(allowed_attacks, graph), energy, stealth),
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


def _labels(given: Labels | None, graph: nx.Graph) -> tuple[str, ...] | None:
    """A tuple that is itself a vertex, as in a grid graph, is one label."""
    if given is None:
        return None
    if isinstance(given, str) or not isinstance(given, Iterable) or (isinstance(graph, nx.Graph) and given in graph):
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
