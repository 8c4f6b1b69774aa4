from datetime import datetime, timedelta

import numpy as np
import pytest
from stonesoup.models.transition.linear import (
    CombinedLinearGaussianTransitionModel,
    ConstantVelocity,
)
from stonesoup.platform import MovingPlatform
from stonesoup.types.groundtruth import GroundTruthState
from stonesoup.types.state import State

from stonesoup_tssg import (
    DecibelSuperposition,
    InputError,
    LinearSuperposition,
    RectangularGrid,
    SensorArray,
)

GRID = RectangularGrid([0, 0, 120, 120], 60)
SENSORS = [[0, 0], [120, 0]]
NOON = datetime(2025, 1, 1, 12)


def emitter(x, y, **metadata):
    return GroundTruthState([x, 0, y, 0], timestamp=NOON, metadata=metadata)


def read(sensor, truths, **options):
    (scan,) = sensor.measure(truths, **options)
    return scan.readings


def test_linear_readings_are_the_sum_of_strength_times_gain():
    sensor = SensorArray(LinearSuperposition(GRID, SENSORS), strength=4)
    (scan,) = sensor.measure({emitter(0, 0, strength=10), emitter(60, 0)}, noise=False)
    assert scan.readings == pytest.approx([10 + 4 / 2, 10 / 5 + 4 / 2])
    assert scan.timestamp == NOON


def test_decibel_strengths_add_in_power_above_the_floor():
    sensor = SensorArray(DecibelSuperposition(GRID, SENSORS, noise_floor=-40))
    truths = {emitter(60, 0, strength=-40), emitter(60, 0, strength=-40)}
    assert read(sensor, truths, noise=False) == pytest.approx(-40 + 10 * np.log10([2, 2]))
    assert read(sensor, set(), noise=False) == pytest.approx([-40, -40])


def test_an_empty_field_with_no_floor_gives_no_reading():
    assert np.isnan(read(SensorArray(DecibelSuperposition(GRID, SENSORS)), set())).all()


def test_noise_and_losses_have_the_stated_levels():
    model = LinearSuperposition(GRID, SENSORS, noise_std=[1, 3])
    sensor = SensorArray(model, seed=0, missing_probability=0.25)
    readings = np.array([read(sensor, set()) for _ in range(1500)])
    assert np.nanstd(readings, axis=0) == pytest.approx([1, 3], rel=0.08)
    assert np.isnan(readings).mean() == pytest.approx(0.25, abs=0.03)


def test_a_moving_sensor_reads_only_where_it_has_a_position():
    sensor = SensorArray(LinearSuperposition(GRID, [[0, 0], [np.nan, np.nan]]))
    assert read(sensor, {emitter(0, 0)}, noise=False) == pytest.approx([10, np.nan], nan_ok=True)
    places = [[np.nan, np.nan], [0, 60]]
    assert read(sensor, {emitter(0, 0)}, noise=False, sensor_positions=places).tolist() == [10, 5]


def test_a_state_without_velocity_needs_its_mapping():
    model, truths = LinearSuperposition(GRID, SENSORS), {GroundTruthState([60, 0], timestamp=NOON)}
    assert read(SensorArray(model, mapping=[0, 1]), truths, noise=False).tolist() == [5, 5]
    with pytest.raises(InputError, match="mapping"):
        SensorArray(model).measure(truths)


@pytest.mark.parametrize("setting", [{"seed": -1}, {"missing_probability": 5}, {"mapping": [0]}])
def test_bad_settings_are_refused(setting):
    with pytest.raises(InputError):
        SensorArray(LinearSuperposition(GRID, SENSORS), **setting)


def moving(state, mapping=(0, 2), **settings):
    motion = CombinedLinearGaussianTransitionModel([ConstantVelocity(0)] * len(mapping))
    return MovingPlatform(state, position_mapping=mapping, transition_model=motion, **settings)


def test_on_a_platform_the_sensors_move_and_turn_with_it():
    sensor = SensorArray(LinearSuperposition(GRID, [[0, 0], [60, 0], [0, 60]]))
    northbound = moving(State([10, 0, 0, 5], NOON), sensors=[sensor])
    northbound.move(NOON + timedelta(seconds=4))
    (scan,) = sensor.measure({emitter(10, 80)}, noise=False)
    places = np.array([[10, 20], [10, 80], [-50, 20]])
    assert scan.sensor_positions == pytest.approx(places)
    assert scan.readings == pytest.approx([5, 10, 10 / 3])
    assert pytest.approx(places) == np.hstack([each.position for each in sensor]).T


def test_a_platform_is_an_emitter_with_its_own_mapping_and_strength():
    state = GroundTruthState([7, 0, 60, 0, 0, 0], NOON, metadata={"strength": 4})
    sensor = SensorArray(LinearSuperposition(GRID, SENSORS))
    assert read(sensor, {moving(state, (2, 4, 0))}, noise=False).tolist() == [2, 2]


def test_a_random_state_for_one_scan_replaces_the_arrays_own():
    sensor = SensorArray(LinearSuperposition(GRID, SENSORS), seed=0)
    first, same, other = (
        read(sensor, set(), random_state=np.random.RandomState(seed)) for seed in (1, 1, 2)
    )
    assert first.tolist() == same.tolist() != other.tolist()
