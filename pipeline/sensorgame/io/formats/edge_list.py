"""A table with one link per row."""

import ast
import unicodedata
from collections import defaultdict
from dataclasses import replace

from sensorgame.io.draft import Account, Draft, Link
from sensorgame.io.formats.directions import KEEP, combine_directions
from sensorgame.io.formats.reactance import inverted
from sensorgame.io.labels import whole_number
from sensorgame.io.numerals import looks_numeric
from sensorgame.io.tables.names import WEIGHT_NAMES, endpoint_columns
from sensorgame.io.tables.sheet import Row, Sheet, cell_at
from sensorgame.io.tables.table import Table, find_table, matching
from sensorgame.io.wording import listed, on_lines, quoted
from sensorgame.settings.reading import ReadSettings

_ENDS_REMEDY = "Set network.read.source and network.read.target to their names, or to their numbers from 1."
_STATUS_NAMES = ("status", "inservice", "brstatus", "active", "enabled")
_TAP_NAMES = ("tap", "ratio", "tapratio", "trratio")
_SWITCHED_OFF = {"0", "0.0", "false", "no", "off", "out"}


def read_edge_list(sheet: Sheet) -> Draft:
    options, account = sheet.options, sheet.file.account
    account.say("The file is an edge list.")
    table = _with_attributes_spread(find_table(sheet, lambda row: names_ends(row, options)))
    source, target = _end_columns(table)
    account.say(f"The ends of a link are in {table.name(source)} and {table.name(target)}.")
    sources, targets = _labels(table, source), _labels(table, target)
    taken = [source, target]
    half_widths = [0.0] * len(sources)
    if options.half_width is not None:
        taken.append(table.column(options.half_width, "uncertainty.column"))
        half_widths = table.numbers(taken[-1], "half-width")
        account.say(f"The half-widths are in {table.name(taken[-1])}.")
    links = list(map(Link, sources, targets, _weights(table, taken), table.sheet.lines, half_widths))
    if options.reactance is not None:
        links = inverted(links, options, account)
    vertices = dict.fromkeys(sources + targets)
    _warn_of_lookalikes(list(vertices), account)
    _warn_of_status(table)
    _warn_of_stray_first_row(table, sources, targets)
    links = combine_directions(links, "list", options.directions, account)
    return Draft(links, {label: {} for label in vertices}, options.half_width is not None, options.directions == KEEP)


def names_ends(row: Row, options: ReadSettings) -> bool:
    """Whether a row is the header of an edge list."""
    given = [name for name in (options.source, options.target) if name and not name.isdigit()]
    return bool(endpoint_columns(row)) or any(matching(row, name) for name in given)


def _with_attributes_spread(table: Table) -> Table:
    """networkx writes `a b {'weight': 2.0}`. Each attribute becomes a column."""
    sheet = table.sheet
    if table.header or table.width != 3 or not all(cell.startswith("{") for cell in table.cells(2)):
        return table
    found = []
    for cell, line in zip(table.cells(2), sheet.lines, strict=True):
        try:
            found.append({"weight": 1, **ast.literal_eval(cell[:10_000].replace("np.float64", ""))})
        except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            raise sheet.file.account.error(
                f"the attributes {quoted(cell)} cannot be read. Write the file with data=['weight'].", line
            ) from None
    options = sheet.options
    names = dict.fromkeys(filter(None, ("weight", options.weight, options.reactance, options.half_width)))
    rows = [
        (*row[:2], *(str(data.get(name, "")) for name in names)) for row, data in zip(sheet.rows, found, strict=True)
    ]
    sheet.file.account.say("The third column holds networkx's attributes, where a missing weight is 1.")
    return Table(replace(sheet, rows=rows), ("source", "target", *names), 2 + len(names))


def _end_columns(table: Table) -> tuple[int, int]:
    options, account = table.sheet.options, table.sheet.file.account
    if options.source is not None and options.target is not None:
        source = table.column(options.source, "network.read.source")
        target = table.column(options.target, "network.read.target")
        if source == target:
            raise account.error(f"both ends are said to be in {table.name(source)}. {_ENDS_REMEDY}")
        return source, target
    pairs = endpoint_columns(table.header or ())
    if len(pairs) == 1:
        return pairs[0]
    if table.width < 2:
        raise account.error(
            "each row has one cell, and a link needs two ends. Set network.read.separator or network.read.format.",
            table.sheet.lines[0],
        )
    if table.width == 2 and not table.named(WEIGHT_NAMES):
        if table.header:
            account.warn(f"Took {listed(table.header)} as a header. If it is a link, set network.read.header=false.")
        return 0, 1
    if table.width == 3 and (table.named(WEIGHT_NAMES) == [2] if table.header else not _starts_with_id(table)):
        return 0, 1
    columns = listed([quoted(cell) for cell in table.header or table.sheet.rows[0]], most=12)
    raise account.error(
        f"it is not clear which of the columns ({columns}) hold the ends of a link. {_ENDS_REMEDY} "
        f"If this is a matrix, make it square: it has {len(table.sheet.rows):,} rows and {table.width:,} columns."
    )


