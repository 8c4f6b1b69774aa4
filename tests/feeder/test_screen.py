from datetime import datetime, timedelta

import numpy as np
import pytest
from emitter_cases import radio_site, readings_of, walk
from table_cases import warned

from stonesoup_tssg import InputError, Scan, ScanScreen, Site

PLACES = [[x, y] for x in (0, 7, 14) for y in (0, 7, 14)]
NAMES = [f"rx{n}" for n in range(9)]
RADIO = Site.from_sensors(NAMES, PLACES).measurement_model
LINEAR = Site.from_sensors(NAMES, PLACES, noise_std=1, half_power_distance=3).measurement_model


def screened(readings, model=RADIO, names=NAMES):
    times = (datetime(2024, 1, 1) + timedelta(seconds=n) for n in range(len(readings)))
    steps = [(time, {Scan(row, timestamp=time)}) for time, row in zip(times, readings, strict=True)]
    return np.array([scan.readings for _, (scan,) in ScanScreen(steps, model, names)])


def healthy(model=RADIO, scans=100, noise=4):
    """An emitter that passes over three of the sensors."""
    power = model.gain_from(np.linspace([0, 0], [14, 14], scans)).T
    levels = 10 * np.log10(power) - 50 if model.decibels else 40 * power
    return levels + np.random.default_rng(0).normal(0, noise if model.decibels else 1, power.shape)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "readings"),
    [
        (RADIO, healthy()),
        (RADIO, healthy(scans=600).round()),
        (RADIO, healthy(scans=600, noise=0.5).round()),
        (RADIO, healthy() + 130),
        (RADIO, np.tile(healthy()[0], (50, 1))),
        (LINEAR, healthy(LINEAR)),
        (LINEAR, healthy(LINEAR) * np.repeat([1, 1000], 50)[:, None].clip(max=30)),
    ],
    ids=["dBm", "whole dBm", "steady", "sound levels", "no noise", "linear", "sudden emitter"],
)
def test_healthy_readings_pass_untouched(model, readings):
    with warned():
        np.testing.assert_array_equal(screened(readings, model), readings)


@pytest.mark.parametrize(
    ("model", "value"),
    [(RADIO, 42), (RADIO, -999), (RADIO, 65535), (LINEAR, 65535), (LINEAR, -999)],
)
def test_an_impossible_reading_is_blanked_and_counted(model, value):
    readings = healthy(model)
    readings[[0, 40], 2] = value
    with warned(["'rx2'", f"impossible {value}", "00:00:00", "2 readings"]):
        assert np.argwhere(np.isnan(screened(readings, model))).tolist() == [[0, 2], [40, 2]]


@pytest.mark.filterwarnings("ignore::stonesoup_tssg.InputWarning")
@pytest.mark.parametrize(("model", "value"), [(RADIO, 42), (RADIO, -1e308), (LINEAR, 1e308)])
def test_a_whole_scan_of_nonsense_is_blanked(model, value):
    readings = healthy(model)
    readings[50] = value
    assert np.argwhere(np.isnan(screened(readings, model))).tolist() == [[50, n] for n in range(9)]


def test_a_stuck_sensor_is_blanked_until_it_moves_again():
    readings = healthy()
    readings[20:60, 4] = -55
    with warned(["'rx4' is stuck at -55", "36 readings"]):
        blanks = np.argwhere(np.isnan(screened(readings)))
    assert blanks.tolist() == [[scan, 4] for scan in range(24, 60)]


def test_a_sensor_that_is_stuck_from_the_start_is_held_back_at_its_first_repeat():
    readings = healthy()
    readings[:, 4] = -55
    with warned("'rx4' is stuck"):
        assert np.argwhere(np.isnan(screened(readings))).tolist() == [[k, 4] for k in range(1, 100)]


def test_a_stuck_sensor_is_found_among_whole_numbers():
    readings = healthy().round()
    readings[20:, 4] = -55
    with warned("'rx4' is stuck"):
        assert np.isnan(screened(readings)[30:, 4]).all()


def test_a_silent_sensor_is_named_and_a_patchy_one_is_not():
    readings = healthy(scans=300)
    readings[100:, 1] = np.nan
    readings[np.arange(300) % 40 != 20, 2] = np.nan
    readings[:, 3] = np.nan
    with warned("'rx3' has given no reading", "'rx1' has fallen silent"):
        screened(readings)


@pytest.mark.slow
@pytest.mark.parametrize("offset", [18, -20])
def test_a_sensor_that_reads_high_or_low_is_named_once_and_corrected(offset):
    model = radio_site(count=4, side=80).measurement_model.with_settings(noise_floor=-100)
    sound = readings_of(radio_site(count=4, side=80), [walk((5, 10), (1, 1), 65)], [-30])
    readings = sound + offset * (np.arange(16) == 6)
    with warned(["'6' reads about", "dB higher" if offset > 0 else "dB lower"]):
        left = screened(readings, model, names=None) - sound
    assert not np.delete(left, 6, axis=1).any()
    assert abs(left[-20:, 6]).mean() < 5


def test_a_reading_with_no_position_is_reported():
    model = Site.from_sensors(NAMES, [*PLACES[:8], [np.nan, np.nan]]).measurement_model
    with warned(["'rx8' has no position", "100 readings"]):
        screened(healthy(), model)


@pytest.mark.parametrize(
    ("model", "readings", "remedy"),
    [
        (LINEAR, healthy(), "look like dB"),
        (RADIO, healthy(LINEAR), "look linear"),
        (RADIO, 10 ** (healthy() / 10), "look linear"),
    ],
    ids=["dBm", "paper", "milliwatts"],
)
def test_readings_in_the_other_unit_get_one_warning_and_are_kept(model, readings, remedy):
    with warned(remedy):
        np.testing.assert_array_equal(screened(readings, model), readings)


def test_levels_that_lost_their_sign_are_pointed_out():
    with warned("sign and unit"):
        screened(-healthy(), RADIO.with_settings(noise_floor=-95))


def test_there_is_a_name_for_each_sensor():
    with pytest.raises(InputError, match="2 sensor_names for 9 sensors"):
        ScanScreen([], RADIO, ["a", "b"])
