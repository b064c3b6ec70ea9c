"""What can be seen of MOSEK without a licence."""

import copy

import mosek
import pytest
from cvxpy.reductions.solvers.conic_solvers.mosek_conif import MOSEK

from sensorgame.solvers.sdp.backends import choose_backend, options


@pytest.mark.parametrize(("features", "chosen"), [(["pts"], "clarabel"), (["pts", "pton"], "mosek")])
def test_a_licence_needs_both_features(monkeypatch, features, chosen):
    def check_out(_, feature):
        if feature not in [getattr(mosek.feature, name) for name in features]:
            raise mosek.Error(mosek.rescode.err_license_feature, "not in this licence")

    monkeypatch.setattr(mosek.Env, "checkoutlicense", check_out)
    assert choose_backend("auto") == chosen


@pytest.mark.parametrize("strict", [False, True])
@pytest.mark.filterwarnings("ignore:.*MOSEK")
def test_a_task_shares_its_token_and_keeps_a_stalled_answer(strict):
    with mosek.Task() as task:
        assert MOSEK.handle_options(task, False, copy.deepcopy(options("mosek", strict=strict)))["accept_unknown"]
        assert [task.getintparam(key) for key in (mosek.iparam.license_wait, mosek.iparam.cache_license)] == [1, 0]
