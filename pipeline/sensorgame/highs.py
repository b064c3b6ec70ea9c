"""The one way to HiGHS. SciPy's wrappers take half a second to import, and longer than a small program to call."""

import math
from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csc_array

from sensorgame.arrays import Floats

# With looser tolerances, near ties miss the duality gaps that the callers ask for.
_OPTIONS: dict[str, bool | str | float] = {
    "output_flag": False,
    "primal_feasibility_tolerance": 1e-10,
    "dual_feasibility_tolerance": 1e-10,
    "mip_rel_gap": 0.0,
}
Range = tuple[ArrayLike, ArrayLike]


class Optimum(NamedTuple):
    x: Floats
    # How fast the cost rises with each row's active bound.
    duals: Floats


def minimise(
    cost: Floats, matrix: Floats, rows: Range, columns: Range = (0.0, math.inf), *, whole: bool = False, **options: str
) -> Optimum | None:
    """`min cost @ x` with `matrix @ x` within `rows` and `x` within `columns`. None unless HiGHS proves it optimal."""
    program, packed = highspy.HighsLp(), csc_array(matrix)
    program.num_row_, program.num_col_ = matrix.shape
    program.col_cost_ = cost
    program.row_lower_, program.row_upper_ = (np.broadcast_to(end, len(matrix)).tolist() for end in rows)
    program.col_lower_, program.col_upper_ = (np.broadcast_to(end, len(cost)).tolist() for end in columns)
    stored = program.a_matrix_
    stored.start_, stored.index_, stored.value_ = packed.indptr.tolist(), packed.indices.tolist(), packed.data.tolist()
    if whole:
        program.integrality_ = [highspy.HighsVarType.kInteger] * len(cost)
    solver = highspy.Highs()
    for option, value in (_OPTIONS | options).items():
        solver.setOptionValue(option, value)
    solver.passModel(program)
    solver.run()
    if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    solution = solver.getSolution()
    return Optimum(np.array(solution.col_value), np.array(solution.row_dual))
