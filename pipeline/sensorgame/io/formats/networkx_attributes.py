"""The attributes that networkx's `write_edgelist` puts after each edge: `a b {'weight': np.float32(2.0)}`."""

import ast
import re
import warnings
from dataclasses import replace

from sensorgame.io.limits import check_limit
from sensorgame.io.tables.names import WEIGHT_NAMES, plain_name
from sensorgame.io.tables.table import Table
from sensorgame.wording import counted, on_lines, quoted

# An object such as a line on a map prints as <...>, which is not Python.
_OPAQUE = re.compile(r": <[^<>]*+>")


def has_attributes(table: Table) -> bool:
    return not table.header and table.width == 3 and all(cell.startswith("{") for cell in table.cells(2))


def with_attributes_spread(table: Table) -> Table:
    """Each attribute as a column, after two nameless ones for the ends."""
    sheet, account = table.sheet, table.sheet.file.account
    found = []
    for cell, line in zip(table.cells(2), sheet.lines, strict=True):
        try:
            found.append(_attributes(cell))
        except (ValueError, SyntaxError, ArithmeticError, RecursionError, MemoryError):
            raise account.error(
                f"the attributes {quoted(cell)} cannot be read. Write the file with data=['weight'].", line
            ) from None
    names = list(dict.fromkeys(name for data in found for name in data))
    check_limit(len(names) * len(found), "cells", account.name)
    account.say("The third column holds networkx's attributes.")
    if sheet.options.weight == "weight" and "weight" not in names:
        names.append("weight")
    for name in names:
        lacking = [line for data, line in zip(found, sheet.lines, strict=True) if name not in data]
        if lacking and plain_name(name) in WEIGHT_NAMES:
            account.warn(f"Took {quoted(name)} as 1 for {counted(len(lacking), 'edge')}, on {on_lines(lacking)}.")
            found = [{name: "1"} | data for data in found]
    rows = [(*row[:2], *(data.get(name, "") for name in names)) for row, data in zip(sheet.rows, found, strict=True)]
    # Python writes a decimal point.
    options = replace(sheet.options, decimal="point")
    return Table(replace(sheet, rows=rows, options=options), ("", "", *names), 2 + len(names))


def _attributes(cell: str) -> dict[str, str]:
    """Parsed, and never run."""
    with warnings.catch_warnings(action="ignore"):
        tree = ast.parse(_OPAQUE.sub(": None", cell[:100_000]), mode="eval").body
    if not isinstance(tree, ast.Dict):
        raise ValueError(cell)
    return {_text(key): _text(value) for key, value in zip(tree.keys, tree.values, strict=True) if key}


def _text(node: ast.expr) -> str:
    match node:
        case ast.Constant(value):
            return str(value)
        case ast.Attribute(attr="True_" | "False_" as name):
            return name[:-1]
        case ast.Call(ast.Name("Fraction"), [above, below]):
            return repr(int(_text(above)) / int(_text(below)))
        case ast.Call(ast.Attribute(ast.Name("np" | "numpy")) | ast.Name("Decimal" | "array" | "tensor"), [value]):
            return _text(value)
    return ast.unparse(node)
