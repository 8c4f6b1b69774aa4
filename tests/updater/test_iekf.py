import numpy as np
import pytest
from map_cases import START, flat, problem
from scipy.optimize import minimize, root
from stonesoup.types.hypothesis import SingleHypothesis
from stonesoup.types.state import GaussianState

from stonesoup_tssg import (
    ConvergenceWarning,
    InputError,
    InverseGaussianSparsity,
    L1Sparsity,
    LogSparsity,
    Scan,
    SparsityIEKFUpdater,
)
from stonesoup_tssg.updater import iekf

# Each measure, with ρ and ∇ρ as the paper writes them.
MEASURES = [
    (L1Sparsity(), np.sum, np.ones_like),
    (LogSparsity(2), lambda x: np.log(x + 2).sum(), lambda x: 1 / (x + 2)),
    (
        InverseGaussianSparsity(3),
        lambda x: (1 - np.exp(-(x**2) / 18)).sum(),
        lambda x: x / 9 * np.exp(-(x**2) / 18),
    ),
]


def updater(case, measure, **settings):
    settings = {"weights": "equal", "expected": 2, "sparsity_std": 3} | settings
    return SparsityIEKFUpdater(case.model, measure=measure, **settings)


@pytest.mark.parametrize(("measure", "rho", "slope"), MEASURES)
@pytest.mark.parametrize("diagonal", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_the_map_minimises_18_and_the_covariance_is_26(measure, rho, slope, diagonal, seed):
    case = problem(seed, diagonal=diagonal)

    def cost(x):
        gap = (rho(x) - 2) / 9
        value = x @ case.hessian @ x / 2 - case.pull @ x + 9 * gap**2 / 2
        return value, case.hessian @ x - case.pull + gap * slope(x)

    update = updater(case, measure).update(case.hypothesis)
    x = flat(update)
    # Only the ℓ1 measure is convex, so the general solver starts in the same valley.
    best = minimize(cost, x + 0.1, jac=True, method="SLSQP", bounds=[(0, None)] * 12, tol=1e-16).x
    free = best > 1e-9  # The cost is too flat to place a minimum to 1e-6, so polish by its slope.
    best = root(lambda x: np.where(free, cost(x)[1], x), best, tol=1e-13).x
    assert x == pytest.approx(best, abs=1e-6)
    information = case.hessian + np.outer(slope(x), slope(x)) / 9
    if diagonal:
        kept = np.linalg.inv(information[np.ix_(x > 0, x > 0)])
        assert update.variance[x > 0] == pytest.approx(kept.diagonal())
    else:
        assert np.asarray(update.covar) == pytest.approx(np.linalg.inv(information))


@pytest.mark.parametrize("steps", [1, 2, 3])
def test_gauss_newton_is_the_iterated_kalman_filter(steps):
    """Proposition 3: (19), with the measurement function taken at the current iterate."""
    case, (measure, rho, slope) = problem(0), MEASURES[1]
    m = x = case.m + 5
    y = np.append(case.H @ (m + 1), rho(m + 2))
    R = np.diag([*case.R.diagonal(), 1.0])
    for _ in range(steps):
        jacobian = np.vstack([case.H, slope(x)])
        gain = case.P @ jacobian.T @ np.linalg.inv(jacobian @ case.P @ jacobian.T + R)
        before, x = x, m + gain @ (y - np.append(case.H @ x, rho(x)) + jacobian @ (x - m))
    assert x.min() > 0
    assert np.abs(x - before).max() > 1e-7
    hypothesis = SingleHypothesis(GaussianState(m, case.P, START), Scan(y[:-1]))
    ours = updater(case, measure, expected=y[-1], sparsity_std=1, steps=steps).update(hypothesis)
    assert flat(ours) == pytest.approx(x, abs=1e-8)


def test_failure_to_converge_is_reported(monkeypatch):
    monkeypatch.setattr(iekf, "_MOST_STEPS", 1)
    case = problem(0)
    with pytest.warns(ConvergenceWarning, match="Gauss-Newton"):
        updater(case, LogSparsity()).update(case.hypothesis)


@pytest.mark.parametrize(
    "settings", [{"measure": "l1"}, {"expected": np.nan}, {"sparsity_std": 0}, {"steps": 0}]
)
def test_bad_settings_are_refused(settings):
    with pytest.raises(InputError, match=next(iter(settings))):
        SparsityIEKFUpdater(problem(0).model, **settings)
