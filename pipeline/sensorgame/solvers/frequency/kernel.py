"""The kernel's entry: for each scenario, attack and placement, count the unstable zeros, then find the worst gain.

With one monitor, that output-to-output gain is the squared H-infinity norm of `G_t / G_m`.
"""

from enum import IntEnum

import numpy as np

from sensorgame.solvers.compiling import Array, entry, inlined, merged
from sensorgame.solvers.frequency.elimination import Pattern
from sensorgame.solvers.frequency.exchange import GAP, bounded_impact
from sensorgame.solvers.frequency.mesh import BUILT, build_mesh, count_unstable_zeros
from sensorgame.solvers.frequency.panels import frequency_at, load_scenario, solve_panel, start_panels
from sensorgame.solvers.frequency.peak import lone_peak, sharpen
from sensorgame.solvers.frequency.steady import solve_steady, steady_attack
from sensorgame.solvers.frequency.workspace import MAX_PANELS, MAX_ROOTS, MAX_SPLITS, Mesh, Task, Workspace
from sensorgame.solvers.pointers import by_reference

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
    pattern: Pattern, asked: Task, given: Workspace, weights: Array, values: Array, frequencies: Array, verdicts: Array
) -> None:
    """Fill the last three arrays, each over (scenario, source, placement)."""
    # The factor stays a plain tuple, whose loops can keep its addresses in registers.
    samples, mesh, search = by_reference(given.samples), by_reference(given.mesh), by_reference(given.search)
    steady, basis = by_reference(given.steady), by_reference(given.basis)
    work = by_reference(Workspace(given.factor, samples, steady, given.scratch, mesh, search, basis))
    task = by_reference(asked)
    work.steady.reach[:] = MAX_ROOTS
    for scenario in range(len(weights)):
        unit = load_scenario(pattern, task, work.factor, work.mesh, weights[scenario])
        start_panels(task, work.factor, work.scratch, work.mesh)
        if (task.placements.shape[1] > 1 or task.outputs[-1] < 0) and not task.stability_only:
            solve_steady(pattern, task, work)
        for source in range(len(task.sources)):
            _turn_to(task, work.mesh, source)
            for placement in range(len(task.placements)):
                if task.zero_tests[source, placement] == ZeroTest.SKIP:
                    continue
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
def _start_afresh(task: Task, work: Workspace) -> None:
    """Forget which panels were split, so that what comes next does not depend on what came before."""
    state = work.mesh.state[0]
    if state.panels + 2 * MAX_SPLITS > MAX_PANELS:
        start_panels(task, work.factor, work.scratch, work.mesh)
    state.value_stamp += 1
    state.splits = 0


@merged
def _meshed(pattern: Pattern, task: Task, work: Workspace) -> bool:
    """Build the mesh, solving each panel that it turns out to need. False if the responses cannot be resolved."""
    while True:
        outcome = build_mesh(work.samples, work.mesh)
        if outcome < 0:
            return outcome == BUILT
        solve_panel(pattern, task, work, outcome)


@merged
def _impact(
    pattern: Pattern, task: Task, work: Workspace, placement: int, zero_test: int
) -> tuple[float, float, Verdict]:
    mesh, state, outputs = work.mesh, work.mesh.state[0], task.placements[placement]
    state.reach = state.roots
    _start_afresh(task, work)
    if zero_test == ZeroTest.AT_SEPARATOR:
        mesh.rows[1], state.rows = task.separators[placement], 2
        zeros = count_unstable_zeros(mesh, 1) if _meshed(pattern, task, work) else -1
        if zeros < 0:
            return np.nan, np.nan, Verdict.DOUBT
        if zeros > 0:
            sure = task.generic or 0 <= count_unstable_zeros(mesh, 0) < zeros
            return np.inf, np.nan, Verdict.SURE if sure else Verdict.UNLESS_SHARED
    alone = task.outputs[-1] >= 0 and (len(outputs) == 1 or outputs[1] < 0)
    if not (alone or task.stability_only):
        harm, binding, state.reach = steady_attack(task, work.steady, state.source, placement, state.roots)
        settled = state.reach == 0 or harm >= _LARGEST_IMPACT
        if settled or (not np.isnan(harm) and _peaks_at_zero(pattern, task, work, binding, harm)):
            return _in_range(harm, 0.0, Verdict.SURE)
        _start_afresh(task, work)
    _put_in_play(mesh, outputs)
    if not (alone and zero_test == ZeroTest.AT_SEPARATOR) and not _meshed(pattern, task, work):
        return np.nan, np.nan, Verdict.DOUBT
    safe = task.generic or alone or zero_test == ZeroTest.NOT_NEEDED or _some_monitor_is_stable(mesh)
    verdict = Verdict.SURE if safe else Verdict.UNLESS_COMMON
    if task.stability_only:
        return 0.0, np.nan, verdict
    value, frequency = _finite_impact(pattern, task, work, np.inf)
    return _in_range(value, frequency, verdict)


@inlined
def _in_range(value: float, frequency: float, verdict: Verdict) -> tuple[float, float, Verdict]:
    if not value < _LARGEST_IMPACT:
        return np.nan, np.nan, Verdict.DOUBT
    return value if value > 1 / _LARGEST_IMPACT else 0.0, frequency, verdict


@merged
def _peaks_at_zero(pattern: Pattern, task: Task, work: Workspace, monitor: int, harm: float) -> bool:
    """Whether the steady attack is the worst against this monitor alone. It holds for all placements that it binds."""
    mesh, state, about = work.mesh, work.mesh.state[0], work.mesh.outputs[monitor]
    if about.tried_for != state.attack_stamp:
        _start_afresh(task, work)
        mesh.rows[1], state.rows, most = monitor, 2, harm * (1 + GAP)
        about.tried_for = state.attack_stamp
        about.steady = (
            _meshed(pattern, task, work)
            and (task.generic or task.outputs[-1] < 0 or count_unstable_zeros(mesh, 1) == 0)
            and _finite_impact(pattern, task, work, most)[0] <= most
        )
    return bool(about.steady)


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


@merged
def _finite_impact(pattern: Pattern, task: Task, work: Workspace, enough: float) -> tuple[float, float]:
    """The impact and its frequency, on a mesh that is refined until its error cannot matter. NaN when in doubt.

    With one monitor it stops at any gain over `enough`.
    """
    mesh, search = work.mesh, work.search
    while True:
        if mesh.state[0].rows == 2:
            gain, piece, x = lone_peak(mesh, search, enough)
            if gain > enough:
                return gain, np.nan
            value, frequency = gain, frequency_at(mesh.stretches[piece], x)
        else:
            value, frequency, gain = bounded_impact(mesh, search, work.basis)
        splits = sharpen(mesh, search, gain)
        if splits == 0:
            return value, frequency
        if splits < 0 or not _meshed(pattern, task, work):
            return np.nan, np.nan
