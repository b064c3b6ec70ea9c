"""A user's own matrices: where they come from, and what is refused."""

import io
import random
import struct
import warnings

import control
import numpy as np
import pytest
from scipy import signal
from scipy.io import savemat
from scipy.linalg import block_diag
from scipy.sparse import csr_array, eye_array

import sensorgame as sg
from sensorgame.model import linear
from sensorgame.model.descriptor import dense, standard_form
from sensorgame.model.state_space import StateSpace
from sensorgame.settings.keys import ModelSettings, Settings
from tests.hard_models import hard_model

A, B, C = np.array([[-1.0, 2], [0, -3]]), np.array([[1.0], [2]]), np.array([[1.0, 0], [0, 1], [1, 1]])
LABELS = {"inputs": ["valve"], "outputs": ["level", "débit", "a b"]}


def from_file(path):
    return linear.linear_plant(None, Settings(model=ModelSettings("linear", str(path))))


def impact(model, **options):
    return sg.impact(model, "y0", "u0", "y1", energy=10.0, **options).value


def test_every_source_gives_the_same_impact():
    models = [
        sg.LinearModel(csr_array(A), csr_array(B), csr_array(C), 0, eye_array(2)),
        sg.LinearModel(A.astype(int).tolist(), [1, 2], C + 0j),
        control.ss(A, B, C, 0),
        signal.StateSpace(A, B, C, np.zeros((3, 1))),
        [sg.LinearModel(A[None], B, C)],
    ]
    # `G_t / G_m = (s + 7) / (2 (s + 1))`, and the energy does not bind at zero frequency.
    assert [impact(model) for model in models] == pytest.approx([3.5**2] * len(models), rel=1e-7)
    named = control.ss(A, B, C, 0, inputs=["valve"], outputs=["level", "flow", "sum"])
    assert sg.impact(named, "level", "valve", "flow", energy=10.0).value == pytest.approx(3.5**2, rel=1e-7)


WRITERS = {
    "m.npz": lambda path: np.savez(path, A=A, B=B, C=C, **LABELS),
    "packed.npz": lambda path: np.savez_compressed(path, a=np.asfortranarray(A), b=B[:, 0], c=C, Ts=0, **LABELS),
    "cells.mat": lambda path: savemat(
        path,
        {"A": csr_array(A), "B": B, "C": C, "D": 0, "E": [], **{k: np.array(v, object) for k, v in LABELS.items()}},
    ),
    "characters.mat": lambda path: savemat(path, {"A": A, "B": B, "C": C, **LABELS}, do_compression=True),
    "struct.mat": lambda path: savemat(path, {"sys": {"A": csr_array(A), "B": B, "C": C, **LABELS}}),
}


@pytest.mark.parametrize("name", WRITERS)
def test_files(name, tmp_path):
    WRITERS[name](tmp_path / name)
    plant = from_file(tmp_path / name)
    system = plant.model.matrices(plant.nominal)
    assert (plant.model.inputs, plant.model.outputs) == tuple(map(tuple, LABELS.values()))
    assert all(map(np.array_equal, map(dense, (system.a, system.b, system.c)), (A, B, C)))
    assert system.e is None


def test_one_state_with_several_inputs_keeps_its_shape_in_a_mat_file(tmp_path):
    savemat(tmp_path / "m.mat", {"A": -1, "B": [[1, 2]], "C": [[1], [2], [3]], "outputs": [7.0, 8.0, 9.0], "x0": 1})
    with pytest.warns(sg.SensorGameWarning, match="Left out x0"):
        model = from_file(tmp_path / "m.mat").model
    assert (model.inputs, model.outputs) == (("u0", "u1"), ("7", "8", "9"))


def test_a_list_an_axis_and_a_folder_are_the_same_scenarios(tmp_path):
    stack = np.stack([A + np.array([[0, k], [k % 2 * 0.1, 0]]) for k in range(11)])
    for number, each in enumerate(stack):
        (savemat if number % 2 else lambda path, held: np.savez(path, **held))(
            tmp_path / f"case{number}.{'mat' if number % 2 else 'npz'}", {"A": each, "B": B, "C": C}
        )
    (tmp_path / "notes.txt").write_text("not a model")
    given = sg.LinearModel(stack, B, C), [sg.LinearModel(csr_array(each), B, C) for each in stack]
    plants = [from_file(tmp_path), *(linear.linear_plant(each, Settings()) for each in given)]
    assert len({plant.source.identity for plant in plants}) == 1
    for plant in plants:
        assert plant.model.parameter_count <= 3
        assert np.array_equal([plant.model.matrices(row).a for row in plant.source.parameters(0, 11)], stack)


