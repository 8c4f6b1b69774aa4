import numpy as np
import pytest
from stonesoup.serialise import YAML
from stonesoup.types.array import StateVectors
from stonesoup.types.detection import Detection
from stonesoup.types.hypothesis import SingleHypothesis
from stonesoup.types.prediction import GaussianStatePrediction
from stonesoup.types.state import ParticleState, State
from stonesoup.updater.kalman import UnscentedKalmanUpdater

from stonesoup_tssg import (
    DecibelSuperposition,
    InputError,
    LinearSuperposition,
    RectangularGrid,
    StackedSuperposition,
)

GRID = RectangularGrid([0, 0, 120, 120], 60)
SENSORS = [[0, 0], [120, 0], [0, 120], [120, 120], [60, 60], [60, 0]]


def test_each_particle_gives_the_sum_over_its_emitters():
    model = StackedSuperposition(LinearSuperposition(GRID, SENSORS), [10, 4], sensors=[0, 1])
    particles = np.array([[0, 9, 0, 9, 60, 9, 0, 9], [120, 0, 0, 0, 0, 0, 0, 0]]).T
    readings = model.function(ParticleState(StateVectors(particles), weight=np.full(2, 0.5)))
    assert np.asarray(readings) == pytest.approx(np.array([[12, 6], [4, 10.8]]))


def test_on_cell_centres_it_equals_the_maps_model_in_decibels():
    grid_model = DecibelSuperposition(GRID, SENSORS, noise_floor=-10, noise_std=[1, 2, 3, 4, 5, 6])
    model = YAML().load(YAML().dumps(StackedSuperposition(grid_model, [10, 0], sensors=[1, 4])))
    expected = np.asarray(grid_model.function(State([10, 0, 0, 1])))[[1, 4]]
    assert np.asarray(model.function(State([30, 0, 30, 0, 90, 0, 90, 0]))) == pytest.approx(
        expected
    )
    assert np.diag(model.covar()).tolist() == [4, 25]


def test_stone_soups_unscented_filter_finds_two_emitters():
    model = StackedSuperposition(LinearSuperposition(GRID, SENSORS, noise_std=0.01), [10, 10])
    truth = np.array([30, 0, 40, 0, 90, 0, 70, 0])
    prior = GaussianStatePrediction(truth + np.tile([3, 0, -3, 0], 2), 9 * np.eye(8))
    hypothesis = SingleHypothesis(prior, Detection(model.function(State(truth))))
    posterior = UnscentedKalmanUpdater(model).update(hypothesis)
    assert np.ravel(posterior.mean) == pytest.approx(truth, abs=0.7)


def test_a_state_of_the_wrong_size_is_refused():
    with pytest.raises(InputError, match="each of 2 emitters"):
        StackedSuperposition(LinearSuperposition(GRID, SENSORS), [1, 1]).function(State([0] * 4))


def test_a_sensor_with_no_position_is_refused_unless_it_is_left_out():
    model = LinearSuperposition(RectangularGrid([0, 0, 9, 9], 3), [[0, 0], [np.nan, np.nan]])
    assert StackedSuperposition(model, [1], sensors=[0]).ndim_meas == 1
    with pytest.raises(InputError, match="no position"):
        StackedSuperposition(model, [1])
