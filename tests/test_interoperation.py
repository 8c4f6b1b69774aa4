"""This package's parts among Stone Soup's own."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from stonesoup.reader.yaml import YAMLReader
from stonesoup.serialise import YAML
from stonesoup.tracker.pointprocess import PointProcessMultiTargetTracker
from stonesoup.tracker.simple import MultiTargetMixtureTracker, MultiTargetTracker
from stonesoup.writer.yaml import YAMLWriter

from stonesoup_tssg import MapDetector, score_tracks

EXAMPLES = Path(__file__).parents[1] / "examples"

FRESH = """
import json, pathlib, sys
from stonesoup.serialise import YAML

assert not any(name.startswith("stonesoup_tssg") for name in sys.modules)
config = YAML().load(pathlib.Path(sys.argv[1]))
counts = [[len(tracks), len(config["groundtruth"].current[1])] for _, tracks in config["tracker"]]

from stonesoup.plugins import tssg
from stonesoup.plugins.tssg.tracker import TSSGTracker

same = type(config["tracker"]) is tssg.TSSGTracker is TSSGTracker
print(json.dumps({"counts": counts, "same": same}))
"""
PLUGIN_FIRST = """
from stonesoup.plugins.tssg import RectangularGrid
from stonesoup.plugins.tssg.models.transition import SpeedTransition
import stonesoup_tssg

assert SpeedTransition is stonesoup_tssg.SpeedTransition
print(SpeedTransition(RectangularGrid([0, 0, 30, 20], 10), 1).ndim_state)
"""


def fresh_process(folder, *words):
    line = [sys.executable, "-c", *map(str, words)]
    done = subprocess.run(line, capture_output=True, text=True, cwd=folder)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.slow
def test_a_run_config_runs_in_a_process_that_has_not_imported_the_package(tmp_path):
    result = fresh_process(tmp_path, FRESH, EXAMPLES / "run.yaml")
    tracks, emitters = np.transpose(result["counts"])
    assert len(tracks) == 40
    assert set(emitters) == {1, 2}
    assert np.mean(tracks == emitters) >= 0.9
    assert result["same"]


def test_the_plugin_name_gives_the_same_classes(tmp_path):
    assert fresh_process(tmp_path, PLUGIN_FIRST) == 6


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("gm-phd", PointProcessMultiTargetTracker),
        ("jpda", MultiTargetMixtureTracker),
        ("gnn", MultiTargetTracker),
    ],
)
def test_the_detector_drives_a_built_in_tracker(name, kind):
    tracker = YAML().load(EXAMPLES / "configs" / f"{name}.yaml")["tracker"]
    assert (type(tracker), type(tracker.detector)) == (kind, MapDetector)
    truth = tracker.detector.sensor.reader.groundtruth
    tracks = {track for _, alive in tracker for track in alive}
    scores = score_tracks(tracks, truth.groundtruth_paths, cutoff=20)
    assert scores["siap_completeness"] > 0.9
    assert scores["mean_error"] < 8


def test_our_tracks_go_through_stone_soups_metric_generators():
    config = YAML().load(EXAMPLES / "run.yaml")
    tracks, truths = set(), set()
    for _, alive in config["tracker"]:
        tracks.update(alive)
        truths.update(config["groundtruth"].groundtruth_paths)
    config["metrics"].add_data({"tracks": tracks, "groundtruth_paths": truths})
    results, ours = config["metrics"].generate_metrics(), score_tracks(tracks, truths, cutoff=30)
    gospa = [each.value["distance"] for each in results["GOSPA"]["GOSPA Metrics"].value]
    ospa = [each.value for each in results["OSPA"]["OSPA distances"].value]
    assert np.mean(gospa) == pytest.approx(ours["gospa"])
    assert np.mean(ospa) == pytest.approx(ours["ospa"])
    assert 0 < ours["ospa"] < 5
    assert results["SIAP"]["SIAP Completeness"].value > 0.9
    assert results["SIAP"]["SIAP Position Accuracy"].value < 4
    assert results["SIAP"]["SIAP Velocity Accuracy"].value < 2


def test_stone_soups_writer_takes_every_stage_of_one_run(tmp_path):
    tracker = YAML().load(EXAMPLES / "run.yaml")["tracker"]
    maps, path = tracker.detector.sensor, tmp_path / "run.yaml"
    maps.reader.groundtruth.scans, maps.reader.groundtruth.emitters = 2, 1
    maps.reader.groundtruth.presence = 1
    with YAMLWriter(path, maps.reader.groundtruth, maps, tracker.detector, tracker) as writer:
        writer.write()
    *_, (time, last) = YAMLReader(path)
    assert {key: [each.timestamp for each in found] for key, found in last.items()} == {
        key: [time] for key in ("groundtruth_paths", "sensor_data", "detections", "tracks")
    }
    (map,), (detection,) = last["sensor_data"], last["detections"]
    assert (map.state_vector == maps.map.state_vector).all()
    assert (detection.state_vector == tracker.detector.detections[0].state_vector).all()
