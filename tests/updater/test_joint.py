import numpy as np
import pytest
from map_cases import at, constrained_minimum, field, flat, problem
from stonesoup.types.hypothesis import SingleHypothesis

import stonesoup_tssg as tssg


def updated(case, noise_variance, solver="exact"):
    transition = tssg.StencilTransition(case.model.grid, noise_variance)
    prediction = tssg.MapPredictor(transition).predict(case.hypothesis.prediction, at(1))
    updater = tssg.JointUpdater(case.model, solver, weights="equal", penalty=tssg.FixedPenalty(0.4))
    return flat(updater.update(SingleHypothesis(prediction, tssg.Scan(case.y, timestamp=at(1)))))


@pytest.mark.parametrize("solver", ["exact", "gauss-seidel"])
@pytest.mark.parametrize("seed", range(4))
def test_the_map_minimises_12(seed, solver):
    case = problem(seed)
    F, zero = tssg.StencilTransition(case.model.grid).matrix(), np.zeros((12, 12))
    terms = [  # A, b and the covariance of each term ‖b − A (previous, new)‖².
        (np.hstack([np.eye(12), zero]), case.m, case.P),
        (np.hstack([-F, np.eye(12)]), np.zeros(12), 2 * np.eye(12)),
        (np.hstack([zero[:5], case.H]), case.y, case.R),
    ]
    hessian = sum(A.T @ np.linalg.solve(C, A) for A, _, C in terms)
    pull = sum(A.T @ np.linalg.solve(C, b) for A, b, C in terms)
    expected = constrained_minimum(hessian, pull - 0.4)[12:]
    assert updated(case, 2.0, solver) == pytest.approx(expected, abs=1e-6)


def test_what_it_cannot_do_is_refused():
    with pytest.raises(tssg.InputError, match="invertible Q"):
        updated(problem(0), None)
    with pytest.raises(tssg.InputError, match="full covariance"):
        updated(problem(0, diagonal=True), 1.0)
    with pytest.raises(tssg.InputError, match="linear readings"):
        tssg.JointUpdater(field("db"))
