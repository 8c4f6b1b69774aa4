from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import wasserstein_distance_nd
from stonesoup.dataassociator.tracktotrack import TrackToTruth
from stonesoup.measures import Euclidean
from stonesoup.metricgenerator.manager import MultiManager
from stonesoup.metricgenerator.ospametric import GOSPAMetric, OSPAMetric
from stonesoup.metricgenerator.tracktotruthmetrics import SIAPMetrics
from stonesoup.platform import FixedPlatform
from stonesoup.types.groundtruth import GroundTruthPath
from stonesoup.types.state import State
from stonesoup.types.track import Track

from stonesoup_tssg import EmitterState, InputError, InputWarning, score_tracks
from stonesoup_tssg.metrics import scores as scoring
from stonesoup_tssg.metrics.wasserstein import wasserstein_distance

START = datetime(2025, 1, 1)
POSITION = Euclidean((0, 2))


def times(count, first=0.0, start=START):
    return [start + timedelta(seconds=first + k) for k in range(count)]


def path(points, first=0.0, kind=Track, start=START):
    stamps = times(len(points), first, start)
    return kind([State([x, 0, y, 0], t) for (x, y), t in zip(points, stamps, strict=True)])


def truth(points, first=0.0):
    return path(points, first, GroundTruthPath)


def stone_soup(generators, tracks, truths, associator=None):
    manager = MultiManager(generators, associator)
    manager.add_data({"tracks": tracks, "groundtruth_paths": truths})
    return {k: v.value for each in manager.generate_metrics().values() for k, v in each.items()}


@given(st.integers(0, 1000), st.integers(0, 4))
def test_gospa_and_ospa_agree_with_stone_soup(seed, count):
    random = np.random.default_rng(seed)
    truths = [truth(random.uniform(0, 30, (n, 2))) for n in (6, 4, 2)]
    tracks = [path(random.uniform(0, 30, (4, 2)), int(random.integers(4))) for _ in range(count)]
    generators = [kind(p=1, c=12, measure=POSITION) for kind in (GOSPAMetric, OSPAMetric)]
    theirs = stone_soup(generators, tracks, truths)
    ours = score_tracks(tracks, truths, cutoff=12)
    assert ours["ospa"] == pytest.approx(np.mean([m.value for m in theirs["OSPA distances"]]))
    for part in ("distance", "localisation", "missed", "false"):
        expected = np.mean([m.value[part] for m in theirs["GOSPA Metrics"]])
        assert ours.get(f"gospa_{part}", ours["gospa"]) == pytest.approx(expected)


def test_siap_agrees_with_stone_soup_where_association_is_plain():
    truths = [truth([(0, 0)] * 12), truth([(100, 0)] * 8)]
    tracks = [path([(0, 1)] * 9), path([(3, 0)] * 4, 2), path([(102, 0)] * 5), path([(50, 50)] * 6)]
    siap = SIAPMetrics(POSITION, Euclidean((1, 3)))
    theirs = stone_soup([siap], tracks, truths, TrackToTruth(10, measure=POSITION))
    ours = score_tracks(tracks, truths, cutoff=10)
    for name in ("Completeness", "Ambiguity", "Spuriousness", "Position Accuracy"):
        key = "siap_" + name.lower().replace(" ", "_")
        assert ours[key] == pytest.approx(theirs[f"SIAP {name}"])


def test_a_broken_track_is_one_switch_and_a_shorter_segment():
    scores = score_tracks([path([(0, 3)] * 6), path([(4, 0)] * 3, 7)], [truth([(0, 0)] * 10)])
    assert scores["track_switches"] == 1
    assert scores["siap_longest_segment"] == 0.6
    assert scores["right_count"] == 0.9
    assert scores["rmse"] == pytest.approx(np.sqrt((6 * 9 + 3 * 16) / 9))
    assert scores["mean_error"] == scores["wasserstein"] == pytest.approx((6 * 3 + 3 * 4) / 9)


