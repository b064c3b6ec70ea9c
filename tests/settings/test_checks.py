import math
from dataclasses import replace

import numpy as np
import pytest

from sensorgame.errors import InputError
from sensorgame.settings.checks import check_settings
from sensorgame.settings.keys import Settings, UncertaintySettings
from sensorgame.settings.schema import KEYS

RULES = [name for name, key in KEYS.items() if key.rule]


def with_value(key, value):
    section, _, name = key.rpartition(".")
    if not section:
        return replace(Settings(), **{name: value})
    return replace(Settings(), **{section: replace(getattr(Settings(), section), **{name: value})})


def test_every_key_has_a_rule_or_a_stage_that_checks_it():
    elsewhere = ("network.", "cluster.", "uncertainty.path")
    assert {key for key in KEYS if not key.startswith(elsewhere)} <= set(RULES)


@pytest.mark.parametrize("key", RULES)
def test_no_key_takes_a_value_of_the_wrong_kind(key):
    wrong_switch = 1 if KEYS[key].scalars == (bool,) else True
    for value in (math.nan, math.inf, -1, 10**400, 1j, "", np.ones(2), wrong_switch):
        with pytest.raises(InputError, match=rf"^{key} cannot be .* It must be "):
            check_settings(with_value(key, value))


@pytest.mark.parametrize(
    ("key", "good", "bad"),
    [
        ("risk.beta", 1e-9, 0),
        ("risk.beta", np.float32(0.999), 1),
        ("risk.epsilon", 0.5, "0.5"),
        ("risk.beta1", 0.5, None),
        ("risk.scenarios", np.int64(1), 0),
        ("risk.tolerance", 0.01, 0),
        ("uncertainty.relative", 0, 1),
        ("uncertainty.absolute", 0, -1e-9),
        ("uncertainty.distribution", "truncated_normal", "normal"),
        ("seed", 2**63 - 1, 2**63),
        ("sensors.count", 2, 2.0),
        ("sensors.allowed", ("1",), ()),
        ("sensors.fixed", (), "12"),
        ("sensors.threshold", {"1": 2}, {"1": 0}),
        ("sensors.threshold", "thresholds.csv", 0),
        ("attack.energy", None, 0),
        ("search.time_limit", None, 0),
        ("check.max_vertices", 0, -1),
    ],
)
def test_the_edges_of_each_range(key, good, bad):
    check_settings(with_value(key, good))
    with pytest.raises(InputError, match=key):
        check_settings(with_value(key, bad))


def test_a_near_miss_gets_a_suggestion():
    with pytest.raises(InputError, match=r"Did you mean cvar\?"):
        check_settings(with_value("risk.measure", "CVaR"))


def test_two_kinds_of_uncertainty_are_refused():
    with pytest.raises(InputError, match=r"uncertainty\.absolute and uncertainty\.path"):
        check_settings(Settings(uncertainty=UncertaintySettings(absolute=0.5, path="scenarios.csv")))
