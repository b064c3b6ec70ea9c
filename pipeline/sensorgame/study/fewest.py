"""Why a study's risk is unbounded, and the fewest sensors that bound it."""

import math
import sys
from collections.abc import Callable

import numpy as np

from sensorgame.arrays import Floats, Placement
from sensorgame.game.placements import TooManyError
from sensorgame.game.search import Journal
from sensorgame.model.consensus import Consensus
from sensorgame.model.directed import DirectedConsensus
from sensorgame.model.graph import CutVertices
from sensorgame.result import Unbounded
from sensorgame.risk.measures import Measure
from sensorgame.study.oracle import StudyOracle
from sensorgame.study.search import record_name
from sensorgame.study.setup import Study
from sensorgame.study.table import ImpactTable, InaccurateError, UnsolvedError

_COLUMNS_CONSULTED, _MOST_BRANCHES = 3, 200_000


def explain_unbounded(table: ImpactTable, measure: Measure, expired: Callable[[], bool]) -> Unbounded:
    study, space = table.study, table.study.space
    if cause := _beyond_any_sensor(table, measure):
        return Unbounded(cause, (), None, None, True)
    if space.fewest_picks is None:
        return Unbounded("relative_degree", study.input_names(space.uncoverable), None, None, True)
    placement, exact = _recorded(table, measure, expired)
    # If no number of sensors helps though all attacks can be covered, it is a zero that stands in the way.
    by_distance = space.one_admissible() is None and not (placement is None and exact)
    return Unbounded(
        "relative_degree" if by_distance else hidden_by(study),
        study.input_names(space.critical) if by_distance else (),
        None if placement is None else len(placement),
        None if placement is None else study.names(placement),
        exact,
        None if placement is None or space.costs is None else float(space.costs[list(placement)].sum()),
    )


def hidden_by(study: Study) -> str:
    """What makes an impact infinite in a stable scenario, if its relative degrees do not."""
    return "unstable_zero" if study.problem.energy is None else "pole_at_zero"


def unstable_scenarios(table: ImpactTable, count: int) -> int:
    """Such a scenario is infinite throughout, so any one column of the table says which can be."""
    study, model = table.study, table.study.problem.model
    if type(model) in (Consensus, DirectedConsensus):
        return 0
    suspects = np.ones(count, dtype=bool)
    for placement in table.store.placements[:_COLUMNS_CONSULTED]:
        blocks = table.store.blocks(placement, study.problem.open_inputs[:, None], count)
        suspects &= np.concatenate([~np.isfinite(values).any(axis=1) for values, _ in blocks])
    return sum(not model.is_stable(study.source.parameters(at, at + 1)[0]) for at in np.flatnonzero(suspects).tolist())


def _beyond_any_sensor(table: ImpactTable, measure: Measure) -> str:
    unstable = unstable_scenarios(table, measure.count)
    tolerated = measure.count - measure.rank if measure.name == "var" else 0
    return "unstable_scenario" if unstable > tolerated else ""


def _recorded(table: ImpactTable, measure: Measure, expired: Callable[[], bool]) -> tuple[Placement | None, bool]:
    name = record_name(table.study, "fewest", measure)
    record = table.store.search_record(name)
    if record is not None and (record["exact"] or table.runner is None):
        return record["placement"] and tuple(record["placement"]), record["exact"]
    if table.runner is None:
        raise UnsolvedError(f"The fewest sensors for these settings have not been sought in {table.store.location}.")
    placement, exact = _Bounding(table, measure, expired).smallest()
    table.store.record_search(name, {"placement": placement and list(placement), "exact": exact})
    return placement, exact


class _Bounding:
    """An admissible placement has a finite risk unless its monitors have an unstable invariant zero.

    They have those of the cut vertex that separates them from a target, and with drawn weights no others. So each
    such vertex is tried once. On a directed graph, with summed targets or with a pole at zero, each placement is.
    """

    def __init__(self, table: ImpactTable, measure: Measure, expired: Callable[[], bool]) -> None:
        self._table, self._measure, self._study, self._expired = table, measure, table.study, expired
        self._oracle = StudyOracle.of(table.study, measure, Journal(self._check), table.runner)
        problem = table.study.problem
        by_cuts = (
            problem.energy is None
            and not problem.graph.directed
            and (problem.picks_target or len(problem.targets) == 1)
        )
        self._cuts = {target: CutVertices(problem.graph, target) for target in problem.targets if by_cuts}
        self._clear = {(target, target): True for target in problem.targets}

    def smallest(self) -> tuple[Placement | None, bool]:
        space, exact = self._study.space, True
        cover = space.fewest_picks or []
        if space.one_admissible() is None and self._bounds(space.placement(cover)):
            return space.placement(cover), True
        everywhere = space.placement(range(len(space.free)))
        if not (self._cuts_are_clear(everywhere) if self._cuts else self._finite(everywhere)):
            return None, True
        if space.costs is not None:
            return self._cheapest(space.costs)
        for picks in range(max(len(cover), space.picks + 1), len(space.free) + 1):
            try:
                for placement in space.with_picks(picks).admissible(_MOST_BRANCHES):
                    if self._bounds(placement):
                        return placement, exact
                    self._check()
            except TooManyError:
                exact = False
        return None, exact

    def _cheapest(self, costs: Floats) -> tuple[Placement | None, bool]:
        """The fewest sensors need not cost least, so it goes on until no greater number could be cheaper."""
        space, best, least, exact = self._study.space, None, math.inf, True
        floors = costs[list(space.fixed)].sum() + np.sort(space.prices).cumsum()
        for picks, floor in enumerate(floors.tolist(), start=1):
            if floor >= least:
                break
            try:
                for placement in space.with_picks(picks).admissible(_MOST_BRANCHES):
                    if (cost := float(costs[list(placement)].sum())) < least and self._bounds(placement):
                        best, least = placement, cost
                    if least <= floor:
                        break
                    self._check()
            except TooManyError:
                exact = False
                if best is not None:
                    break
        return best, exact

    def _check(self) -> None:
        if self._expired():
            raise TooManyError

    def _bounds_the_rest(self, placement: Placement) -> bool:
        """Of the attacks that were not generated, only those with an infinite ceiling need solving."""
        try:
            return not len(self._oracle.stronger([(placement, 1.0)], sys.float_info.max))
        except InaccurateError:
            raise TooManyError from None

    def _bounds(self, placement: Placement) -> bool:
        if not self._cuts:
            return self._finite(placement) and (not self._study.generates_attacks or self._bounds_the_rest(placement))
        return self._cuts_are_clear(placement) and (self._study.problem.generic or self._finite(placement))

    def _cuts_are_clear(self, placement: Placement) -> bool:
        for target, cuts in self._cuts.items():
            separator = cuts.separator(placement)
            if (target, separator) not in self._clear:
                self._clear[target, separator] = self._finite((separator,), target)
            if not self._clear[target, separator]:
                return False
        return True

    def _finite(self, placement: Placement, target: int | None = None) -> bool:
        attacks = self._study.attacks
        if target is not None and self._study.problem.picks_target:
            attacks = attacks[attacks[:, -1] == target]
        return not len(attacks) or bool(
            np.isfinite(self._table.summary(attacks, [placement], self._measure).payoff).all()
        )
