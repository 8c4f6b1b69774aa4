import csv
from pathlib import Path

import pytest

#: Stone Soup's own parts alone. The truth is random, and unseeded.
CONFIG = """
motion: &motion !stonesoup.models.transition.linear.CombinedLinearGaussianTransitionModel
  - model_list:
    - &axis !stonesoup.models.transition.linear.ConstantVelocity
      - noise_diff_coeff: 100
    - *axis
sensor: &sensor !stonesoup.models.measurement.linear.LinearGaussian
  - ndim_state: 4
  - mapping: [0, 2]
  - noise_covar: !numpy.ndarray [[0.0001, 0], [0, 0.0001]]
groundtruth: &truth !stonesoup.simulator.simple.SingleTargetGroundTruthSimulator
  - transition_model: *motion
  - initial_state: &start !stonesoup.types.state.GaussianState
    - state_vector: [0, 0, 0, 0]
    - covar: [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]
    - timestamp: 2025-01-01 00:00:00
  - number_steps: 12
tracker: !stonesoup.tracker.simple.SingleTargetTracker
  - initiator: !stonesoup.initiator.simple.SimpleMeasurementInitiator
    - prior_state: *start
  - deleter: !stonesoup.deleter.time.UpdateTimeStepsDeleter
    - time_steps_since_update: 3
  - detector: !stonesoup.simulator.simple.SimpleDetectionSimulator
    - groundtruth: *truth
    - measurement_model: *sensor
    - meas_range: !numpy.ndarray [[0, 1], [0, 1]]
    - detection_probability: 1
    - clutter_rate: 0
  - updater: &updater !stonesoup.updater.kalman.KalmanUpdater
    - measurement_model: *sensor
  - data_associator: !stonesoup.dataassociator.neighbour.NearestNeighbour
    - hypothesiser: !stonesoup.hypothesiser.distance.DistanceHypothesiser
      - predictor: !stonesoup.predictor.kalman.KalmanPredictor
        - transition_model: *motion
      - updater: *updater
      - measure: !stonesoup.measures.state.Mahalanobis []
      - missed_distance: 100
metrics: !stonesoup.metricgenerator.manager.MultiManager
  - generators:
    - !stonesoup.metricgenerator.ospametric.OSPAMetric
      - c: 50
      - p: 1
      - measure: !stonesoup.measures.state.Euclidean
        - mapping: [0, 2]
      - generator_name: ospa
"""


def test_a_built_in_tracker_is_scored_against_the_truth_that_fed_it(command):
    Path("run.yaml").write_text(CONFIG)
    label, _, value = command("run run.yaml --out tracks.csv").stdout.rpartition(":")
    assert label == "ospa: OSPA distances (mean)"
    assert 0 < float(value) < 0.1
    rows = csv.DictReader(Path("tracks.csv").read_text().splitlines())
    assert [row["track"] for row in rows] == ["1"] * 12


def test_a_built_in_smoother_is_applied(command):
    smoother = "smoother: !stonesoup.smoother.kalman.KalmanSmoother\n  - transition_model: *motion"
    Path("run.yaml").write_text(CONFIG + smoother)
    first, *_ = csv.DictReader(command("run run.yaml --out -").stdout.splitlines())
    assert float(first["vx"]) != 0


def test_a_truth_file_is_read_beside_the_readings(command, walk):
    command("track readings.csv --site site.yaml --speed 1.2 --out t.csv --save-config run.yaml")
    with Path("run.yaml").open("a") as file:
        file.write("groundtruth: !stonesoup_tssg.CSVTruthReader {path: truth.csv}\n")
        file.write(CONFIG[CONFIG.index("metrics:") :])
    assert 0 < float(command("run run.yaml --out t.csv").stdout.rpartition(":")[2]) < 1
    for name in ("truth.csv", "readings.csv", "run.yaml"):
        assert "would replace an input" in command(f"run run.yaml --out {name}", status=2).stderr


def test_a_file_that_a_built_in_reader_lacks_gives_status_2(command):
    reader = (
        "groundtruth: !stonesoup.reader.generic.CSVGroundTruthReader [path: absent.csv, "
        "state_vector_fields: [x, y], time_field: t, path_id_field: id]"
    )
    Path("run.yaml").write_text(CONFIG.replace("groundtruth: &", "other: &") + reader)
    assert "absent.csv" in command("run run.yaml --out tracks.csv", status=2).stderr


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("format: 1", "no top-level key 'tracker'"),
        ("tracker: 3", "not a Tracker"),
        ("tracker: [", "line 1"),
        ("\ntracker: !stonesoup_tssg.Trakcer {}", "line 2"),
        ("tracker: !stonesoup.tracker.simple.Trakcer []", "Trakcer"),
        ("tracker: " + "[" * 5000, "nests deeper"),
        (CONFIG.replace("groundtruth: &", "other: &"), "no 'groundtruth'"),
    ],
    ids=["site", "number", "cut", "our tag", "their tag", "deep", "no truth"],
)
def test_a_faulty_config_gives_status_2(command, text, cause):
    Path("run.yaml").write_text(text)
    message = command("run run.yaml --out tracks.csv", status=2).stderr
    assert message.startswith("Error: run.yaml")
    assert cause in message
