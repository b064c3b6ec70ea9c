"""Any bytes give a sound graph or an InputError, within a cap on memory. The test's timeout is the cap on time."""

import math
import tracemalloc
from contextlib import suppress
from random import Random

import networkx as nx
import pytest

from sensorgame.errors import InputError
from sensorgame.io.canonical import canonical, gains
from sensorgame.scenarios.choose import scenario_source
from sensorgame.settings.keys import UncertaintySettings
from tests.io.support import read_quietly, saved
from tests.io.writers import FORMATS, random_graph

pytestmark = pytest.mark.filterwarnings("ignore::sensorgame.errors.SensorGameWarning")

SPLICES = [
    *(bytes([byte]) for byte in b"\"'[](){}<>,;:\t\n\r #%&=-+*/^.\\\0\xff\x0e\x7f"),
    *b"nan inf -1 0 1e999 1e308 1e-320 99999999999 1,5 ... %{ end \xc2\xb2 \xef\xbb\xbf &#0; &#xD800;".split(),
    b"9" * 5000,
    b"(" * 500,
    b"\nmpc.branch(:, [3 4]) = mpc.branch(:, [3 4]) / (mpc.bus(1, 2)^2 / 3);\n",
    b"\n[OPTIONS]\nHeadloss D-W\n[STATUS]\np 0\n[PUMPS]\np 1 2 SPEED\n",
]


def mutated(content, random):
    data = bytearray(content)
    for _ in range(random.choice([1, 1, 2, 4, 12])):
        at, length = random.randint(0, len(data)), random.choice([0, 1, 1, 2, 8, 40])
        source = random.randint(0, len(data))
        data[at : at + length] = random.choice(
            [random.choice(SPLICES), random.choice(SPLICES), b"", random.randbytes(length), data[source : source + 30]]
        )
    return bytes(data[: random.randint(0, len(data))] if random.random() < 0.1 else data)


def originals(form):
    """Mostly in one-byte encodings, where a splice leaves the rest of the text readable."""
    name, labelled, write = FORMATS[form]
    contents = [write(random_graph(Random(seed), labelled), Random(seed)) for seed in range(30)]
    binary = name.endswith(("xlsx", "npy", "mat"))
    return contents if binary else [content for content in contents if b"\0" not in content] + contents[:1]


def check(path):
    """Whether the file was read."""
    with suppress(InputError):
        graph = read_quietly(path)
        assert graph.size() > 0
        assert all(isinstance(label, str) and label for label in graph)
        assert all(u != v and 0 < weight < math.inf for u, v, weight in graph.edges(data="weight"))
        return True
    return False


@pytest.mark.parametrize("count", [80, pytest.param(800, marks=pytest.mark.slow)])
@pytest.mark.parametrize("form", FORMATS)
def test_damaged_files(form, count, tmp_path):
    random, contents = Random(count), originals(form)
    name = FORMATS[form][0]
    assert all(check(saved(tmp_path, content, name)) for content in contents[:3])
    read = sum(check(saved(tmp_path, mutated(random.choice(contents), random), name)) for _ in range(count))
    # A workbook has checksums, so little damage gets past them.
    assert 0 < read < count or name.endswith("xlsx")


@pytest.mark.parametrize("name", sorted({name for name, _, _ in FORMATS.values()}))
def test_noise_stays_within_memory(name, tmp_path):
    random = Random(name)
    assert not check(saved(tmp_path, b"\0\0\0\0", name))
    assert any(check(saved(tmp_path, originals(form)[0], name)) for form in FORMATS if FORMATS[form][0] == name)
    tracemalloc.start()
    try:
        for _ in range(40):
            noise = b"".join(random.choices(SPLICES, k=random.randint(0, 60)))
            check(saved(tmp_path, random.choice([noise, noise.replace(b"\0", b""), random.randbytes(200)]), name))
        assert tracemalloc.get_traced_memory()[1] < 50 * 2**20
    finally:
        tracemalloc.stop()


@pytest.mark.slow
@pytest.mark.timeout(120)
@pytest.mark.parametrize("name", ["n.csv", "n.m", "n.inp", "n.gml", "n.graphml", "n.mtx"])
def test_long_runs_of_one_pattern_do_not_take_quadratic_time(name, tmp_path):
    for pattern in [
        '"',
        '" ',
        "'",
        "{",
        " ",
        "\n",
        "1 ",
        "1,",
        "1+",
        "a.",
        "#a b\n",
        "...\n",
        "x=1;",
        ", ",
        "%",
        "&",
        ",'",
        " {'",
        "(",
    ]:
        check(saved(tmp_path, pattern * 200_000, name))


def test_damaged_gain_and_scenario_tables(tmp_path):
    network, random = canonical(nx.path_graph(3), 0), Random(0)
    gains_read = scenarios_read = 0
    for _ in range(150):
        with suppress(InputError):
            found = gains(network, saved(tmp_path, mutated(b"vertex,theta\n0,0.5\n1,2\n2,0\n", random)))
            assert found.shape == (3,)
            assert 0 <= found.min() <= found.max() < math.inf
            gains_read += 1
        with suppress(InputError):
            content = mutated(b"scenario,source,target,weight\n0,0,1,2\n0,1,2,3\n1,0,1,4\n1,2,1,5\n", random)
            source = scenario_source(network, UncertaintySettings(path=str(saved(tmp_path, content))), 0)
            assert 0 < source.parameters(0, source.available).min() < math.inf
            scenarios_read += 1
    assert 0 < gains_read < 150
    assert 0 < scenarios_read < 150
