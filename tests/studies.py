"""The reference studies, and the command run in this process."""

import json

import numpy as np
import pytest

import sensorgame as sg
from sensorgame.cli.main import main
from tests.references import REFERENCE


def expected_studies(name):
    return json.loads((REFERENCE / name / "expected.json").read_text())


def place_reference(name, expected, **options):
    settings = {key: expected[key] for key in ("target", "beta", "theta", "sensors", "energy")}
    graph = sg.read_network(REFERENCE / name / "network.csv")
    return sg.place(graph, scenario_path=REFERENCE / name / "scenarios.csv", **settings | options)


def expected_payoff(expected, result):
    """The expected table's columns for the result's placements."""
    assert [int(attack) for (attack,) in result.attacks] == expected["attacks"]
    columns = [expected["placements"].index([int(vertex) for vertex in placement]) for placement in result.placements]
    return np.array(expected["payoff"], dtype=float)[:, columns]


def strict_loads(text):
    return json.loads(text, parse_constant=lambda constant: pytest.fail(f"{constant} is not JSON"))


class Command:
    """Each call writes to the folder `out`, and all share one store."""

    def __init__(self, folder, capsys):
        self.folder, self._capsys = folder / "out", capsys

    def __call__(self, *words, status=0):
        got = main([*words, f"hydra.run.dir={self.folder}", "report.enabled=false"])
        printed = "".join(self._capsys.readouterr())
        assert got == status, printed
        return printed

    def read(self, name="result.json"):
        return strict_loads((self.folder / name).read_text())
