"""A Stone Soup sensor manager steers a receiver to where it learns most about the emitters.

    python examples/compose/management.py

Stone Soup's own rewards expect a detection for each target, and a scan is of all of them at once,
so `SharperTracks` takes their place. management.yaml is the same scene.
"""

import random
from datetime import timedelta

import numpy as np
from scipy.linalg import block_diag
from stonesoup.base import Property
from stonesoup.movable.grid import NStepDirectionalGridMovable
from stonesoup.platform import FixedPlatform, Platform
from stonesoup.sensormanager import GreedySensorManager, RandomSensorManager
from stonesoup.sensormanager.reward import RewardFunction
from stonesoup.simulator.platform import PlatformDetectionSimulator
from stonesoup.types.state import State

import stonesoup_tssg as tssg

BOUNDS = [0, 0, 200, 200]
MASTS = [[x, y] for x in (30, 170) for y in (30, 170)]


class SharperTracks(RewardFunction):
    """How much one reading from the platform's next place would shrink the tracks' variance."""

    receiver: tssg.Superposition = Property(doc="The model of the one receiver that is steered.")

    def __call__(self, config, tracks, metric_time, *args, **kwargs):
        ((move,),) = config.values()
        if not tracks:
            return 0.0
        there = self.receiver.with_settings(sensor_positions=move.target_value.T)
        reading = tssg.StackedSuperposition(there, [track.strength for track in tracks])
        jacobian = reading.jacobian(State(np.vstack([track.state_vector for track in tracks])))
        # The Kalman update takes P Hᵀ S⁻¹ H P off the covariance.
        cross = block_diag(*(track.covar for track in tracks)) @ jacobian.T
        return np.sum(cross[::2] ** 2) / (jacobian @ cross + reading.covar()).item()


def build(seed=0, manager=GreedySensorManager):
    random.seed(seed)  # RandomSensorManager draws from this.
    grid = tssg.RectangularGrid(BOUNDS, cell_size=20)
    model = tssg.LinearSuperposition(grid, [*MASTS, [np.nan, np.nan]], tssg.PathLoss(30), 0.4)
    truth = tssg.EmitterSimulator(BOUNDS, speed=3, emitters=1, scans=30, presence=1, seed=seed)
    one = model.with_settings(sensor_positions=[[0, 0]])
    rover = Platform(
        movement_controller=NStepDirectionalGridMovable(
            [State([10.0, 100.0], truth.start)],
            position_mapping=(0, 1),
            action_space=np.array([[0, 200], [0, 200]]),
            step_size=10,
        ),
        sensors=[tssg.SensorArray(one, seed=2 * seed)],
    )
    masts = FixedPlatform(
        State([0, 0], truth.start),
        position_mapping=(0, 1),
        sensors=[tssg.SensorArray(model.with_settings(sensor_positions=MASTS), seed=2 * seed + 1)],
    )
    simulator = PlatformDetectionSimulator(truth, [masts, rover], platforms_detectable=False)
    site = tssg.Site(["a", "b", "c", "d", "rover"], model)
    return {
        "groundtruth": truth,
        "tracker": site.tracker(tssg.ScanJoiner(simulator, model), speed=3, targets=1),
        "manager": manager(
            platforms={rover}, reward_function=SharperTracks(one), take_sensors_from_platforms=False
        ),
    }


def run(scene):
    """The tracks, the rover with its path, and the scores."""
    (rover,) = scene["manager"].platforms
    for time, tracks in scene["tracker"]:
        # The simulator carries out the action when the tracker asks it for the next scan.
        (choice,) = scene["manager"].choose_actions(tracks, time + timedelta(seconds=1))
        rover.add_actions(choice[rover])
    return tracks, rover, tssg.score_tracks(tracks, scene["groundtruth"].groundtruth_paths)


if __name__ == "__main__":
    for manager in GreedySensorManager, RandomSensorManager:
        scores = run(build(manager=manager))[2]
        print(f"{manager.__name__}: mean error {scores['mean_error']:.1f} m")
