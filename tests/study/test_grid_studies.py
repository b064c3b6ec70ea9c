"""A grid through the command: its words, units and files."""

import csv
import json
import re

import numpy as np
import pytest

import sensorgame as sg
from sensorgame.cli.main import main
from sensorgame.report import advice
from sensorgame.report.figures.grid_attack import excited_modes, sustained, traces
from sensorgame.report.page.study import write_report
from tests.io.raw_writer import raw_text
from tests.io.support import saved

pytestmark = pytest.mark.filterwarnings("ignore::sensorgame.SensorGameWarning")


def test_the_command_gives_millihertz_names_and_assumptions(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    saved(tmp_path, raw_text().replace("O'HARE /9, A", "<b>NINE"), "case.raw")
    saved(tmp_path, "1 'GENCLS' 1 5 0 /\n2 'GENCLS' 1 4 1 /\n3 'GENCLS' 1 3 1 /\n3 'SEXS' 1 0 /\n", "case.dyr")
    words = "model=grid", "network.path=case.raw", "model.dynamics=case.dyr", "network.target=9", "attack.rms=20"
    assert main([*words, "risk.scenarios=12", "uncertainty.load=0.1", "check.enabled=false", "hydra.run.dir=out"]) == 0
    result = json.loads((tmp_path / "out" / "result.json").read_text())
    assert (result["unit"], result["rms"] ** 2) == ("Hz", pytest.approx(result["value"]))
    assert result["settings"]["attack"]["energy"] == 400
    page = (tmp_path / "out" / "report.html").read_text()
    assert "<b>NINE" not in page
    for text in (capsys.readouterr().out, page.replace("&lt;", "<").replace("&gt;", ">")):
        assert f"bus 9 (<b>NINE) is then {1000 * result['best_fixed']['value'] ** 0.5:.3g} mHz RMS" in text
        for said in ("20 MW RMS", "1 of the 3 machines no damping", "exciters (1: SEXS)", "2 generators with"):
            assert said in text
    assert re.findall(r"figures/(\w+)\.pdf<", page) == [
        "network",
        "payoff",
        "beta",
        "gain",
        "attack",
        "poles",
        "baselines",
    ]


def test_inspect_gives_the_machines_and_modes(command, tmp_path):
    printed = command("inspect", "model=grid", "network=ieee39")
    assert "39 buses, 46 branches and 10 machines" in printed
    assert "mismatch of at most" in printed
    modes = list(csv.DictReader((tmp_path / "out" / "modes.csv").read_text().splitlines()))
    # New England against the rest of the interconnection is the well-known mode at 0.6 Hz.
    assert (len(modes), round(float(modes[0]["hertz"]), 1), modes[0]["machines"][:10]) == (9, 0.6, "39 against")


@pytest.mark.parametrize(
    ("target", "said"),
    [
        ("flow:16-17", r"flow from bus 16 to bus 17 is then [\d.]+ MW RMS"),
        ("machine:38:1", "speed of machine 1 at bus 38"),
    ],
)
def test_the_attack_in_time_reaches_the_impact(target, said, tmp_path):
    result = sg.place(sg.read_grid("ieee39"), target, relative=0, sensors=2)
    assert re.search(said, advice.headline(result))
    target_rms, *sensors, attack = sustained(result)[1]
    assert target_rms == pytest.approx(result.best_fixed.value**0.5, rel=0.05)
    assert max(*np.divide(sensors, 0.01), attack / 100) == pytest.approx(1, abs=0.02)
    write_report(result, tmp_path)
    assert (tmp_path / "figures" / "attack.pdf").exists()


def test_the_drawn_signals_have_the_rms_that_their_titles_give():
    # This attack mixes a mode's tone with one that is far too slow to draw.
    result = sg.place(sg.read_grid("ieee39"), "28", relative=0, allowed_attacks=["25"], allowed_sensors=["29"])
    assert np.sqrt((traces(result)[1] ** 2).mean(axis=0)) == pytest.approx(sustained(result)[1], rel=0.05)


def test_an_unwatched_attack_excites_the_mode_at_its_frequency():
    grid = sg.read_grid("ieee39")
    result = sg.place(grid, "machine:38", relative=0, attack_rms=1, allowed_attacks=["29"])
    mode = max(excited_modes(result), key=lambda mode: mode.share)
    assert mode.share > 0.9
    assert mode.pole.imag == pytest.approx(sg.impact(grid, "machine:38", "29", [], attack_rms=1).frequency, rel=0.01)


def test_an_attack_beyond_the_load_is_pointed_out():
    result = sg.place(sg.read_grid("ieee39"), "28", relative=0, allowed_attacks=["12"])
    assert "bus 12, whose load of 9 MW is less than the 141 MW peak" in result.assumptions[-1]
