"""A table with one link per row."""

import re
import unicodedata
from collections import Counter, defaultdict

import networkx as nx

from sensorgame.io.draft import Account, Draft, Link
from sensorgame.io.files import File
from sensorgame.io.formats.directions import KEEP, combine_directions
from sensorgame.io.formats.networkx_attributes import has_attributes, with_attributes_spread
from sensorgame.io.formats.reactance import inverted
from sensorgame.io.formats.unused import warn_of_columns
from sensorgame.io.labels import whole_number
from sensorgame.io.numerals import looks_numeric, plain_number
from sensorgame.io.tables.names import (
    VERTEX_NAMES,
    WEIGHT_NAMES,
    endpoint_columns,
    is_numbering,
    link_tables,
    plain_name,
)
from sensorgame.io.tables.sheet import Row, Sheet, cell_at
from sensorgame.io.tables.table import Table, find_table, matching
from sensorgame.settings.reading import ReadSettings
from sensorgame.wording import listed, quoted

_ENDS_REMEDY = "Set network.read.source and network.read.target to their names, or to their numbers from 1."
# What R, pandas and spreadsheets write where a value is missing.
_MISSING = ("NA", "<NA>", "nan", "NaN", "None", "NULL", "null", "#N/A", "#REF!")
# R writes the number 100000 so.
_ROUND = re.compile(r"[1-9](?:\.[0-9]+)?e\+[01][0-9]")
_WIDEST = 500


def read_edge_list(sheet: Sheet) -> Draft:
    options, account = sheet.options, sheet.file.account
    account.say("The file is an edge list.")
    table = find_table(sheet, lambda row: names_ends(row, options))
    if has_attributes(table):
        table = with_attributes_spread(table)
        source, target = _given_ends(table) or (0, 1)
    else:
        source, target = _given_ends(table) or _named_ends(table) or _placed_ends(table)
    account.say(f"The ends of a link are in {table.name(source)} and {table.name(target)}.")
    sources, targets = _labels(table, source), _labels(table, target)
    _check_first_row(table, sources, targets)
    _refuse_second_header(table, sources, targets)
    free = [column for column in _data_columns(table)[:_WIDEST] if column not in (source, target)]
    half_widths = [0.0] * len(sources)
    if options.half_width is not None:
        column = table.column(options.half_width, "uncertainty.column")
        free = [other for other in free if other != column]
        half_widths = table.numbers(column, "half-width")
        account.say(f"The half-widths are in {table.name(column)}.")
    weight = _weight_column(table, free, (source, target))
    what = "weight" if options.reactance is None else "reactance"
    weights = [1.0] * len(sources) if weight is None else table.numbers(weight, what)
    links = list(map(Link, sources, targets, weights, table.sheet.lines, half_widths))
    if options.reactance is not None:
        links = inverted(links, options, account)
    vertices = dict.fromkeys(sources + targets)
    _warn_of_labels(list(vertices), account)
    if header := table.header:
        unused = {header[column]: table.cells(column) for column in free if column != weight}
        used = None if weight is None else header[weight]
        warn_of_columns(unused, table.sheet.lines, used, options.reactance is not None, account)
        _warn_of_neighbours(sheet.file)
    links = combine_directions(links, "list", options.directions, account)
    return Draft(links, {label: {} for label in vertices}, options.half_width is not None, options.directions == KEEP)


def names_ends(row: Row, options: ReadSettings) -> bool:
    """Whether a row is the header of an edge list."""
    given = [name for name in (options.source, options.target) if name and not name.isdigit()]
    return bool(endpoint_columns(row)) or any(matching(row, name) for name in given)


def _data_columns(table: Table) -> range:
    """All but the column of row names, which pandas and R put first and give no heading."""
    header = table.header or ("-",)
    indexed = table.width > 2 and header[0] in ("", "Unnamed: 0") and header[1] != ""
    return range(indexed, table.width)


def _is_nameless(table: Table) -> bool:
    return not table.header or is_numbering(table.header[_data_columns(table).start :])


def _given_ends(table: Table) -> tuple[int, int] | None:
    options = table.sheet.options
    if options.source is None or options.target is None:
        return None
    source = table.column(options.source, "network.read.source")
    target = table.column(options.target, "network.read.target")
    if source == target:
        raise table.sheet.file.account.error(f"both ends are said to be in {table.name(source)}. {_ENDS_REMEDY}")
    return source, target


def _named_ends(table: Table) -> tuple[int, int] | None:
    pairs = endpoint_columns(table.header or ())
    return pairs[0] if len(pairs) == 1 else None


