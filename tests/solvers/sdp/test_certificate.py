"""The bounds must hold however wrong the back end or the model is."""

import numpy as np
import pytest

from sensorgame.solvers.sdp.backends import options
from sensorgame.solvers.sdp.certificate import bracket
from sensorgame.solvers.sdp.lmi import Answer, Lmi
from sensorgame.solvers.sdp.normalised import normalised
from sensorgame.solvers.sdp.program import solve_lmi
from sensorgame.solvers.sdp.realisation import symmetric
from sensorgame.solvers.sdp.reduction import ScaledNetwork
from sensorgame.solvers.sdp.solver import SdpSolver
from tests.problems import changed
from tests.references import reference_cases
from tests.solvers.sdp.cases import solve_one

CASES = [case for case in reference_cases() if case.why == "bounded" and 5 < case.problem.model.size <= 14][::30]


def solved(case, until_impact, negligible=1e-6, **more_options):
    network = ScaledNetwork.of(case.problem, case.weights, case.problem.graph.hops([case.attack])[0], case.placement)
    model = normalised(network, negligible)
    lmi = Lmi(model.system, until_impact=until_impact)
    return model, lmi, solve_lmi(lmi, "clarabel", {**options("clarabel", strict=False), **more_options})


def assert_brackets(impact, model, lmi, answer):
    lower, upper = bracket(model, lmi, answer)
    assert lower * (1 - 1e-6) <= impact / model.unit <= upper * (1 + 1e-6)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
@pytest.mark.parametrize("stealth", ["always", "until_impact"])
def test_a_spoilt_answer_is_still_bracketed(case, stealth):
    problem = changed(case.problem, stealth=stealth)
    impact, _ = solve_one(SdpSolver("clarabel"), problem, case.weights, case.attack, case.placement)
    model, lmi, answer = solved(case, stealth == "until_impact")
    rng = np.random.default_rng(0)
    for size in (1e-4, 1e-2, 0.5):
        storage, moments, ending = (
            matrix * symmetric(1 + size * rng.normal(size=matrix.shape))
            for matrix in (answer.storage, answer.moments, answer.ending)
        )
        assert_brackets(impact, model, lmi, Answer(answer.multipliers * (1 - size), storage, moments, ending))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_an_unfinished_solve_and_a_crude_model_are_still_bracketed(case):
    assert_brackets(case.impact, *solved(case, False, max_iter=2))
    assert_brackets(case.impact, *solved(case, False, negligible=0.05))
