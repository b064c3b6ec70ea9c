"""Carry text through OmegaConf untouched, which would otherwise expand `${...}` and take `???` for a missing value."""

from typing import Any

from omegaconf import OmegaConf

OmegaConf.register_new_resolver(
    "sensorgame.text", lambda code: bytes.fromhex(code[1:]).decode(errors="surrogatepass"), replace=True
)


def literal(value: Any) -> Any:
    """What to put in a config so that resolving it gives exactly `value`."""
    if isinstance(value, list | tuple):
        return [literal(item) for item in value]
    if isinstance(value, dict):
        return {name: literal(entry) for name, entry in value.items()}
    if isinstance(value, str) and ("${" in value or "???" in value):
        return "${sensorgame.text:x" + value.encode(errors="surrogatepass").hex() + "}"
    return value
