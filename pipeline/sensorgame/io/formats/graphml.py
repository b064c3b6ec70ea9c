"""GraphML, streamed so that errors give the line and a badly typed attribute that is not used does no harm."""

from typing import Any
from xml.sax import SAXParseException
from xml.sax.handler import ContentHandler
from xml.sax.xmlreader import AttributesImpl

from defusedxml.common import DefusedXmlException
from defusedxml.expatreader import DefusedExpatParser

from sensorgame.io.draft import Account, Draft
from sensorgame.io.formats.attributed import Element, from_elements
from sensorgame.io.limits import check_limit
from sensorgame.settings.reading import ReadSettings
from sensorgame.wording import quoted

_OWN_ATTRIBUTES = ("id", "source", "target", "directed", "sourceport", "targetport")


def read_graphml(text: str, options: ReadSettings, account: Account) -> Draft:
    account.say("The format is GraphML.")
    # Old files name a DTD, which is allowed and never fetched. Entities are forbidden.
    parser = DefusedExpatParser(forbid_external=False)
    # XML allows nothing before its declaration, and editors do leave empty lines there.
    start = len(text) - len(text.lstrip())
    handler = _Handler(parser, text.count("\n", 0, start), account)
    parser.setContentHandler(handler)
    try:
        parser.feed(text[start:] or " ")
        parser.close()
    except DefusedXmlException:
        raise account.error("it declares XML entities, which can expand without bound. Remove its DOCTYPE.") from None
    except SAXParseException as error:
        line = (error.getLineNumber() or 1) + handler.lines_skipped
        raise account.error(
            f"the XML is broken ({error.getMessage()}). Correct it, or export it again.", line
        ) from None
    for kind, elements in (("node", handler.nodes), ("edge", handler.edges)):
        defaults = handler.defaults.get("all", {}) | handler.defaults.get(kind, {})
        check_limit(len(defaults) * len(elements), "cells", account.name)
        for element in elements:
            element.attributes = defaults | element.attributes
    if handler.groups:
        account.warn("Nested graphs were flattened. A node that holds one is a vertex only if an edge ends at it.")
    ends = {end for edge in handler.edges for end in edge.ids}
    nodes = [node for node in handler.nodes if node.ids[0] not in handler.groups or node.ids[0] in ends]
    return from_elements(nodes, handler.edges, options, account)


class _Handler(ContentHandler):
    def __init__(self, parser: Any, lines_skipped: int, account: Account) -> None:
        super().__init__()
        self.nodes: list[Element] = []
        self.edges: list[Element] = []
        self.groups: set[str | None] = set()
        self.defaults: dict[str, dict[str, str]] = {}
        self.lines_skipped = lines_skipped
        self._parser, self._account = parser, account
        self._key_names: dict[str, str] = {}
        # The scope and the name of the last key, which a default belongs to.
        self._key = ("all", "")
        self._graphs = 0
        # For each open graph, whether its edges are directed unless they say otherwise.
        self._directed: list[bool] = []
        # The open tags, each with the node or edge that it is in and, for a value, the value's name.
        self._open: list[tuple[str, Element | None, str | None]] = []
        self._text: list[str] = []

    def startElement(self, name: str, attrs: AttributesImpl) -> None:  # noqa: N802
        tag, line = name.rpartition(":")[2], self._parser.getLineNumber() + self.lines_skipped
        parent, owner, _ = self._open[-1] if self._open else ("", None, None)
        value_name = None
        if not parent and tag != "graphml":
            raise self._account.error(f"this XML is {quoted(tag)}, not GraphML. Export it as GraphML.", line)
        if tag in ("node", "edge") and parent == "graph":
            ids = (attrs.get("id"),) if tag == "node" else (attrs.get("source"), attrs.get("target"))
            owner = Element(line, ids, directed=attrs.get("directed", str(self._directed[-1])).lower() in ("true", "1"))
            if tag == "edge":
                # Some writers put values on the element itself.
                owner.attributes = {key: value for key, value in attrs.items() if key not in _OWN_ATTRIBUTES}
            (self.nodes if tag == "node" else self.edges).append(owner)
        elif tag == "data" and parent in ("node", "edge"):
            value_name = self._key_names.get(attrs.get("key", ""), attrs.get("key"))
        elif tag == "key":
            self._key = attrs.get("for", "all"), attrs.get("attr.name") or attrs.get("id", "")
            self._key_names[attrs.get("id", "")] = self._key[1]
        elif tag == "graph":
            self._start_graph(owner, attrs, line)
        elif tag == "hyperedge":
            raise self._account.error("a hyperedge has no place in the model. Replace it with edges.", line)
        elif tag == "locator":
            self._account.warn(f"Line {line} refers to a graph in another file, which was not read.")
        # yEd keeps labels and places in elements of its own.
        elif tag in ("NodeLabel", "EdgeLabel") and owner and "label" not in owner.attributes:
            value_name = "label"
        elif tag == "Geometry" and owner:
            owner.attributes |= {axis: attrs[axis] for axis in "xy" if axis in attrs}
        self._open.append((tag, owner, value_name))
        check_limit(len(self._open), "levels of nesting", self._account.name)
        if value_name or tag == "default":
            self._text = []

    def _start_graph(self, owner: Element | None, attrs: AttributesImpl, line: int) -> None:
        self._directed.append(attrs.get("edgedefault") == "directed")
        if owner:
            self.groups.add(owner.ids[0])
            return
        self._graphs += 1
        if self._graphs > 1:
            raise self._account.error("a second graph starts here. Keep one graph in the file.", line)

    def characters(self, content: str) -> None:
        tag, _, value_name = self._open[-1]
        if value_name or tag == "default":
            self._text.append(content)

    def endElement(self, name: str) -> None:  # noqa: N802
        tag, owner, value_name = self._open.pop()
        if tag == "graph":
            self._directed.pop()
        if not value_name and tag != "default":
            return
        text, self._text = "".join(self._text).strip(), []
        if text and owner and value_name:
            owner.attributes[value_name] = text
        elif text and tag == "default":
            self.defaults.setdefault(self._key[0], {})[self._key[1]] = text
