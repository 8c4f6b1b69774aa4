import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from map_cases import START, constrained_minimum, flat, problem, reloaded
from scipy.optimize import minimize
from stonesoup.types.detection import Detection, MissedDetection
from stonesoup.types.hypothesis import SingleHypothesis
from stonesoup.types.state import GaussianState, State
from stonesoup.updater.kalman import KalmanUpdater

from stonesoup_tssg import (
    AgnosticUpdater,
    CrossValidation,
    DecibelSuperposition,
    DiagonalMap,
    EnhancedUpdater,
    FixedPenalty,
    HMMUpdater,
    InputError,
    InverseGaussianSparsity,
    JointUpdater,
    L1Updater,
    LinearSuperposition,
    LogSparsity,
    Scan,
    SparsityIEKFUpdater,
    VarianceDeviation,
)

seeds = st.integers(0, 10**6)
both_forms = pytest.mark.parametrize("diagonal", [False, True])


@both_forms
@given(seed=seeds)
def test_the_agnostic_map_minimises_9(diagonal, seed):
    case = problem(seed, diagonal=diagonal)
    found = flat(AgnosticUpdater(case.model).update(case.hypothesis))
    assert found == pytest.approx(constrained_minimum(case.hessian, case.pull), abs=1e-6)


@pytest.mark.parametrize("updater", [L1Updater, EnhancedUpdater])
@pytest.mark.parametrize("weights", ["equal", "column-norm"])
@given(seed=seeds, diagonal=st.booleans(), penalty=st.floats(0, 3))
def test_the_sparse_map_minimises_11(updater, weights, seed, diagonal, penalty):
    case = problem(seed, diagonal=diagonal)
    cost = penalty * (1 if weights == "equal" else case.norms)
    update = updater(case.model, weights=weights, penalty=FixedPenalty(penalty)).update
    expected = constrained_minimum(case.hessian, case.pull - cost)
    assert flat(update(case.hypothesis)) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("solver", ["jacobi", "gauss-seidel"])
def test_gradient_projection_reaches_the_same_map_unless_its_budget_is_short(solver):
    case = problem(3)
    expected = constrained_minimum(case.hessian, case.pull - 1.5 * case.norms)
    whole, short = (L1Updater(case.model, solver, budget) for budget in (None, 1))
    assert flat(whole.update(case.hypothesis)) == pytest.approx(expected, abs=1e-6)
    assert flat(short.update(case.hypothesis)) != pytest.approx(expected, abs=1e-2)


@both_forms
def test_it_is_the_kalman_filter_where_no_constraint_binds(diagonal):
    case = problem(0, diagonal=diagonal)
    mean = case.m + 100
    scan = Detection(case.y + case.H @ np.full(12, 100), timestamp=START)
    full = GaussianState(mean, case.P, START)
    theirs = KalmanUpdater(case.model).update(SingleHypothesis(full, scan))
    prediction = DiagonalMap(mean, case.P.diagonal(), START) if diagonal else full
    updater = AgnosticUpdater(case.model)
    ours = updater.update(SingleHypothesis(prediction, scan))
    assert flat(ours) == pytest.approx(flat(theirs), abs=1e-9)
    covariance = np.asarray(theirs.covar)
    if diagonal:
        assert ours.variance == pytest.approx(covariance.diagonal())
    else:
        assert np.asarray(ours.covar) == pytest.approx(covariance)
    expected = updater.predict_measurement(prediction)
    assert flat(expected) == pytest.approx(case.H @ mean)
    assert np.asarray(expected.covar) == pytest.approx(case.H @ case.P @ case.H.T + case.R)


@pytest.mark.parametrize("weights", ["equal", "column-norm"])
@both_forms
def test_the_enhanced_covariance_is_28(weights, diagonal):
    case = problem(4, diagonal=diagonal)
    updater = EnhancedUpdater(case.model, weights=weights, penalty=FixedPenalty(0.7))
    update = updater.update(case.hypothesis)
    x, w = flat(update), np.ones(12) if weights == "equal" else case.norms
    information = case.hessian + 0.7 * np.outer(w, w) / (2 * w @ x)
    assert 0 < np.count_nonzero(x) < 12
    if diagonal:
        kept = np.linalg.inv(information[np.ix_(x > 0, x > 0)])
        assert update.variance[x > 0] == pytest.approx(kept.diagonal())
        assert not update.variance[x == 0].any()
    else:
        assert np.asarray(update.covar) == pytest.approx(np.linalg.inv(information))


