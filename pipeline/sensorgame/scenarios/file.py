"""The user's own scenarios, as rows of `scenario,source,target,weight`."""

import numpy as np

from sensorgame.arrays import Floats, Ints, Mask
from sensorgame.io.collector import collector_paused
from sensorgame.io.files import open_file
from sensorgame.io.labels import known_label, natural_key, vertex_index
from sensorgame.io.network import Network
from sensorgame.io.tables.names import WEIGHT_NAMES, endpoint_columns
from sensorgame.io.tables.table import Table, find_table, read_sheet
from sensorgame.settings.reading import ReadSettings
from sensorgame.wording import counted, quoted

_SCENARIO_NAMES = ("scenario", "scenarios", "scenarioid", "scenarionumber", "sample", "draw", "case")
_OUTSIDE = -1


@collector_paused()
def read_scenarios(path: object, network: Network) -> Floats:
    """One row per scenario, in the natural order of their names, and one column per edge."""
    file = open_file(path, "uncertainty.path", has_options=False)
    table = find_table(read_sheet(file, ReadSettings()), lambda row: bool(endpoint_columns(row)))
    scenario_column, source_column, target_column, weight_column = _columns(table)
    lines = np.array(table.sheet.lines)
    cells = table.labels(scenario_column)
    names = sorted(set(cells), key=natural_key)
    numbers = {name: number for number, name in enumerate(names)}
    scenarios = np.array([numbers[cell] for cell in cells])
    edges, inside = _edges(table, (source_column, target_column), network)
    weights = np.array(table.numbers(weight_column, "weight"))
    if not inside.all():
        file.account.warn(f"Passed over {counted(int((~inside).sum()), 'row')} outside the target's component.")
        scenarios, edges, weights, lines = scenarios[inside], edges[inside], weights[inside], lines[inside]
    if not (usable := (weights > 0) & np.isfinite(weights)).all():
        row = int(usable.argmin())
        raise file.account.error(f"the weight is {weights[row]:g}. Make it finite and positive.", int(lines[row]))

    count = len(network.edges)
    slots = scenarios * count + edges
    order = np.argsort(slots, kind="stable")
    slots = slots[order]
    if (repeats := np.flatnonzero(slots[1:] == slots[:-1])).size:
        first, second = order[repeats[0] : repeats[0] + 2]
        raise file.account.error(
            f"scenario {names[scenarios[first]]} already has the edge {network.edge_name(edges[first])}, on line "
            f"{lines[first]}. Give each edge once, with the sum of any parallel links.",
            int(lines[second]),
        )
    if len(slots) < len(names) * count:
        # The slots are sorted and distinct, so those that are in their own place end at the first gap.
        scenario, edge = divmod(int((slots == np.arange(len(slots))).sum()), count)
        raise file.account.error(
            f"scenario {names[scenario]}, which starts here, lacks the edge {network.edge_name(edge)}. "
            f"Give all {count:,} edges in every scenario.",
            table.sheet.lines[cells.index(names[scenario])],
        )
    return weights[order].reshape(len(names), count)


def _columns(table: Table) -> tuple[int, int, int, int]:
    if table.header is None and table.width == 4:
        table.sheet.file.account.warn("There is no header, so the columns were taken as scenario,source,target,weight.")
        return 0, 1, 2, 3
    scenario, ends, weight = (
        table.named(_SCENARIO_NAMES),
        endpoint_columns(table.header or ()),
        table.named(WEIGHT_NAMES),
    )
    if not len(scenario) == len(ends) == len(weight) == 1:
        raise table.sheet.file.account.error(
            "it is not clear which column is which. Head them scenario, source, target and weight."
        )
    return scenario[0], *ends[0], weight[0]


def _edges(table: Table, columns: tuple[int, int], network: Network) -> tuple[Ints, Mask]:
    """Each row's edge, and whether the row is in the target's component at all."""
    sources, targets = (_vertices(table, column, network) for column in columns)
    inside = (sources != _OUTSIDE) | (targets != _OUTSIDE)
    known = network.edges[:, 0] * network.size + network.edges[:, 1]
    if not network.directed:
        sources, targets = np.minimum(sources, targets), np.maximum(sources, targets)
    wanted = np.where(np.minimum(sources, targets) == _OUTSIDE, _OUTSIDE, sources * network.size + targets)
    edges = np.minimum(np.searchsorted(known, wanted), len(known) - 1)
    if (unknown := inside & (known[edges] != wanted)).any():
        row = int(unknown.argmax())
        source, target = (quoted(table.sheet.rows[row][column]) for column in columns)
        ends = f"from {source} to {target}" if network.directed else f"between {source} and {target}"
        raise table.sheet.file.account.error(
            f"the network has no edge {ends}. Drop the row, or add the edge to the network.", table.sheet.lines[row]
        )
    return edges, inside


def _vertices(table: Table, column: int, network: Network) -> Ints:
    cells = table.labels(column)
    indices: dict[str, int] = {}
    for cell, line in zip(cells, table.sheet.lines, strict=True):
        if cell not in indices:
            outside = known_label(network, cell) in network.outside
            indices[cell] = _OUTSIDE if outside else vertex_index(network, cell, table.sheet.file.account.place(line))
    return np.array([indices[cell] for cell in cells], dtype=np.int64)
