"""The fewest sensors that bound the risk, for a study whose own number does not."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sensorgame.arrays import Placement
from sensorgame.report.result import Unbounded
from sensorgame.risk.measures import Measure
from sensorgame.solvers.structure import CutVertices
from sensorgame.study.ledger import Ledger, UnsolvedError
from sensorgame.study.searching import record_name


def explain_unbounded(ledger: Ledger, measure: Measure, expired: Callable[[], bool]) -> Unbounded:
    study, choices = ledger.study, ledger.study.choices
    if choices.fewest_picks is None:
        return Unbounded("relative_degree", study.names(choices.critical[~choices.hears.any(axis=1)]), None, None, True)
    placement, exact = _recorded(ledger, measure, expired)
    # If no number of sensors helps though all attacks can be heard, it is a zero that stands in the way.
    by_distance = choices.one_admissible() is None and not (placement is None and exact)
    return Unbounded(
        "relative_degree" if by_distance else "unstable_zero",
        study.names(choices.critical) if by_distance else (),
        None if placement is None else len(placement),
        None if placement is None else study.names(placement),
        exact,
    )


def _recorded(ledger: Ledger, measure: Measure, expired: Callable[[], bool]) -> tuple[Placement | None, bool]:
    name = record_name(ledger.study, "fewest", measure)
    record = ledger.store.search_record(name)
    if record is not None and (record["exact"] or ledger.runner is None):
        return record["placement"] and tuple(record["placement"]), record["exact"]
    if ledger.runner is None:
        raise UnsolvedError(f"The fewest sensors for these settings have not been sought in {ledger.store.location}.")
    placement, exact = _Bounding(ledger, measure).smallest(expired)
    ledger.store.record_search(name, {"placement": placement and list(placement), "exact": exact})
    return placement, exact


class _Bounding:
    """An admissible placement has a finite risk unless its monitors have unstable zeros in common.

    They have those of their gate, and with drawn weights no others, so each gate is tried once.
    """

    def __init__(self, ledger: Ledger, measure: Measure) -> None:
        self._ledger, self._measure, self._study = ledger, measure, ledger.study
        self._cuts = CutVertices(ledger.study.system)
        self._gates = {ledger.study.system.target: True}

    def smallest(self, expired: Callable[[], bool]) -> tuple[Placement | None, bool]:
        choices, exact = self._study.choices, True
        if not self._gate_is_clear(self._cuts.gate(choices.placement(range(len(choices.free))))):
            return None, True
        for picks in range(max(len(choices.fewest_picks or ()), choices.picks + 1), len(choices.free) + 1):
            for placement in replace(choices, picks=picks).admissible():
                if self._bounds(placement):
                    return placement, exact
                if expired():
                    exact = False
                    break
        return None, exact

    def _bounds(self, placement: Placement) -> bool:
        clear = self._gate_is_clear(self._cuts.gate(placement))
        return clear and (self._study.system.generic or self._finite(placement))

    def _gate_is_clear(self, gate: int) -> bool:
        if gate not in self._gates:
            self._gates[gate] = self._finite((gate,))
        return self._gates[gate]

    def _finite(self, placement: Placement) -> bool:
        return bool(np.isfinite(self._ledger.summary(self._study.attacks, [placement], self._measure).payoff).all())
