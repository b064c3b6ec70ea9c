"""Records of finished searches: one subgroup for each set of settings."""

import re
from collections.abc import Mapping
from typing import Any
from urllib.parse import quote

from sensorgame.store.codecs import decode_group, encode_group

_NAME = re.compile(r"searches/[^/]+/zarr\.json")


def record_name(settings_digest: str) -> str:
    return f"searches/{quote(settings_digest, safe='')}/zarr.json"


def is_record(name: str) -> bool:
    return _NAME.fullmatch(name) is not None


def encode_record(settings_digest: str, certificate: Mapping[str, Any]) -> bytes:
    return encode_group({"settings": settings_digest, "certificate": certificate})


def decode_record(name: str, document: bytes | None) -> dict[str, Any] | None:
    """The certificate, or None when the record is damaged or belongs to other settings."""
    found = decode_group(document)
    if found is None or "settings" not in found or record_name(found["settings"]) != name:
        return None
    return dict(found["certificate"])
