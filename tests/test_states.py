import pickle

import numpy as np
import pytest
from map_cases import at
from stonesoup.deleter.time import UpdateTimeStepsDeleter
from stonesoup.models.measurement.linear import LinearGaussian
from stonesoup.predictor.kalman import KalmanPredictor
from stonesoup.smoother.kalman import KalmanSmoother
from stonesoup.types.detection import Detection
from stonesoup.types.hypothesis import SingleHypothesis
from stonesoup.types.track import Track
from stonesoup.updater.kalman import KalmanUpdater

from stonesoup_tssg import EmitterMotion, EmitterState, Scan
from stonesoup_tssg.states import continued, recast

MOTION = EmitterMotion(2)


def test_continued_states_are_smoothed_as_those_of_stone_soups_own_filter():
    predictor, updater = (
        KalmanPredictor(MOTION),
        KalmanUpdater(LinearGaussian(4, (0, 2), np.eye(2))),
    )
    theirs = Track([EmitterState([0, 1, 0, 1], np.eye(4), at(0), strength=7)])
    ours = Track([continued(None, theirs.state, Scan([0], metadata={"mast": "a"}))])
    for second, place in (1, [1, 2]), (3, None), (4, [5, 3]), (5, None), (6, None):
        state = predictor.predict(theirs.state, timestamp=at(second))
        if place:
            state = updater.update(SingleHypothesis(state, Detection(place, at(second))))
        theirs.append(state)
        ours.append(continued(ours.state, recast(state, EmitterState), place and Scan([0])))
    expected, found = (KalmanSmoother(MOTION).smooth(track) for track in (theirs, ours))
    for one, other in zip(expected[1:], found[1:], strict=True):
        assert np.asarray(other.state_vector) == pytest.approx(np.asarray(one.state_vector))
        assert np.asarray(other.covar) == pytest.approx(np.asarray(one.covar))
    assert (ours.strength, ours.metadata) == (7, {"mast": "a"})
    assert [UpdateTimeStepsDeleter(n).check_for_deletion(ours) for n in (2, 3)] == [True, False]


def test_continued_states_form_no_chain():
    state, sizes = None, []
    for second in range(20):
        new = EmitterState(np.zeros(4), np.eye(4), at(second), transition_model=MOTION)
        state = continued(state, new, Scan([0]))
        sizes.append(len(pickle.dumps(state)))
    assert sizes[-1] == sizes[2]
