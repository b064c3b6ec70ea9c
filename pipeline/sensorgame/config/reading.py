"""The `network.read` keys, which are also the keywords of `read_network`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ReadSettings:
    """How to read a network file where the file itself does not say."""

    format: str | None = None
