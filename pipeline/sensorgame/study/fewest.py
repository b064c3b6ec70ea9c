"""The fewest sensors that bound the risk, for a study whose own number does not."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sensorgame.arrays import Placement
from sensorgame.model.graph import CutVertices
from sensorgame.result import Unbounded
from sensorgame.risk.measures import Measure
from sensorgame.study.search import record_name
from sensorgame.study.table import ImpactTable, UnsolvedError


def explain_unbounded(table: ImpactTable, measure: Measure, expired: Callable[[], bool]) -> Unbounded:
    study, space = table.study, table.study.space
    if space.fewest_picks is None:
        return Unbounded("relative_degree", study.input_names(space.uncoverable), None, None, True)
    placement, exact = _recorded(table, measure, expired)
    # If no number of sensors helps though all attacks can be covered, it is a zero that stands in the way.
    by_distance = space.one_admissible() is None and not (placement is None and exact)
    return Unbounded(
        "relative_degree" if by_distance else "unstable_zero",
        study.input_names(space.critical) if by_distance else (),
        None if placement is None else len(placement),
        None if placement is None else study.names(placement),
        exact,
    )


def _recorded(table: ImpactTable, measure: Measure, expired: Callable[[], bool]) -> tuple[Placement | None, bool]:
    name = record_name(table.study, "fewest", measure)
    record = table.store.search_record(name)
    if record is not None and (record["exact"] or table.runner is None):
        return record["placement"] and tuple(record["placement"]), record["exact"]
    if table.runner is None:
        raise UnsolvedError(f"The fewest sensors for these settings have not been sought in {table.store.location}.")
    placement, exact = _Bounding(table, measure).smallest(expired)
    table.store.record_search(name, {"placement": placement and list(placement), "exact": exact})
    return placement, exact


class _Bounding:
    """An admissible placement has a finite risk unless its monitors have an unstable invariant zero.

    They have those of the cut vertex that separates them from the target, and with drawn weights no others. So each
    such vertex is tried once.
    """

    def __init__(self, table: ImpactTable, measure: Measure) -> None:
        self._ledger, self._measure, self._study = table, measure, table.study
        self._cuts = CutVertices(table.study.problem.graph, table.study.problem.target)
        self._separators = {table.study.problem.target: True}

    def smallest(self, expired: Callable[[], bool]) -> tuple[Placement | None, bool]:
        space, exact = self._study.space, True
        if not self._separator_is_clear(self._cuts.separator(space.placement(range(len(space.free))))):
            return None, True
        for picks in range(max(len(space.fewest_picks or ()), space.picks + 1), len(space.free) + 1):
            for placement in replace(space, picks=picks).admissible():
                if self._bounds(placement):
                    return placement, exact
                if expired():
                    exact = False
                    break
        return None, exact

    def _bounds(self, placement: Placement) -> bool:
        clear = self._separator_is_clear(self._cuts.separator(placement))
        return clear and (self._study.problem.generic or self._finite(placement))

    def _separator_is_clear(self, separator: int) -> bool:
        if separator not in self._separators:
            self._separators[separator] = self._finite((separator,))
        return self._separators[separator]

    def _finite(self, placement: Placement) -> bool:
        return bool(np.isfinite(self._ledger.summary(self._study.attacks, [placement], self._measure).payoff).all())