def _placed_ends(table: Table) -> tuple[int, int]:
    """The first two columns, where there is nothing else for them to be."""
    account, columns = table.sheet.file.account, _data_columns(table)
    if table.width < 2:
        raise account.error(
            "each row has one cell, and a link needs two ends. Set network.read.separator or network.read.format.",
            table.sheet.lines[0],
        )
    if len(columns) == 2:
        clear = not table.named(WEIGHT_NAMES)
    elif _is_nameless(table):
        clear = len(columns) == 3 and not _starts_with_id(table) and not _is_part_of_matrix(table)
    else:
        clear = len(columns) == 3 and table.named(WEIGHT_NAMES) == [columns[2]]
    if not clear:
        names = listed([quoted(cell) for cell in table.header or table.sheet.rows[0]], most=12)
        raise account.error(
            f"it is not clear which of the columns ({names}) hold the ends of a link. {_ENDS_REMEDY} "
            f"If this is a matrix, make it square: it has {len(table.sheet.rows):,} rows and {table.width:,} columns."
        )
    if table.sheet.options.format is None and (count := _listed_vertices(table, columns[0], columns[1])):
        raise account.error(
            f"the {count:,} rows from here look like a list of vertices, not of links. Give the table of links alone, "
            "or set network.read.format=edgelist if they are links.",
            table.sheet.lines[0],
        )
    if table.header and table.width == 2 and table.sheet.options.header is None:
        account.warn(f"Took {listed(table.header)} as a header. If it is a link, set network.read.header=false.")
    return columns[0], columns[1]


def _listed_vertices(table: Table, first: int, second: int) -> int:
    """How many rows at the top give a vertex and something about it, such as its name or its place."""
    names, facts = table.cells(first), table.cells(second)
    if len(set(names)) == len(names) > 1 and set(names).isdisjoint(facts):
        heading = plain_name(cell_at(table.header or table.sheet.rows[0], first))
        if heading in VERTEX_NAMES or (any(map(_is_fraction, facts)) and not any(map(_is_fraction, names))):
            return len(names)
    uses = Counter(facts + names)
    count = next((row for row, fact in enumerate(facts) if uses[fact] > 1), len(facts))
    declared = set(names[:count])
    return count if len(declared) == count > 2 and declared >= {*names[count:], *facts[count:]} else 0


def _is_fraction(cell: str) -> bool:
    number = plain_number(cell.replace(",", "."))
    return looks_numeric(cell) and number is not None and not number.is_integer()


def _is_part_of_matrix(table: Table) -> bool:
    """Whether most rows of three nameless columns would be dropped, as self-loops or for a weight of 0."""
    rows = list(zip(*map(table.cells, _data_columns(table)), strict=True))
    dropped = sum(first == second or plain_number(third) == 0 for first, second, third in rows)
    return table.sheet.options.format is None and 2 * dropped > len(rows) > 3


def _starts_with_id(table: Table) -> bool:
    """Whether three nameless columns are `id, from, to` rather than `from, to, weight`."""
    first, second, third = (table.cells(column) for column in _data_columns(table))
    table.sheet.check_stored(third, table.sheet.lines)
    if not any(map(looks_numeric, third)) and table.sheet.options.weighted:
        return True
    ends = set(third)
    if len(set(first)) < len(first) or any(map(str.__eq__, second, third)):
        return False
    if len(first) > 1 and not any(map(looks_numeric, first)) and all(map(str.isdigit, second + third)):
        return True
    if len(ends) < 3 or ends.isdisjoint(second):
        return False
    if set(first).isdisjoint(second) or any(map(str.__eq__, first, second)):
        return True
    if all(cell.isdigit() for cell in ends):
        table.sheet.file.account.warn(
            "The three columns were taken as the two ends and the weight. If the first is a link id, set "
            f"network.read.source={table.width - 1} and network.read.target={table.width}."
        )
    return False


def _labels(table: Table, column: int) -> list[str]:
    """numpy and pandas write whole numbers as 7.0, which is vertex 7 where the whole column is written so."""
    labels = table.labels(column)
    if not all(map(whole_number, labels)):
        return labels
    table.sheet.file.account.warn(f"Read the labels in {table.name(column)}, such as {labels[0]}, as whole numbers.")
    return [whole_number(label) or label for label in labels]


