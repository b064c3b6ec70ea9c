"""Reading a file in a test, and looking at what came of it."""

import warnings
from pathlib import Path

import pytest

from sensorgame.errors import SensorGameWarning
from sensorgame.io.reading import read_network
from tests.references import REFERENCE

REAL_NETWORKS = Path(__file__).parents[3] / "shared" / "networks"
needs_real_networks = pytest.mark.skipif(
    not REAL_NETWORKS.is_dir(), reason="other people's network files are not part of the project, and are absent here"
)


def saved(folder, content, name="network.csv"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def with_notices(function, *arguments, **options):
    """The result, and all the notices as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SensorGameWarning)
        result = function(*arguments, **options)
    return result, "\n".join(str(warning.message) for warning in caught)


def read_quietly(path, **options):
    return with_notices(read_network, path, **options)[0]


def weights(graph):
    """The weights by "u-v", with the ends in the order of text."""
    return {"-".join(sorted((u, v))): weight for u, v, weight in graph.edges(data="weight")}


def ieee14_weights():
    """The reference study has 1 / x to two decimals, without the three transformers' taps."""
    taps = {"4-7": 0.978, "4-9": 0.969, "5-6": 0.932}
    rounded = weights(read_network(REFERENCE / "ieee14" / "network.csv"))
    return pytest.approx({edge: weight / taps.get(edge, 1) for edge, weight in rounded.items()}, abs=0.0055)
