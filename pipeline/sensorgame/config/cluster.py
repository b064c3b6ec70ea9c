"""The `cluster` keys."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ClusterSettings:
    name: str = "local"
    workers: int | None = None
    batch_size: int | None = None
    address: str | None = None
