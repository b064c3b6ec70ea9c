import csv
from random import Random

import networkx as nx
import pytest

from sensorgame.errors import InputError
from sensorgame.io.canonical import canonical
from sensorgame.io.examples import example_graph
from sensorgame.scenarios.choose import scenario_source
from sensorgame.settings.keys import UncertaintySettings
from tests.io.support import saved, with_notices
from tests.io.writers import delimited, workbook
from tests.references import REFERENCE

NETWORK = with_notices(canonical, nx.Graph([("a", "b"), ("b", "c"), ("y", "z")]), "a")[0]
HEADER = ("scenario", "source", "target", "weight")
ROWS = [(2, "a", "b", 1.5), (2, "c", "b", 2.5), (10, "b", "a", 3.5), (10, "b", "c", 4.5)]
TEXT = "".join(",".join(map(str, row)) + "\n" for row in [HEADER, *ROWS])


def from_file(path, network=NETWORK, seed=0):
    return scenario_source(network, UncertaintySettings(path=str(path)), seed)


def test_the_reference_file():
    path, network = REFERENCE / "ten_vertex" / "scenarios.csv", canonical(example_graph("ten_vertex"), 5)
    source = from_file(path, network)
    assert (source.available, source.generic) == (448, False)
    table, names = source.parameters(0, 448), [network.edge_name(edge) for edge in range(22)]
    for row in csv.DictReader(path.read_text().splitlines()):
        assert table[int(row["scenario"]), names.index(f"{row['source']} - {row['target']}")] == float(row["weight"])


def test_order_dialect_and_seed_change_nothing(tmp_path):
    identity = from_file(saved(tmp_path, TEXT)).identity
    for seed in range(40):
        random = Random(seed)
        columns = random.sample(range(4), 4)
        rows = [[row[column] for column in columns] for row in [HEADER, *random.sample(ROWS, 4)]]
        source = from_file(saved(tmp_path, (delimited if seed % 8 else workbook)(rows, random)), seed=seed)
        assert source.parameters(0, 2).tolist() == [[1.5, 2.5], [3.5, 4.5]]
        assert source.identity == identity
    assert from_file(saved(tmp_path, TEXT.replace("4.5", "4.6"))).identity != identity


@pytest.mark.parametrize(
    ("text", "told"), [(TEXT + "2,y,z,1\n", "1 row outside the target's"), (TEXT.partition("\n")[2], "no header")]
)
def test_what_is_assumed_is_told(text, told, tmp_path):
    source, notices = with_notices(from_file, saved(tmp_path, text))
    assert source.parameters(1, 2).tolist() == [[3.5, 4.5]]
    assert told in notices


@pytest.mark.parametrize(
    ("text", "told"),
    [
        (TEXT + "2,b,a,9\n", "line 6: scenario 2 already has the edge a - b, on line 2"),
        (TEXT + "5,a,b,9\n", "line 6: scenario 5, which starts here, lacks the edge b - c"),
        (TEXT + "11,a,b,9\n", "line 6: scenario 11, .* lacks the edge b - c"),
        (TEXT + "1,c,b,9\n", "line 6: scenario 1, .* lacks the edge a - b"),
        (TEXT + "2,a,c,9\n", "line 6: the network has no edge between 'a' and 'c'"),
        (TEXT + "2,a,y,9\n", "line 6: the network has no edge"),
        (TEXT + "2,a,q,9\n", "line 6: the network has no vertex 'q'"),
        *((TEXT.replace("3.5", bad), "line 4: the weight is") for bad in ("0", "-1", "nan", "inf", "x", "")),
        (TEXT.replace("scenario", "when"), "Head them scenario"),
    ],
)
def test_refusals_give_the_line(text, told, tmp_path):
    with pytest.raises(InputError, match=told):
        from_file(saved(tmp_path, text))
