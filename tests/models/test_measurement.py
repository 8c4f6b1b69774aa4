import tracemalloc

import numpy as np
import pytest
from map_cases import flat, reloaded
from scipy.optimize import approx_fprime
from stonesoup.types.state import State

from stonesoup_tssg import (
    DecibelSuperposition,
    InputError,
    LinearSuperposition,
    PathLoss,
    PointGrid,
    Propagation,
    RectangularGrid,
    Scan,
)

GRID, SENSORS = PointGrid([[0, 0], [60, 0], [120, 0]]), [[0, 0], [120, 0]]
H = np.array([[1, 0.5, 0.2], [0.2, 0.5, 1]])


class Eastward(Propagation):
    def gain(self, sensors, emitters):
        return 1.0 * (sensors[:, :1] > emitters[:, 0])


class InDecibels(Propagation):
    def gain(self, sensors, emitters):
        return np.full((len(sensors), len(emitters)), -60.0)


def test_linear_readings_add_the_papers_gains():
    model = LinearSuperposition(GRID, SENSORS, noise_std=[1, 3])
    assert model.matrix() == pytest.approx(H)
    assert model.function(State([10.0, 4, 0])).ravel().tolist() == pytest.approx([12, 4])
    assert (model.covar() == np.diag([1, 9])).all()


def test_decibel_readings_add_in_power_above_the_floor():
    model, strengths = DecibelSuperposition(GRID, SENSORS, noise_floor=[0, 10]), [9.0, 0, 0]

    def readings(x):
        return flat(State(model.function(State(x))))

    assert readings(strengths) == pytest.approx([10, 10 * np.log10(11.8)])
    slopes = approx_fprime(strengths, readings)
    assert model.jacobian(State(strengths)) == pytest.approx(slopes, abs=1e-6)
    assert model.strength_of(100) == pytest.approx(20)
    assert model.power_of(-30) == pytest.approx(1e-3)


def test_a_users_propagation_is_used():
    assert LinearSuperposition(GRID, SENSORS, Eastward()).gains().tolist() == [[0, 0, 0], [1, 1, 0]]
    with pytest.raises(InputError, match="non-negative linear"):
        LinearSuperposition(GRID, SENSORS, InDecibels()).gains()


def test_a_moving_sensor_is_heard_only_where_a_scan_places_it():
    model = LinearSuperposition(GRID, [[0, 0], [np.nan, np.nan]])
    placed = Scan([1, 2], sensor_positions=[[np.nan, np.nan], [120, 0]])
    gains, peaks = model.scaled_gains(placed)
    assert pytest.approx(H) == (gains * peaks).T
    assert model.heard(placed).tolist() == [0, 1]
    assert model.heard(Scan([1, 2])).tolist() == [0]
    assert not model.scaled_gains()[0][:, 1].any()


@pytest.mark.parametrize(
    "model",
    [
        LinearSuperposition(GRID, SENSORS, PathLoss(5, 3), [1, 2]),
        DecibelSuperposition(GRID, SENSORS, PathLoss(5, 3), 6, [-9, -8]),
    ],
)
def test_yaml_keeps_the_readings_and_their_noise(model):
    again, state = reloaded(model), State([1.0, 2, 3])
    assert (again.function(state) == model.function(state)).all()
    assert (again.covar() == model.covar()).all()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"grid": None}, "give a Grid"),
        ({"propagation": 2}, "give a Propagation"),
        ({"sensor_positions": [0, 0]}, "rows of x, y"),
        ({"noise_std": 0}, "above 0"),
        ({"noise_std": [1, 2, 3]}, "each of 2 sensors"),
        ({"noise_floor": "low"}, "noise_floor"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        DecibelSuperposition(**{"grid": GRID, "sensor_positions": SENSORS} | settings)


@pytest.mark.parametrize("method", ["gains", "scaled_gains"])
def test_gains_too_large_for_memory_are_refused_before_they_are_made(method):
    model = LinearSuperposition(RectangularGrid([0, 0, 9000, 9000], 1), np.zeros((5000, 2)))
    tracemalloc.start()
    with pytest.raises(InputError, match=r"81,000,000 cells.* GB.*larger cell size"):
        getattr(model, method)()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1e6
