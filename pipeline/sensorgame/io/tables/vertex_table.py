"""A table of vertices and one number for each."""

from dataclasses import replace

from sensorgame.io.files import open_file
from sensorgame.io.labels import known_label
from sensorgame.io.network import Network
from sensorgame.io.tables.names import VERTEX_NAMES, plain_name
from sensorgame.io.tables.sheet import Row
from sensorgame.io.tables.table import Table, find_table, read_sheet
from sensorgame.settings.reading import ReadSettings

_VALUE_NAMES = {
    "theta": ("theta", "θ", "gain", "gains", "value"),
    "threshold": ("threshold", "thresholds", "sigma", "σ", "value"),
}


def read_vertex_table(path: object, network: Network, key: str) -> list[tuple[str, float, str]]:
    """Each row's label, its number, and where it stands. The last part of `key` names the numbers."""
    what = key.rpartition(".")[2]
    names = _VALUE_NAMES.get(what, (what, "value"))
    file = open_file(path, key, has_options=False)
    sheet = read_sheet(file, ReadSettings())

    def has_names(row: Row) -> bool:
        plain = {plain_name(cell) for cell in row}
        return not plain.isdisjoint(names) and (len(row) == 2 or not plain.isdisjoint(VERTEX_NAMES))

    table = find_table(sheet, has_names)
    # A vertex with a mistyped number on the first row must not pass for a header.
    if table.header and not has_names(table.header) and known_label(network, table.header[0]):
        table = find_table(replace(sheet, options=ReadSettings(header=False)), has_names)
    label, value = _columns(table, names)
    rows = zip(table.labels(label), table.numbers(value, what), table.sheet.lines, strict=True)
    return [(name, number, f"{key}: {file.account.place(line)}") for name, number, line in rows]


def _columns(table: Table, names: tuple[str, ...]) -> tuple[int, int]:
    labels, values = table.named(VERTEX_NAMES), table.named(names)
    if len(labels) == len(values) == 1:
        return labels[0], values[0]
    if table.width == 2:
        return (1, 0) if values == [0] or labels == [1] else (0, 1)
    raise table.sheet.file.account.error(
        f"it is not clear which columns hold the vertices and their values. Head them 'vertex' and '{names[0]}'."
    )
