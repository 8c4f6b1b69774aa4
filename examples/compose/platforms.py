"""Receivers on moving platforms track a van, which is a platform too.

    python examples/compose/platforms.py

Two masts alone cannot place the van. Two drones that circle the field can. platforms.yaml is the
same scene as a run config.
"""

from datetime import datetime, timedelta

import numpy as np
from stonesoup.models.transition.linear import (
    CombinedLinearGaussianTransitionModel,
    ConstantVelocity,
    KnownTurnRate,
)
from stonesoup.platform import FixedPlatform, MovingPlatform
from stonesoup.simulator.platform import PlatformDetectionSimulator
from stonesoup.simulator.simple import DummyGroundTruthSimulator
from stonesoup.types.groundtruth import GroundTruthState
from stonesoup.types.state import State

import stonesoup_tssg as tssg

START = datetime(2025, 1, 1)
MASTS, UNPLACED = [[0, 0], [200, 200]], [np.nan, np.nan]


def build(seed=0):
    grid = tssg.RectangularGrid([0, 0, 200, 200], cell_size=10)
    # The tracker's model lists every receiver. Those that move get their places from each scan.
    model = tssg.LinearSuperposition(grid, [*MASTS, UNPLACED, UNPLACED], noise_std=0.05)

    def receivers(offsets, number):
        """Strength 0 makes silent any platform that states no strength of its own."""
        own = model.with_settings(sensor_positions=offsets)
        return [tssg.SensorArray(own, seed=3 * seed + number, strength=0)]

    def drone(state, number):
        return MovingPlatform(
            State(state, START),
            position_mapping=(0, 2),
            transition_model=KnownTurnRate([0, 0], turn_rate=0.15),
            sensors=receivers([[0, 0]], number),
        )

    masts = FixedPlatform(
        State([0, 0], START), position_mapping=(0, 1), sensors=receivers(MASTS, 0)
    )
    van = MovingPlatform(
        GroundTruthState([60, 2, 140, -1], START, metadata={"strength": 10}),
        position_mapping=(0, 2),
        transition_model=CombinedLinearGaussianTransitionModel([ConstantVelocity(0)] * 2),
    )
    drones = [drone([180, 0, 100, 12], 1), drone([20, 0, 100, -12], 2)]
    clock = DummyGroundTruthSimulator([START + timedelta(seconds=k) for k in range(30)])
    simulator = PlatformDetectionSimulator(clock, [masts, *drones, van])

    # The simulator yields a scan for each platform's array, and the tracker takes one of them all.
    scans = tssg.ScanJoiner(simulator, model)
    site = tssg.Site(["south", "north", "drone 1", "drone 2"], model)
    return {"tracker": site.tracker(scans, speed=2, targets=1), "van": van, "drones": drones}


def run(scene):
    """The tracks, and their scores against the van's own path."""
    tracks = {track for _, alive in scene["tracker"] for track in alive}
    return tracks, tssg.score_tracks(tracks, [scene["van"]])


if __name__ == "__main__":
    print(f"Mean error: {run(build())[1]['mean_error']:.1f} m")
