"""Studies to show, and ways to read what is shown."""

import html
import re
from functools import cache

import networkx as nx

import sensorgame as sg
from sensorgame.io.examples import example_graph
from tests.references import REFERENCE

# The labels of vertices 1, 2, 5, 6 and 10 of the ten-vertex example, which are all in its answer, and then of 3 and 4.
HOSTILE = {"1": "<script>", "2": "=1+1", "5": "$x$", "6": "[red]", "10": "${oc.env:HOME}", "3": "变电站", "4": r"\$a_{"}
REFERENCE_SCENARIOS = REFERENCE / "ten_vertex" / "scenarios.csv"


@cache
def ten_vertex(**options):
    return sg.place(example_graph("ten_vertex"), "5", **{"scenarios": 100} | options)


@cache
def mixed():
    return sg.place(example_graph("ten_vertex"), "5", 0.15, scenario_path=REFERENCE_SCENARIOS)


def hostile_graph():
    return nx.relabel_nodes(example_graph("ten_vertex"), HOSTILE)


def write_hostile_network(path):
    rows = [f"{first},{second},10" for first, second in hostile_graph().edges]
    path.write_text("\n".join(["source,target,weight", *rows]), encoding="utf-8")
    return path


def text_of(page):
    """What a reader sees, on one line."""
    markup = re.sub(r"<style.*?</style>", "", page.read_text("utf-8"), flags=re.DOTALL)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", markup)).split())
