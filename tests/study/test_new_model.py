"""A model and a solver from outside the package, taken through a whole study with no other edit."""

from dataclasses import dataclass, fields, replace
from itertools import combinations

import numpy as np
import pytest
import xarray
from scipy.sparse import eye_array

import sensorgame as sg
from sensorgame.compute.progress import Silent
from sensorgame.compute.runners import InlineRunner
from sensorgame.game import placements
from sensorgame.model.consensus import Consensus
from sensorgame.model.plant import Model, Plant
from sensorgame.model.problem import Problem
from sensorgame.model.state_space import StateSpace
from sensorgame.report.page.study import write_report
from sensorgame.risk.measures import var_rank
from sensorgame.scenarios.sources import DrawnScenarios
from sensorgame.settings import keys
from sensorgame.solvers.frequency.solver import FrequencySolver
from sensorgame.solvers.interface import Impacts, Solver
from sensorgame.store import StudyKey
from sensorgame.study.answer import answer
from sensorgame.study.checking import verify
from sensorgame.study.setup import prepare, study_of
from sensorgame.study.tuning import tune
from tests.store.toy import ring

ENERGY, SCENARIOS = 50.0, 120


@dataclass(frozen=True, eq=False)
class Tanks(Model):
    """Each pump fills a tank of its own, and each gauge reads a mix of the levels. All drain at one uncertain rate."""

    mixing: np.ndarray

    @property
    def inputs(self):
        return tuple(f"pump {number}" for number in range(self.mixing.shape[1]))

    @property
    def outputs(self):
        return tuple(f"gauge {number}" for number in range(len(self.mixing)))

    @property
    def parameter_count(self):
        return 1 + len(self.mixing)

    def matrices(self, parameters):
        tanks = np.eye(self.mixing.shape[1])
        return StateSpace(-parameters[0] * tanks, tanks, parameters[1:, None] * self.mixing)


class SteadyPush(Solver):
    """Every response to one pump has the same shape, so the worst attack is constant and the impact a closed form."""

    name = "steady push"

    @classmethod
    def unsupported(cls, problem):
        return "" if isinstance(problem.model, Tanks) else "It knows only tanks."

    def seconds(self, problem, attacks, placements):
        return 1e-7 * attacks * placements

    def solve(self, problem, parameters, attacks, placements):
        powers = (parameters[:, 1:, None] * problem.model.mixing[:, attacks[:, 0]] / parameters[:, :1, None]) ** 2
        allowed = problem.thresholds[:, None] / powers
        sizes = np.stack([allowed[:, list(each)].min(axis=1, initial=problem.energy) for each in placements], axis=2)
        value = powers[:, problem.target, :, None] * sizes
        return Impacts(value, np.zeros(value.shape, np.uint8), np.zeros(value.shape))


def tank_study(method="search"):
    model, nominal = Tanks(np.random.default_rng(3).uniform(0.1, 1, (9, 5))), np.ones(10)
    settings = keys.Settings(
        network=keys.NetworkSettings(name=None, target="gauge 4"),
        risk=keys.RiskSettings(beta=0.2, scenarios=SCENARIOS),
        sensors=keys.SensorSettings(count=2),
        attack=keys.AttackSettings(energy=ENERGY),
        search=keys.SearchSettings(method=method),
    )
    return study_of(Plant(model, nominal, DrawnScenarios(nominal, 0.1 * nominal, "uniform", 0)), settings, SteadyPush())