def test_an_empty_map_has_the_plain_covariance():
    case = problem(4)
    update = EnhancedUpdater(case.model, penalty=FixedPenalty(1e6)).update(case.hypothesis)
    assert not flat(update).any()
    assert np.asarray(update.covar) == pytest.approx(np.linalg.inv(case.hessian))


@both_forms
def test_decibel_readings_are_fitted_in_the_log_domain(diagonal):
    case = problem(5, diagonal=diagonal)
    model = DecibelSuperposition(case.model.grid, case.model.sensor_positions, noise_floor=-3)
    readings, precision = np.array([9.0, 6, 12, 4, 8]), np.linalg.inv(case.P)

    def cost(x):
        residuals = (readings - 10 * np.log10(10**-0.3 + case.H @ x)) / 4
        return (x - case.m) @ precision @ (x - case.m) + residuals @ residuals

    expected = minimize(cost, case.m, method="SLSQP", bounds=[(0, None)] * 12, tol=1e-15).x
    hypothesis = SingleHypothesis(case.hypothesis.prediction, Scan(readings, timestamp=START))
    found = flat(AgnosticUpdater(model, linearisations=60).update(hypothesis))
    assert found == pytest.approx(expected, abs=1e-5)


@both_forms
def test_a_missing_reading_is_the_same_as_no_such_sensor(diagonal):
    case = problem(6, diagonal=diagonal)
    model, prediction = case.model, case.hypothesis.prediction
    fewer = LinearSuperposition(model.grid, model.sensor_positions[1:], noise_std=model.noise[1:])
    updater = L1Updater(model)
    updater.update(case.hypothesis)  # Nothing of this scan may linger.
    gapped = updater.update(SingleHypothesis(prediction, Scan([np.nan, *case.y[1:]])))
    without = L1Updater(fewer).update(SingleHypothesis(prediction, Scan(case.y[1:])))
    assert flat(gapped) == pytest.approx(flat(without), abs=1e-9)


@pytest.mark.parametrize("scan", [Scan([np.nan] * 5), MissedDetection()])
def test_no_reading_leaves_the_prediction(scan):
    case = problem(0)
    prediction = case.hypothesis.prediction
    assert L1Updater(case.model).update(SingleHypothesis(prediction, scan)) is prediction


@pytest.mark.parametrize(
    "build",
    [
        lambda model: AgnosticUpdater(model, "jacobi", 3),
        lambda model: L1Updater(model, weights="equal"),
        lambda model: L1Updater(model, penalty=CrossValidation(4, 2)),
        lambda model: EnhancedUpdater(model, penalty=VarianceDeviation(5)),
        lambda model: JointUpdater(model, penalty=FixedPenalty(1)),
        lambda model: SparsityIEKFUpdater(model, expected=2),
        lambda model: SparsityIEKFUpdater(model, measure=LogSparsity(0.5), steps=2),
        lambda model: SparsityIEKFUpdater(model, measure=InverseGaussianSparsity(2), steps=2),
        lambda model: HMMUpdater(model, 10),
    ],
)
def test_each_updater_gives_the_same_map_after_yaml(build):
    case = problem(7)
    updater = build(case.model)
    again = reloaded(updater)
    assert type(again) is type(updater)
    assert flat(again.update(case.hypothesis)) == pytest.approx(
        flat(updater.update(case.hypothesis))
    )


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"solver": "newton"}, "choose one of exact"),
        ({"iterations": 5}, "needs the solver jacobi"),
        ({"solver": "jacobi", "iterations": 0}, "iterations is 0"),
        ({"linearisations": 1.5}, "whole number"),
        ({"weights": "none"}, "column-norm"),
        ({"penalty": 0.1}, "give a rule"),
        ({"measurement_model": None}, "LinearSuperposition"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        L1Updater(**{"measurement_model": problem(0).model} | settings)


@pytest.mark.parametrize(
    ("prediction", "readings", "message"),
    [
        (State(np.zeros(12)), 5, "with an uncertainty"),
        (DiagonalMap(np.zeros(11), 1), 5, "same grid"),
        (DiagonalMap(np.zeros(12), 1), 4, "one reading for each sensor"),
        (GaussianState(np.zeros(12), np.zeros((12, 12))), 5, "not positive definite"),
    ],
)
def test_a_map_or_scan_that_does_not_fit_is_refused(prediction, readings, message):
    with pytest.raises(InputError, match=message):
        L1Updater(problem(0).model).update(SingleHypothesis(prediction, Scan(np.ones(readings))))
