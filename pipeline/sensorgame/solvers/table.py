"""The table of solvers. A new solver is one entry here."""

from collections.abc import Iterator
from dataclasses import replace
from importlib import import_module

from sensorgame.arrays import Floats
from sensorgame.model.consensus import is_first_order
from sensorgame.model.problem import Problem
from sensorgame.settings.keys import SolverSettings
from sensorgame.solvers.each_target import EachTarget, on_one_target
from sensorgame.solvers.interface import LowerBounds, Solver

# The fastest first. Each is imported only when it is looked at.
SOLVERS = {
    "frequency": ("frequency.solver", "FrequencySolver"),
    "general": ("general.solver", "GeneralSolver"),
    "sdp": ("sdp.solver", "SdpSolver"),
    "sampled": ("spectrum", "SampledSolver"),
}
_CHECK_SECONDS = 3.0


def _solver_class(name: str) -> type[Solver]:
    module, attribute = SOLVERS[name]
    found: type[Solver] = getattr(import_module(f"sensorgame.solvers.{module}"), attribute)
    return found


def _compiled_for(problem: Problem) -> str:
    """One compiled solver serves a problem, so that a user of the first-order kernel never waits for the other."""
    return "frequency" if is_first_order(problem) else "general"


def choose_solver(problem: Problem, settings: SolverSettings) -> Solver:
    """The one that the settings name, if it can solve this problem. The default stands for either compiled one."""
    if problem.picks_target:
        return EachTarget(choose_solver(on_one_target(problem), settings))
    if settings.backend == "mosek":
        # The cross-check would use it, so a missing licence must be found now.
        _solver_class("sdp").configured(settings)
    solver = _solver_class(_compiled_for(problem) if settings.name == "frequency" else settings.name).configured(
        settings
    )
    solver.require(problem)
    return solver


def supporting(problem: Problem, settings: SolverSettings) -> Iterator[Solver]:
    """Every solver that can solve this problem, the fastest first."""
    if problem.picks_target:
        return map(EachTarget, supporting(on_one_target(problem), settings))
    names = (name for name in SOLVERS if name not in ("frequency", "general") or name == _compiled_for(problem))
    return (kind.configured(settings) for kind in map(_solver_class, names) if not kind.unsupported(problem))


def second_opinion(solver: Solver, problem: Problem, settings: SolverSettings) -> Solver | None:
    """The first other solver that checks a value quickly enough, or else the quickest."""
    others = (other for other in supporting(problem, settings) if other.name != solver.name)
    able = [other for other in others if not other.too_large(problem, 1)]
    return min(able, key=lambda other: max(other.seconds(problem, 1, 1), _CHECK_SECONDS), default=None)


def lower_bounds(solver: Solver, problem: Problem, nominal: Floats, settings: SolverSettings) -> LowerBounds:
    """The solver's own, or else those of another that supports the problem, and so has the same impacts.

    An adversary who may trip the alarm once the harm is done can do all that one who may not can, so the bounds for the
    weaker hold for both.
    """
    weaker = replace(problem, stealth="always")
    others = (other.lower_bounds(weaker, nominal) for other in supporting(weaker, settings))
    return solver.lower_bounds(problem, nominal) or next(filter(None, others), LowerBounds())
