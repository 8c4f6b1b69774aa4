"""Simulate emitters that come and go, track them, score the tracks and draw them.

python examples/quickstart.py [PICTURE]
"""

import sys

import numpy as np
from stonesoup.plotter import Plotter

import stonesoup_tssg as tssg

bounds = [0, 0, 400, 300]
positions = np.random.default_rng(0).uniform((0, 0), (400, 300), (100, 2))
names = [f"rx{number}" for number in range(100)]
site = tssg.Site.from_sensors(names, positions, bounds=bounds, half_power_distance=30, noise_std=1)

truth = tssg.EmitterSimulator(bounds, speed=5, emitters=3, seed=0)
scans = tssg.ScanSimulator(truth, tssg.SensorArray(site.measurement_model, seed=0))

tracker, tracks, maps = site.tracker(scans, speed=5), {}, []
for _time, alive in tracker:
    tracks |= {track.id: track for track in alive}
    maps.append(tracker.map)

paths = list({path.id: path for _time, present in truth for path in present}.values())
scores = tssg.score_tracks(tracks.values(), paths)
print(f"{len(tracks)} tracks of {len(paths)} emitters, mean error {scores['mean_error']:.1f} m")

if len(sys.argv) > 1:
    plotter = Plotter(figsize=(8, 5), layout="constrained")
    tssg.plot_map(plotter, maps, site.measurement_model.grid, label="Greatest strength in cell")
    plotter.plot_ground_truths(paths, [0, 2], color="black")
    plotter.plot_tracks(list(tracks.values()), [0, 2])
    plotter.ax.set(xlabel="x, east (m)", ylabel="y, north (m)")
    plotter.fig.savefig(sys.argv[1])
