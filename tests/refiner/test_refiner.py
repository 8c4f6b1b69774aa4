import itertools
from datetime import timedelta

import numpy as np
import pytest
from emitter_cases import (
    START,
    errors,
    linear_site,
    position,
    radio_site,
    readings_of,
    run,
    walk,
)
from stonesoup.types.detection import Detection

from stonesoup_tssg import InputError, Refiner, Scan, Site

pytestmark = pytest.mark.filterwarnings("error")


def ids():
    return map(str, itertools.count(1)).__next__


def test_follows_a_birth_and_a_death_with_their_strengths():
    site, walks = linear_site(), [walk((20, 30), (2, 0), 30), walk((90, 100), (0, -1), 30)]
    strengths = np.tile([10.0, 25.0], (30, 1))
    strengths[20:, 0] = strengths[:8, 1] = 0
    steps = run(site.tracker(speed=2), readings_of(site, walks, strengths))
    assert [list(step) for step in steps] == [["1"]] * 8 + [["1", "2"]] * 12 + [["2"]] * 10
    assert errors(steps[:20], walks[0][:20]).mean() < 1
    assert errors(steps[8:], walks[1][8:]).mean() < 1
    assert [state.strength for state in steps[19].values()] == pytest.approx([10, 25], rel=0.05)
    assert np.ravel(steps[19]["1"].state_vector)[1::2] == pytest.approx([2, 0], abs=0.4)


def test_emitters_keep_their_tracks_through_a_crossing_and_missing_scans():
    site, walks = linear_site(), [walk((15, 30), (3, 2), 30), walk((15, 90), (3, -2), 30)]
    readings = readings_of(site, walks, [10, 10])
    readings[[6, 7, 22]] = np.nan
    readings[::2, ::3] = np.nan
    steps = run(site.tracker(speed=3), readings)
    assert all(list(step) == ["1", "2"] for step in steps)
    for name in "12":
        truth = min(walks, key=lambda each: np.linalg.norm(each[0] - position(steps[0][name])))
        assert np.linalg.norm(position(steps[-1][name]) - truth[-1]) < 2


@pytest.mark.slow
@pytest.mark.parametrize(("site", "level"), [(linear_site(), 0), (radio_site(), -90)])
def test_noise_alone_gives_no_track(site, level):
    noise = site.measurement_model.noise * np.random.default_rng(1).normal(size=(80, 36))
    refiner, new_id = Refiner(site.measurement_model, 1), ids()
    scans = [Scan(level + row, START + timedelta(seconds=k)) for k, row in enumerate(noise)]
    assert not any(refiner.refine(scan, [], new_id) for scan in scans)


def test_a_detection_can_start_a_track():
    # The sensors fill a corner of the bounds, and no cell of the refiner's own search is near.
    sensors = linear_site().measurement_model.sensor_positions + 1000
    names = [str(n) for n in range(36)]
    options = {"bounds": (0, 0, 9000, 9000), "half_power_distance": 40, "noise_std": 0.3}
    site = Site.from_sensors(names, sensors + 140, path_loss_exponent=4, cell_size=10, **options)
    place = np.array([1200.0, 1200.0])
    scan = Scan(readings_of(site, [place[None]], [10])[0], timestamp=START)

    def tracks(detections):
        return Refiner(site.measurement_model, 1, strength=10).refine(scan, detections, ids())

    assert not tracks([])
    (track,) = tracks([Detection(place + 3, timestamp=START)])
    assert np.linalg.norm(position(track.state) - place) < 10


@pytest.mark.slow
def test_several_radio_emitters_are_tracked_better_than_by_the_map_alone():
    site = radio_site()
    starts, velocities = (
        [(15, 20), (100, 25), (25, 100), (95, 95)],
        [(1, 0), (0, 1), (0, -1), (-1, 0)],
    )
    walks = [walk(*each, 25) for each in zip(starts, velocities, strict=True)]
    readings = readings_of(site, walks, [-30, -33, -37, -40])
    refined, plain = (
        np.mean([errors(steps, each).clip(max=20) for each in walks])
        for steps in (run(site.tracker(speed=1, refine=on), readings) for on in (True, False))
    )
    assert refined < 0.8 * plain


