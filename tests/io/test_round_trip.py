import gzip
from random import Random

import numpy as np
import pytest

from tests.io.support import read_quietly, saved, weights
from tests.io.writers import FORMATS, random_graph


@pytest.mark.parametrize(
    "seeds", [range(40), pytest.param(range(40, 240), marks=pytest.mark.slow)], ids=["few", "many"]
)
@pytest.mark.parametrize("form", FORMATS)
def test_a_random_graph_comes_back(form, seeds, tmp_path):
    name, labelled, write = FORMATS[form]
    for seed in seeds:
        random = Random(seed)
        graph = random_graph(random, labelled)
        content = write(graph, random)
        # Packed, under its own name or under one that says nothing of the format.
        saved_as = random.choice([name, name.upper(), f"{name}.gz", "download"])
        found = read_quietly(saved(tmp_path, gzip.compress(content) if "gz" in saved_as else content, saved_as))
        expected = weights(graph)
        if form == "epanet":
            middle = sorted(expected.values())[(len(expected) - 1) // 2]
            expected = {edge: np.clip(10 * weight / middle, 0.1, 1000) for edge, weight in expected.items()}
        assert set(found) == set(graph), seed
        assert weights(found) == pytest.approx(expected, rel=1e-12), seed
