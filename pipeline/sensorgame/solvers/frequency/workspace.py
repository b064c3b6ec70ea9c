"""The arrays that the kernel reads and works in. It allocates nothing itself."""

from typing import NamedTuple

import numpy as np

from sensorgame.arrays import aligned
from sensorgame.solvers.compiling import Array
from sensorgame.solvers.frequency.elimination import GROUP, LONGEST_RUN, Pattern
from sensorgame.solvers.frequency.factor import Factor
from sensorgame.solvers.lanes import WIDTH

# One value may split this many panels, and be cut into this many pieces, before the kernel gives it up as in doubt.
MAX_SPLITS = 400
MAX_PIECES = 1024
MAX_ROOTS = 64
# The tree is started anew when it could not hold one more value's splits.
MAX_PANELS = MAX_ROOTS + 4 * MAX_SPLITS
MAX_STRETCHES = MAX_PANELS + 2 * MAX_PIECES

# A stretch of the frequency axis. It is a panel, whose responses come from solves, or the part [x_low, x_high] of one,
# whose responses are interpolated. `low` and `high` are always the panel's frequencies, `width` apart in log w.
# `lead` is the phase that cancelling the least pole adds over a head panel.
STRETCH = np.dtype(
    [(name, np.float64) for name in ("low", "high", "width", "x_low", "x_high", "rounding", "lead")]
    + [(name, np.int64) for name in ("kind", "panel", "children", "root", "slot", "split_for", "solved_sides")]
)

# The response G of one output to one attack on one stretch, as
# G = 2^exponent exp(trend(x)) Y(x) t^order, where Y is the polynomial through `values`, and t is 1 except in the tail.
RESPONSE = np.dtype(
    [("values", np.float64, (2, WIDTH)), ("power", np.float64, WIDTH), ("cost", np.float64, WIDTH)]
    + [(name, np.float64) for name in ("error", "relative_error", "turn", "scale", "cost_scale")]
    + [(name, np.int32) for name in ("tilt", "bend", "phase_tilt", "phase_bend", "exponent", "order")]
    + [("made_for", np.int64)]
    + [(name, np.int64) for name in ("smooth", "resolved")]
    + [("padding", np.int64, 5)]
)

# An output under the current scenario and attack. Its order is its relative degree, which is 0 for the attack itself.
# It is `steady` if its own gain peaks at zero frequency, which is known for the attack that it was `tried_for`.
OUTPUT = np.dtype(
    [("budget", np.float64), ("tried_for", np.int64)]
    + [(name, np.int32) for name in ("order", "near_target", "steady")],
    align=True,
)

# `attack_stamp` and `value_stamp` never repeat, so marks made with them need no clearing. The current value needs
# only the first `reach` of the `roots`.
STATE = np.dtype(
    [(name, np.int64) for name in ("roots", "reach", "panels", "parts", "pieces", "rows", "next_slot", "splits")]
    + [(name, np.int64) for name in ("source", "attack_stamp", "value_stamp")]
    + [(name, np.float64) for name in ("cancelled_pole", "typical_link", "largest_pole")]
)


class Task(NamedTuple):
    """What to solve. Vertices are numbered in elimination order, and output 0 is the target."""

    ends: Array
    gains: Array
    # Times the weakest link, what `Consensus.settling_gains` adds to each.
    stand_in_gain: float
    sources: Array
    needed: Array
    # A vertex, or -1 for the attack itself, whose energy may be bounded as a monitor's is.
    outputs: Array
    budgets: Array
    # The relative degree over (source, output).
    orders: Array
    near_target: Array
    # Each placement's outputs after the target's, padded with -1, and the output of its separator.
    placements: Array
    separators: Array
    # One of `ZeroTest` over (source, placement).
    zero_tests: Array
    # Times the harmonic mean link, about the gap between the two least poles. Zero if the least is not to be cancelled.
    connectivity: float
    generic: bool
    stability_only: bool


class Samples(NamedTuple):
    """The solved panels of one scenario, over (slot, source, output)."""

    values: Array
    levels: Array


class Steady(NamedTuple):
    """What one scenario's responses are at zero frequency, and how they fall from there."""

    # Over (source, output): `G(0)` for the target, and `G(0) / sqrt(limit)` for the others.
    gains: Array
    # Over (source, root panel): a bound on `|G_t(jw)| / G_t(0)` from that panel on.
    envelopes: Array
    # Over vertices: how many root panels must be solved there.
    reach: Array