def response(system, s=0.3 + 1.1j):
    e = np.eye(len(system.a)) if system.e is None else system.e
    return system.c @ np.linalg.solve(s * e - system.a, system.b) + system.d


@pytest.mark.parametrize("index", [1, 2, 3])
@pytest.mark.parametrize("mixed", [False, True])
def test_algebraic_states_are_eliminated(index, mixed):
    rng = np.random.default_rng(index)
    a, b, c, d = hard_model("dense", rng, 6)
    # The fast part is a chain, of which the outputs read the end that follows the input itself.
    fast_c = np.outer(rng.standard_normal(len(c)), np.eye(index)[-1])
    e, a = block_diag(np.eye(6), np.eye(index, k=1)), block_diag(a, np.eye(index))
    b, c = np.vstack([b, rng.standard_normal((index, b.shape[1]))]), np.hstack([c, fast_c])
    left, right = (np.diag(10 ** rng.uniform(-4, 4, len(a))) for _ in range(2))
    if mixed:
        left, right = left @ rng.standard_normal(a.shape), rng.standard_normal(a.shape) @ right
    reduced = standard_form(StateSpace(left @ a @ right, left @ b, c @ right, d, left @ e @ right))
    assert len(reduced.a) == 6
    assert response(reduced) == pytest.approx(response(StateSpace(a, b, c, d, e)), rel=1e-8)


NAN = np.array([[-1, np.nan], [0, -1]])
REFUSED = {
    r"A is 2 x 3, and must have a row and a column": lambda: sg.LinearModel(np.ones((2, 3)), B, C),
    r"B is 1 x 2.*transposed": lambda: sg.LinearModel(A, B.T, C),
    r"C is 2 x 3": lambda: sg.LinearModel(A, B, C.T),
    r"D is 1 x 3": lambda: sg.LinearModel(A, B, C, np.ones((1, 3))),
    r"E is 3 x 3": lambda: sg.LinearModel(A, B, C, E=np.eye(3)),
    r"A is 2 x 2 x 5.*first axis": lambda: sg.LinearModel(np.ones((2, 2, 5)), B, C),
    r"A has 3 and B has 2": lambda: sg.LinearModel([A] * 3, [B] * 2, C),
    r"A\[0, 1\] is NaN": lambda: sg.LinearModel(NAN, B, C),
    r"E\[0, 1\] is NaN": lambda: sg.LinearModel(A, B, C, E=csr_array(NAN)),
    r"B has complex entries": lambda: sg.LinearModel(A, 1j * B, C),
    r"C is not an array of numbers": lambda: sg.LinearModel(A, B, "C"),
    r"A has rows of different lengths": lambda: sg.LinearModel([[1, 2], [3]], B, C),
    r"B has the shape \(2, 0\)": lambda: sg.LinearModel(A, B[:, :0], C),
    r"outputs has the label .a. 2 times": lambda: sg.LinearModel(A, B, C, outputs=["a", "b", "a"]),
    r"inputs has 2 labels, not 1": lambda: sg.LinearModel(A, B, C, inputs=["a", "b"]),
    r"A has 3,001 states, over the limit": lambda: sg.LinearModel(-eye_array(3001), np.ones(3001), np.ones(3001)),
    r"discrete time \(dt is .0.1": lambda: control.ss(A / 4, B, C, 0, 0.1),
    r"discrete time \(dt is .True": lambda: signal.dlti(A / 4, B, C, np.zeros((3, 1))),
    r"not TransferFunction": lambda: control.tf([1], [1, 1]),
    r"singular pencil": lambda: sg.LinearModel([[-1, 0], [1, 0]], B, C, E=[[1, 0], [0, 0]]),
    r"E makes the model improper": lambda: sg.LinearModel(np.eye(2), B, C, E=[[0, 1], [0, 0]]),
    r"E leaves the model no state": lambda: sg.LinearModel(A, B, C, E=np.zeros((2, 2))),
    r"eigenvalue \+0.5 ± 2j": lambda: sg.LinearModel([[0.5, 2], [-2, 0.5]], B, C),
    r"eigenvalue .0 ± 1j": lambda: sg.LinearModel([[0, 1], [-1, 0]], B, C),
    r"eigenvalue \+0,": lambda: sg.LinearModel([[0, 1], [0, 0]], B, C),
    r"Model 1 of the list: A is 1 x 1, but 2 x 2": lambda: [sg.LinearModel(A, B, C), sg.LinearModel(-1, 1, [[1]] * 3)],
    r"Model 1 of the list: inputs has .x.": lambda: [sg.LinearModel(A, B, C), sg.LinearModel(A, B, C, inputs="x")],
    r"scenario 1: E and A form a singular": lambda: sg.LinearModel([A, A * [1, 0]], B, C, E=[[1, 0], [0, 0]]),
    r"has several. Pass one": lambda: sg.LinearModel([A, 2 * A], B, C),
    r"network.target: the model has no output .y0.. Did you mean": lambda: sg.LinearModel(
        A, B, C, outputs=["y_0", 1, 2]
    ),
    r"attack: the model has no input .u0": lambda: sg.LinearModel(A, B, C, inputs=["x"]),
}


