from datetime import timedelta

import numpy as np
import pytest
from emitter_cases import START, linear_site, position
from tag_cases import SENSORS, SPEED, flock, mean_error, misses, tracked, true_site

from stonesoup_tssg import GridFilter, InputError, Scan
from stonesoup_tssg.models.lattice import lattice_of

PLACES, READINGS = flock(6, 40)


def test_it_beats_a_centroid_and_its_ellipses_hold_the_truth():
    tracks = tracked(true_site(), READINGS)
    weights = np.nan_to_num(10 ** (READINGS / 20))
    heard = weights.any(axis=2)
    centroids = weights[heard] @ SENSORS / weights[heard].sum(axis=1, keepdims=True)
    assert (
        mean_error(tracks, PLACES) < 0.8 * np.linalg.norm(centroids - PLACES[heard], axis=1).mean()
    )
    offsets, covars = misses(tracks, PLACES)
    squared = np.einsum("ki,kij,kj->k", offsets, np.linalg.inv(covars), offsets)
    assert np.mean(squared < 5.99) > 0.9
    assert np.mean(squared < 1.39) < 0.8


def test_silence_pushes_the_estimate_away_unless_the_sensor_is_ignored():
    def east(ignored):
        readings = np.full(16, np.nan)
        readings[5] = -92
        scan = Scan(readings, timestamp=START, ignored=ignored)
        (track,) = GridFilter(true_site().measurement_model, SPEED).update_tracker(START, {scan})[1]
        return position(track.state)[0]

    assert east(range(8, 16)) > east([]) + 15 > east(range(4)) + 30


def test_the_map_holds_the_strength_about_the_estimate():
    model = true_site().measurement_model
    tracker = GridFilter(model, SPEED, strength=3)
    (track,) = tracker.update_tracker(START, {Scan(READINGS[0, 0], timestamp=START)})[1]
    strengths = np.ravel(tracker.map.state_vector)
    assert strengths.sum() == pytest.approx(10**0.3, rel=1e-4)
    centre = strengths @ model.grid.points / strengths.sum()
    assert centre == pytest.approx(position(track.state), abs=model.grid.cell_size / 2)


def test_a_very_fine_map_does_not_make_the_filters_cells_finer():
    model = true_site().measurement_model
    fine = model.with_settings(grid=model.grid.with_settings(cell_size=1))
    assert lattice_of(fine, None).cells == 32**2


def test_a_long_gap_starts_afresh():
    def last(*scans):
        tracker = GridFilter(true_site().measurement_model, SPEED)
        return [tracker.update_tracker(s.timestamp, {s})[1][0].state_vector for s in scans][-1]

    first, later = Scan(READINGS[0, 0], START), Scan(READINGS[0, 1], START + timedelta(hours=1))
    np.testing.assert_array_equal(last(first, later), last(later))


def test_other_readings_or_counts_of_emitters_are_refused():
    with pytest.raises(InputError, match="in dB"):
        GridFilter(linear_site().measurement_model, 1)
    with pytest.raises(InputError, match="use a Refiner"):
        GridFilter(true_site().measurement_model, 1, targets=2)
