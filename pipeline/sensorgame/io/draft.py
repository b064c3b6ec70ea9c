"""What a reader has found in a file, and the graph that is made of it. All formats end here."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import networkx as nx

from sensorgame.errors import InputError, notice
from sensorgame.io.labels import natural_key
from sensorgame.io.limits import check_limit
from sensorgame.wording import counted, listed


class Link(NamedTuple):
    """One record of a file. Parallel links add up to one edge."""

    source: str
    target: str
    weight: float
    line: int | None = None
    half_width: float = 0.0

    def __str__(self) -> str:
        return f"{self.source} - {self.target}" + (f" (line {self.line})" if self.line else "")


@dataclass
class Account:
    """The sentences that say what was made of one file."""

    name: str
    sentences: list[str] = field(default_factory=list)

    def say(self, sentence: str) -> None:
        self.sentences.append(sentence)

    def warn(self, sentence: str) -> None:
        """Record that something was dropped, adjusted or guessed, and tell the user now."""
        self.say(sentence)
        notice(f"{self.name}: {sentence}")

    def place(self, line: int | None) -> str:
        return f"{self.name}, line {line}" if line else self.name

    def error(self, message: str, line: int | None = None) -> InputError:
        return InputError(f"{self.place(line)}: {message}")


@dataclass
class Draft:
    links: list[Link]
    # The attributes of the vertices that the file declares. A link's ends need not be among them.
    vertices: dict[str, dict[str, Any]] = field(default_factory=dict)
    has_half_widths: bool = False
    # Whether each link acts from its source to its target only.
    directed: bool = False


def both_ways(links: Sequence[Link]) -> list[Link]:
    return [*links, *(link._replace(source=link.target, target=link.source) for link in links)]


def usable(links: Sequence[Link], account: Account) -> list[Link]:
    """The links but for self-loops and those of weight zero."""
    check_limit(len(links), "links", account.name)
    kept, loops, zeros = [], [], []
    for link in links:
        if link.source == link.target:
            loops.append(link)
        elif not 0 <= link.weight < math.inf:
            raise account.error(
                f"the edge {link.source} - {link.target} has the weight {link.weight:g}. Give it a finite weight that "
                "is not negative, or ignore all weights with network.read.weighted=false.",
                link.line,
            )
        elif not 0 <= link.half_width < math.inf:
            raise account.error(f"the half-width is {link.half_width:g}. Make it zero or positive.", link.line)
        elif link.weight == 0:
            zeros.append(link)
        else:
            kept.append(link)
    if loops:
        account.warn(f"Dropped {counted(len(loops), 'self-loop')}: {listed(loops)}.")
    if zeros:
        account.warn(f"Dropped {counted(len(zeros), 'link')} of weight 0: {listed(zeros)}.")
    return kept


def added(links: Sequence[Link], account: Account) -> Link:
    """Parallel links as one. fsum is exact, so their order in the file does not reach the last bit."""
    if len(links) == 1:
        return links[0]
    try:
        weight, half_width = math.fsum(link.weight for link in links), math.fsum(link.half_width for link in links)
    except OverflowError:
        raise account.error(f"the links {listed(links)} add up to infinity. Scale the weights down.") from None
    return links[0]._replace(weight=weight, half_width=half_width)


def assemble(draft: Draft, account: Account, weighted: bool = True) -> nx.Graph:
    """The graph, with its vertices and edges in natural order whatever their order in the file."""
    labels = {*draft.vertices, *(link.source for link in draft.links), *(link.target for link in draft.links)}
    check_limit(len(labels), "vertices", account.name)
    index = {label: place for place, label in enumerate(sorted(labels, key=natural_key))}
    links = usable(draft.links, account)
    if not links:
        raise account.error("no edges were found. Check that it is the right file, or set network.read.format.")
    parallel: dict[tuple[int, int], list[Link]] = defaultdict(list)
    for link in links:
        first, second = index[link.source], index[link.target]
        parallel[(first, second) if first < second or draft.directed else (second, first)].append(link)
    if not weighted:
        account.say("Every edge has the weight 1, as network.read.weighted=false asks.")
    elif len(parallel) < len(links):
        account.say(f"Parallel links add: {len(links):,} links make {counted(len(parallel), 'edge')}.")

    graph = (nx.DiGraph if draft.directed else nx.Graph)(description=account.sentences)
    graph.add_nodes_from((label, draft.vertices.get(label, {})) for label in index)
    for pair in sorted(parallel):
        edge = added(parallel[pair], account)
        extra = {"half_width": edge.half_width} if draft.has_half_widths else {}
        graph.add_edge(edge.source, edge.target, weight=edge.weight if weighted else 1.0, **extra)
    if placed := sum("pos" in data for data in draft.vertices.values()):
        account.say(f"Coordinates were kept for {placed:,} of {len(labels):,} vertices.")
    return graph
