"""A graph whose vertices and edges carry named attributes, as GraphML and GML files hold it."""

import math
import unicodedata
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import Any

from sensorgame.io.draft import Account, Draft, Link, both_ways
from sensorgame.io.formats.directions import KEEP, Listing, combine_directions
from sensorgame.io.formats.reactance import inverted
from sensorgame.io.formats.unused import warn_of_columns
from sensorgame.io.numerals import looks_numeric, plain_number
from sensorgame.io.tables.names import WEIGHT_NAMES
from sensorgame.io.tables.table import matching
from sensorgame.settings.reading import ReadSettings
from sensorgame.wording import counted, listed, on_lines, quoted, suggestion

_COORDINATES = (("longitude", "latitude"), ("lon", "lat"), ("lng", "lat"), ("long", "lat"), ("x", "y"))


@dataclass
class Element:
    """A vertex, which has one id, or an edge, which has those of its ends. An id that is missing is None."""

    line: int
    ids: tuple[str | None, ...]
    attributes: dict[str, str] = field(default_factory=dict)
    directed: bool = False


def from_elements(nodes: list[Element], edges: list[Element], options: ReadSettings, account: Account) -> Draft:
    labels, vertices = _vertices(nodes, options, account)
    ends = []
    for edge in edges:
        for end in edge.ids:
            if end not in labels:
                problem = (
                    "lacks its source or target" if end is None else f"ends at {quoted(end)}, which is no node's id"
                )
                raise account.error(f"this edge {problem}. Correct it, or add the node.", edge.line)
        ends.append((labels[edge.ids[0]], labels[edge.ids[1]]))
    half_widths = [0.0] * len(edges)
    if options.half_width is not None:
        name = _attribute(edges, options.half_width, "uncertainty.column", account)
        half_widths = [_number(edge, name, account) for edge in edges]
        account.say(f"The half-widths are the attribute {quoted(name)}.")
    used, weights = _weights(edges, options, account)
    others = [name for name in _present(edges) if name not in (used, options.half_width, "u", "v")][:500]
    unused = {name: [edge.attributes.get(name, "") for edge in edges] for name in others}
    warn_of_columns(unused, [edge.line for edge in edges], used, options.reactance is not None, account)
    rows = zip(ends, weights, edges, half_widths, strict=True)
    links = [Link(*pair, weight, edge.line, half_width) for pair, weight, edge, half_width in rows]
    if options.directions == KEEP and (plain := sum(not edge.directed for edge in edges)):
        account.warn(f"The file marks {plain:,} of {len(edges):,} edges as undirected, and these act both ways.")
        links = [
            way
            for link, edge in zip(links, edges, strict=True)
            for way in ([link] if edge.directed else both_ways([link]))
        ]
    if options.reactance is not None:
        links = inverted(links, options, account)
    listing: Listing = "directed" if any(edge.directed for edge in edges) else "list"
    links = combine_directions(links, listing, options.directions, account)
    return Draft(links, vertices, options.half_width is not None, options.directions == KEEP)


def _vertices(
    nodes: list[Element], options: ReadSettings, account: Account
) -> tuple[dict[str | None, str], dict[str, dict[str, Any]]]:
    """The label of each id, and the attributes of each label."""
    ids: dict[str, None] = {}
    for node in nodes:
        (node_id,) = node.ids
        if not node_id or node_id in ids:
            problem = f"repeats the id {quoted(node_id)}" if node_id else "has no id"
            raise account.error(f"this node {problem}. Give each node an id of its own.", node.line)
        ids[node_id] = None
    name, names = _names(nodes, options, account)
    uses = Counter(names)
    unusable = sum(count for text, count in uses.items() if count > 1 or not text)
    problem = f"{counted(unusable, 'node has', 'nodes have')} a missing or repeated {quoted(name)}"
    if name is not None and unusable and options.label is not None:
        raise account.error(f"{problem}. Set network.read.label to another attribute, or to id.")
    if name is not None and unusable:
        account.warn(f"Vertices are labelled by their ids, since {problem}.")
    else:
        account.say(f"Vertices are labelled by their {'ids' if name is None else f'attribute {quoted(name)}'}.")
    labels, aliases = (list(ids), names) if unusable else (names, list(ids))
    # A second name is safe only while no name means two vertices.
    taken = set(labels)
    safe = all(alias == label or alias not in taken for label, alias in zip(labels, aliases, strict=True))
    vertices = {}
    for node, label, alias in zip(nodes, labels, aliases, strict=True):
        vertices[label] = _vertex_attributes(node)
        # A mistyped number must not find another vertex.
        if safe and alias and alias != label and uses[alias] <= 1 and not (alias.isdigit() and label.isdigit()):
            vertices[label]["alias"] = alias
    return dict(zip(ids, labels, strict=True)), vertices


