"""A study as a Zarr group: its arrays, and the files that follow from its key and its catalog."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from sensorgame.arrays import Floats, Placement
from sensorgame.store import codecs
from sensorgame.store.catalog import FORMAT, Catalog
from sensorgame.store.chunks import GAMMA, STATUS, WEIGHT, Chunk
from sensorgame.store.columns import member_labels
from sensorgame.store.identity import StudyKey
from sensorgame.wording import join_labels

ROOT = "zarr.json"
PLACEMENT_LABELS = "placement/c/"
LABELS_PER_CHUNK = 1024


def block_rows(attacks: int, parameters: int) -> int:
    """Scenarios per chunk: a power of two that keeps impacts to 512 KiB and weights to 8 MiB. Part of the format."""
    most = max(1, min(2048, 2**16 // attacks, 2**20 // parameters))
    return 1 << (most.bit_length() - 1)


class Layout:
    def __init__(self, key: StudyKey) -> None:
        self.key = key
        self.model, self.members = key.problem.model, member_labels(key.problem)
        self.attacks = len(key.problem.open_inputs)
        self.parameters = self.model.parameter_count
        self.rows = block_rows(self.attacks, self.parameters)

    def label(self, placement: Placement) -> str:
        return join_labels(self.members[member] for member in placement)

    def chunk_shape(self, array: str) -> tuple[int, int]:
        return self.rows, self.parameters if array == WEIGHT else self.attacks

    def span(self, block: int, scenarios: int) -> tuple[int, int]:
        """Which of the first `scenarios` lie in a block."""
        return block * self.rows, min((block + 1) * self.rows, scenarios)

    def covers(self, catalog: Catalog, chunk: Chunk) -> bool:
        columns = 1 if chunk.array == WEIGHT else len(catalog.placements)
        return chunk.column < columns and chunk.block * self.rows < catalog.scenarios

    def derived_files(self, catalog: Catalog) -> dict[str, bytes]:
        """All that can be rewritten at any time. It is uncompressed, so that equal contents are equal bytes."""
        return self._fixed_files() | self.label_chunks(catalog.placements) | self.shape_files(catalog)

    def label_chunks(self, placements: Sequence[Placement], known: int = 0) -> dict[str, bytes]:
        """The chunks of placement labels that change when those after the first `known` are appended."""
        if known == len(placements):
            return {}
        return {
            f"{PLACEMENT_LABELS}{start // LABELS_PER_CHUNK}": codecs.encode_labels(
                [self.label(placement) for placement in placements[start : start + LABELS_PER_CHUNK]], LABELS_PER_CHUNK
            )
            for start in range(known - known % LABELS_PER_CHUNK, len(placements), LABELS_PER_CHUNK)
        }

    def shape_files(self, catalog: Catalog) -> dict[str, bytes]:
        """The metadata of the arrays that grow."""
        scenario = (catalog.scenarios, self.rows)
        columns = len(catalog.placements)
        table = {"scenario": scenario, "attack": (self.attacks, self.attacks), "placement": (columns, 1)}
        weights = {"scenario": scenario, self.model.axes[1]: (self.parameters, self.parameters)}
        return {
            f"{GAMMA}/{ROOT}": _array(table, "float64", "NaN", codecs.BLOCK_CODECS),
            f"{STATUS}/{ROOT}": _array(table, "uint8", 0, codecs.BLOCK_CODECS),
            f"{WEIGHT}/{ROOT}": _array(weights, "float64", "NaN", codecs.BLOCK_CODECS),
            f"placement/{ROOT}": _array({"placement": (columns, LABELS_PER_CHUNK)}, "string", "", codecs.LABEL_CODECS),
        }

    def _fixed_files(self) -> dict[str, bytes]:
        problem, model = self.key.problem, self.model
        attributes: dict[str, Any] = {
            "format": FORMAT,
            "identity": self.key.identity,
            "target": self.label(problem.targets) if len(problem.targets) > 1 else model.outputs[problem.target],
            "solver": self.key.solver_name,
            "stealth": problem.stealth,
            "scenario_source": self.key.source.identity,
        }
        if problem.energy is not None:
            attributes["energy"] = float(problem.energy)
        if problem.attacked > 1:
            attributes["attacked"] = problem.attacked
        if problem.exposed:
            attributes |= {"combine": problem.combine, "weights": problem.target_weights.tolist()}
        output = model.axes[0]
        arrays: dict[str, tuple[str, Sequence[str] | Floats]] = {
            output: (output, model.outputs),
            "attack": ("attack", [model.inputs[attacked] for attacked in problem.open_inputs]),
            "threshold": (output, problem.thresholds),
            **model.description(),
        }
        if problem.energies is not None:
            arrays["energy"] = "attack", problem.energies[problem.open_inputs]
        files = {ROOT: codecs.encode_group(attributes), f"searches/{ROOT}": codecs.encode_group({})}
        for name, (axis, values) in arrays.items():
            files[f"{name}/{ROOT}"], files[f"{name}/c/0"] = _whole_array(axis, values)
        return files


def _whole_array(axis: str, values: Sequence[str] | Floats) -> tuple[bytes, bytes]:
    """Its metadata and its one chunk."""
    axes = {axis: (len(values), len(values))}
    if isinstance(values, np.ndarray):
        return _array(axes, "float64", "NaN", codecs.NUMBER_CODECS), codecs.encode_numbers(values + 0.0)
    return _array(axes, "string", "", codecs.LABEL_CODECS), codecs.encode_labels(values, len(values))


def _array(axes: Mapping[str, tuple[int, int]], data_type: str, fill: str | int, pipeline: object) -> bytes:
    """Zarr 3 array metadata. `axes` gives each dimension's length and its chunk length."""
    shape, chunk_shape = zip(*axes.values(), strict=True)
    metadata = {
        "zarr_format": 3,
        "node_type": "array",
        "shape": shape,
        "dimension_names": list(axes),
        "data_type": data_type,
        "fill_value": fill,
        "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": chunk_shape}},
        "chunk_key_encoding": {"name": "default", "configuration": {"separator": "/"}},
        "codecs": pipeline,
        "attributes": {},
    }
    return json.dumps(metadata).encode()
