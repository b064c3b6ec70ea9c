"""numpy's .npy and MATLAB's .mat."""

import io
import math
import warnings
from tokenize import TokenError
from typing import Any

import numpy as np

from sensorgame.io.draft import Draft
from sensorgame.io.files import File
from sensorgame.io.formats.grid import grid_from_arrays, warn_of_tables
from sensorgame.io.formats.mat_file import load_mat
from sensorgame.io.formats.matrix import from_array
from sensorgame.settings.reading import ReadSettings
from sensorgame.wording import listed, quoted, suggestion


def npy_array(data: bytes) -> Any:
    """Unlike np.load, this never allocates the size that the header claims, and never unpickles."""
    stream = io.BytesIO(data)
    try:
        with warnings.catch_warnings(action="ignore"):
            first_version = np.lib.format.read_magic(stream) == (1, 0)
            read_header = np.lib.format.read_array_header_1_0 if first_version else np.lib.format.read_array_header_2_0
            shape, by_column, kind = read_header(stream)
        array = np.frombuffer(data, kind, math.prod(shape), stream.tell())
        return array.reshape(shape, order="F" if by_column else "C")
    except (TypeError, OverflowError, SyntaxError, TokenError) as error:
        raise ValueError(error) from None


def read_npy(file: File, options: ReadSettings) -> Draft:
    try:
        array = npy_array(file.data)
    except ValueError as error:
        raise file.account.error(
            f"this is not a .npy file of numbers ({quoted(error)}). Save a dense square array with numpy.save."
        ) from None
    file.account.say("The format is numpy's .npy.")
    return from_array(array, options, file.account)


def read_mat(file: File, options: ReadSettings) -> Draft:
    account, value = file.account, mat_variable(file, options)
    if isinstance(value, dict):
        return grid_from_arrays(value["bus"], value["branch"], options, account)
    return from_array(value, options, account)


def mat_variable(file: File, options: ReadSettings) -> Any:
    """The one square matrix, or the one MATPOWER case as a dict."""
    account = file.account
    found = _candidates(load_mat(file), prefix="")
    if options.variable is not None:
        found_all, wanted = found, options.variable
        found = {name: value for name, value in found.items() if wanted in (name, name.partition(".")[0])}
        if not found and found_all:
            raise account.error(f"{quoted(wanted)} is no square matrix or case in it. {suggestion(wanted, found_all)}")
    if not found:
        raise account.error("it holds no square matrix and no MATPOWER case. Save one in it.")
    if len(found) > 1:
        raise account.error(f"it holds {listed(list(found))}. Set network.read.variable to one of them.")
    ((name, value),) = found.items()
    account.say(f"The format is MATLAB's .mat, and the variable is {name}.")
    if isinstance(value, dict):
        # pandapower writes every table, even an empty one.
        warn_of_tables([key for key, table in value.items() if key != "branch" and getattr(table, "size", 1)], account)
    return value


def _candidates(variables: dict[str, Any], prefix: str) -> dict[str, Any]:
    """The MATPOWER cases and square matrices, by name. SuiteSparse keeps its matrix in a struct."""
    if "bus" in variables and "branch" in variables:
        return {prefix.rstrip(".") or "branch": variables}
    found: dict[str, Any] = {}
    for name, value in variables.items():
        shape: tuple[int, ...] = getattr(value, "shape", ())
        if isinstance(value, dict):
            found |= _candidates(value, f"{prefix}{name}.")
        elif len(shape) == 2 and shape[0] == shape[1] > 1:
            found[prefix + name] = value
    return found
