"""The bytes of Zarr 3 chunks and metadata, each with a checksum.

These are Zarr's standard codecs, applied directly: its array API costs about 2 ms a chunk, several times the work
itself, and a search touches thousands of chunks. The tests read everything back through Zarr and xarray.
"""

import hashlib
import json
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

import google_crc32c
import numpy as np
from numcodecs import VLenUTF8, Zstd  # type: ignore[import-untyped, unused-ignore]
from numpy.typing import NDArray

Scalar = TypeVar("Scalar", bound=np.generic)

_ZSTD = Zstd(level=1)
_BYTES = {"name": "bytes", "configuration": {"endian": "little"}}
_CRC = {"name": "crc32c"}

# The `codecs` entries that go with `encode_block`, `encode_numbers` and `encode_labels`.
BLOCK_CODECS = [_BYTES, {"name": "zstd", "configuration": {"level": 1, "checksum": False}}, _CRC]
NUMBER_CODECS = [_BYTES, _CRC]
LABEL_CODECS = [{"name": "vlen-utf8", "configuration": {}}, _CRC]


def intact(chunk: bytes) -> bool:
    # Four zero bytes are the valid checksum of nothing, and also what a power cut can leave.
    return len(chunk) > 4 and _checksum(chunk[:-4]) == chunk[-4:]


def encode_block(block: NDArray[Any]) -> bytes:
    return _with_checksum(_ZSTD.encode(np.ascontiguousarray(block, block.dtype.newbyteorder("<"))))


def decode_block(chunk: bytes, dtype: type[Scalar], shape: tuple[int, int]) -> NDArray[Scalar] | None:
    """A read-only array, or None when the chunk is damaged."""
    if not intact(chunk):
        return None
    try:
        return np.frombuffer(_ZSTD.decode(chunk[:-4]), np.dtype(dtype).newbyteorder("<")).reshape(shape)
    except (RuntimeError, ValueError):
        return None


def encode_numbers(numbers: NDArray[Any]) -> bytes:
    return _with_checksum(numbers.astype("<f8").tobytes())


def encode_labels(labels: Sequence[str], length: int) -> bytes:
    padded = np.array([*labels, *[""] * (length - len(labels))], dtype=object)
    return _with_checksum(bytes(VLenUTF8().encode(padded)))


def decode_labels(chunk: bytes) -> list[str] | None:
    return list(VLenUTF8().decode(chunk[:-4])) if intact(chunk) else None


def encode_group(attributes: Mapping[str, Any]) -> bytes:
    """The metadata of a group. Zarr has no checksum for attributes, so they carry one of their own."""
    plain = json.loads(json.dumps(attributes, allow_nan=False))
    sealed = {**plain, "sha256": _digest(plain)}
    return json.dumps({"zarr_format": 3, "node_type": "group", "attributes": sealed}, separators=(",", ":")).encode()


def decode_group(document: bytes | None) -> dict[str, Any] | None:
    """The attributes, or None when the document is absent or damaged."""
    attributes = unchecked_attributes(document)
    claimed = attributes.pop("sha256", None)
    return attributes if claimed == _digest(attributes) else None


def unchecked_attributes(document: bytes | None) -> dict[str, Any]:
    try:
        return dict(json.loads(document or b"")["attributes"])
    except (ValueError, KeyError, TypeError):
        return {}


def _digest(attributes: Mapping[str, Any]) -> str:
    return hashlib.sha256(json.dumps(attributes, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def _checksum(payload: bytes) -> bytes:
    return int(google_crc32c.value(payload)).to_bytes(4, "little")


def _with_checksum(payload: bytes) -> bytes:
    return payload + _checksum(payload)
