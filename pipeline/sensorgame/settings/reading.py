"""The `network.read` keys, which are also the keywords of `read_network`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ReadSettings:
    """How to read a network file where the file itself does not say. None leaves it to the reader."""

    # matpower, psse, epanet, edgelist, matrix, graphml, gml, mtx, npy or mat.
    format: str | None = None
    # The text's encoding, such as cp1251.
    encoding: str | None = None
    # What parts a table's cells: comma, semicolon, tab, space, or the character itself.
    separator: str | None = None
    # A table's decimal mark: point or comma.
    decimal: str | None = None
    # Whether a table's first row names its columns.
    header: bool | None = None
    # How many lines at the top of a table to pass over.
    skip: int = 0
    # Whether a table's lines that start with # or % are comments.
    comments: bool | None = None
    # The sheet of a workbook, by name or by number from 1.
    sheet: str | None = None
    # The column of each edge's first end, by name or by number from 1.
    source: str | None = None
    # The column of each edge's second end.
    target: str | None = None
    # The column, or edge attribute, of the weights.
    weight: str | None = None
    # The column, or edge attribute, of reactances, whose inverses are the weights.
    reactance: str | None = None
    # The column, or edge attribute, of each weight's absolute half-width. `uncertainty.column` sets it.
    half_width: str | None = None
    # False gives every edge the weight 1, whatever the file holds.
    weighted: bool = True
    # How the two directions of an edge combine: sum, mean or max.
    directions: str | None = None
    # The vertex attribute of a GraphML or GML file that labels the vertices, or id.
    label: str | None = None
    # The variable of a .mat file.
    variable: str | None = None
    # The label of the first row of a matrix that has no labels.
    first_label: int = 1
    # A negative reactance: magnitude, drop or error.
    negative_reactance: str = "magnitude"
    # A zero reactance: strongest (the weight of the strongest other branch), drop or error.
    zero_reactance: str = "strongest"
    # Whether EPANET links that start closed are edges.
    closed_links: bool = True
