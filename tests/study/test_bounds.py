import numpy as np
import pytest

from sensorgame.game.search import Journal
from sensorgame.io.examples import example_graph
from sensorgame.risk.measures import Measure
from sensorgame.settings.keys import AttackSettings, NetworkSettings, SensorSettings, Settings
from sensorgame.study import bounds
from sensorgame.study.oracle import StudyOracle
from sensorgame.study.setup import prepare


def three_grades(measure, energy):
    """Over (attack, placement): the bounds from the tones' table, the close bounds and the payoffs."""
    settings = Settings(
        network=NetworkSettings(name=None, target="9"),
        sensors=SensorSettings(count=3, threshold={str(vertex): 1.0 + vertex % 3 for vertex in range(1, 15)}),
        attack=AttackSettings(energy=energy),
    )
    study = prepare(example_graph("ieee14"), settings)
    placements = list(study.space.admissible())[:25]
    oracle = StudyOracle.of(study, Measure.of(measure, 0.2, 50), Journal(lambda: None))
    rows, limits = np.arange(len(study.attacks)), np.array([(*placement, -1) for placement in placements])
    loose = np.array([oracle.sensor_bounds(row)[:, limits].min(axis=2).max(axis=0) for row in rows.tolist()])
    return loose, oracle.bounds(rows, placements), oracle.payoffs(rows, placements)


@pytest.mark.parametrize("energy", [None, 300.0])
@pytest.mark.parametrize("measure", ["var", "cvar", "mean", "max"])
def test_the_bounds_are_true_and_close_whether_harms_are_kept_or_worked_out_in_blocks(measure, energy, monkeypatch):
    kept = three_grades(measure, energy)
    monkeypatch.setattr(bounds, "_BLOCK", 200)
    monkeypatch.setattr(bounds, "_HARMS_EACH", 200 * 32)
    in_blocks = three_grades(measure, energy)
    assert in_blocks[1] == pytest.approx(kept[1], rel=2e-7)
    for loose, close, payoffs in (kept, in_blocks):
        assert (loose <= close * (1 + 2e-7)).all()
        assert (close <= payoffs).all()
        assert np.median(close / payoffs) > 0.999
        assert np.median(loose / payoffs) > 0.8
        if measure == "var":
            assert np.mean(loose > payoffs * (1 - 3e-7)) > 0.05
