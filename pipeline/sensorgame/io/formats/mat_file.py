"""Loading a .mat file with scipy, whose compiled reader trusts a file's sizes and can crash on a wrong one."""

import io
import math
import struct
import warnings
import zlib
from collections.abc import Iterator
from typing import Any

from sensorgame.errors import InputError
from sensorgame.io.files import File
from sensorgame.io.limits import LIMITS, check_limit
from sensorgame.wording import quoted

_HEADER = 128
_MATRIX, _COMPRESSED = 14, 15
# Numbers and text. The codes between them are reserved.
_PLAIN_TYPES = frozenset({1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18})
_CELL, _STRUCT, _OBJECT, _SPARSE, _LAST_NUMERIC = 1, 2, 3, 5, 15
_COMPLEX = 0x800


def load_mat(file: File, squeezed: bool = True) -> dict[str, Any]:
    """The variables. If `squeezed`, each struct is a dict, and axes of length 1 are dropped."""
    from scipy.io import loadmat
    from scipy.sparse import issparse

    if file.data.startswith((b"MATLAB 7.3", b"\x89HDF", b"# Created by Octave")):
        raise file.account.error("this kind of .mat file (HDF5, or Octave's text) is not read. Save it with '-v7'.")
    try:
        # Version 4 starts with a zero among its first bytes, and is read by Python code.
        if 0 not in file.data[:4]:
            _Checker(file).check()
        with warnings.catch_warnings(action="ignore"):
            variables: dict[str, Any] = loadmat(io.BytesIO(file.data), simplify_cells=squeezed)
        pending = list(variables.values())
        for value in pending:
            if isinstance(value, dict):
                pending += value.values()
            elif getattr(getattr(value, "dtype", None), "names", None):
                pending += [field for record in value.ravel().tolist() for field in record]
            elif issparse(value) and value.format == "csc":
                value.check_format(full_check=True)
                # scipy skips this when the last pointer is 0, and then writes outside its arrays.
                if (value.indptr[1:] < value.indptr[:-1]).any() or value.indptr[-1] < 0:
                    raise ValueError("a sparse matrix's columns are out of order")
    except InputError:
        raise
    except Exception as error:  # noqa: BLE001  (a damaged file makes scipy raise almost any type)
        raise file.account.error(
            f"this is not a .mat file that can be read ({quoted(error)}). Save it again with '-v7'."
        ) from None
    return variables


class _Checker:
    """Walks the tagged elements of a version 5 file, holding them to the format and to the limits."""

    def __init__(self, file: File) -> None:
        self._file = file
        self._order = "<" if file.data[_HEADER - 2 : _HEADER] == b"IM" else ">"
        self._unpacked = 0

    def check(self) -> None:
        for kind, body in self._elements(memoryview(self._file.data)[_HEADER:]):
            for inner_kind, inner in self._elements(self._unpack(body)) if kind == _COMPRESSED else [(kind, body)]:
                if inner_kind == _MATRIX:
                    self._check_matrix(inner, depth=1)

    def _unpack(self, body: memoryview) -> memoryview:
        data = zlib.decompressobj().decompress(body, LIMITS["bytes once unpacked"] + 1 - self._unpacked)
        self._unpacked += len(data)
        check_limit(self._unpacked, "bytes once unpacked", self._file.account.name)
        return memoryview(data)

    def _elements(self, data: memoryview) -> Iterator[tuple[int, memoryview]]:
        at = 0
        while at + 8 <= len(data):
            kind, size = struct.unpack_from(f"{self._order}II", data, at)
            if kind >> 16:
                # A small element shares its eight bytes with its tag.
                kind, body, at = kind & 0xFFFF, data[at + 4 : at + 4 + (kind >> 16)], at + 8
            elif at + 8 + size > len(data):
                raise ValueError("an element is cut short")
            else:
                body, at = data[at + 8 : at + 8 + size], at + 8 + size + (0 if kind == _COMPRESSED else -size % 8)
            if kind not in _PLAIN_TYPES and kind not in (_MATRIX, _COMPRESSED):
                raise ValueError("an element is of no known type")
            yield kind, body

    def _check_matrix(self, data: memoryview, depth: int) -> None:
        check_limit(depth, "levels of nesting", self._file.account.name)
        parts = list(self._elements(data))
        if not parts:
            return
        flags, _ = struct.unpack(f"{self._order}II", parts[0][1])
        matrices = [body for kind, body in parts if kind == _MATRIX]
        array_class = flags & 0xFF
        if array_class <= _LAST_NUMERIC:
            shape = struct.unpack(f"{self._order}{len(parts[1][1]) // 4}i", parts[1][1])
            if array_class in (_CELL, _STRUCT, _OBJECT):
                sound = math.prod(shape) <= max(len(matrices), 1)
            else:
                # Flags, shape and name, then the indices if sparse, and the real and imaginary parts.
                expected = 4 + 2 * (array_class == _SPARSE) + bool(flags & _COMPLEX)
                sound = sum(kind in _PLAIN_TYPES for kind, _ in parts) == len(parts) == expected
                sound &= array_class == _SPARSE or math.prod(shape) <= len(data)
            if not sound or len(shape) < 2 or min(shape) < 0:
                raise ValueError("an array does not hold what it announces")
        for body in matrices:
            self._check_matrix(body, depth + 1)
