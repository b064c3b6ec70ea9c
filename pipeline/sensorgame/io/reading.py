"""`read_network`: handing a file to its format's reader."""

import os
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import networkx as nx

from sensorgame.io.collector import collector_paused
from sensorgame.io.draft import Account, Draft, assemble, both_ways, usable
from sensorgame.io.files import File, open_file
from sensorgame.io.formats.binary import read_mat, read_npy
from sensorgame.io.formats.edge_list import read_edge_list
from sensorgame.io.formats.epanet import read_epanet
from sensorgame.io.formats.gml import read_gml
from sensorgame.io.formats.graphml import read_graphml
from sensorgame.io.formats.matpower import read_matpower
from sensorgame.io.formats.matrix_market import read_matrix_market
from sensorgame.io.formats.matrix_table import find_matrix, read_matrix_table, with_labels_first
from sensorgame.io.grids.raw import read_raw_graph
from sensorgame.io.options import check_options_apply, read_settings
from sensorgame.io.recognition import file_format
from sensorgame.io.tables.table import read_sheet
from sensorgame.settings.reading import ReadSettings
from sensorgame.wording import listed

_BINARY_READERS = {"npy": read_npy, "mat": read_mat}
_TEXT_READERS: dict[str, Callable[[str, ReadSettings, Account], Draft]] = {
    "matpower": read_matpower,
    "psse": read_raw_graph,
    "epanet": read_epanet,
    "graphml": read_graphml,
    "gml": read_gml,
    "mtx": read_matrix_market,
}


def read_network(path: str | os.PathLike[str], *, directed: bool = False, **options: Any) -> nx.Graph:
    """Read a MATPOWER, PSS/E, EPANET, GraphML, GML or Matrix Market file, an edge list or a square matrix.

    The graph has string labels and the edge attribute "weight", with every component and no self-loops. Where the
    file gives them, vertices have "pos" and "theta". `graph.graph["description"]` says what was read and assumed, and
    whatever was dropped or adjusted is also a `SensorGameWarning`.

    With `directed`, it is a `DiGraph`, in which an edge from `u` to `v` means that `v` listens to `u`.

    The options are the fields of `ReadSettings`. A file that cannot be used raises `InputError`.
    """
    settings = read_settings(options, directed)
    file = open_file(path, "network.path")
    with collector_paused():
        draft = _draft(file, settings)
        if directed and not draft.directed:
            file.account.warn("This format gives no directions, so each link acts both ways.")
            draft = replace(draft, links=both_ways(usable(draft.links, file.account)), directed=True)
        graph = assemble(draft, file.account, settings.weighted)
    if file.assumed_encoding and (accented := [label for label in graph if not label.isascii()]):
        file.account.warn(
            f"Labels were decoded as {file.assumed_encoding}: {listed(accented)}. If they look wrong, set "
            "network.read.encoding."
        )
    return graph


def _draft(file: File, settings: ReadSettings) -> Draft:
    account = file.account
    form, text = file_format(file, settings)
    if form in _BINARY_READERS:
        check_options_apply(settings, form, account)
        return _BINARY_READERS[form](file, settings)
    if form in _TEXT_READERS and text is not None:
        check_options_apply(settings, form, account)
        return _TEXT_READERS[form](text, settings, account)
    sheet = with_labels_first(read_sheet(file, settings, text))
    layout = find_matrix(sheet)
    check_options_apply(settings, "matrix" if layout else "edgelist", account)
    return read_matrix_table(sheet, layout) if layout else read_edge_list(sheet)
