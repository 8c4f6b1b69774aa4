import base64
import pickle

import numpy as np
import pytest
from stonesoup.types.groundtruth import GroundTruthPath
from stonesoup.types.track import Track

from stonesoup_tssg import DiagonalMap, InputError, InputWarning, Report, score_tracks
from stonesoup_tssg.metrics.summary import summary
from stonesoup_tssg.plotting import frames


def pixels(data, frame):
    return np.frombuffer(base64.b64decode(frame["pixels"]), np.uint8).reshape(
        data["raster"]["shape"]
    )


def test_a_frame_holds_its_scans_map_track_truth_and_error(scripted, data_in):
    run = scripted()
    data = data_in(run.report(5, truths=[run.truth]).html())
    frame = data["frames"][3]
    assert np.argwhere(pixels(data, frame)).tolist() == [[2, 3]]
    assert frame["peak"] == 10
    assert frame["tracks"] == [[0, 35, 28, 4, 3, 9, 10, 3]]
    assert frame["truth"] == [[0, 35, 25]]
    assert data["emitterNames"] == ["walker"]


def test_a_long_run_is_sampled_evenly_and_scored_in_full(scripted, data_in, monkeypatch):
    monkeypatch.setattr(frames, "MOST_FRAMES", 10)
    run, whole = scripted(), Track(id="1")
    report = Report(run.site, truths=[run.truth])
    for number in range(43):
        scan, (track,), map = run.step(number, miss=number % 8)
        whole.append(track.state)
        report.add(scan, [track], map)
    data = data_in(report.html())
    assert [frame["number"] for frame in data["frames"]] == [0, 8, 16, 24, 32, 40, 42]
    assert data["scans"] == 43
    assert data["scores"][0][:2] == ["Mean error", f"{np.mean(np.arange(43) % 8):.2f} m"]
    assert data["scores"] == [[*row] for row in summary(score_tracks([whole], [run.truth]))]


def test_memory_does_not_grow_with_the_run(scripted, monkeypatch):
    monkeypatch.setattr(frames, "MOST_FRAMES", 20)
    run, sizes = scripted(), {}
    report = Report(run.site)
    for number in range(640):
        report.add(*run.step(number, name=f"{number:03}"))
        if number in (39, 639):
            sizes[number] = len(pickle.dumps(report))
    assert sizes[639] < 1.05 * sizes[39]


def test_the_largest_page_is_under_15_mb(scripted, data_in):
    run = scripted(cell_size=1)
    report, full = Report(run.site), DiagonalMap(np.ones((8000, 1)), 0.0)
    scan, tracks, _ = run.step(0, name="名" * 500)
    for number in range(999):
        later = scan.with_settings(timestamp=scan.timestamp.replace(microsecond=number))
        report.add(later, tracks, full)
    page = report.html(notes=(f"{number} {'é' * 5000}" for number in range(500)))
    assert 8e6 < len(page.encode()) < 15e6
    assert data_in(page)["frames"][-1]["number"] == 998


def test_a_fine_grid_is_pooled_without_losing_strength(scripted, data_in):
    run = scripted(cell_size=0.2)
    scan, tracks, map = run.step(4)
    map.state_vector[np.flatnonzero(map.state_vector)[0] + 1] = 5
    report = Report(run.site)
    report.add(scan, tracks, map)
    data = data_in(report.html())
    (frame,) = data["frames"]
    image = pixels(data, frame)
    assert image.shape == (80, 100)
    decibels = data["raster"]["depth"] * (image[image > 0] / 255 - 1)
    assert (frame["peak"] * 10 ** (decibels / 10)).sum() == pytest.approx(15, rel=0.02)
    assert np.argwhere(image) + 0.5 == pytest.approx(np.tile((25, 45), (len(decibels), 1)), abs=1)


def test_smoothed_tracks_take_the_live_ones_place(scripted, data_in):
    run, better = scripted(), scripted()
    smoothed = Track([better.step(number, miss=1)[1][0].state for number in range(4)], id="1")
    data = data_in(run.report(4, truths=[run.truth]).html(smoothed=[smoothed]))
    assert [frame["tracks"][0][2] for frame in data["frames"]] == [26] * 4
    assert data["scores"][0][1] == "1.00 m"


def test_tags_share_a_frame_and_each_explains_its_own_scan(scripted, data_in):
    run = scripted()
    report, time = Report(run.site), run.step(0)[0].timestamp
    steps = [run.step(number, name=tag, miss=0) for number, tag in ((1, "a"), (8, "b"))]
    tracks = [track for _, (track,), _ in steps]
    for (scan, _, map), tag in zip(steps, "ab", strict=True):
        report.add(scan.with_settings(timestamp=time, tag=tag), tracks, map)
    data = data_in(report.html())
    (frame,) = data["frames"]
    assert np.argwhere(pixels(data, frame)).tolist() == [[2, 1], [2, 8]]
    assert data["trackNames"] == ["a", "b"]
    assert max(abs(sensor["mean"]) for sensor in data["sensors"]) < 1.5


def test_truth_from_another_day_is_a_warning_and_the_page_is_kept(scripted, data_in):
    run = scripted()
    scan = scripted().step(100_000)[1][0].state
    report = run.report(3, truths=[GroundTruthPath([scan])])
    with pytest.warns(InputWarning, match="time zone"):
        data = data_in(report.html())
    assert data["scores"] is None
    assert "no scores" in data["notes"][0]


def test_misuse_is_refused(scripted):
    run = scripted()
    with pytest.raises(InputError, match="no scan"):
        Report(run.site).html()
    with pytest.raises(InputError, match="time order"):
        run.report(3).add(*run.step(1))
    with pytest.raises(InputError, match="tracker's `scan`"):
        Report(run.site).add(None, [])