def test_wild_readings_start_no_track_and_move_none():
    site, truth = linear_site(), walk((30, 60), (2, 0), 20)
    readings = readings_of(site, [truth], [10])
    readings[8, 0], readings[12, 35] = 1e4, -1e4
    steps = run(site.tracker(speed=2), readings)
    assert all(list(step) == ["1"] for step in steps)
    assert errors(steps, truth).max() < 2


def test_an_emitter_is_found_at_once_after_a_gap_of_hours():
    site = linear_site()
    truth = np.vstack([walk((20, 20), (1, 0), 5), walk((100, 90), (0, 1), 3)])
    seconds = [*range(5), *range(20_000, 20_003)]
    steps = run(site.tracker(speed=1), readings_of(site, [truth], [10]), seconds)
    assert [len(step) for step in steps] == [1] * 8
    assert errors(steps, truth).max() < 2


def test_moving_sensors_are_read_where_each_scan_puts_them():
    fixed, truth = linear_site(), walk((30, 40), (2, 1), 8)
    names, model = fixed.sensor_names, fixed.measurement_model
    options = {"bounds": (0, 0, 120, 120), "half_power_distance": 15, "noise_std": 0.3}
    site = Site.from_sensors(names, np.full((36, 2), np.nan), **options)
    refiner, new_id = Refiner(site.measurement_model, 2), ids()
    for second, row in enumerate(readings_of(fixed, [truth], [10])):
        order, time = np.roll(np.arange(36), 7 * second), START + timedelta(seconds=second)
        scan = Scan(row[order], timestamp=time, sensor_positions=model.sensor_positions[order])
        (track,) = refiner.refine(scan, [], new_id)
    assert np.linalg.norm(position(track.state) - truth[-1]) < 2


def test_an_emitter_that_was_wrongly_split_is_merged_again():
    site, walks = linear_site(noise_std=1), [walk((30, 30), (1, 0), 15), walk((90, 90), (0, 0), 15)]
    tracker, (split,) = site.tracker(speed=1), site.tracker().refiner._hypotheses
    for label, (x, y, power) in enumerate([(29, 30, 5), (31, 30, 5), (90, 90, 10)], start=-3):
        mean = np.array([x, y, np.log(power), 0, 0])
        split = split.with_emitter(label, mean, np.array([1, 1, 0.02, 1, 1]), 0)
    tracker.refiner._hypotheses = [split]
    steps = run(tracker, readings_of(site, walks, [10, 10]))
    assert [state.strength for state in steps[-1].values()] == pytest.approx([10, 10], rel=0.1)


def test_a_known_count_and_strength_are_kept():
    site = linear_site()
    readings = readings_of(site, [walk((30, 60), (2, 0), 4)], [10])
    for step in run(site.tracker(speed=2, targets=2, strength=5), readings):
        assert [state.strength for state in step.values()] == [5, 5]


@pytest.mark.parametrize(
    ("site", "settings", "message"),
    [
        (linear_site(), {"speed": 0}, "speed"),
        (linear_site(), {"speed": 1e300}, "metres per second"),
        (linear_site(), {"targets": 0}, "number of targets"),
        (linear_site(), {"targets": 37}, "36 sensors cannot tell 37"),
        (linear_site(), {"strength": -3}, "positive"),
        (radio_site(), {"strength": 1e9}, "level in dB"),
        (radio_site(), {"sensor_names": ["a"]}, "each of 36"),
    ],
)
def test_bad_settings_are_refused(site, settings, message):
    with pytest.raises(InputError, match=message):
        Refiner(site.measurement_model, **{"speed": 1} | settings)


def test_scans_must_come_in_time_order():
    refiner = Refiner(linear_site().measurement_model, 1)
    refiner.refine(Scan(np.zeros(36), timestamp=START), [], ids())
    with pytest.raises(InputError, match="sort them"):
        refiner.refine(Scan(np.zeros(36), timestamp=START - timedelta(seconds=1)), [], ids())
