import numpy as np
from tag_cases import SPEED, flock, steps_of, tracked, true_site

from stonesoup_tssg.writer import smoothing


def test_stretches_give_nearly_the_whole_tracks_smoothing_and_start_before_the_end(monkeypatch):
    monkeypatch.setattr(smoothing, "_STRETCH", 80)
    site, readings = true_site(), flock(2, 90)[1]
    smoother = site.smoother(speed=SPEED, targets=1)
    wanted = {
        (track.id, state.timestamp): state.state_vector[::2]
        for track in tracked(site, readings)
        for state in smoother.smooth(track)
    }
    tracker = site.tracker(list(steps_of(readings)), speed=SPEED, per_tag=True, history=1)
    gaps, read = [], set()
    for time, tracks in smoothing.smoothed(tracker, smoother):
        read.add(tracker.scan.timestamp)
        gaps += [np.linalg.norm(t.state_vector[::2] - wanted.pop((t.id, time))) for t in tracks]
    assert not wanted
    assert len(read) == 3
    assert np.mean(gaps) < 3  # Smoothing moves a fix by about 15 m.
