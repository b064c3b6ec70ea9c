import numpy as np
import pytest

from sensorgame.model.graph import CutVertices
from sensorgame.solvers.exact.coincidence import Residues
from sensorgame.solvers.exact.solver import exact_impact
from sensorgame.solvers.exact.zeros import has_unstable_zero, transfer_functions
from tests.references import reference_cases


@pytest.mark.parametrize("sizes", [range(15), pytest.param(range(15, 80), marks=pytest.mark.slow)])
def test_the_references(sizes):
    for case in (case for case in reference_cases() if case.problem.model.size in sizes):
        value, _ = exact_impact(case.problem, case.weights, case.attack, case.placement)
        assert value == pytest.approx(case.impact, rel=1e-7, abs=0), case.name


def test_transfer_functions_match_the_inverse_of_the_matrix():
    case = next(case for case in reference_cases() if case.name.startswith("spread"))
    numerators, denominator = transfer_functions(case.problem, case.weights, 0, range(case.problem.model.size))
    inverse = np.linalg.inv(3 * np.eye(case.problem.model.size) + case.problem.model.laplacian(case.weights).toarray())
    assert [float(numerator(3) / denominator(3)) for numerator in numerators] == pytest.approx(inverse[0], rel=1e-10)


def test_shared_and_unshared_unstable_zeros_are_told_apart():
    cases = [case for case in reference_cases() if "unstable" in case.why and len(case.placement) == 1]
    assert {case.why for case in cases} == {"unstable_zero", "shared_unstable_zero"}
    for case in cases:
        shared = case.why == "shared_unstable_zero"
        assert has_unstable_zero(case.problem, case.weights, case.attack, case.placement) != shared
        proxy = CutVertices(case.problem.graph, case.problem.target).proxies(case.placement)[case.attack]
        residues = Residues(case.problem, case.weights, [int(proxy), case.attack])
        assert not residues.may_share_zero(int(proxy), case.placement[0])
        assert residues.may_share_zero(case.attack, case.placement[0]) or not shared