@pytest.mark.parametrize("message", REFUSED)
def test_bad_models_are_refused(message):
    with pytest.raises(sg.InputError, match=message):
        impact(REFUSED[message]())


def test_settings_that_a_linear_model_cannot_have():
    model = sg.LinearModel(A, B, C)
    with pytest.raises(sg.InputError, match=r"Set attack\.energy"):
        sg.place(model, "y0")
    with pytest.raises(sg.InputError, match=r"uncertainty\.relative has no meaning.*one model for each scenario"):
        sg.place(model, "y0", energy=1.0, relative=0.1)
    with pytest.raises(sg.InputError, match=r"network\.theta has no meaning"):
        impact(model, theta=2.0)


def test_too_many_varying_entries(monkeypatch):
    monkeypatch.setattr(linear, "MAX_VARYING", 10)
    with pytest.raises(sg.InputError, match="Use at most 3 of them"):
        sg.place([sg.LinearModel(k * A, B, C) for k in range(1, 6)], "y0", energy=1.0)


def matlab_object(name):
    """As MATLAB saves any instance of a class: an opaque array that points into a part which only it can read."""

    def element(kind, body):
        return struct.pack("<II", kind, len(body)) + body + bytes(-len(body) % 8)

    def array(code, *parts):
        return element(14, element(6, struct.pack("<II", code, 0)) + b"".join(parts))

    pointer = array(
        13,
        element(5, struct.pack("<ii", 6, 1)),
        element(1, b""),
        element(6, struct.pack("<6I", 0xDD000000, 2, 1, 1, 1, 1)),
    )
    header = b"MATLAB 5.0 MAT-file".ljust(124) + b"\x00\x01IM"
    return header + array(17, element(1, name), element(1, b"MCOS"), element(1, b"ss"), pointer)


class Trap:
    def __reduce__(self):
        return pytest.fail, ("the pickle was loaded",)


BAD_FILES = {
    "pickled Python object": ("m.npz", lambda path: np.savez(path, A=np.array([Trap()]), B=B, C=C)),
    "an ss model.*dssdata": ("m.mat", lambda path: path.write_bytes(matlab_object(b"sys"))),
    "discrete time": ("m.mat", lambda path: savemat(path, {"A": A, "B": B, "C": C, "Ts": 0.1})),
    "it has no B and C": ("m.npz", lambda path: np.savez(path, A=A)),
    "neither a .npz nor a .mat": ("m.csv", lambda path: path.write_text("1,2\n3,4\n")),
    r"m\.npz: B is 1 x 2": ("m.npz", lambda path: np.savez(path, A=A, B=B.T, C=C)),
    "several models": ("m.mat", lambda path: savemat(path, dict.fromkeys("xy", {"A": A, "B": B, "C": C}))),  # noqa: RUF024
    "holds no .npz or .mat file": ("folder", lambda path: path.mkdir()),
    "there is no file": ("m.npz", lambda path: None),
}


@pytest.mark.parametrize("message", BAD_FILES)
def test_bad_files_are_refused(message, tmp_path):
    name, write = BAD_FILES[message]
    write(tmp_path / name)
    with pytest.raises(sg.InputError, match=message):
        from_file(tmp_path / name)


@pytest.mark.parametrize("name", WRITERS)
def test_a_damaged_file_gives_a_model_or_a_message(name, tmp_path):
    stream, chance, refused = io.BytesIO(), random.Random(name), 0
    WRITERS[name](stream)
    for _ in range(60):
        data = bytearray(stream.getvalue())
        data[chance.randrange(len(data))] = chance.randrange(256)
        (tmp_path / name).write_bytes(data[: chance.choice([None, None, chance.randrange(len(data))])])
        try:
            with warnings.catch_warnings(action="ignore", category=sg.SensorGameWarning):
                from_file(tmp_path / name)
        except sg.InputError:
            refused += 1
    assert refused > 10
