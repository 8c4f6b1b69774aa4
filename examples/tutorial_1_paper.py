"""
The paper's tracker, part by part
=================================

The paper tracks a *map*: the signal strength in each cell of a grid. Readings are linear in the
map, so a Kalman filter can follow it without knowing how many emitters there are, or which is
which. Numbers in brackets are the paper's equations.
"""

# %%
# The scene
# ---------
# A hundred sensors are scattered over 10 x 10 cells. The model holds H, the gain from each cell to
# each sensor (4b). Two emitters wander among them.

import matplotlib.pyplot as plt
import numpy as np
from stonesoup.plotter import Plotter
from stonesoup.types.state import GaussianState

import stonesoup_tssg as tssg

grid = tssg.RectangularGrid([0, 0, 300, 300], cell_size=30)
sensors = np.random.default_rng(0).uniform(0, 300, (100, 2))
model = tssg.LinearSuperposition(grid, sensors, tssg.PathLoss(60, 2), noise_std=1)

truth = tssg.EmitterSimulator(grid.bounds, speed=10, emitters=2, scans=15, presence=1, seed=3)
scans = tssg.ScanSimulator(truth, tssg.SensorArray(model, seed=0))

# %%
# From scans to maps
# ------------------
# The predictor spreads each cell's strength over its neighbours (8), with Q = I. The updater fits
# the scan with an ℓ1 penalty (11), at a tenth of the one that would empty the map (13). A
# ``GaussianState`` as the prior gives the paper's full covariance.

predictor = tssg.MapPredictor(tssg.SpeedTransition(grid, speed=10, noise_variance=1))
updater = tssg.L1Updater(model, weights="equal", penalty=tssg.FractionOfBound(0.1))
prior = GaussianState(np.zeros(grid.size), np.eye(grid.size))
maps = tssg.MapFilter(predictor, updater, reader=scans, prior=prior)

# %%
# From maps to tracks
# -------------------
# k-means divides the positive cells, and each cluster's centroid is a detection (29). The
# associator pairs detections with tracks (30) to (33).

detector = tssg.MapDetector(
    maps, targets=2, method="kmeans", significance=None, covariance="spread"
)
tracker = tssg.TSSGTracker(detector)
history = [tracker.map for _ in tracker]

# %%
# Beside the refiner
# ------------------
# The :class:`~stonesoup_tssg.Refiner` is this package's default for such a scene. It reads the same
# scans, is not bound to the cells, and is not told the count.

refiner = tssg.Refiner(model, speed=10, reader=scans)
refined = {track for _, alive in refiner for track in alive}
paths = {path for _, present in truth for path in present}
for name, tracks in ("Paper", tracker.tracks), ("Refiner", refined):
    print(f"{name}: mean error {tssg.score_tracks(tracks, paths)['mean_error']:.1f} m")

plotter = Plotter(figsize=(7, 5.5), layout="constrained")
tssg.plot_map(plotter, history, grid, label="Greatest strength in cell", alpha=0.6)
plotter.plot_ground_truths(paths, [0, 2], color="black")
plotter.plot_tracks(tracker.tracks, [0, 2], label="Paper", color="tab:red")
plotter.plot_tracks(refined, [0, 2], label="Refiner", color="tab:blue")
plotter.ax.set(xlabel="East, m", ylabel="North, m", aspect="equal")
plt.show()
