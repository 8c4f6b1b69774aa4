import numpy as np
import pytest
from map_cases import at, flat, problem, reloaded
from stonesoup.models.transition.linear import RandomWalk
from stonesoup.predictor.kalman import KalmanPredictor

from stonesoup_tssg import InputError, MapPredictor, SpeedTransition, StencilTransition

GRID = problem(0).model.grid


@pytest.mark.parametrize("transition", [StencilTransition(GRID, 2), SpeedTransition(GRID, 9, 2)])
def test_a_full_covariance_is_predicted_as_by_the_kalman_filter(transition):
    prior = problem(0).hypothesis.prediction
    ours = reloaded(MapPredictor(transition)).predict(prior, at(3))
    theirs = KalmanPredictor(transition).predict(prior, timestamp=at(3))
    assert flat(ours) == pytest.approx(flat(theirs))
    assert np.asarray(ours.covar) == pytest.approx(np.asarray(theirs.covar))
    assert ours.timestamp == at(3)


def test_a_diagonal_variance_moves_with_the_strength():
    case, transition = problem(0, diagonal=True), StencilTransition(GRID, 2)
    prediction = MapPredictor(transition).predict(case.hypothesis.prediction, at(1))
    assert flat(prediction) == pytest.approx(transition.matrix() @ case.m)
    assert prediction.variance == pytest.approx(transition.matrix() @ case.P.diagonal() + 2)


def test_time_may_stand_still_but_not_run_backward():
    prior, predictor = problem(0).hypothesis.prediction, MapPredictor(StencilTransition(GRID))
    same = predictor.predict(prior, at(0))
    assert (flat(same) == flat(prior)).all()
    assert (same.covar == prior.covar).all()
    with pytest.raises(InputError, match="time order"):
        predictor.predict(prior, at(-1))


def test_another_kind_of_transition_is_refused():
    with pytest.raises(InputError, match="MapTransition"):
        MapPredictor(RandomWalk(1))
