"""The user's own matrices: `E x' = A x + B a`, `y = C x + D a`. A list of such models is a list of scenarios."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
from scipy.sparse import block_array, csr_array, issparse

from sensorgame.arrays import Floats, Ints
from sensorgame.errors import InputError
from sensorgame.io.model_file import read_models
from sensorgame.model.descriptor import standard_form
from sensorgame.model.plant import Model, Plant, check_states
from sensorgame.model.state_space import Matrix, StateSpace
from sensorgame.scenarios.sources import FixedScenarios
from sensorgame.settings.keys import Settings
from sensorgame.wording import counted, listed, quoted

MAX_EQUATIONS, MAX_SIGNALS = 20_000, 10_000
# Over all scenarios, the entries that are not the same in every one. They are kept in memory.
MAX_VARYING = 25_000_000


class LinearModel:
    """`E x' = A x + B a`, `y = C x + D a`, in continuous time. `D` defaults to zero and `E` to the identity.

    A matrix may be dense or sparse, and a dense one may have a leading axis of scenarios. `inputs` label the columns
    of `B`, where an attack can enter, and `outputs` the rows of `C`. They default to u0, u1, ... and y0, y1, ...
    """

    def __init__(
        self,
        A: Matrix,  # noqa: N803
        B: Matrix,  # noqa: N803
        C: Matrix,  # noqa: N803
        D: Matrix | None = None,  # noqa: N803
        E: Matrix | None = None,  # noqa: N803
        inputs: Iterable[object] | None = None,
        outputs: Iterable[object] | None = None,
    ) -> None:
        self.A, self.B, self.C = _matrix("A", A), _matrix("B", B), _matrix("C", C)
        self.D, self.E = (None if given is None else _matrix(name, given) for name, given in (("D", D), ("E", E)))
        if self.D is not None and self.D.shape == (1, 1) and not self.D.sum():
            # MATLAB's shorthand.
            self.D = None
        self._check_shapes()
        self.inputs = _labels("inputs", inputs, "u", self.B.shape[-1], "column of B")
        self.outputs = _labels("outputs", outputs, "y", self.C.shape[-2], "row of C")

    def __repr__(self) -> str:
        sizes = {"state": self.A.shape[-1], "input": len(self.inputs), "output": len(self.outputs)}
        return f"<LinearModel with {listed([counted(size, name) for name, size in sizes.items()])}>"

    def _given(self) -> dict[str, Matrix]:
        return {name: getattr(self, name) for name in "ABCDE" if getattr(self, name) is not None}

    def _check_shapes(self) -> None:
        states, inputs, outputs = self.A.shape[-2], self.B.shape[-1], self.C.shape[-2]
        wanted = {
            "A": (states, states, "a row and a column for each state"),
            "B": (states, inputs, "a row for each of A's, and a column for each input"),
            "C": (outputs, states, "a column for each of A's, and a row for each output"),
            "D": (outputs, inputs, "a row for each of C's, and a column for each of B's"),
            "E": (states, states, "the shape of A"),
        }
        for name, matrix in self._given().items():
            rows, columns, rule = wanted[name]
            if matrix.shape[-2:] != (rows, columns):
                stacked = " Scenarios go on the first axis: in MATLAB, permute(X, [3 1 2])." * (matrix.ndim == 3)
                raise InputError(
                    f"{name} is {' x '.join(map(str, matrix.shape))}, and must have {rule}. "
                    f"Check its shape, and whether it is transposed.{stacked}"
                )
        counts = {name: len(matrix) for name, matrix in self._given().items() if matrix.ndim == 3}
        if len(set(counts.values())) > 1:
            found = listed([f"{name} has {count}" for name, count in counts.items()])
            raise InputError(f"The matrices differ in their number of scenarios: {found}. Give each one or all.")
        if max(inputs, outputs) > MAX_SIGNALS:
            raise InputError(f"B or C has over {MAX_SIGNALS:,} signals, which is the limit. Keep those that you study.")
        check_states(states if self.E is None else int(np.count_nonzero(abs(self.E).sum(axis=-1), axis=-1).max()))

    def _scenarios(self) -> Iterator[StateSpace]:
        matrices = [getattr(self, name) for name in "ABCDE"]
        for scenario in range(max(len(each) if each.ndim == 3 else 1 for each in self._given().values())):
            yield StateSpace(*(each if each is None or each.ndim == 2 else each[scenario] for each in matrices))


def _matrix(name: str, given: Matrix) -> Matrix:
    """A copy in double precision. A vector is one input of `B` or one output of `C`."""
    try:
        matrix: Matrix = given if issparse(given) else np.asarray(given)
    except (ValueError, TypeError):
        raise InputError(f"{name} has rows of different lengths. Make it a rectangular array of numbers.") from None
    if matrix.dtype.kind not in "biufc":
        raise InputError(f"{name} is not an array of numbers: it is {quoted(given)}. Give a dense or sparse matrix.")
    if matrix.ndim < 2:
        matrix = matrix.reshape((-1, 1) if name == "B" else (1, -1))
    if matrix.ndim > 3 or not all(matrix.shape):
        raise InputError(
            f"{name} has the shape {matrix.shape}. Give a matrix, or one for each scenario on a first axis."
        )
    if max(matrix.shape[-2:]) > MAX_EQUATIONS:
        raise InputError(f"{name} has over {MAX_EQUATIONS:,} rows or columns, which is the limit. Reduce the model.")
    matrix = csr_array(matrix) if issparse(matrix) else matrix
    entries: Matrix = matrix.data if issparse(matrix) else matrix
    if entries.dtype.kind == "c" and entries.imag.any():
        raise InputError(
            f"{name} has complex entries. Give a real model: if it is in modal form, use the real one, with a block "
            "of two states for each pair of poles."
        )
    if not np.isfinite(entries).all():
        found = matrix.tocoo() if issparse(matrix) else None
        where = (
            np.argwhere(~np.isfinite(matrix))[0] if found is None else np.c_[found.coords][~np.isfinite(found.data)][0]
        )
        raise InputError(
            f"{name}[{', '.join(map(str, where))}] is NaN or infinite, counting from 0. Replace it with a number, and "
            "check that the linearisation converged."
        )
    return matrix.real.astype(np.float64)


def _labels(side: str, given: Iterable[object] | None, prefix: str, count: int, each: str) -> tuple[str, ...]:
    if given is None:
        return tuple(f"{prefix}{number}" for number in range(count))
    labels = tuple(map(str, given if isinstance(given, Iterable) and not isinstance(given, str) else [given]))
    if len(labels) != count:
        raise InputError(f"{side} has {counted(len(labels), 'label')}, not {count}. Give one for each {each}.")
    label, times = Counter(labels).most_common(1)[0]
    if times > 1 or "" in labels:
        flaw = "an empty label" if "" in labels else f"the label {quoted(label)} {times} times"
        raise InputError(f"{side} has {flaw}. Give each {each} a label of its own.")
    return labels


_Converter = Callable[[Any], LinearModel]


def is_linear(given: object) -> bool:
    """Whether it is meant for a model or a list of them, and not for a graph."""
    first = given[0] if isinstance(given, list | tuple) and given else given
    return hasattr(first, "dt") or all(hasattr(first, name) for name in "ABC")


def _converted(given: Any) -> LinearModel:
    """From python-control's or SciPy's `StateSpace`, neither of which is imported."""
    if isinstance(given, LinearModel):
        return given
    if not all(hasattr(given, name) for name in "ABCD"):
        raise InputError(
            f"A model must be a LinearModel or a StateSpace, not {type(given).__name__}. "
            "Convert a transfer function with control.ss or to_ss."
        )
    _refuse_discrete(getattr(given, "dt", None), "dt")
    signals = [getattr(given, name, None) for name in ("input_labels", "output_labels")]
    for place, prefix in enumerate("uy"):
        # python-control's own defaults, u[0] and y[0], give way to ours.
        if signals[place] == [f"{prefix}[{number}]" for number in range(len(signals[place] or ()))]:
            signals[place] = None
    return LinearModel(given.A, given.B, given.C, given.D, None, *signals)


def _refuse_discrete(period: Any, name: str) -> None:
    if period is not None and np.any(period):
        raise InputError(
            f"The model is in discrete time ({name} is {quoted(period)}), and its A would be misread. "
            "Convert it to continuous time first, as MATLAB's d2c does."
        )


@dataclass(frozen=True, eq=False)
class Linear(Model):
    """Its parameters are the entries of `[[A, B, E], [C, D, 0]]` that are not the same in every scenario."""

    input_labels: tuple[str, ...]
    output_labels: tuple[str, ...]
    # The other entries, and a 1 at each of those, in the order of the parameters. Without `E`, its columns are absent.
    constant: csr_array
    varying: csr_array
    order: int

    @property
    def inputs(self) -> tuple[str, ...]:
        return self.input_labels

    @property
    def outputs(self) -> tuple[str, ...]:
        return self.output_labels

    @property
    def parameter_count(self) -> int:
        return int(self.varying.nnz)

    @property
    def states(self) -> int:
        return self.order

    def matrices(self, parameters: Floats) -> StateSpace:
        whole = self.constant + csr_array((parameters, self.varying.indices, self.varying.indptr), self.varying.shape)
        size = whole.shape[0] - len(self.outputs)
        end = size + len(self.inputs)
        # Slicing a small sparse matrix costs more than all else.
        whole = whole.toarray() if whole.shape[0] * whole.shape[1] < 100_000 else whole
        e = whole[:size, end:] if whole.shape[1] > end else None
        return StateSpace(whole[:size, :size], whole[:size, size:end], whole[size:, :size], whole[size:, size:end], e)

    def description(self) -> Mapping[str, tuple[str, Sequence[str] | Floats]]:
        rows, columns = self.varying.tocoo().coords
        return {"entry_row": ("parameter", rows.astype(float)), "entry_column": ("parameter", columns.astype(float))}


def linear_plant(given: Any, settings: Settings, half_width: str = "") -> Plant:
    """From one model or a list, or with None from `model.path`. The first scenario is the nominal one."""
    if isinstance(given, list | tuple) and given:
        return _plant((f"Model {place} of the list", each) for place, each in enumerate(given))
    if given is not None:
        return _plant([("", given)])
    if settings.model.path is None:
        raise InputError("model=linear needs its matrices. Give a .npz or .mat file, or a folder, as model.path.")
    return _plant(read_models(settings.model.path), _from_variables)


def _plant(named: Iterable[tuple[str, Any]], convert: _Converter = _converted) -> Plant:
    scenarios = _checked(named, convert)
    model, nominal, order = next(scenarios)
    changes: list[tuple[Ints, Floats]] = []
    # A scenario needs one parameter, even if nothing varies.
    places = np.zeros(1, dtype=np.int64)
    for _, whole, _ in chain([(model, nominal, order)], scenarios):
        rows, columns = (whole != nominal).tocoo().coords
        changed = np.ravel_multi_index((rows, columns), whole.shape)
        changes.append((changed, whole[rows, columns] if len(rows) else np.zeros(0)))
        places = places if np.array_equal(places, changed) else np.union1d(places, changed)
        if len(places) * len(changes) > MAX_VARYING:
            raise InputError(
                f"The scenarios hold over {MAX_VARYING:,} entries that vary, which is the limit. Use at most "
                f"{len(changes) - 1:,} of them, or keep the model sparse by giving E and its algebraic equations."
            )
    rows, columns = np.unravel_index(places, nominal.shape)
    table = np.tile(nominal[rows, columns], (len(changes), 1))
    for row, (changed, values) in zip(table, changes, strict=True):
        row[np.searchsorted(places, changed)] = values
    varying = csr_array((np.ones(len(places)), (rows.astype(np.int32), columns.astype(np.int32))), nominal.shape)
    linear = Linear(model.inputs, model.outputs, csr_array(nominal - nominal * varying), varying, order)
    linear.require_stable(
        table[0], "Close the control loops before you linearise, and check that it is in continuous time."
    )
    return Plant(linear, table[0] + 0.0, FixedScenarios(table + 0.0))


def _checked(named: Iterable[tuple[str, Any]], convert: _Converter) -> Iterator[tuple[LinearModel, csr_array, int]]:
    """Each scenario's matrices as one, and how many states it has. An error says whose it is."""
    first = None
    for name, given in named:
        where = name
        try:
            model = convert(given)
            first = first or model
            _check_alike(first, model)
            for place, system in enumerate(scenarios := list(model._scenarios())):
                where = ", ".join(filter(None, [name, f"scenario {place}" * (len(scenarios) > 1)]))
                order = system.a.shape[0] if system.e is None else len(standard_form(system).a)
                if not order:
                    raise InputError("E leaves the model no state. Give it at least one differential equation.")
                blocks = [[system.a, system.b, system.e], [system.c, system.d, None]]
                sparse = [[None if block is None else csr_array(block) for block in row] for row in blocks]
                yield model, block_array([row[: 2 if system.e is None else 3] for row in sparse], format="csr"), order
        except InputError as error:
            raise InputError(f"{where}: {error}" if where else str(error)) from None


def _from_variables(variables: dict[str, Any]) -> LinearModel:
    for name in ("Ts", "dt"):
        _refuse_discrete(variables.pop(name, None), name)
    return LinearModel(**variables)


def _check_alike(first: LinearModel, other: LinearModel) -> None:
    for name in "ABCE":
        usual, own = (getattr(getattr(model, name), "shape", ())[-2:] for model in (first, other))
        if own != usual:
            sizes = [" x ".join(map(str, shape)) or "absent" for shape in (own, usual)]
            raise InputError(f"{name} is {sizes[0]}, but {sizes[1]} in the first model. Give all scenarios one size.")
    for side in ("inputs", "outputs"):
        for usual, own in zip(getattr(first, side), getattr(other, side), strict=True):
            if own != usual:
                raise InputError(
                    f"{side} has {quoted(own)} where the first model has {quoted(usual)}. "
                    "Give all scenarios the same labels, in the same order."
                )
