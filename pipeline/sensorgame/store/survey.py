"""Reading a whole study to find what is damaged. Nothing is changed here."""

from dataclasses import dataclass, field
from itertools import count

import numpy as np

from sensorgame.arrays import Placement
from sensorgame.store import codecs
from sensorgame.store.catalog import CATALOG, Catalog, decode_catalog
from sensorgame.store.chunks import GAMMA, WEIGHT, Chunk, parse_chunk
from sensorgame.store.folders import PARTIAL, Folder
from sensorgame.store.layout import PLACEMENT_LABELS, Layout
from sensorgame.store.searches import decode_record, is_record
from sensorgame.wording import split_label

CORRUPT = "fails its checksum"
MISSING = "is missing"


@dataclass
class Survey:
    catalog: Catalog
    sound: set[Chunk] = field(default_factory=set)
    lost: set[Chunk] = field(default_factory=set)
    # Derived files that are not as they should be, with their right contents.
    stale: dict[str, bytes] = field(default_factory=dict)
    rubbish: list[str] = field(default_factory=list)
    # One phrase for each damaged piece, starting with its name.
    problems: list[str] = field(default_factory=list)


def survey(folder: Folder, layout: Layout) -> Survey:
    # Listed before the catalog is read, so that a run which is growing the study meanwhile leaves no stray chunk.
    names = sorted(folder.names())
    present = {chunk for chunk in map(parse_chunk, names) if chunk is not None}
    document = folder.read(CATALOG)
    catalog = decode_catalog(document)
    found = Survey(catalog or _rebuilt_catalog(folder, layout, present))
    if catalog is None:
        found.problems.append(f"{CATALOG} {MISSING if document is None else CORRUPT}")
    _check_chunks(found, folder, layout, present)
    _check_derived_files(found, folder, layout, names)
    for name in filter(is_record, names):
        if decode_record(name, folder.read(name)) is None:
            found.rubbish.append(name)
            found.problems.append(f"{name} {CORRUPT}")
    found.rubbish += [name for name in names if name.endswith(PARTIAL)]
    return found


def describe(chunk: Chunk, layout: Layout, catalog: Catalog) -> str:
    start, stop = layout.span(chunk.block, catalog.scenarios)
    placement = "" if chunk.array == WEIGHT else f", placement {layout.label(catalog.placements[chunk.column])}"
    return f"{chunk.name} (scenarios {start} to {stop - 1}{placement})"


def _check_chunks(found: Survey, folder: Folder, layout: Layout, present: set[Chunk]) -> None:
    inside = {chunk for chunk in present if layout.covers(found.catalog, chunk)}
    for stray in sorted(present - inside):
        # Left in place, it would pass for the values of the next placement to be appended.
        found.rubbish.append(stray.name)
        found.problems.append(f"{stray.name} lies outside the study")
    weights = {Chunk(WEIGHT, 0, chunk.block) for chunk in inside if chunk.array == GAMMA}
    expected = sorted(inside | weights | found.catalog.chunks)
    for chunk, data in zip(expected, folder.read_many([chunk.name for chunk in expected]), strict=True):
        if data is not None and codecs.intact(data):
            found.sound.add(chunk)
        else:
            found.lost.add(chunk)
            found.problems.append(f"{describe(chunk, layout, found.catalog)} {MISSING if data is None else CORRUPT}")


def _check_derived_files(found: Survey, folder: Folder, layout: Layout, names: list[str]) -> None:
    derived = layout.derived_files(found.catalog)
    for name, data in zip(derived, folder.read_many(list(derived)), strict=True):
        if data != derived[name]:
            found.stale[name] = derived[name]
            found.problems.append(f"{name} {MISSING if data is None else 'is damaged or out of date'}")
    found.rubbish += [name for name in names if name.startswith(PLACEMENT_LABELS) and name not in derived]


def _rebuilt_catalog(folder: Folder, layout: Layout, present: set[Chunk]) -> Catalog:
    """As much of a lost catalog as intact chunks vouch for: labels and weights are written before any impact."""
    return Catalog(layout.key.identity, _drawn_scenarios(folder, layout, present), _labelled_placements(folder, layout))


def _drawn_scenarios(folder: Folder, layout: Layout, present: set[Chunk]) -> int:
    for chunk in sorted((chunk for chunk in present if chunk.array == WEIGHT), reverse=True):
        weights = codecs.decode_block(folder.read(chunk.name) or b"", np.float64, layout.chunk_shape(WEIGHT))
        if weights is not None:
            return chunk.block * layout.rows + int(np.count_nonzero(~np.isnan(weights[:, 0])))
    return 0


def _labelled_placements(folder: Folder, layout: Layout) -> tuple[Placement, ...]:
    vertex = {label: index for index, label in enumerate(layout.members)}
    placements: list[Placement] = []
    for number in count():
        labels = codecs.decode_labels(folder.read(f"{PLACEMENT_LABELS}{number}") or b"") or [""]
        placements += [tuple(vertex[part] for part in split_label(label)) for label in labels if label]
        if not all(labels):
            break
    return tuple(placements)
