"""A connected network in canonical order, so that nothing downstream depends on the order of a file's rows."""

from dataclasses import dataclass

from sensorgame.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Network:
    """Vertex `i` is `labels[i]`, in natural order. `edges` holds sorted rows `(i, j)` with `i < j`."""

    labels: tuple[str, ...]
    edges: Ints
    weights: Floats
    # One row per vertex, NaN where the file gave none.
    coordinates: Floats | None = None

    @property
    def size(self) -> int:
        return len(self.labels)
