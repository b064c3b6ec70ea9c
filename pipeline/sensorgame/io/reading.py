"""`read_network`: finding a file's format, and handing it to that format's reader."""

import os
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import networkx as nx

from sensorgame.io.collector import collector_paused
from sensorgame.io.draft import Account, Draft, assemble, both_ways, usable
from sensorgame.io.files import File, decoded, open_file
from sensorgame.io.foreign import refuse_foreign
from sensorgame.io.formats.binary import read_mat, read_npy
from sensorgame.io.formats.edge_list import read_edge_list
from sensorgame.io.formats.epanet import read_epanet
from sensorgame.io.formats.gml import read_gml
from sensorgame.io.formats.graphml import read_graphml
from sensorgame.io.formats.matpower import read_matpower
from sensorgame.io.formats.matrix_market import read_matrix_market
from sensorgame.io.formats.matrix_table import find_matrix, read_matrix_table, with_labels_first
from sensorgame.io.options import check_options_apply, read_settings
from sensorgame.io.tables.table import is_workbook, read_sheet
from sensorgame.settings.reading import ReadSettings
from sensorgame.wording import listed

_BINARY_READERS = {"npy": read_npy, "mat": read_mat}
_TEXT_READERS: dict[str, Callable[[str, ReadSettings, Account], Draft]] = {
    "matpower": read_matpower,
    "epanet": read_epanet,
    "graphml": read_graphml,
    "gml": read_gml,
    "mtx": read_matrix_market,
}
_MAGIC = {b"\x93NUMPY": "npy", b"MATLAB 5": "mat", b"MATLAB 7": "mat"}
_SUFFIXES = {".m": "matpower", ".inp": "epanet", ".graphml": "graphml", ".gml": "gml", ".mtx": "mtx"}
# What the start of a file shows, where its name does not tell.
_SIGNS = {
    "mtx": re.compile(r"\A\s*%+ ?MatrixMarket", re.IGNORECASE),
    "graphml": re.compile(r"\A\s*<(?:\?xml|graphml|!DOCTYPE|!--)"),
    "epanet": re.compile(r"^[ \t]*\[(?:JUNCTIONS|PIPES)\]", re.IGNORECASE | re.MULTILINE),
    "matpower": re.compile(r"^[ \t]*\w+\.(?:bus|branch|baseMVA)[ \t]*=", re.MULTILINE),
    "gml": re.compile(r"^[ \t]*graph\s{0,100}\[", re.MULTILINE),
}
_START = 100_000


def read_network(path: str | os.PathLike[str], *, directed: bool = False, **options: Any) -> nx.Graph:
    """Read a MATPOWER, EPANET, GraphML, GML or Matrix Market file, an edge list or a square matrix.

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
    form = settings.format or next((name for magic, name in _MAGIC.items() if file.data.startswith(magic)), None)
    # A text matrix is sometimes saved under the name .mat.
    if form is None and file.suffix in (".npy", ".mat") and b"\0" in file.data[:200]:
        form = file.suffix[1:]
    if form in _BINARY_READERS:
        check_options_apply(settings, form, account)
        return _BINARY_READERS[form](file, settings)
    if form is None:
        refuse_foreign(file.data, file.suffix, account)
    if form is None and file.suffix == ".raw":
        raise account.error(".raw files are not read. Convert it with MATPOWER's psse2mpc.")
    text = None
    if form in _TEXT_READERS or not is_workbook(file):
        text = decoded(file, settings.encoding)
        form = form or _SUFFIXES.get(file.suffix) or _format_shown(text[:_START])
        if form in _TEXT_READERS:
            check_options_apply(settings, form, account)
            return _TEXT_READERS[form](text, settings, account)
    sheet = with_labels_first(read_sheet(file, settings, text))
    layout = find_matrix(sheet)
    check_options_apply(settings, "matrix" if layout else "edgelist", account)
    return read_matrix_table(sheet, layout) if layout else read_edge_list(sheet)


def _format_shown(start: str) -> str | None:
    return next((name for name, sign in _SIGNS.items() if sign.search(start)), None)
