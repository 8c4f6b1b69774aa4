"""One Stone Soup tracker fuses our detections with a radar's, and beats either alone.

    python examples/compose/fusion.py

Each detection brings its own measurement model, whose covariance is its error, so the updater
weighs the two sources rightly. fusion.yaml is the fused tracker as a run config.
"""

import numpy as np
from stonesoup.dataassociator.neighbour import GNNWith2DAssignment
from stonesoup.deleter.time import UpdateTimeStepsDeleter
from stonesoup.feeder.multi import MultiDataFeeder
from stonesoup.hypothesiser.distance import DistanceHypothesiser
from stonesoup.initiator.simple import SimpleMeasurementInitiator
from stonesoup.measures import Mahalanobis
from stonesoup.platform import FixedPlatform
from stonesoup.predictor.kalman import KalmanPredictor
from stonesoup.sensor.radar import RadarBearingRange
from stonesoup.simulator.platform import PlatformDetectionSimulator
from stonesoup.tracker.simple import MultiTargetTracker
from stonesoup.types.state import GaussianState, State
from stonesoup.updater.kalman import ExtendedKalmanUpdater

import stonesoup_tssg as tssg

BOUNDS, SPEED = [0, 0, 200, 200], 3
SENSORS = [[x, y] for x in (20, 100, 180) for y in (20, 100, 180)]


def signal_strength(truth, seed):
    model = tssg.LinearSuperposition(tssg.RectangularGrid(BOUNDS, 10), SENSORS, noise_std=0.5)
    maps = tssg.MapFilter(
        tssg.MapPredictor(tssg.SpeedTransition(model.grid, SPEED)),
        tssg.L1Updater(model),
        reader=tssg.ScanSimulator(truth, tssg.SensorArray(model, seed=seed)),
    )
    return tssg.MapDetector(maps)


def radar(truth, seed):
    """From 300 m to the west it has the range to 2 m, and the bearing to 10 m or so."""
    noise = np.diag([0.001, 4])
    sensor = RadarBearingRange(position_mapping=(0, 2), noise_covar=noise, ndim_state=4, seed=seed)
    mast = FixedPlatform(State([-200, 100], truth.start), position_mapping=(0, 1), sensors=[sensor])
    return PlatformDetectionSimulator(truth, [mast], platforms_detectable=False)


def build(seed=0, sources=(signal_strength, radar)):
    truth = tssg.EmitterSimulator(BOUNDS, SPEED, emitters=1, scans=40, presence=1, seed=seed)
    predictor, updater = KalmanPredictor(tssg.EmitterMotion(SPEED, 10)), ExtendedKalmanUpdater()
    tracker = MultiTargetTracker(
        initiator=SimpleMeasurementInitiator(GaussianState(np.zeros(4), np.diag([0, 5, 0, 5]))),
        deleter=UpdateTimeStepsDeleter(3),
        detector=MultiDataFeeder([source(truth, seed) for source in sources]),
        data_associator=GNNWith2DAssignment(
            DistanceHypothesiser(predictor, updater, Mahalanobis(), missed_distance=6)
        ),
        updater=updater,
    )
    return {"tracker": tracker, "groundtruth": truth}


def run(scene):
    """The tracks and their scores."""
    tracks = {track for _, alive in scene["tracker"] for track in alive}
    return tracks, tssg.score_tracks(tracks, scene["groundtruth"].groundtruth_paths, cutoff=30)


if __name__ == "__main__":
    for sources in [signal_strength], [radar], [signal_strength, radar]:
        names = " and ".join(source.__name__ for source in sources)
        print(f"{names}: GOSPA {run(build(sources=sources))[1]['gospa']:.1f} m")
