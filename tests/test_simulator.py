from datetime import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from stonesoup.models.transition.linear import (
    CombinedLinearGaussianTransitionModel,
    ConstantVelocity,
)
from stonesoup.platform import FixedPlatform
from stonesoup.serialise import YAML
from stonesoup.simulator.platform import PlatformDetectionSimulator
from stonesoup.simulator.simple import SingleTargetGroundTruthSimulator
from stonesoup.types.state import State

from stonesoup_tssg import (
    EmitterSimulator,
    InputError,
    LinearSuperposition,
    RectangularGrid,
    ScanSimulator,
    SensorArray,
)

BOUNDS = [-100, 0, 200, 150]


def sensor(noise_std=1.0):
    model = LinearSuperposition(
        RectangularGrid(BOUNDS, 50), [[0, 0], [90, 40]], noise_std=noise_std
    )
    return SensorArray(model, seed=3)


def readings(simulator):
    return np.array([scan.readings for _, (scan,) in simulator])


def states(truth):
    return np.array([path.state_vector.ravel() for _, paths in truth for path in paths])


def test_emitters_come_and_go_in_turn():
    truth = EmitterSimulator(BOUNDS, speed=5, emitters=3, scans=10, presence=0.4)
    present = ["".join(path.id for path in paths) for _, paths in truth]
    assert present == ["1", "1", "1", "12", "2", "2", "23", "3", "3", "3"]


@given(st.integers(0, 1000), st.floats(0, 40))
def test_emitters_keep_their_speed_and_stay_in_bounds(seed, speed):
    x, vx, y, vy = states(EmitterSimulator(BOUNDS, speed, emitters=1, presence=1, seed=seed)).T
    assert np.hypot(vx, vy) == pytest.approx(speed)
    assert (np.hypot(np.diff(x), np.diff(y)) <= speed + 1e-9).all()
    assert ((x > -100) & (x < 200) & (y > 0) & (y < 150)).all()


def test_velocity_is_the_rate_of_change_of_position():
    truth = EmitterSimulator(BOUNDS, 2, emitters=1, scan_period=0.5, presence=1, seed=0)
    path = states(truth)
    assert np.diff(path[:, [0, 2]], axis=0) / 0.5 == pytest.approx(path[1:, [1, 3]])


def test_unseeded_truth_differs_between_simulators_but_not_between_passes():
    one, other = EmitterSimulator(BOUNDS, 5), EmitterSimulator(BOUNDS, 5)
    assert np.array_equal(states(one), states(one))
    assert not np.array_equal(states(one), states(other))


def test_scans_repeat_on_a_second_pass_and_after_yaml():
    simulator = ScanSimulator(EmitterSimulator(BOUNDS, 5, scans=8, seed=1), sensor())
    first = readings(simulator)
    assert np.array_equal(first, readings(simulator))
    assert np.array_equal(first, readings(YAML().load(YAML().dumps(simulator))))


def test_an_empty_field_still_gives_dated_scans():
    scans = list(ScanSimulator(EmitterSimulator(BOUNDS, 5, emitters=0, scans=3), sensor()))
    assert [scan.timestamp.second for _, (scan,) in scans] == [0, 1, 2]


def test_stone_soups_ground_truth_drives_it():
    motion = CombinedLinearGaussianTransitionModel([ConstantVelocity(1e-18)] * 2)
    start = State([0, 60, 0, 0], timestamp=datetime(2025, 1, 1))
    truth = SingleTargetGroundTruthSimulator(motion, start, number_steps=3)
    assert readings(ScanSimulator(truth, sensor(1e-9)))[:, 0] == pytest.approx([10, 5, 2])


def test_stone_soups_platform_simulator_takes_the_same_scans():
    truth = EmitterSimulator(BOUNDS, 5, scans=5, seed=1)
    platform = FixedPlatform(
        State([0, 0], truth.start), position_mapping=(0, 1), sensors=[sensor()]
    )
    theirs = PlatformDetectionSimulator(truth, [platform], platforms_detectable=False)
    assert np.array_equal(readings(theirs), readings(ScanSimulator(truth, sensor())))


@pytest.mark.parametrize(
    "setting", [{"presence": 70}, {"scans": 0}, {"strength_range": [14, 8]}, {"start": "noon"}]
)
def test_bad_settings_are_refused(setting):
    with pytest.raises(InputError):
        EmitterSimulator(BOUNDS, 5, **setting)
