"""With no bound on the attack's energy, on a graph: decide which impacts are infinite, and solve the others.

An impact is infinite where the target's relative degree is under every monitor's, or where all monitors have a zero in
the right half plane that the target lacks. The first is a matter of distances. For the second, the attack is moved to
its proxy, the last vertex on all its paths to the targets and monitors, since the factor up to there cancels. The
monitors then share the zeros of the last vertex on all paths to them alone, and others only by coincidence.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sensorgame.arrays import Attacks, Codes, Floats, Ints, Mask, Placement, lone_inputs
from sensorgame.model.graph import OUT_OF_REACH, Dominators
from sensorgame.model.problem import Problem
from sensorgame.solvers.general.scenario import Scenario
from sensorgame.solvers.general.tiles import Table
from sensorgame.solvers.general.workspace import Dynamics, allocate_panels
from sensorgame.solvers.general.zeros import count_unstable_zeros
from sensorgame.solvers.interface import Status

# How many decades a response may fall before it nears underflow, and how many past the last pole are enough to go.
_MOST_FALL, _MOST_DECADES = 260.0, 8.0


class UnboundedTable:
    """What is asked of every scenario, with all that follows from the graph alone."""

    def __init__(self, problem: Problem[Any], table: Table, attacks: Attacks, placements: Sequence[Placement]) -> None:
        graph, inputs, every = problem.graph, lone_inputs(attacks), np.arange(problem.graph.size)
        self._degrees = graph.relative_degrees(every, every)
        self._unfelt = self._degrees[inputs][:, table.targets].min(axis=1) >= OUT_OF_REACH
        self._improper = problem.improper(attacks, placements)
        # Removing a vertex from a directed graph of masses can leave it unstable, which adds zeros of other kinds.
        self._minors_are_stable, self._generic = not (graph.directed and graph.order > 1), problem.generic
        dominators, separators = Dominators(graph), {}
        proxies = np.full(self._improper.shape, -1)
        for row, column in np.argwhere(~self._improper & ~self._unfelt[:, None]).tolist():
            proxy = dominators.last_shared(int(inputs[row]), [*problem.targets, *placements[column]])
            proxies[row, column], separators[proxy, column] = proxy, dominators.last_shared(proxy, placements[column])
        sources = np.unique(proxies[proxies >= 0])
        self._open = np.nonzero(proxies >= 0)
        self._solved = np.searchsorted(sources, proxies[self._open]), self._open[1]
        self._table = replace(table, attacks=sources[:, None])
        # One entry for each proxy and placement that must be solved.
        self._proxies, self._columns = np.array(list(separators), dtype=np.int64).reshape(-1, 2).T
        self._rows, self._separators = np.searchsorted(sources, self._proxies), np.array([*separators.values()], int)
        self._monitors = table.placements[self._columns]
        self._monitor_degrees = np.where(self._monitors < 0, OUT_OF_REACH, self._from_proxies(self._degrees))

    def _from_proxies(self, table: Any) -> Any:
        """Over (entry, monitor), from a table over (input, output)."""
        return table[self._proxies[:, None], self._monitors]

    def solve(self, scenario: Scenario) -> tuple[Floats, Codes, Floats]:
        """A value in doubt is left to exact arithmetic, as failed."""
        values, frequencies = np.where(self._improper, np.inf, 0.0), np.full((*self._improper.shape, 1), np.nan)
        if len(self._rows):
            values[self._open], frequencies[self._open] = (each[self._solved] for each in self._of_proxies(scenario))
        return values, np.where(np.isnan(values), Status.FAILED, Status.DIRECT).astype(np.uint8), frequencies

    def _of_proxies(self, scenario: Scenario) -> tuple[Floats, Floats]:
        table, dynamics = self._table, next(scenario.forms())
        least = self._monitor_degrees.min(axis=1)
        finite, infinite = self._verdicts(scenario, dynamics, least)
        infinite |= scenario.drifting(table.attacks, table.targets, table.placements)[self._rows, self._columns]
        values = np.full((len(table.attacks), len(table.placements)), np.nan)
        frequencies = values[:, :, None].copy()
        for degree in np.unique(least[finite & ~infinite]).tolist():
            chosen = finite & ~infinite & (least == degree)
            entries, found = (self._rows[chosen], self._columns[chosen]), np.zeros(values.shape)
            found[entries] = np.nan
            weighted = _weighted(dynamics, degree)
            table.fill(scenario, weighted, found, frequencies)
            values[entries] = found[entries]
            frequencies[entries] = np.where(
                frequencies[entries] < -0.1 / weighted.mesh[-1, 0], frequencies[entries], np.inf
            )
        values[self._rows[infinite], self._columns[infinite]] = np.inf
        return values, frequencies

    def _verdicts(self, scenario: Scenario, dynamics: Dynamics, least: Ints) -> tuple[Mask, Mask]:
        """For each entry: whether it is surely free of unshared unstable zeros, and whether it surely is not."""
        reached, targets = self._monitor_degrees < OUT_OF_REACH, self._table.targets
        wanted = np.zeros(self._degrees.shape, dtype=bool)
        wanted[self._proxies, self._separators] = True
        wanted[self._proxies[np.nonzero(reached)[0]], self._monitors[reached]] = True
        structural = self._generic and self._minors_are_stable
        if not structural:
            wanted[self._proxies[:, None], targets] = True
        zeros = self._zero_counts(scenario, dynamics, wanted & (self._degrees < OUT_OF_REACH))
        each, shared = self._from_proxies(zeros), zeros[self._proxies, self._separators]
        finite = (reached & (each == 0)).any(axis=1)
        if structural:
            finite, infinite = finite | (shared == 0), shared > 0
        else:
            beyond_the_target = (shared[:, None] > zeros[self._proxies[:, None], targets]).any(axis=1)
            infinite = beyond_the_target & (self._minors_are_stable | (reached.sum(axis=1) == 1))
        # The monitors that decide the gain at infinite frequency must have no zero beyond the mesh.
        settled = ~(np.isnan(each) & (self._monitor_degrees == least[:, None])).any(axis=1)
        return finite & settled & ~infinite, infinite & ~finite

    def _zero_counts(self, scenario: Scenario, dynamics: Dynamics, wanted: Mask) -> Floats:
        """Over (input, output)."""
        counts = np.full(wanted.shape, np.nan)
        for degree in np.unique(self._degrees[wanted]).tolist():
            alike, weighted = wanted & (self._degrees == degree), _weighted(dynamics, degree)
            panels = allocate_panels(len(weighted.mesh), 1, 0, bounded=False)
            sources = np.flatnonzero(alike.any(axis=1))
            for inputs in np.array_split(sources, -(-len(sources) // 8)):
                outputs = np.flatnonzero(alike[inputs].any(axis=0))
                chosen = np.flatnonzero(alike[inputs[:, None], outputs])
                found = np.empty(len(chosen))
                count_unstable_zeros(weighted, scenario.channels(weighted, inputs, outputs), panels, chosen, found)
                counts[inputs[chosen // len(outputs)], outputs[chosen % len(outputs)]] = found
        return counts


def _weighted(dynamics: Dynamics, degree: int) -> Dynamics:
    """For responses of this relative degree. The mesh ends where they would underflow, with a last short panel."""
    start = dynamics.mesh[-1, 0]
    end = np.clip(-(10 ** (-_MOST_FALL / degree)) / dynamics.corner, start / 10, start * 10**-_MOST_DECADES)
    return dynamics._replace(degree=degree, mesh=np.vstack([dynamics.mesh[:-1], [start, 2 * end], [2 * end, end]]))
