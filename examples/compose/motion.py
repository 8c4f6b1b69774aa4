"""Your own motion model and state layout, in the refiner, the smoother, the writer and the scores.

    python examples/compose/motion.py

A car speeds up round a bend. Its state is x, vx, ax, y, vy, ay, so the tracker estimates its
acceleration too. It writes tracks.csv in the working directory. motion.yaml is the same scene.
"""

from datetime import datetime

from stonesoup.models.transition.linear import (
    CombinedLinearGaussianTransitionModel,
    ConstantAcceleration,
)
from stonesoup.simulator.simple import SingleTargetGroundTruthSimulator
from stonesoup.types.state import State

import stonesoup_tssg as tssg

#: Where x and y are in the state.
MAPPING = (0, 3)
SENSORS = [[x, y] for x in (20, 100, 180) for y in (20, 100, 180)]


def constant_acceleration(noise):
    return CombinedLinearGaussianTransitionModel([ConstantAcceleration(noise)] * 2)


def build(seed=0):
    grid = tssg.RectangularGrid([0, 0, 200, 200], cell_size=10)
    model = tssg.LinearSuperposition(grid, SENSORS, noise_std=0.3)
    start = State([20, 0, 0.4, 30, 10, -0.4], datetime(2025, 1, 1))
    truth = SingleTargetGroundTruthSimulator(constant_acceleration(0), start, number_steps=28)
    scans = tssg.ScanSimulator(truth, tssg.SensorArray(model, seed=seed, mapping=MAPPING))
    motion = constant_acceleration(1e-4)
    # With a model of your own, the speed only sets the doubt in a new track's motion.
    tracker = tssg.Refiner(model, speed=8, reader=scans, transition_model=motion, mapping=MAPPING)
    return {"groundtruth": truth, "tracker": tracker, "smoother": tssg.EmitterSmoother(motion)}


def run(scene, path):
    """Write the smoothed tracks to `path`. Returns the tracks as tracked, and as smoothed."""
    tracker, smoother = scene["tracker"], scene["smoother"]
    tssg.CSVTrackWriter(tracker, path, smoother=smoother).write()
    return tracker.tracks, [smoother.smooth(track) for track in tracker.tracks]


def score(scene, tracks):
    """Our states carry their mapping. Stone Soup's truth does not, so it is given here."""
    return tssg.score_tracks(tracks, scene["groundtruth"].groundtruth_paths, mapping=MAPPING)


if __name__ == "__main__":
    scene = build()
    for name, tracks in zip(("Tracked", "Smoothed"), run(scene, "tracks.csv"), strict=True):
        print(f"{name}: mean error {score(scene, tracks)['mean_error']:.1f} m")
    ax, ay = tracks[0].state_vector[[2, 5], 0]
    print(f"Acceleration: {ax:.2f}, {ay:.2f} m/s², where the truth is 0.40, -0.40")
