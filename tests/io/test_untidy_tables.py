"""A random graph in an untidy table comes back as itself or as a question, and never as another graph."""

from random import Random

import pytest

from sensorgame.errors import InputError
from tests.io.support import read_quietly, saved, weights
from tests.io.writers import delimited, random_graph, shuffled_edges, workbook

TITLES = [["Lines of the northern grid"], ["Survey 2020"], ["Project", "North"], ["# exported on Monday"], ["Rev", 3]]
KNOWN_ENDS = [("source", "target"), ("From Bus", "To Bus"), ("node1", "node2")]
OTHER_ENDS = [("Sending", "Receiving"), ("von", "nach")]


def untidy(graph, random, header, weighted, gaps):
    """The rows, and the options that answer any question about the columns."""
    edges = shuffled_edges(graph, random)
    ends = random.choice(KNOWN_ENDS if header == "plain" else OTHER_ENDS)
    columns = [(ends[0], [edge[0] for edge in edges]), (ends[1], [edge[1] for edge in edges])]
    if weighted:
        columns.append(("weight", [edge[2] for edge in edges]))
    wanted = list(columns)
    share = random.choice([0, 0.2, 0.8]) if gaps else 1
    if random.random() < 0.6:
        columns.append(("Remark", [random.choice(["cable", "new line"]) * (random.random() < share) for _ in edges]))
    # With no header, nothing could tell a further column of numbers from the weights.
    if header and random.random() < 0.4:
        columns.append(("Year", [random.randint(1950, 2020) if random.random() < share else "" for _ in edges]))
    if random.random() < 0.4:
        columns.insert(0, ("Line", [f"L{number}" for number in range(len(edges))]))
    if header == "plain" and random.random() < 0.3:
        random.shuffle(columns)
    rows = [list(row) for row in zip(*(cells for _, cells in columns), strict=True)]
    # A title of two cells above two nameless columns is a link to anyone who reads it.
    titles = random.sample(TITLES if header == "plain" or weighted else TITLES[3:4], random.randint(0, 1))
    numbers = [columns.index(column) + 1 for column in wanted]
    answer = dict(zip(("source", "target", "weight"), numbers, strict=False))
    return titles + [[name for name, _ in columns]] * bool(header) + rows, answer


def attempt(path, **options):
    try:
        return weights(read_quietly(path, **options))
    except InputError:
        return None


@pytest.mark.parametrize("count", [200, pytest.param(1000, marks=pytest.mark.slow)])
@pytest.mark.parametrize("header", ["plain", "other", None])
def test_the_same_graph_or_a_question(header, count, tmp_path):
    read = 0
    for seed in range(count):
        random = Random(f"{header} {seed}")
        graph, weighted = random_graph(random, labelled=random.random() < 0.5), random.random() < 0.7
        separator = random.choice([",", ";", "\t", "|", " ", None])
        rows, answer = untidy(graph, random, header, weighted, gaps=separator != " ")
        path = saved(tmp_path, delimited(rows, random, separator) if separator else workbook(rows, random))
        expected = weights(graph) if weighted else dict.fromkeys(weights(graph), 1)
        unaided, answered = attempt(path), attempt(path, **answer)
        assert unaided == expected or (unaided is None and header != "plain"), (seed, separator, str(rows))
        assert answered in (expected, None), (seed, separator, str(rows))
        read += answered is not None
    assert read > 0.7 * count