def _weight_column(table: Table, free: list[int], ends: tuple[int, int]) -> int | None:
    """The column of the weights or the reactances. `free` are those that have no other use."""
    options, account = table.sheet.options, table.sheet.file.account
    if not options.weighted:
        return None
    if options.reactance is not None:
        column = table.column(options.reactance, "network.read.reactance")
        account.say(f"A link's weight is the inverse of the reactance in {table.name(column)}.")
        return column
    if options.weight is not None:
        found = [table.column(options.weight, "network.read.weight")]
    elif _is_nameless(table):
        found = free if len(_data_columns(table)) == 3 and max(ends) < table.width - 1 else []
    else:
        found = [column for column in table.named(WEIGHT_NAMES) if column in free]
    if len(found) > 1:
        columns = listed([column + 1 for column in found])
        raise account.error(f"columns {columns} all look like weights. Set network.read.weight to one's number.")
    if found:
        account.say(f"The weights are in {table.name(found[0])}.")
        return found[0]
    if numeric := [column for column in free if any(map(looks_numeric, table.cells(column)))]:
        names = listed([table.name(column).removeprefix("column ") for column in numeric], most=20)
        account.warn(
            "No column is named as the weight, so every link has the weight 1. To use one of the numeric columns "
            f"({names}), set network.read.weight or network.read.reactance."
        )
    else:
        account.say("There are no weights, so every link has the weight 1.")
    return None


def _warn_of_labels(labels: list[str], account: Account) -> None:
    spellings = defaultdict(list)
    for label in labels:
        plain = " ".join(unicodedata.normalize("NFKC", label).casefold().split()).rstrip(".")
        spellings[f"{float(label):.0f}" if _ROUND.fullmatch(label) else whole_number(label) or plain].append(label)
    if alike := [" and ".join(map(quoted, group[:3])) for group in spellings.values() if len(group) > 1]:
        account.warn(f"These labels look alike, and are kept as different vertices: {listed(alike)}.")
    if missing := [quoted(label) for label in labels if label in _MISSING]:
        account.warn(f"Took {listed(missing)} as a vertex. If it marks a missing value, delete its rows.")


def _warn_of_neighbours(file: File) -> None:
    """PyPSA and others export a grid as a folder with a table for each kind of link."""
    if file.location is None or file.location.stem.casefold() not in ("lines", "line", "branches", "branch", "pipes"):
        return
    stems = sorted(path.stem for path in file.location.parent.glob(f"*{file.suffix}") if path != file.location)
    if others := [stem + file.suffix for stem in link_tables(stems) if not stem.startswith(file.location.stem)]:
        file.account.warn(f"Any links in {listed(others)}, beside it, are left out. Join the tables to include them.")


def _refuse_second_header(table: Table, sources: list[str], targets: list[str]) -> None:
    uses = Counter(sources + targets)
    for source, target, line in zip(sources, targets, table.sheet.lines, strict=True):
        if (
            table.header
            and uses[source] == uses[target] == 1
            and len(source) > 1
            and endpoint_columns((source, target))
        ):
            raise table.sheet.file.account.error(
                "this looks like the header of a second table. Join the tables under one header.", line
            )


def _check_first_row(table: Table, sources: list[str], targets: list[str]) -> None:
    """A header that holds no known name, or a line of counts, looks much like any other link."""
    if table.header or table.sheet.options.header is False or len(sources) < 3:
        return
    account, line = table.sheet.file.account, table.sheet.lines[0]
    first, *rest = table.sheet.rows
    others = {*sources[1:], *targets[1:]}
    alone = others.isdisjoint((sources[0], targets[0]))
    words = all(len(cell) > 1 and not any(map(str.isdigit, cell)) for cell in first)
    if (first[0], first[-1]) == (str(len(others)), str(len(rest))) and (len(first) == 2 or first[0] == first[1]):
        doubt, likely = "it gives the numbers of vertices and links", True
    elif alone:
        connected = nx.is_connected(nx.Graph(zip(sources[1:], targets[1:], strict=True)))
        doubt, likely = "it touches no other", connected and (words or is_numbering(first))
    elif is_numbering(first) and not any(row[-1].isdigit() for row in rest):
        doubt, likely = "pandas heads nameless columns so", False
    else:
        return
    link = f"{sources[0]} - {targets[0]}"
    if likely:
        raise account.error(
            f"this may be a header or the link {link}: {doubt}. Set network.read.skip={line} if it is no link, and "
            "network.read.header=false if it is one.",
            line,
        )
    account.warn(
        f"Took line {line} as the link {link}, though {doubt}. If it is no link, set network.read.skip={line}."
    )