def test_the_cutoff_does_not_hide_a_large_error():
    scores = score_tracks([path([(500, 0)] * 2)], [truth([(0, 0)] * 2)])
    assert (scores["cutoff"], scores["gospa"], scores["rmse"]) == (10, 10, 500)


def test_no_track_at_all_is_all_missed_with_undefined_errors():
    scores = score_tracks([], [truth([(0, 0), (300, 400)])], times=times(4))
    assert (scores["cutoff"], scores["gospa_missed"], scores["right_count"]) == (100, 25, 0.5)
    assert scores["rmse"] is scores["wasserstein"] is scores["siap_spuriousness"] is None


def test_truth_at_other_instants_and_without_a_zone_is_interpolated():
    track = path([(2 * k, 0) for k in range(5)], start=START.replace(tzinfo=UTC))
    scores = score_tracks([track], [truth([(2 * k - 1, 0) for k in range(6)], first=-0.5)])
    assert (scores["scans"], scores["gospa"]) == (5, pytest.approx(0))


def test_truth_from_another_hour_is_refused():
    with pytest.raises(InputError, match="time zone"):
        score_tracks([path([(0, 0)] * 5)], [truth([(0, 0)] * 5, first=3600)], times=times(5))


def test_truth_for_part_of_the_run_draws_a_warning():
    with pytest.warns(InputWarning, match="14 scans count as false"):
        score_tracks([path([(0, 0)] * 20)], [truth([(0, 0)] * 5)])


def test_positions_are_found_in_any_layout():
    def accelerating(kind, *args, **own):
        return [kind([50, 1, 2, 80, 3, 4], *args, time, **own) for time in times(3)]

    true, plain = GroundTruthPath(accelerating(State)), Track(accelerating(State))
    ours = Track(accelerating(EmitterState, np.eye(6), mapping=(0, 3)))
    platform = FixedPlatform(accelerating(State), position_mapping=(0, 3, 5))
    usual = path([(50, 80)] * 3)
    assert score_tracks([plain], [true], mapping=(0, 3))["mean_error"] == 0
    assert score_tracks([usual], [true], truth_mapping=(0, 3))["mean_error"] == 0
    assert score_tracks([ours], [truth([(53, 84)] * 3)])["mean_error"] == 5
    assert score_tracks([usual], [platform])["mean_error"] == 0
    with pytest.warns(InputWarning, match="Give a mapping"):
        score_tracks([usual], [true])
    with pytest.raises(InputError, match="a state of 4 entries"):
        score_tracks([usual], [true], mapping=(0, 4))


def test_the_error_pairs_by_distance_even_where_the_cutoff_pairs_otherwise():
    # Within the cutoff only the middle two are a pair, which would leave the outer two far apart.
    tracks, truths = [path([(x, 0)]) for x in (0, 12)], [truth([(x, 0)]) for x in (11, 23)]
    tracks[0].state_vector[2, 0] = truths[0].state_vector[2, 0] = 5
    scores = score_tracks(tracks, truths, cutoff=10)
    assert scores["mean_error"] == 11
    assert scores["gospa_localisation"] == pytest.approx(np.hypot(1, 5))


def test_large_transport_problems_are_sampled_within_the_allowance(monkeypatch):
    random, solved = np.random.default_rng(0), []
    places = random.uniform(0, 100, (12, 1, 2)) + random.normal(size=(12, 40, 2))
    truths, tracks = [truth(each) for each in places], [path(each + 3) for each in places[1:]]
    exact = np.mean([wasserstein_distance_nd(at, at[1:] + 3) for at in places.swapaxes(0, 1)])
    assert score_tracks(tracks, truths)["wasserstein"] == pytest.approx(exact)

    def counted(distances):
        solved.append(distances)
        return wasserstein_distance(distances)

    monkeypatch.setattr(scoring, "wasserstein_distance", counted)
    monkeypatch.setattr(scoring, "_TRANSPORT_EACH", 1)
    monkeypatch.setattr(scoring, "_TRANSPORT_IN_ALL", 10 * 12 * 11)
    assert score_tracks(tracks, truths)["wasserstein"] == pytest.approx(exact, rel=0.03)
    assert len(solved) == 10
