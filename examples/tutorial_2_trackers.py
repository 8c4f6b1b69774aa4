"""
Our detections in GM-PHD and JPDA
=================================

:class:`~stonesoup_tssg.MapDetector` is an ordinary Stone Soup detector. Each detection brings its
own measurement model, whose covariance is its error, so any stock tracker can take it.
"""

# %%
# A run config
# ------------
# This file holds a simulation, our tracker and Stone Soup's metrics. ``stonesoup-tssg run`` runs it
# as it stands. With the seed below, the two emitters stay apart. With the file's own they pass
# close, and the map shows one hill for both: only the refiner then keeps two tracks.
#
# .. literalinclude:: ../../examples/run.yaml
#    :language: yaml
#    :start-at: grid: &grid
#    :end-before: metrics:

from pathlib import Path

import matplotlib.pyplot as plt
from stonesoup.serialise import YAML
from stonesoup.types.track import Track


def load(name):
    return YAML().load(Path(name))


def scene():
    config = load("run.yaml")
    config["groundtruth"].seed = 5
    return config


config = scene()
paths = {path for _, present in config["groundtruth"] for path in present}

# %%
# Stock trackers
# --------------
# The ``configs`` folder holds Stone Soup's trackers. Each gets the detector of the config above.

trackers = {"GM-PHD": load("configs/gm-phd.yaml"), "JPDA": load("configs/jpda.yaml")}
trackers = {name: each["tracker"] for name, each in trackers.items()}
for tracker in trackers.values():
    tracker.detector = scene()["tracker"].detector
trackers["Refiner"] = config["tracker"]

# %%
# Tracks are kept as they were reported at each scan. GM-PHD also holds faint components, which are
# left out.

results = {}
for name, tracker in trackers.items():
    reported = {}
    for _, alive in tracker:
        for track in alive:
            if getattr(track.state, "weight", 1) > 0.5:
                reported.setdefault(track.id, Track()).append(track.state)
    results[name] = set(reported.values())

# %%
# Stone Soup's metrics
# --------------------
# The config's ``MultiManager`` scores each tracker. These settings are not tuned to this scene;
# the :doc:`comparison <../comparison>` tunes them.

figure, (places, errors) = plt.subplots(1, 2, figsize=(9, 4), layout="constrained")
for colour, (name, tracks) in enumerate(results.items()):
    manager = scene()["metrics"]
    manager.add_data({"tracks": tracks, "groundtruth_paths": paths})
    scans = manager.generate_metrics()["GOSPA"]["GOSPA Metrics"].value
    gospa = [scan.value["distance"] for scan in scans]
    print(f"{name}: mean GOSPA {sum(gospa) / len(gospa):.1f} m")
    errors.plot(gospa, color=f"C{colour}", label=name)
    for track in tracks:
        places.plot(*zip(*(s.state_vector[[0, 2], 0] for s in track), strict=True), f"C{colour}")

for path in paths:
    places.plot(*zip(*(s.state_vector[[0, 2], 0] for s in path), strict=True), "k--")
places.set(xlabel="East, m", ylabel="North, m", title="Tracks, and the truth dashed")
errors.set(xlabel="Scan", ylabel="GOSPA, m", title="Error at each scan")
errors.legend()
plt.show()
