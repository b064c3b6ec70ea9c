"""The steady attack, at zero frequency, which is the worst one for most attacks on several sensors or a bound.

It is scaled up until it meets its *binding* limit. If no frequency does better against that limit alone, no attack does
better against all of them. The system is positive, so `|G(jw)| <= G(0)`, and a binding energy bound needs no check.

Positivity also gives `|(jwI + L)^-1| <= C(w)^-1` entry by entry, where the comparison matrix `C(w)` is `L` with
`|jw + L_ii|` on its diagonal. That envelope falls with `w`. Where `E |G_t|^2` is under a share of the steady attack's
harm, no attack adds more than that share, so the axis is cut short there.
"""

import math

import numpy as np

from sensorgame.solvers.compiling import flag, inlined, step
from sensorgame.solvers.frequency.elimination import GROUP, Pattern
from sensorgame.solvers.frequency.factor import factorise, respond, shrink
from sensorgame.solvers.frequency.panels import vertex_outputs
from sensorgame.solvers.frequency.workspace import Steady, Task, Workspace
from sensorgame.solvers.lanes import WIDTH, combine, exceeding, greater, load, real, store

_NEGLIGIBLE_SHARE = 1e-8
# Under these, a gain and an envelope may have lost digits to underflow.
_LEAST_GAIN, _LEAST_ENVELOPE = 1e-260, 1e-120


@step
def solve_steady(pattern: Pattern, task: Task, work: Workspace) -> None:
    """Fill `work.steady` from one factorisation, whose lanes are at the lower ends of the root panels."""
    factor, steady, mesh, frequencies = work.factor, work.steady, work.mesh, work.scratch.frequencies
    roots, vertices = mesh.state[0].roots, task.outputs[: vertex_outputs(task)]
    for point in range(WIDTH):
        frequencies[point] = mesh.stretches[min(point, roots - 1)].low
    factorise(pattern, factor, combine(0.0, load(frequencies)), flag(True))
    for first in range(0, len(vertices), GROUP):
        group = vertices[first : first + GROUP]
        respond(pattern, factor, group, combine(1.0, 0.0), task.needed)
        for which in range(len(group)):
            scale = 1 / math.sqrt(mesh.outputs[first + which].budget) if first + which > 0 else 1.0
            for source in range(len(task.sources)):
                response = factor.vectors[which, task.sources[source]]
                gain = response[0, 0] * shrink(factor.vector_levels[which, task.sources[source]])
                steady.gains[source, first + which] = max(gain, _LEAST_GAIN) * scale
                if first + which == 0:
                    store(steady.envelopes[source], greater(real(load(response)) / response[0, 0], _LEAST_ENVELOPE))
    for output in range(len(vertices), len(task.outputs)):
        steady.gains[:, output] = 1 / math.sqrt(mesh.outputs[output].budget)
    _find_reach(pattern, task, steady, roots)


@inlined
def _find_reach(pattern: Pattern, task: Task, steady: Steady, roots: int) -> None:
    """A vertex is solved as far as any source's placements need it, or any descendant in the elimination tree."""
    steady.reach[:] = 0
    for source in range(len(task.sources)):
        reach = 0
        for placement in range(len(task.placements)):
            reach = max(reach, steady_attack(task, steady, source, placement, roots)[2])
        steady.reach[task.sources[source]] = reach
    for place in range(len(task.needed) - 1, 0, -1):
        parent = pattern.rows[pattern.column_starts[task.needed[place]]]
        steady.reach[parent] = max(steady.reach[parent], steady.reach[task.needed[place]])


@inlined
def steady_attack(task: Task, steady: Steady, source: int, placement: int, roots: int) -> tuple[float, int, int]:
    """Its harm, or NaN if that is out of range, its binding output, and how many root panels could hold a worse one."""
    gains, binding, seen = steady.gains[source], 0, 0.0
    for output in task.placements[placement]:
        if output >= 0 and gains[output] > seen:
            binding, seen = output, gains[output]
    if not (gains[0] > _LEAST_GAIN and 0 < seen < np.inf):
        return np.nan, binding, roots
    harm = (gains[0] / seen) ** 2
    if task.outputs[-1] >= 0:
        return harm, binding, roots
    if task.outputs[binding] < 0:
        return harm, binding, 0
    # The steady attack has the share `gains[-1] / seen` of the amplitude that the energy bound allows.
    negligible = exceeding(math.sqrt(_NEGLIGIBLE_SHARE) * gains[-1] / seen, load(steady.envelopes[source]))
    reach = 1
    while reach < roots and not negligible >> reach & 1:
        reach += 1
    return harm, binding, reach
