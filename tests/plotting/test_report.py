import base64
import pickle

import numpy as np
import pytest
from stonesoup.types.groundtruth import GroundTruthPath, GroundTruthState
from stonesoup.types.track import Track

from stonesoup_tssg import DiagonalMap, EmitterState, InputError, InputWarning, Report, score_tracks
from stonesoup_tssg.metrics.summary import summary
from stonesoup_tssg.plotting import frames, page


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


@pytest.mark.slow
def test_the_largest_page_is_under_15_mb(scripted, data_in):
    run = scripted(cell_size=1)
    report, full = Report(run.site), DiagonalMap(np.ones((8000, 1)), 0.0)
    scan, tracks, _ = run.step(0, name="名" * 500)
    for number in range(999):
        later = scan.with_settings(timestamp=scan.timestamp.replace(microsecond=number))
        report.add(later, tracks, full)
    text = report.html(notes=(f"{number} {'é' * 5000}" for number in range(500)))
    assert 8e6 < len(text.encode()) < 15e6
    assert data_in(text)["frames"][-1]["number"] == 998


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
    with pytest.raises(InputError, match="each time on its own"):
        Report(run.site).add([run.step(0)[0], run.step(1)[0]], [])


def test_tracks_and_truth_may_have_any_layout(scripted, data_in):
    run = scripted()
    scan = run.step(0)[0]
    state = EmitterState([5, 0, 0, 28, 0, 0], np.diag([4, 0, 0, 9, 0, 0]), scan.timestamp, 10)
    state.mapping = (0, 3)
    truth = GroundTruthPath([GroundTruthState([25, 5], scan.timestamp)])
    report = Report(run.site, truths=[truth], truth_mapping=(1, 0))
    report.add(scan, [Track([state])])
    assert data_in(report.html())["frames"][0]["tracks"] == [[0, 5, 28, 4, 0, 9, 10, 3]]


@pytest.mark.parametrize("smoothed", [False, True])
def test_a_tag_heard_only_between_frames_is_drawn_and_every_fix_is_counted(
    scripted, data_in, monkeypatch, smoothed
):
    monkeypatch.setattr(frames, "MOST_FRAMES", 6)
    run, whole = scripted(), {}
    # The truth of tag 2 is 1 m from it at its one fix, and nearer to tag 7 at the frame after.
    truth = GroundTruthPath(
        [
            GroundTruthState([x, y], run.step(k)[0].timestamp)
            for k, x, y in ((3, 26, 7), (8, 75, 17))
        ],
        id="<i>2",
    )
    report = Report(run.site, truths=[truth])
    for number in range(20):
        scans, tracks = run.tagged(number, [2, 7] if number == 3 else [7])
        report.add(scans, tracks)
        for track in tracks:
            whole.setdefault(track.id, Track(id=track.id)).append(track.state)
    with pytest.warns(InputWarning, match="count as false"):
        data = data_in(report.html(smoothed=whole.values() if smoothed else None))
    assert data["trackNames"] == ["<i>7", "<i>2"]
    assert [frame["number"] for frame in data["frames"]] == [0, 8, 16, 19]
    assert [row[:3] for row in data["frames"][1]["tracks"]] == [[1, 25, 7], [0, 75, 17]]
    assert [row[-1] for row in data["frames"][1]["tracks"]] == [1, None]
    (fixes, first, last, visits), rare = data["tags"]["listed"]
    assert (fixes, last - first, visits) == (20, 19, [7, 5, 17, 5, 27, 5, 37, 5])
    assert rare == [1, first + 3, first + 3, [2, 1]]
    assert (data["tags"]["count"], data["tags"]["fixes"]) == (2, 21)


def test_many_tags_thin_the_frames_and_maps_are_asked_for_only_where_they_are_kept(
    scripted, data_in, monkeypatch
):
    monkeypatch.setattr(frames, "MOST_ESTIMATES", 20)
    monkeypatch.setattr(frames, "FEW_FRAMES", 2)
    run, asked = scripted(), []
    report, map = Report(run.site), run.step(0)[2]

    class Maps(dict):
        def get(self, tag):
            asked.append(self["number"])
            return map

    for number in range(20):
        report.add(*run.tagged(number, range(5)), Maps(number=number))
    data = data_in(report.html())
    assert asked == np.repeat([0, 1, 2, 3, 4, 6, 8, 12, 16, 19], 5).tolist()
    assert [(frame["number"], frame["peak"]) for frame in data["frames"]] == [
        (number, 50) for number in (0, 8, 16, 19)
    ]


def test_scans_added_one_by_one_do_not_each_convert_every_track(scripted, data_in, monkeypatch):
    run, converted, convert = scripted(), [], frames.Estimate.of
    monkeypatch.setattr(frames.Estimate, "of", lambda *a: converted.append(a) or convert(*a))
    singly, together = Report(run.site), Report(run.site)
    scans, tracks = run.tagged(0, range(9))
    for scan in scans:
        singly.add(scan, tracks)
    assert len(converted) < 2 * 9
    together.add(set(scans), tracks)
    assert data_in(singly.html()) == data_in(together.html())


def test_a_track_that_waits_for_its_tag_gains_no_fix(scripted, data_in):
    run = scripted()
    report, (scans, tracks) = Report(run.site), run.tagged(0, [1, 2, 3])
    report.add(scans, tracks)
    for index, (scan, track) in enumerate(zip(*run.tagged(1, [1, 2]), strict=True)):
        tracks[index].append(track.state)
        report.add(scan, tracks)
    assert [tag[0] for tag in data_in(report.html())["tags"]["listed"]] == [2, 2, 1]


def test_the_page_holds_the_most_heard_tags_and_their_most_visited_places(
    scripted, data_in, monkeypatch
):
    monkeypatch.setattr(page, "_MOST_TRACKS", 2)
    monkeypatch.setattr(page, "_MOST_VISITS", 2)
    run = scripted()
    report = Report(run.site)
    for number in range(3, 9):
        report.add(*run.tagged(number, [1, 4, 6] if number > 3 else [4, 6]))
    data = data_in(report.html())
    assert data["trackNames"] == ["<i>4", "<i>6"]
    assert [tag[3] for tag in data["tags"]["listed"]] == [[14, 4], [16, 4]]
    assert (data["tags"]["count"], sum(data["tags"]["visits"][1::2])) == (3, 17)
