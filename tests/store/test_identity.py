import numpy as np
import pytest

from tests.store.toy import ring

BASE = ring(6)


@pytest.mark.parametrize(
    "change",
    [
        {"labels": "abcdef"},
        {"edges": np.array([(0, 1), (0, 4), (1, 2), (2, 3), (3, 4), (4, 5)])},
        {"gains": np.array([0.5] * 5 + [np.nextafter(0.5, 1)])},
        {"target": 3},
        {"thresholds": np.array([2.0] + [1.0] * 5)},
        {"energy": 10.0},
        {"stealth": "until_impact"},
        {"seed": 1},
        {"solver_name": "sdp/clarabel"},
    ],
    ids=lambda change: next(iter(change)),
)
def test_whatever_changes_an_impact_changes_the_study(change):
    assert ring(6, **change).name != BASE.name


def test_the_way_a_number_is_written_does_not():
    one = ring(6, energy=10, gains=np.array([0, 1, 1, 1, 1, 1]), target=np.int64(2))
    other = ring(6, energy=10.0, gains=np.array([-0.0, 1, 1, 1, 1, 1]))
    assert one.identity == other.identity


def test_labels_are_not_run_together():
    assert ring(3, labels=["a", "bc", "d"]).identity != ring(3, labels=["ab", "c", "d"]).identity
