"""GML. networkx's reader refuses UTF-8, repeated labels and repeated edges, all of which real files have."""

import html
import re
from collections.abc import Iterator
from typing import NamedTuple

from sensorgame.io.draft import Account, Draft
from sensorgame.io.formats.attributed import Element, from_elements
from sensorgame.io.limits import check_limit
from sensorgame.settings.reading import ReadSettings
from sensorgame.wording import quoted

_TOKEN = re.compile(r'\n|#[^\n]*|"[^"]*"|[\[\]"]|[^\s\[\]"]+')
_ENTITY = re.compile(r"&#?\w{1,10};")


class _Item(NamedTuple):
    key: str
    value: "str | list[_Item]"
    line: int


def read_gml(text: str, options: ReadSettings, account: Account) -> Draft:
    account.say("The format is GML.")
    graphs = [item.value for item in _parsed(text, account) if item.key.lower() == "graph"]
    if len(graphs) != 1 or isinstance(graphs[0], str):
        raise account.error(f"there are {len(graphs)} lists named graph. Keep exactly one 'graph [ ... ]'.")
    nodes, edges, directed = [], [], False
    for key, value, line in graphs[0]:
        if isinstance(value, str):
            directed |= key.lower() == "directed" and value != "0"
        elif key.lower() == "node":
            nodes.append(_element(value, ("id",), line))
        elif key.lower() == "edge":
            edges.append(_element(value, ("source", "target"), line))
    for edge in edges:
        edge.directed = directed
    return from_elements(nodes, edges, options, account)


def _element(items: list[_Item], id_keys: tuple[str, ...], line: int) -> Element:
    attributes = {key: value for key, value, _ in items if isinstance(value, str)}
    lowered = {key.lower(): key for key in attributes} | {key: key for key in id_keys if key in attributes}
    ids = tuple(attributes.pop(lowered[key]) if key in lowered else None for key in id_keys)
    if id_keys == ("id",):
        # Drawing programs keep a node's place under `graphics`, and networkx writes a pair as a repeated key.
        drawn = [item for key, value, _ in items if key == "graphics" and isinstance(value, list) for item in value]
        place = {key: value for key, value, _ in drawn if key in ("x", "y") and isinstance(value, str)}
        pair = [value for key, value, _ in items if key == "pos" and isinstance(value, str)]
        attributes = place | dict(zip("xy", pair, strict=False)) | attributes
    else:
        # An edge's values may be in a list of their own, as yEd's label is. Those under `graphics` only draw it.
        for key, value, _ in items:
            if isinstance(value, list) and key != "graphics":
                inner = {name: text for name, text, _ in value if isinstance(text, str)}
                if key == "LabelGraphics":
                    attributes.setdefault("label", inner.get("text", ""))
                else:
                    attributes |= {f"{key}.{name}": text for name, text in inner.items()}
    return Element(line, ids, attributes)


def _parsed(text: str, account: Account) -> list[_Item]:
    lists: list[list[_Item]] = [[]]
    key = None
    for token, line in _tokens(text, account):
        if key is not None and token == "[":
            inner: list[_Item] = []
            lists[-1].append(_Item(key, inner, line))
            lists.append(inner)
            check_limit(len(lists) - 1, "levels of nesting", account.place(line))
            key = None
        elif key is not None and token != "]":
            lists[-1].append(_Item(key, _value(token), line))
            key = None
        elif key is None and token == "]" and len(lists) > 1:
            lists.pop()
        elif key is None and (token[0].isalpha() or token[0] == "_"):
            key = token
        else:
            wanted = "a key" if key is None else f"the value of {quoted(key)}"
            raise account.error(f"{quoted(token)} stands where {wanted} should. Check the quotes and brackets.", line)
    if len(lists) > 1:
        key, _, line = lists[-2][-1]
        raise account.error(f"the list {quoted(key)} is never closed. Add its ']', or copy the file again.", line)
    return lists[0]


def _tokens(text: str, account: Account) -> Iterator[tuple[str, int]]:
    line = 1
    for count, found in enumerate(_TOKEN.finditer(text)):
        token = found[0]
        if not count % 100_000:
            check_limit(count, "cells", account.name)
        if token == "\n":
            line += 1
        elif token == '"':
            raise account.error("a quotation mark is not closed. Check the quotes up to this line.", line)
        elif token[0] != "#":
            yield token, line
            line += token.count("\n")


def _value(token: str) -> str:
    if token[0] != '"':
        return token
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), token[1:-1]) if "&" in token else token[1:-1]
