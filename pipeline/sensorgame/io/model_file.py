"""A linear model's matrices and labels, from a `.npz` or `.mat` file or a folder of them. Nothing is unpickled."""

import io
import os
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from sensorgame.errors import InputError
from sensorgame.io.files import File, open_file
from sensorgame.io.formats.binary import npy_array
from sensorgame.io.formats.mat_file import load_mat
from sensorgame.io.labels import natural_key
from sensorgame.io.limits import check_limit
from sensorgame.wording import listed, quoted

# By their lower case. The last two are a sampling period, which marks a model in discrete time.
_NAMES = {name.lower(): name for name in ("A", "B", "C", "D", "E", "inputs", "outputs", "Ts", "dt")}
_NAMES |= {"inputname": "inputs", "outputname": "outputs"}
_FROM_MATLAB = "[A, B, C, D, E] = dssdata(sys); save('model.mat', 'A', 'B', 'C', 'D', 'E', '-v7')"


def read_models(path: str) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each file's name and its variables. A folder's files come in the natural order of their names."""
    folder, paths = Path(os.path.expanduser(path)), [path]  # noqa: PTH111
    if folder.is_dir():
        try:
            names = [entry.name for entry in folder.iterdir() if not entry.name.startswith(".")]
        except OSError as error:
            raise InputError(f"model.path: cannot read {folder}: {error.strerror}. Give one that you can.") from None
        names = [name for name in names if name.lower().removesuffix(".gz").endswith((".npz", ".mat"))]
        paths = [str(folder / name) for name in sorted(names, key=natural_key)]
        if not paths:
            raise InputError(
                f"model.path: the folder {folder} holds no .npz or .mat file. Put one in for each scenario."
            )
    said: set[str] = set()
    for each in paths:
        file = open_file(each, "model.path", has_options=False)
        yield file.account.name, _model_variables(file, said)


def _model_variables(file: File, said: set[str]) -> dict[str, Any]:
    if file.data.startswith(b"PK"):
        variables = _from_npz(file)
    elif file.suffix == ".mat" or file.data.startswith(b"MATLAB"):
        variables = _from_mat(file)
    else:
        raise file.account.error(
            "this is neither a .npz nor a .mat file. Save the model with numpy.savez(path, A=A, B=B, C=C), or in "
            f"MATLAB with {_FROM_MATLAB}."
        )
    # In a saved workspace, a `d` or an `e` beside `A` is more likely something else.
    spellings = ("A", "B", "C", "D", "E") if "A" in variables else ("a", "b", "c", "d", "e")
    used = [name for name in variables if name.lower() in _NAMES and (len(name) > 1 or name in spellings)]
    found = {_NAMES[name.lower()]: variables[name] for name in used}
    if missing := [name for name in "ABC" if name not in found]:
        held = listed([quoted(name) for name in variables]) or "nothing"
        raise file.account.error(f"it has no {listed(missing)}: it holds {held}. Save the matrices as A, B and C.")
    if unused := [name for name in variables if name not in used and name not in said]:
        said.update(unused)
        file.account.warn(f"Left out {listed(unused)}: a model is A, B, C, D, E, inputs and outputs.")
    for side in {"inputs", "outputs"} & found.keys():
        found[side] = _labels(found[side], side, file)
    # MATLAB writes an absent matrix as [].
    return {name: value for name, value in found.items() if name not in ("D", "E") or all(value.shape)}


def _from_npz(file: File) -> dict[str, Any]:
    variables = {}
    try:
        with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
            check_limit(
                sum(member.file_size for member in archive.infolist()), "bytes once unpacked", file.account.name
            )
            for member in archive.infolist():
                name, data = member.filename.removesuffix(".npy"), archive.read(member)
                if b"'|O'" in data[:200]:
                    raise file.account.error(
                        f"{quoted(name)} is a pickled Python object, which is never loaded since it could run code. "
                        "Save dense arrays, labels as a list of strings, and no None. For sparse matrices, use "
                        "scipy.io.savemat."
                    )
                variables[name] = npy_array(data)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, ValueError, EOFError, OSError, RuntimeError) as error:
        raise file.account.error(
            f"this is not a .npz file that can be read ({quoted(error)}). Save it again with numpy.savez."
        ) from None
    return variables


def _from_mat(file: File) -> dict[str, Any]:
    """The variables, or the fields of the one struct that holds a model."""
    variables = {name: value for name, value in load_mat(file, squeezed=False).items() if not name.startswith("__")}
    if not {"A", "a"} & variables.keys():
        if any(map(_is_object, variables.values())):
            raise file.account.error(
                f"it holds a MATLAB object, such as an ss model, which only MATLAB can read. "
                f"Save its matrices: {_FROM_MATLAB}."
            )
        structs = [each for each in variables.values() if {"A", "a"} & set(getattr(each.dtype, "names", None) or ())]
        if sum(struct.size for struct in structs) > 1:
            raise file.account.error("it holds several models. Save each in a file of its own, and name their folder.")
        if structs and structs[0].size:
            return {name: structs[0][name].item() for name in structs[0].dtype.names}
    return variables


def _is_object(value: Any) -> bool:
    return type(value).__name__ in ("MatlabOpaque", "MatlabObject")


def _labels(given: Any, side: str, file: File) -> list[str] | None:
    """From text, whole numbers, a character matrix or a cell array. MATLAB's unnamed signals are all empty."""
    if _is_object(given) or not isinstance(given, np.ndarray) or given.dtype.names:
        raise file.account.error(f"{side} cannot be read as labels. Save them as text: in MATLAB, cellstr({side}).")
    labels = []
    for item in given.ravel():
        label = (item.ravel()[0] if item.size else "") if isinstance(item, np.ndarray) else item
        if isinstance(label, np.floating) and label.is_integer():
            label = int(label)
        labels.append((label.decode(errors="replace") if isinstance(label, bytes) else str(label)).rstrip())
    return labels if any(labels) else None
