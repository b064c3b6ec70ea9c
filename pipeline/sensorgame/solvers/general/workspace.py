"""The arrays that the compiled functions read and write. They allocate nothing themselves."""

from typing import NamedTuple

import numpy as np

from sensorgame.arrays import aligned
from sensorgame.solvers.compiling import Array
from sensorgame.solvers.lanes import WIDTH

# How many panels one value may add to the mesh by zooming.
ZOOMS = 400


class Sparse(NamedTuple):
    """A complex matrix by rows."""

    starts: Array
    columns: Array
    values: Array


class Elimination(NamedTuple):
    """The steps of an `L U` factorisation of `sI - A` down the diagonal, as `elimination.py` plans them."""

    # The state of each step. Its entries are its pivot at `starts`, then those below, then from `splits` those beside.
    order: Array
    starts: Array
    splits: Array
    # For each entry: its other state, and its value in `-A`.
    others: Array
    values: Array
    # The entry that each product of one below and one beside is taken from, in turn.
    updates: Array


_NO_NUMBERS, _NO_INDICES = np.zeros((0, 0)), np.zeros(0, dtype=np.int64)
_NO_MATRIX = Sparse(np.zeros(0, dtype=np.int32), np.zeros(0, dtype=np.int32), np.zeros(0, dtype=np.complex128))


class Dynamics(NamedTuple):
    """One scenario in one form: modal, or in its own coordinates with an elimination or a Schur form to solve by.

    The arrays of the other forms are empty.
    """

    # Of the output filter, highest power first.
    numerator: Array
    denominator: Array
    # Over (panel, end), as `mesh.frequencies` reads them.
    mesh: Array
    # Over (input, state) and (output, state).
    b: Array
    c: Array
    # Poles at zero have been moved to `-shift`.
    shift: float
    # With no energy bound, every response is multiplied by `(1 + s / corner)^degree`, so that it does not vanish.
    corner: float
    degree: int = 0
    modal: bool = False
    # The diagonal of the modal or Schur form. Modal coordinates start with `pairs` conjugate pairs.
    poles: Array = _NO_MATRIX.values
    pairs: int = 0
    # Over (output, panel) and (input, panel). The product of two is the squared error of their modal sum. One more
    # column holds for any frequency.
    output_noise: Array = _NO_NUMBERS
    input_noise: Array = _NO_NUMBERS
    a: Sparse = _NO_MATRIX
    elimination: Elimination = Elimination(_NO_INDICES, _NO_INDICES, _NO_INDICES, _NO_INDICES, np.zeros(0), _NO_INDICES)
    # `a = from_schur (diag(poles) + triangle) to_schur`.
    to_schur: Sparse = _NO_MATRIX
    triangle: Sparse = _NO_MATRIX
    from_schur: Sparse = _NO_MATRIX
    # Over (input, state): whether a path leads from the one to the other.
    reached: Array = _NO_NUMBERS > 0


class Channels(NamedTuple):
    """The transfer functions from some inputs to some outputs. A channel is `input * len(outputs) + output`."""

    inputs: Array
    outputs: Array
    # For each channel: its entry of D, its residue at zero, 0 if no path joins its ends, and 1 if it is filtered.
    direct: Array
    residues: Array
    connected: Array
    filtered: Array
    # Over (channel, state): its modal sum.
    coefficients: Array
    # Over (channel, panel): responses and their largest squared error. One panel more than the mesh has is for zooms.
    responses: Array
    noise: Array
    # For each channel, the squared error at each point of the last panel.
    errors: Array
    # Room for a list of channels, for three vectors of states, and for the entries of an elimination.
    listed: Array
    states: Array
    factors: Array


class Request(NamedTuple):
    """Inputs and outputs are places in `Channels`. Each scale is a root, and brings a limit or a weight to 1."""

    attacks: Array
    # A row ends early at -1.
    placements: Array
    targets: Array
    input_scales: Array
    monitor_scales: Array
    target_scales: Array
    # If positive, an upper bound will do that is up to twice this share too high.
    looseness: float


class Panels(NamedTuple):
    """The frequencies that one value is solved on: the mesh, and then its zooms.

    With `k` attacked inputs, rows under `k` belong to the targets and the rest to the monitors. That is the order of
    the limits too, the first `k` being the inputs' energies.
    """

    # The numbers of panels, of attacked inputs, of limits, of target rows in use, and of energy bounds on each input.
    sizes: Array
    ends: Array
    # The panel of the mesh that each lies in, and as bits the intervals that have been zoomed into.
    origins: Array
    zoomed: Array
    # Whether it has given the program a tone lately.
    active: Array
    # Over (panel, row). One input: squared responses. Several: the weights of the target rows.
    powers: Array
    # Over (panel, row, input), for several inputs.
    rows: Array
    noise: Array
    # Over (matrix, input, input) and (input,): room for the small matrices of one panel.
    matrices: Array
    pivots: Array


class Program(NamedTuple):
    """The simplex method's basis, over (place, limit), and the tone that is about to enter it, in the last place."""

    spends: Array
    harms: Array
    frequencies: Array
    directions: Array
    amounts: Array
    prices: Array
    # The prices that tones are judged by.
    asked: Array
    factors: Array
    order: Array
    rates: Array


def allocate_panels(mesh: int, attacked: int, monitors: int, bounded: bool) -> Panels:
    most, limits = mesh + ZOOMS, attacked + monitors
    return Panels(
        np.array([0, attacked, 0, 0, bounded], dtype=np.int64),
        np.empty((most, 2)),
        np.empty(most, dtype=np.int64),
        np.empty(most, dtype=np.int64),
        np.empty(most, dtype=np.uint8),
        aligned(most, limits, WIDTH),
        aligned(most if attacked > 1 else 0, limits, attacked, 2, WIDTH),
        np.empty((most, limits)),
        aligned(5, attacked, attacked, 2, WIDTH),
        aligned(attacked, WIDTH),
    )


def allocate_program(attacked: int, monitors: int) -> Program:
    limits = attacked + monitors
    return Program(
        np.zeros((limits + 1, limits)),
        np.zeros(limits + 1),
        np.zeros(limits + 1),
        np.zeros((limits + 1, attacked), dtype=np.complex128),
        np.zeros(limits),
        np.zeros(limits),
        np.zeros(limits),
        np.zeros((limits, limits)),
        np.zeros(limits, dtype=np.int64),
        np.zeros(limits),
    )
