from datetime import timedelta

import numpy as np
import pytest
from emitter_cases import START, linear_site, position, readings_of, run, walk
from scipy.linalg import block_diag
from stonesoup.models.measurement.linear import LinearGaussian
from stonesoup.models.transition.linear import (
    CombinedLinearGaussianTransitionModel,
    ConstantAcceleration,
)
from stonesoup.predictor.kalman import KalmanPredictor
from stonesoup.smoother.kalman import KalmanSmoother
from stonesoup.types.detection import Detection
from stonesoup.types.hypothesis import SingleHypothesis
from stonesoup.types.prediction import GaussianStatePrediction
from stonesoup.types.state import GaussianState
from stonesoup.types.track import Track
from stonesoup.types.update import Update
from stonesoup.updater.kalman import KalmanUpdater

from stonesoup_tssg import EmitterMotion, EmitterSmoother, EmitterState, InputError


def test_filtering_and_smoothing_solve_the_whole_path_at_once():
    motion, seconds = EmitterMotion(2, 10, 0.1), [0, 1, 2.5, 3, 7]
    means = np.random.default_rng(0).normal(size=(5, 4))
    times = [START + timedelta(seconds=second) for second in seconds]
    track = Track([EmitterState(m, 2 * np.eye(4), t, 7) for m, t in zip(means, times, strict=True)])
    # Generalised least squares: the first state, each later position, and each step of the model.
    pick = np.eye(20).reshape(5, 4, 20)
    rows, targets, covars = [pick[0]], [means[0]], [2 * np.eye(4)]
    for k, gap in enumerate(np.diff(times), start=1):
        rows += [pick[k, ::2], pick[k] - motion.matrix(gap) @ pick[k - 1]]
        targets += [means[k, ::2], np.zeros(4)]
        covars += [2 * np.eye(2), motion.covar(gap)]
    design, weight = np.vstack(rows), np.linalg.inv(block_diag(*covars))
    covar = np.linalg.inv(design.T @ weight @ design)
    mean = covar @ design.T @ weight @ np.concatenate(targets)

    smoothed = EmitterSmoother(motion, filter_first=True).smooth(track)
    assert smoothed.id == track.id
    for k, state in enumerate(smoothed):
        np.testing.assert_allclose(np.ravel(state.state_vector), pick[k] @ mean, atol=1e-8)
        np.testing.assert_allclose(state.covar, pick[k] @ covar @ pick[k].T, atol=1e-8)
        assert (state.timestamp, state.strength) == (times[k], 7)
    np.testing.assert_array_equal(np.ravel(track[2].state_vector), means[2])


@pytest.mark.slow
@pytest.mark.parametrize("refine", [True, False])
def test_smoothing_lowers_the_error(refine):
    site, truth, errors = linear_site(noise_std=1), walk((20, 30), (2, 1), 20), []
    for seed in range(3):
        tracker = site.tracker(speed=2, targets=1, refine=refine)
        run(tracker, readings_of(site, [truth], [10], seed))
        (track,) = tracker.tracks
        both = track, site.smoother(speed=2, refine=refine).smooth(track)
        errors.append([[position(state) for state in each] - truth for each in both])
    before, after = np.linalg.norm(errors, axis=-1).mean(axis=(0, 2))
    assert after < 0.9 * before


def test_a_track_that_jumps_is_not_dragged_across_the_jump():
    places = [0] * 5 + [500] * 5
    times = [START + timedelta(seconds=second) for second in range(10)]
    states = [EmitterState([x, 0, 0, 0], np.eye(4), t) for x, t in zip(places, times, strict=True)]
    smoothed = EmitterSmoother(EmitterMotion(1)).smooth(Track(states))
    assert [position(state)[0] for state in smoothed] == pytest.approx(places, abs=1)


ACCELERATING = CombinedLinearGaussianTransitionModel([ConstantAcceleration(0.1)] * 2)


def test_any_linear_model_is_smoothed_as_by_stone_soup():
    predictor = KalmanPredictor(ACCELERATING)
    updater = KalmanUpdater(LinearGaussian(6, (0, 3), np.eye(2)))
    track, state = Track(), GaussianState(np.zeros(6), np.eye(6), START)
    for second, place in enumerate(np.random.default_rng(0).normal(size=(6, 2)), start=1):
        time = START + timedelta(seconds=second)
        state = predictor.predict(state, timestamp=time)
        if second < 6:  # Stone Soup's carries nothing back across a miss before the end.
            state = updater.update(SingleHypothesis(state, Detection(place, time)))
        track.append(state)
    ours = EmitterSmoother(ACCELERATING, mapping=(0, 3)).smooth(track)
    for state, expected in zip(ours, KalmanSmoother(ACCELERATING).smooth(track), strict=True):
        np.testing.assert_allclose(state.state_vector, expected.state_vector, atol=1e-9)
        np.testing.assert_allclose(state.covar, expected.covar, atol=1e-9)
        assert isinstance(state, Update) == isinstance(expected, Update)
        assert state.mapping == (0, 3)


def test_positions_are_filtered_into_another_layout_and_a_prediction_is_no_measurement():
    times = [START + timedelta(seconds=second) for second in range(8)]
    states = [EmitterState([k**2, 0, 3 * k, 0], np.eye(4), time) for k, time in enumerate(times)]
    states[4] = GaussianStatePrediction([99, 0, 99, 0], np.eye(4), times[4])
    smoothed = EmitterSmoother(ACCELERATING, True, (0, 3)).smooth(Track(states))
    assert np.ravel(smoothed[4].state_vector) == pytest.approx([16, 8, 2, 12, 3, 0], abs=1e-3)
    with pytest.raises(InputError, match="laid out otherwise"):
        EmitterSmoother(ACCELERATING, mapping=(0, 3)).smooth(Track(states))
