"""The networks that come with sensorgame."""

from dataclasses import dataclass
from importlib import import_module

import networkx as nx

from sensorgame.errors import InputError
from sensorgame.io.draft import Account, Draft, Link, assemble
from sensorgame.io.formats.grid import grid_from_arrays
from sensorgame.settings.reading import ReadSettings
from sensorgame.wording import quoted, suggestion


@dataclass(frozen=True)
class Example:
    # A vertex that leaves a choice of single monitors.
    target: str
    summary: str
    pypower_case: str | None = None


EXAMPLES = {
    "paper": Example("5", "The graph of Nguyen, Anand and Teixeira (arXiv 2210.04091), read off their second figure"),
    "ten_vertex": Example("5", "A ten-vertex graph like the paper's, which is network=paper"),
    "ieee14": Example("12", "The IEEE 14-bus grid", "case14"),
    "ieee30": Example("14", "The IEEE 30-bus grid", "case30"),
    "ieee39": Example("28", "The IEEE 39-bus grid", "case39"),
    "ieee57": Example("42", "The IEEE 57-bus grid", "case57"),
    "ieee118": Example("55", "The IEEE 118-bus grid", "case118"),
    "ieee300": Example("149", "The IEEE 300-bus grid", "case300"),
}

_TEN_VERTEX_WEIGHT = 10.0
# Each vertex's place in a drawing, and its neighbours of a higher number.
_TEN_VERTEX = {
    1: ((6.0, 0.0), (2, 4, 5, 6, 10)),
    2: ((4.0, 2.0), (3, 4, 7, 10)),
    3: ((5.0, 4.0), (5, 6, 7, 8, 9)),
    4: ((2.0, 2.0), (7, 8)),
    5: ((8.0, 2.0), (10,)),
    6: ((8.0, 4.0), (8, 10)),
    7: ((3.0, 4.0), (8, 9, 10)),
    8: ((2.0, 6.0), ()),
    9: ((5.0, 6.0), ()),
    10: ((6.0, 2.0), ()),
}
_PAPER = {
    1: ((4.0, 3.0), (2, 4, 5, 6, 10)),
    2: ((5.3, 0.3), (3, 7, 10)),
    3: ((7.0, 5.0), (5, 6, 7, 8)),
    4: ((1.0, 3.5), (6, 7, 9)),
    5: ((9.0, 3.0), (10,)),
    6: ((3.5, 5.0), (8, 10)),
    7: ((2.5, 0.5), ()),
    8: ((4.5, 7.0), (9, 10)),
    9: ((1.0, 6.5), ()),
    10: ((7.4, 1.7), ()),
}


def example_graph(name: str) -> nx.Graph:
    if name not in EXAMPLES:
        raise InputError(
            f"There is no example network {quoted(name)}. {suggestion(str(name), EXAMPLES)} "
            "Give a file of your own as network.path."
        )
    example, account = EXAMPLES[name], Account(name)
    if example.pypower_case is None:
        account.say(f"{example.summary}. Every weight is {_TEN_VERTEX_WEIGHT:g}.")
        vertices = _PAPER if name == "paper" else _TEN_VERTEX
        links = [Link(str(u), str(v), _TEN_VERTEX_WEIGHT) for u, (_, others) in vertices.items() for v in others]
        return assemble(Draft(links, {str(u): {"pos": pos} for u, (pos, _) in vertices.items()}), account)
    account.say(f"{example.summary}, from PYPOWER's {example.pypower_case}.")
    case = getattr(import_module(f"pypower.{example.pypower_case}"), example.pypower_case)()
    return assemble(grid_from_arrays(case["bus"], case["branch"], ReadSettings(), account), account)
