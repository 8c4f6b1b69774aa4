"""Scans from a pandas DataFrame, and tracks to one.

    python examples/compose/dataframes.py

dataframes.yaml is a tracker for the same sensors. A DataFrame has no form in YAML, so the tracker
has no reader there, and is given each scan.
"""

import numpy as np
import pandas as pd

import stonesoup_tssg as tssg

BOUNDS, SPEED = [0, 0, 100, 100], 3
SENSORS = {f"rx{x}-{y}": [x, y] for x in (10, 50, 90) for y in (10, 50, 90)}


def build():
    grid, places = tssg.RectangularGrid(BOUNDS, 10), list(SENSORS.values())
    model = tssg.LinearSuperposition(grid, places, noise_std=0.2)
    return {"tracker": tssg.Site(list(SENSORS), model).tracker(speed=SPEED)}


def record(seed=0):
    """A walk's positions by time, and its readings with a row for each sensor at each time."""
    times = pd.date_range("2025-05-17 10:00", periods=15, freq="s", name="time")
    walk = pd.DataFrame(np.linspace([25, 30], [60, 55], len(times)), times, ["x", "y"])
    levels = {
        name: 10 / (1 + ((walk - at) ** 2).sum(axis=1) / 60**2) for name, at in SENSORS.items()
    }
    readings = pd.DataFrame(levels).reset_index().melt("time", var_name="sensor", value_name="rss")
    readings["rss"] += np.random.default_rng(seed).normal(0, 0.2, len(readings))
    return walk, readings


def run(scene, readings):
    scans = tssg.scans_from_frame(readings, list(SENSORS))
    return tssg.tracks_to_frame(scene["tracker"].update_tracker(*step) for step in scans)


if __name__ == "__main__":
    walk, readings = record()
    tracks = run(build(), readings).merge(walk, on="time", suffixes=("", "_true"))
    print(
        tracks[["time", "track", "x", "y", "x_true", "y_true"]].round({"x": 1, "y": 1}).to_string()
    )
