"""A connected network in canonical order, so that nothing downstream depends on the order of a file's rows."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from sensorgame.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Network:
    """Vertex `i` is `labels[i]`, in natural order. `edges` holds sorted rows: `i < j`, or (from, to) if directed."""

    labels: tuple[str, ...]
    edges: Ints
    weights: Floats
    # One row per vertex, NaN where the file gave none.
    coordinates: Floats | None = None
    # One per edge, NaN where the file gave none.
    half_widths: Floats | None = None
    # The gains that the file gave, NaN where it gave none.
    file_gains: Floats | None = None
    # The labels of the vertices that are not connected to the target.
    outside: frozenset[str] = frozenset()
    # From a second name that the file gives a vertex, such as its id, to its label.
    aliases: Mapping[str, str] = field(default_factory=dict)
    # An edge from `u` to `v` then means that `v` listens to `u`.
    directed: bool = False

    @property
    def size(self) -> int:
        return len(self.labels)

    @cached_property
    def positions(self) -> Mapping[str, int]:
        return {label: index for index, label in enumerate(self.labels)}

    def edge_name(self, edge: int) -> str:
        first, second = self.edges[edge]
        return f"{self.labels[first]} {'->' if self.directed else '-'} {self.labels[second]}"