def _starts_with_id(table: Table) -> bool:
    """Whether three nameless columns are `id, from, to` rather than `from, to, weight`."""
    first, second, third = (table.cells(column) for column in range(3))
    if not any(map(looks_numeric, third)) and table.sheet.options.weighted:
        return True
    ends = set(third)
    if len(set(first)) < len(first) or len(ends) < 3 or any(map(str.__eq__, second, third)):
        return False
    if ends.isdisjoint(second):
        return False
    if set(first).isdisjoint(second) or any(map(str.__eq__, first, second)):
        return True
    if all(cell.isdigit() for cell in ends):
        table.sheet.file.account.warn(
            "The three columns were taken as the two ends and the weight. If the first is a link id, set "
            "network.read.source=2 and network.read.target=3."
        )
    return False


def _labels(table: Table, column: int) -> list[str]:
    """numpy and pandas write whole numbers as 7.0, which is vertex 7 where the whole column is written so."""
    labels = table.labels(column)
    if not all(map(whole_number, labels)):
        return labels
    table.sheet.file.account.warn(f"Read the labels in {table.name(column)}, such as {labels[0]}, as whole numbers.")
    return [whole_number(label) or label for label in labels]


def _weights(table: Table, taken: list[int]) -> list[float]:
    options, account = table.sheet.options, table.sheet.file.account
    ones = [1.0] * len(table.sheet.rows)
    if not options.weighted:
        return ones
    if options.reactance is not None:
        column = table.column(options.reactance, "network.read.reactance")
        account.say(f"A link's weight is the inverse of the reactance in {table.name(column)}.")
        for tap in table.named(_TAP_NAMES):
            account.warn(f"The transformer ratios in {table.name(tap)} are not used.")
        return table.numbers(column, "reactance")
    if options.weight is not None:
        found = [table.column(options.weight, "network.read.weight")]
    elif table.header:
        found = [column for column in table.named(WEIGHT_NAMES) if column not in taken]
    else:
        found = [2] if table.width == 3 and 2 not in taken and sorted(taken) == [0, 1] else []
    if len(found) > 1:
        columns = listed([column + 1 for column in found])
        raise account.error(f"columns {columns} all look like weights. Set network.read.weight to one's number.")
    if found:
        account.say(f"The weights are in {table.name(found[0])}.")
        return table.numbers(found[0], "weight")
    sample = table.sheet.rows[:50]
    numeric = [
        table.name(column).removeprefix("column ")
        for column in range(min(table.width, 500))
        if column not in taken and any(looks_numeric(cell_at(row, column)) for row in sample)
    ]
    if numeric:
        account.warn(
            "No column is named as the weight, so every link has the weight 1. To use one of the numeric columns "
            f"({listed(numeric, most=20)}), set network.read.weight or network.read.reactance."
        )
    else:
        account.say("There are no weights, so every link has the weight 1.")
    return ones


def _warn_of_lookalikes(labels: list[str], account: Account) -> None:
    spellings = defaultdict(list)
    for label in labels:
        plain = " ".join(unicodedata.normalize("NFKC", label).casefold().split()).rstrip(".")
        spellings[whole_number(label) or plain].append(label)
    if alike := [" and ".join(map(quoted, group[:3])) for group in spellings.values() if len(group) > 1]:
        account.warn(f"These labels look alike, and are kept as different vertices: {listed(alike)}.")


def _warn_of_status(table: Table) -> None:
    for column in table.named(_STATUS_NAMES):
        rows = zip(table.cells(column), table.sheet.lines, strict=True)
        if off := [line for cell, line in rows if cell.casefold() in _SWITCHED_OFF]:
            table.sheet.file.account.warn(
                f"The {table.name(column)} is not read, so the links on {on_lines(off)} count. "
                "Delete those rows to leave them out."
            )


def _warn_of_stray_first_row(table: Table, sources: list[str], targets: list[str]) -> None:
    """A header that holds no known name, or a line of counts, looks much like any other link."""
    if table.header or table.sheet.options.header is False or len(sources) < 3:
        return
    first, *rest = table.sheet.rows
    others = {*sources[1:], *targets[1:]}
    if others.isdisjoint((sources[0], targets[0])):
        doubt = "it touches no other"
    elif (first[0], first[-1]) == (str(len(others)), str(len(rest))):
        doubt = "it gives the numbers of vertices and links"
    elif first == ("0", "1", "2") and not any(row[-1].isdigit() for row in rest):
        doubt = "pandas heads nameless columns so"
    else:
        return
    line = table.sheet.lines[0]
    table.sheet.file.account.warn(
        f"Took line {line} as the link {sources[0]} - {targets[0]}, though {doubt}. "
        f"If it is no link, set network.read.skip={line}."
    )
