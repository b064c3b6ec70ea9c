"""The kernel's entry: for each scenario, attack and placement, count the unstable zeros, then find the worst gain.

With one monitor, that output-to-output gain is the squared H-infinity norm of `G_t / G_m`.
"""

from enum import IntEnum

import numpy as np

from sensorgame.solvers.compiling import Array, entry, inlined
from sensorgame.solvers.frequency.elimination import Pattern
from sensorgame.solvers.frequency.exchange import bounded_impact
from sensorgame.solvers.frequency.mesh import BUILT, build_mesh, count_unstable_zeros
from sensorgame.solvers.frequency.panels import frequency_at, load_scenario, solve_panel, start_panels
from sensorgame.solvers.frequency.peak import highest_peak, highest_sample, sharpen
from sensorgame.solvers.frequency.workspace import MAX_PANELS, MAX_SPLITS, Mesh, Task, Workspace

# Beyond this and its inverse, costs have been clamped. A smaller impact is given as 0, and a larger one is in doubt.
_LARGEST_IMPACT = 1e200


class ZeroTest(IntEnum):
    """How to tell whether the monitors have an unstable invariant zero, which would make the impact infinite."""

    SKIP = 0
    # No zero can hide the attack: its energy is bounded, or it is made at a monitor.
    NOT_NEEDED = 1
    # The attack reaches every monitor through one cut vertex, the separator, so all have the zeros there.
    AT_SEPARATOR = 2
    # It reaches the monitors by separate paths, so they have a common zero only by coincidence.
    COINCIDENCE = 3


class Verdict(IntEnum):
    SURE = 0
    DOUBT = 1
    # Infinite, unless the target happens to share the separator's unstable zeros.
    UNLESS_SHARED = 2
    # The value stands, unless the monitors happen to have an unstable zero in common.
    UNLESS_COMMON = 3


@entry
def solve_scenarios(
    pattern: Pattern, task: Task, work: Workspace, weights: Array, values: Array, frequencies: Array, verdicts: Array
) -> None:
    """Fill the last three arrays, each over (scenario, source, placement)."""
    state = work.mesh.state[0]
    for scenario in range(len(weights)):
        unit, weakest, largest_pole = load_scenario(
            pattern, task, work.factor, work.scratch, work.mesh, weights[scenario]
        )
        start_panels(task, work.factor, work.scratch, work.mesh, weakest, largest_pole)
        for source in range(len(task.sources)):
            _turn_to(task, work.mesh, source)
            for placement in range(len(task.placements)):
                if task.zero_tests[source, placement] == ZeroTest.SKIP:
                    continue
                if state.panels + 2 * MAX_SPLITS > MAX_PANELS:
                    start_panels(task, work.factor, work.scratch, work.mesh, weakest, largest_pole)
                state.value_stamp += 1
                state.splits = 0
                value, frequency, verdict = _impact(pattern, task, work, placement, task.zero_tests[source, placement])
                values[scenario, source, placement] = value
                frequencies[scenario, source, placement] = frequency * unit
                verdicts[scenario, source, placement] = verdict.value


@inlined
def _turn_to(task: Task, mesh: Mesh, source: int) -> None:
    mesh.state[0].source = source
    mesh.state[0].attack_stamp += 1
    for output in range(len(task.outputs)):
        mesh.outputs[output].order = task.orders[source, output]


@inlined
def _meshed(pattern: Pattern, task: Task, work: Workspace) -> bool:
    """Build the mesh, solving each panel that it turns out to need. False if the responses cannot be resolved."""
    while True:
        outcome = build_mesh(work.samples, work.mesh)
        if outcome < 0:
            return outcome == BUILT
        solve_panel(pattern, task, work, outcome)


@inlined
def _impact(
    pattern: Pattern, task: Task, work: Workspace, placement: int, zero_test: int
) -> tuple[float, float, Verdict]:
    mesh, outputs = work.mesh, task.placements[placement]
    meshed = False
    if zero_test == ZeroTest.AT_SEPARATOR:
        mesh.rows[1], mesh.state[0].rows = task.separators[placement], 2
        zeros = count_unstable_zeros(mesh, 1) if _meshed(pattern, task, work) else -1
        if zeros < 0:
            return np.nan, np.nan, Verdict.DOUBT
        if zeros > 0:
            sure = task.generic or 0 <= count_unstable_zeros(mesh, 0) < zeros
            return np.inf, np.nan, Verdict.SURE if sure else Verdict.UNLESS_SHARED
        meshed = True
    _put_in_play(mesh, outputs)
    alone = mesh.state[0].rows == 2
    if not (meshed and alone) and not _meshed(pattern, task, work):
        return np.nan, np.nan, Verdict.DOUBT
    safe = task.generic or alone or zero_test == ZeroTest.NOT_NEEDED or _some_monitor_is_stable(mesh)
    verdict = Verdict.SURE if safe else Verdict.UNLESS_COMMON
    if task.stability_only:
        return 0.0, np.nan, verdict
    value, frequency = _finite_impact(pattern, task, work)
    if not value < _LARGEST_IMPACT:
        return np.nan, np.nan, Verdict.DOUBT
    return value if value > 1 / _LARGEST_IMPACT else 0.0, frequency, verdict


@inlined
def _put_in_play(mesh: Mesh, outputs: Array) -> None:
    state = mesh.state[0]
    state.rows = 1
    for output in outputs:
        if output >= 0:
            mesh.rows[state.rows] = output
            state.rows += 1


@inlined
def _some_monitor_is_stable(mesh: Mesh) -> bool:
    stable = False
    for row in range(1, mesh.state[0].rows):
        stable = stable or count_unstable_zeros(mesh, row) == 0
    return stable


@inlined
def _finite_impact(pattern: Pattern, task: Task, work: Workspace) -> tuple[float, float]:
    """The impact and its frequency, on a mesh that is refined until its error cannot matter. NaN when in doubt."""
    mesh, search = work.mesh, work.search
    while True:
        if mesh.state[0].rows == 2:
            search.prices[1] = 1.0
            gain, piece, x = highest_peak(mesh, search, highest_sample(mesh, search))
            value, frequency = gain, frequency_at(mesh.stretches[piece], x)
        else:
            value, frequency, gain = bounded_impact(mesh, search, work.basis)
        splits = sharpen(mesh, search, gain)
        if splits == 0:
            return value, frequency
        if splits < 0 or not _meshed(pattern, task, work):
            return np.nan, np.nan
