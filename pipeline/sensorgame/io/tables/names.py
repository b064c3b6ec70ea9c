"""The usual names of columns and of tables."""

import re
from collections.abc import Iterable

from sensorgame.io.tables.sheet import Row

_UNIT = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_VERTEX = "(?:bus|node|vertex|junction|station|substation)"
_NUMBER = "(?:id|number|num|no|nr|name|idx|index|label)?"


def _pair(first: str, second: str, bare: bool) -> tuple[re.Pattern[str], re.Pattern[str]]:
    """`from` also gives `frombus`, `busfrom` and `fromnodeid`. An end that is not `bare` needs such a word."""
    word = _VERTEX + ("?" if bare else "")
    source, target = (re.compile(f"{end}{word}{_NUMBER}|{word}{_NUMBER}{end}{_NUMBER}") for end in (first, second))
    return source, target


# The surest come first.
_ENDPOINTS = (
    _pair("source", "target", bare=True),
    _pair("from", "to", bare=True),
    _pair("(?:source|src|origin|orig)", "(?:destination|dest|dst|tgt|trg|sink)", bare=True),
    _pair("0", "1", bare=False),
    _pair("1", "2", bare=False),
    _pair("f", "t", bare=False),
    _pair("a", "b", bare=False),
    _pair("i", "j", bare=False),
    _pair("start", "end", bare=False),
    *((re.compile(first), re.compile(second)) for first, second in (("u", "v"), ("i", "j"), ("start", "end"))),
)

VERTEX_NAMES = ("vertex", "node", "bus", "label", "busi", "busid", "nodeid", "vertexid", "junction", "name", "id")
WEIGHT_NAMES = ("weight", "weights", "edgeweight", "w", "conductance", "coupling", "value")
_LINK_TABLE = re.compile(r"switch|breaker|trafo|transformer|xfmr|line|branch|link|cable|conv|pipe|pump|valve|edge")
_ABOUT_LINKS = re.compile(r"cost|name|type|geo|^res_|limit|rating|-")


def is_numbering(names: Row) -> bool:
    """Whether these are the headings that pandas or R gives to nameless columns."""
    styles = (("", 0), ("V", 1), ("X", 1))
    return any(names == tuple(f"{letter}{first + place}" for place in range(len(names))) for letter, first in styles)


def plain_name(cell: str) -> str:
    """`From Bus (no.)` as `frombus`."""
    return "".join(filter(str.isalnum, _UNIT.sub("", cell[:200]).casefold()))


def rejoined(words: Row) -> Row:
    """The names in a header that spaces have cut up, such as `From Bus  To Bus  X (pu)`."""
    names: list[str] = []
    for word in words[:500]:
        if names and (re.fullmatch(_VERTEX, word.casefold()) or _UNIT.fullmatch(word)):
            names[-1] += f" {word}"
        else:
            names.append(word)
    return tuple(names)


def endpoint_columns(row: Row) -> list[tuple[int, int]]:
    """The pairs of columns whose names make them an edge's ends, for the surest kind of name that the row has."""
    names = [plain_name(cell) for cell in row[:500]]
    for source, target in _ENDPOINTS:
        sources = [column for column, name in enumerate(names) if source.fullmatch(name)]
        targets = [column for column, name in enumerate(names) if sources and target.fullmatch(name)]
        if targets:
            return [(first, second) for first in sources for second in targets]
    return []


def link_tables(names: Iterable[str]) -> list[str]:
    """Which of a case's other tables, a workbook's sheets or a folder's files may hold links, by their names."""
    return [name for name in names if _LINK_TABLE.search(name.casefold()) and not _ABOUT_LINKS.search(name.casefold())]
