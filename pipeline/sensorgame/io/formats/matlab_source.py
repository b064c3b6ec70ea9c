"""Cutting MATLAB source into statements, rows and cells. Nothing here runs it."""

import re
from collections.abc import Iterator

from sensorgame.io.draft import Account
from sensorgame.io.limits import check_limit

# A statement's code without comments, in pieces that end where a line does, each with its line.
Statement = list[tuple[int, str]]

# An apostrophe after a value transposes it. Anywhere else it opens a string.
_SPECIAL = re.compile(r"""(?<![\w)\]}.'])'(?:[^']|'')*+'?|"[^"]*"?|\.\.\.|[%#()\[\]{};,]""")
_MORE_THAN_CELLS = re.compile(r"""['"%#()\[\]{}]|\.\.\.""")
# Space next to an operator joins its two sides, but for a sign that clings to what follows: `1 -2` is two cells.
_LOOSE = re.compile(r"[*/^(]|[-+](?!\S)")


def statements(text: str, account: Account) -> Iterator[Statement]:
    statement: Statement = []
    code: list[str] = []
    depth, first = 0, 0
    for number, line in _lines(text):
        first = first or number
        start, end, continued = 0, len(line), False
        for found in _SPECIAL.finditer(line) if not depth or _MORE_THAN_CELLS.search(line) else ():
            mark = found[0]
            if mark in ("%", "#", "..."):
                end, continued = found.start(), mark == "..."
                break
            if mark in "([{":
                depth += 1
                check_limit(depth, "levels of nesting", account.name)
            elif mark in ")]}":
                depth = max(depth - 1, 0)
            elif mark in ";," and not depth:
                yield [*statement, (first, "".join(code) + line[start : found.start()])]
                statement, code, first, start = [], [], number, found.end()
        code += (line[start:end], " ")
        if not continued:
            statement.append((first, "".join(code)))
            code, first = [], 0
            if not depth:
                yield statement
                statement = []
    if depth:
        line_number = statement[0][0] if statement else first
        raise account.error("a bracket is never closed. Close it, or copy the file again if it was cut.", line_number)
    if code:
        yield [(first, "".join(code))]


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """The lines outside block comments, which nest."""
    blocks = 0
    for number, line in enumerate(text.split("\n"), start=1):
        bare = line.strip()
        if bare in ("%{", "#{"):
            blocks += 1
        elif blocks:
            blocks -= bare in ("%}", "#}")
        elif bare:
            yield number, bare


def cells(row: str) -> list[str]:
    """The cells of one row of a matrix, as MATLAB parts them."""
    words = row.replace(",", " ").split()
    if not _LOOSE.search(row):
        return words
    found: list[list[str]] = []
    depth, joined, parted = 0, False, False
    for word in row.replace(",", " , ").split():
        if word == "," and depth <= 0:
            parted = True
            continue
        binary = word in ("+", "-") or word.startswith(("*", "/", "^", ".*", "./", ".^"))
        if found and not parted and (depth > 0 or joined or binary):
            found[-1].append(word)
        else:
            found.append([word])
        depth += word.count("(") - word.count(")")
        joined, parted = word[-1] in "+-*/^", False
    return [" ".join(parts) for parts in found]
