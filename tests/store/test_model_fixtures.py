"""Stored studies of the other models. Their format is 1, and what goes into their identities can never change."""

import shutil
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import sensorgame as sg

FIXTURES = Path(__file__).with_name("model_fixtures")
RING = nx.DiGraph([(1, 2), (2, 3), (3, 1), (1, 3)])
LAGS = sg.LinearModel([[[-1, 0], [k, -2]] for k in (1, 2, 3)], np.eye(2), [[0, 1], [1, 0]], E=np.diag([1, 0.5]))
STUDIES = {
    "linear": (LAGS, "y0", {"energy": 4.0}),
    "directed": (RING, 3, {"directed": True, "energy": 4.0, "scenarios": 3, "allowed_sensors": [2]}),
    "second_order": (
        RING.to_undirected(),
        3,
        {"model": "second_order", "inertia_uncertainty": 0.1, "energy": 4.0, "scenarios": 3, "allowed_sensors": [2]},
    ),
}


@pytest.mark.parametrize("name", STUDIES)
def test_a_stored_study_is_found_whole(name, tmp_path):
    given, target, options = STUDIES[name]
    stored = sg.place(given, target, store=shutil.copytree(FIXTURES, tmp_path / "store"), **options)
    assert stored.solved == 0
    assert stored.payoff == pytest.approx(sg.place(given, target, **options).payoff, rel=1e-6)
