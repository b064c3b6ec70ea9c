"""A simulator's own linearisation, with exciters and governors, through `model=linear`."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat

import sensorgame as sg
from sensorgame.solvers.spectrum import best_mix
from tests.studies import Command

EXAMPLE = Path(__file__).parents[2] / "docs/examples/kundur.py"
# As in docs/models.md.
WORDS = [
    "model=linear",
    "model.path=kundur.mat",
    "network.target=machine3",
    "attack.energy=1e4",
    "sensors.threshold=1e-4",
    "sensors.allowed=[bus5,bus6,bus7,bus8,bus9,bus10]",
]


@pytest.mark.slow
@pytest.mark.timeout(900)
def test_a_sensor_on_the_kundur_case(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    subprocess.run([sys.executable, EXAMPLE, "kundur.mat"], check=True, capture_output=True)
    run = Command(tmp_path, capsys)
    # The inter-area mode, as ANDES's own eigenvalue analysis gives it.
    assert "-0.1395 ± 4.065j: 0.6469 Hz, damping ratio 0.0343" in run("inspect", *WORDS)
    run(*WORDS)
    result = run.read()
    assert result["best_fixed"] == {"vertices": ["bus8"], "value": pytest.approx(0.038**2, rel=0.02)}
    assert result["without_sensors"] == pytest.approx(0.233**2, rel=0.01)

    # A mix of tones, straight from the simulator's equations with none of them eliminated.
    saved = loadmat("kundur.mat")
    a, b, c, e = saved["A"], saved["B"], saved["C"], saved["E"][0]
    assert np.linalg.matrix_rank(e) < len(e) / 2
    found = sg.impact(sg.LinearModel(a, b, c, E=e), "y2", "u1", "y11", energy=1e4, threshold=1e-4)
    tones = [*np.geomspace(0.01, 100, 200), *np.linspace(3, 8, 300), found.frequency]
    target, sensor = np.abs([c[[2, 11]] @ np.linalg.solve(1j * w * e - a, b[:, 1]) for w in tones]).T ** 2
    mixed = best_mix(np.column_stack([1e4 * target, 1e-4 * target / sensor])).value
    assert found.value * (1 - 2e-3) < mixed < found.value * (1 + 1e-6)