@pytest.mark.parametrize("few", [0, 1000])
def test_a_whole_study(few, tmp_path, monkeypatch):
    monkeypatch.setattr(placements, "_FEW", few)
    study = tank_study()
    result = answer(study, str(tmp_path), InlineRunner(), check=True)
    pairs = list(combinations([0, 1, 2, 3, 5, 6, 7, 8], 2))
    impacts = study.solver.solve(study.problem, study.source.parameters(0, SCENARIOS), study.attacks, pairs).value
    payoff = np.sort(impacts, axis=0)[var_rank(SCENARIOS, 0.2) - 1]
    assert result.search.optimal
    assert result.value == pytest.approx(sg.solve_game(payoff).value, rel=1e-6)
    assert result.best_fixed.vertices == study.names(pairs[payoff.max(axis=0).argmin()])
    assert 0.8 * result.value < result.confidence.value[0] < result.value < result.confidence.value[1] < np.inf
    # The check and the simulated attack know the model by its matrices alone.
    assert (result.check.agrees, result.check.solver) == (True, "general")
    assert result.check.worst_difference < 1e-5
    assert 0.95 < result._shown.attack.simulation.harm / result._shown.case.impact <= 1
    stored = xarray.open_zarr(result.store, consolidated=False)
    assert np.array_equal(
        stored.gamma.sel(attack="pump 3", placement="+".join(result.placements[0])),
        impacts[:, 3, pairs.index(tuple(int(name[-1]) for name in result.placements[0]))],
    )
    assert answer(tank_study(), str(tmp_path), InlineRunner(), check=False).solved == 0
    assert verify(study, str(tmp_path)).passed


def test_its_report_is_written(tmp_path):
    result = answer(tank_study("list"), None, InlineRunner(), check=False)
    write_report(result, tmp_path)
    assert {path.stem for path in (tmp_path / "figures").iterdir()} == {
        "ranking",
        "poles",
        "payoff",
        "beta",
        "gain",
        "attack",
        "baselines",
    }


@dataclass(frozen=True, eq=False)
class Slower(Consensus):
    def matrices(self, parameters):
        return replace(super().matrices(parameters), e=2 * eye_array(self.size))


def test_nothing_takes_another_model_for_the_first_order_one():
    usual = prepare(
        sg.read_network("tests/reference/ten_vertex/network.csv"), keys.Settings(keys.NetworkSettings(target="5"))
    )
    model = usual.problem.model
    other = replace(usual, problem=replace(usual.problem, model=Slower(model.labels, model.edges, model.gains)))
    assert other.key.identity != usual.key.identity
    with pytest.raises(sg.InputError, match="first-order kernel"):
        FrequencySolver().lower_bounds(other.problem, other.plant.nominal)
    with pytest.raises(sg.InputError, match="first-order kernel"):
        FrequencySolver().solve(other.problem, other.plant.nominal[None], other.attacks, [(1,)])
    with pytest.raises(sg.InputError, match="tune raises the gains of a consensus network"):
        tune(other, InlineRunner(), Silent())


def other_than(value):
    """The nearest value of the same kind."""
    if isinstance(value, Model):
        return replace(value, **{fields(value)[0].name: other_than(getattr(value, fields(value)[0].name))})
    if isinstance(value, tuple):
        return (*value[:-1], other_than(value[-1]))
    if isinstance(value, np.ndarray):
        changed = value.copy()
        changed.flat[-1] = other_than(changed.flat[-1].item())
        return changed
    makers = {bool: lambda: not value, int: lambda: value + 1, str: lambda: value + "x", type(None): lambda: 1.0}
    return makers.get(type(value), lambda: np.nextafter(value, np.inf))()


@dataclass(frozen=True, eq=False)
class Weighted(Problem):
    """A field that the identity has never heard of."""

    weight: float = 1.0


@pytest.mark.parametrize("kind", ["consensus", "tanks", "new field"])
def test_any_one_field_of_a_problem_or_its_model_changes_the_identity(kind):
    key = tank_study().key if kind == "tanks" else ring(6)
    if kind == "new field":
        key = replace(key, problem=Weighted(**{each.name: getattr(key.problem, each.name) for each in fields(Problem)}))

    def varied(instance):
        return [replace(instance, **{each.name: other_than(getattr(instance, each.name))}) for each in fields(instance)]

    problems = varied(key.problem) + [replace(key.problem, model=model) for model in varied(key.problem.model)[1:]]
    identities = {StudyKey(problem, key.source, key.solver_name).identity for problem in [key.problem, *problems]}
    assert len(identities) == len(fields(key.problem)) + len(fields(key.problem.model))