class Scratch(NamedTuple):
    owners: Array
    frequencies: Array
    needed: Array
    # Every vertex, last eliminated first.
    everywhere: Array


class Mesh(NamedTuple):
    """The pieces into which one value's frequency axis is cut."""

    state: Array
    outputs: Array
    stretches: Array
    responses: Array
    # The outputs in play: the target, then those that limit the attack.
    rows: Array
    pieces: Array
    pending: Array


class PeakSearch(NamedTuple):
    """Scratch for finding the worst frequency. Vectors are indexed as `Mesh.rows` is, with place 0 unused."""

    prices: Array
    cut: Array
    # For each piece, how high a gain rests on its polynomials and not on solves, and the least cost at its points.
    interpolated: Array
    least_costs: Array
    lagrange: Array
    zoomed: Array


class Basis(NamedTuple):
    """The simplex method's basis, over the rows after the target's."""

    inverse: Array
    columns: Array
    amounts: Array
    rewards: Array
    direction: Array
    # Where each column's frequency is.
    places: Array
    pieces: Array


class Workspace(NamedTuple):
    factor: Factor
    samples: Samples
    steady: Steady
    scratch: Scratch
    mesh: Mesh
    search: PeakSearch
    basis: Basis


def allocate_factor(pattern: Pattern) -> Factor:
    size, entries = len(pattern.column_starts) - 1, len(pattern.rows)
    return Factor(
        links=np.zeros(entries),
        gains=np.zeros(size),
        degrees=np.zeros(size),
        multipliers=aligned(entries, 2, WIDTH),
        levels=np.zeros(entries, dtype=np.int32),
        unscaled=np.zeros(size, dtype=np.bool_),
        entries=np.tile(np.arange(size, dtype=np.uint32), (GROUP + 1, 1)),
        run_links=aligned(LONGEST_RUN, 2, WIDTH),
        pivots=aligned(size, 2, WIDTH),
        shunts=aligned(size, 2, WIDTH),
        vectors=aligned(GROUP, size, 2, WIDTH),
        vector_levels=np.zeros((GROUP, size), dtype=np.int32),
        on_path=np.zeros((GROUP, size), dtype=np.bool_),
    )


def allocate(pattern: Pattern, slots: int, outputs: int, sources: int, rows: int) -> Workspace:
    samples = Samples(
        values=aligned(slots, sources, outputs, 2, WIDTH),
        levels=np.zeros((slots, sources, outputs), dtype=np.int32),
    )
    size = len(pattern.column_starts) - 1
    everywhere = np.arange(size, dtype=np.uint32)[::-1].copy()
    scratch = Scratch(np.zeros(slots, dtype=np.int64), np.zeros(WIDTH), everywhere.copy(), everywhere)
    steady = Steady(np.zeros((sources, outputs)), aligned(sources, WIDTH), np.zeros(size, dtype=np.uint8))
    mesh = Mesh(
        state=np.zeros(1, dtype=STATE),
        outputs=np.zeros(outputs, dtype=OUTPUT),
        stretches=np.zeros(MAX_STRETCHES, dtype=STRETCH),
        responses=aligned(MAX_STRETCHES, outputs, dtype=RESPONSE),
        rows=np.zeros(rows, dtype=np.uint32),
        pieces=np.zeros(MAX_PIECES, dtype=np.uint32),
        pending=np.zeros(MAX_STRETCHES, dtype=np.uint32),
    )
    search = PeakSearch(
        prices=np.zeros(rows),
        cut=np.zeros(rows),
        interpolated=np.zeros(MAX_PIECES),
        least_costs=np.zeros(MAX_PIECES),
        lagrange=aligned(WIDTH, WIDTH),
        zoomed=aligned(rows, WIDTH),
    )
    inverse, columns = np.zeros((2, rows, rows))
    amounts, rewards, direction, places = np.zeros((4, rows))
    basis = Basis(inverse, columns, amounts, rewards, direction, places, np.zeros(rows, np.int64))
    return Workspace(allocate_factor(pattern), samples, steady, scratch, mesh, search, basis)