def _names(nodes: list[Element], options: ReadSettings, account: Account) -> tuple[str | None, list[str]]:
    name = None
    if options.label is None:
        name = _usual_attribute(nodes, ("label", "name"))
    elif options.label != "id":
        name = _attribute(nodes, options.label, "network.read.label", account)
    texts = (node.attributes.get(name, "") if name else "" for node in nodes)
    return name, [unicodedata.normalize("NFC", text.strip()) for text in texts]


def _vertex_attributes(node: Element) -> dict[str, Any]:
    numbers = {name.casefold(): plain_number(text) for name, text in node.attributes.items()}
    finite = {name: number for name, number in numbers.items() if number is not None and math.isfinite(number)}
    found: dict[str, Any] = {"theta": finite["theta"]} if "theta" in finite else {}
    for x, y in _COORDINATES:
        if x in finite and y in finite:
            return found | {"pos": (finite[x], finite[y])}
    return found


def _weights(edges: list[Element], options: ReadSettings, account: Account) -> tuple[str | None, list[float]]:
    """The attribute that holds the weights or the reactances, and its values."""
    if not options.weighted:
        return None, [1.0] * len(edges)
    if options.reactance is not None:
        reactance = _attribute(edges, options.reactance, "network.read.reactance", account)
        account.say(f"A link's weight is the inverse of the attribute {quoted(reactance)}.")
        return reactance, [_number(edge, reactance, account) for edge in edges]
    name = _usual_attribute(edges, WEIGHT_NAMES)
    if options.weight is not None:
        name = _attribute(edges, options.weight, "network.read.weight", account)
    if name is None:
        examples = defaultdict(list)
        for edge in edges:
            for key, text in edge.attributes.items():
                if looks_numeric(text) and key not in ("id", "key", options.half_width):
                    examples[key].append(text)
        if offered := [f"{key} ({listed(examples[key][:3])})" for key in sorted(examples)]:
            account.warn(
                "No attribute is named as the weight, so every link has the weight 1. To use a numeric one, set "
                f"network.read.weight or network.read.reactance: {listed(offered, most=20)}."
            )
        else:
            account.say("There are no weights, so every link has the weight 1.")
        return None, [1.0] * len(edges)
    account.say(f"The weights are the attribute {quoted(name)}.")
    if options.weight is not None:
        return name, [_number(edge, name, account) for edge in edges]
    # Writers leave out a weight of 1. Nothing says so of an attribute that the user chose.
    if lacking := [edge.line for edge in edges if name not in edge.attributes]:
        account.warn(f"Gave the weight 1 to {counted(len(lacking), 'edge')} without one, on {on_lines(lacking)}.")
    return name, [_number(edge, name, account) if name in edge.attributes else 1.0 for edge in edges]


def _present(elements: list[Element]) -> list[str]:
    return sorted({name for element in elements for name in element.attributes})


def _usual_attribute(elements: list[Element], names: tuple[str, ...]) -> str | None:
    present = _present(elements)
    return next((present[place] for name in names for place in matching(present, name)), None)


def _attribute(elements: list[Element], name: str, key: str, account: Account) -> str:
    found = _usual_attribute(elements, (name,))
    if found is None:
        present = _present(elements)
        offer = suggestion(name, present) if present else "There are none, so leave the option out."
        raise account.error(f"{key}: there is no attribute {quoted(name)}. {offer}")
    return found


def _number(edge: Element, name: str, account: Account) -> float:
    text = edge.attributes.get(name)
    number = plain_number(text or "")
    if number is None:
        found = "is missing" if text is None else f"is {quoted(text)}, which is not a number"
        raise account.error(f"this edge's {quoted(name)} {found}. Give it one, with a decimal point.", edge.line)
    return number
