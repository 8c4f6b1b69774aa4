from datetime import timedelta

import numpy as np
import pytest
from emitter_cases import START, linear_site, position, radio_site, readings_of, run, walk
from stonesoup.buffered_generator import BufferedGenerator
from stonesoup.reader.base import DetectionReader

from stonesoup_tssg import InputError, MapAssociator, PerTagTracker, Scan, TSSGTracker

WALKS = [walk((20, 30), (2, 0), 8), walk((90, 100), (0, -1), 8)]
TIMES = [START + timedelta(seconds=second) for second in range(8)]
SITES = pytest.mark.parametrize(("site", "strength"), [(linear_site(), 10), (radio_site(), -30)])


def reader_of(readings):
    class Rows(DetectionReader):
        @BufferedGenerator.generator_method
        def detections_gen(self):
            for time, row in zip(TIMES, readings, strict=True):
                yield time, {Scan(row, timestamp=time)}

    return Rows()


def numbers(step):
    return {name: [*np.ravel(s.state_vector), *np.ravel(s.covar)] for name, s in step.items()}


@SITES
@pytest.mark.slow
def test_the_maps_are_identical_with_and_without_the_refiner(site, strength):
    readings, maps = readings_of(site, WALKS, [strength] * 2), []
    for refine in True, False:
        tracker = site.tracker(reader_of(readings), speed=2, refine=refine)
        maps.append(np.array([tracker.map.state_vector for _ in tracker]))
    assert maps[0].any()
    np.testing.assert_array_equal(*maps)


@SITES
@pytest.mark.slow
@pytest.mark.parametrize("refine", [True, False])
def test_later_scans_never_change_an_earlier_estimate(site, strength, refine):
    readings = readings_of(site, WALKS, [strength] * 2)
    early = [numbers(step) for step in run(site.tracker(speed=2, refine=refine), readings[:4])]
    whole = run(site.tracker(speed=2, refine=refine), readings)
    assert early[-1]
    assert [numbers(step) for step in whole[:4]] == early


def test_iterating_gives_what_pushing_gives():
    site = linear_site()
    readings = readings_of(site, WALKS, [10, 10])
    pulled = [{t.id: t.state for t in ts} for _, ts in site.tracker(reader_of(readings), speed=2)]
    assert list(map(numbers, pulled)) == list(map(numbers, run(site.tracker(speed=2), readings)))


@pytest.mark.parametrize("refine", [True, False])
def test_history_trims_tracks_and_changes_no_estimate(refine):
    site = linear_site()
    readings = readings_of(site, WALKS, [10, 10])
    short, whole = (site.tracker(speed=2, refine=refine, history=kept) for kept in (1, None))
    assert numbers(run(short, readings)[-1]) == numbers(run(whole, readings)[-1])
    assert [(len(track), len(track.metadatas)) for track in short.tracks] == [(1, 1)] * 2
    assert [len(track) for track in whole.tracks] == [8, 8]


def test_a_time_with_no_scan_gives_predictions():
    site = linear_site()
    tracker = site.tracker(speed=2)
    run(tracker, readings_of(site, WALKS[:1], [10])[:7])
    (track,) = tracker.update_tracker(TIMES[7], set())[1]
    assert track.timestamp == TIMES[7]
    assert position(track.state) == pytest.approx(WALKS[0][7], abs=1.5)


def test_each_tag_is_tracked_as_if_alone():
    site = linear_site()
    readings = {tag: readings_of(site, [each], [10]) for tag, each in zip("ba", WALKS, strict=True)}
    tracker = site.tracker(speed=2, per_tag=True)
    for k, time in enumerate(TIMES):
        scans = {Scan(rows[k], timestamp=time, tag=tag) for tag, rows in readings.items()}
        tracks = tracker.update_tracker(time, scans)[1]
    assert [track.id for track in tracks] == list(tracker.maps) == ["a", "b"]
    for track in tracks:
        alone = run(site.tracker(speed=2, targets=1), readings[track.id])[-1]
        assert numbers({"1": track.state}) == numbers(alone)


def test_misuse_is_explained():
    site = linear_site()
    tracker, scans = site.tracker(), [Scan(np.zeros(36), timestamp=START) for _ in "ab"]
    associator = MapAssociator(tracker.detector.sensor.predictor.transition_model)
    for message, misuse in {
        "no reader": lambda: next(iter(tracker)),
        "PerTagTracker": lambda: tracker.update_tracker(START, set(scans)),
        "in a set": lambda: tracker.update_tracker(START, scans[0]),
        "give a MapDetector": lambda: TSSGTracker(tracker.refiner),
        "one or the other": lambda: TSSGTracker(tracker.detector, associator, tracker.refiner),
        "targets=1": lambda: PerTagTracker(tracker),
        "lack a tag": lambda: site.tracker(per_tag=True).update_tracker(START, set(scans)),
    }.items():
        with pytest.raises(InputError, match=message):
            misuse()
