import numpy as np
import pytest
from map_cases import constrained_minimum, problem

from stonesoup_tssg import ConvergenceWarning
from stonesoup_tssg.solvers.quadratic import exact, gauss_seidel, jacobi


def solve_exactly(hessian, pull, start):
    return exact(lambda cells: hessian[cells], pull, start)


@pytest.mark.parametrize("solver", [solve_exactly, jacobi, gauss_seidel])
@pytest.mark.parametrize("seed", range(5))
def test_any_start_leads_to_the_minimum(solver, seed):
    """Proposition 2, for each solver."""
    case = problem(seed)
    start = np.random.default_rng(seed).normal(0, 50, 12)
    found = solver(case.hessian, case.pull, start)
    assert found == pytest.approx(constrained_minimum(case.hessian, case.pull), abs=1e-6)


@pytest.mark.parametrize("start", [np.zeros(300), np.ones(300)])
def test_the_working_set_grows_to_hold_a_wide_solution(start):
    random = np.random.default_rng(0)
    root, pull = random.normal(size=(300, 320)), random.normal(size=300)
    expected = constrained_minimum(root @ root.T, pull)
    assert np.count_nonzero(expected) > 100
    assert solve_exactly(root @ root.T, pull, start) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("solver", [jacobi, gauss_seidel])
def test_each_iteration_of_a_budget_lowers_the_cost_without_a_warning(solver, recwarn):
    case = problem(1)
    steps = [case.m, *(solver(case.hessian, case.pull, case.m, budget) for budget in range(1, 6))]
    costs = [x @ case.hessian @ x / 2 - case.pull @ x for x in steps]
    assert (np.diff(costs) < 0).all()
    assert not recwarn


def test_one_iteration_is_equation_15_or_16():
    hessian, pull, start = np.array([[2.0, 1], [1, 3]]), np.array([4.0, 5]), np.zeros(2)
    assert jacobi(hessian, pull, start, 1) == pytest.approx([1, 1.25])
    assert gauss_seidel(hessian, pull, start, 1) == pytest.approx([2, 1])


def test_failure_to_converge_is_reported():
    hessian = np.diag([1, 1e-9])
    with pytest.warns(ConvergenceWarning, match="exact solver"):
        jacobi(hessian, np.ones(2), np.zeros(2))
