"""
Fusing with a radar, and steering a receiver
============================================

Two of the scenes in ``examples/compose``, in which our parts work among Stone Soup's own.
"""

# %%
# Fusion
# ------
# A radar gives a good range and a poor bearing. One stock tracker takes its detections and ours
# through a ``MultiDataFeeder``.
#
# .. literalinclude:: ../../examples/compose/fusion.py
#    :language: python
#    :pyobject: build

import matplotlib.pyplot as plt
import numpy as np
from compose import fusion, management
from stonesoup.sensormanager import GreedySensorManager, RandomSensorManager


def line(states, mapping=(0, 2)):
    return np.array([state.state_vector[mapping, 0] for state in states], dtype=float).T


choices = {
    "Signal strength": [fusion.signal_strength],
    "Radar": [fusion.radar],
    "Both": [fusion.signal_strength, fusion.radar],
}
figure, panels = plt.subplots(1, 3, figsize=(9, 3.4), sharex=True, sharey=True, layout="tight")
for axes, (name, sources) in zip(panels, choices.items(), strict=True):
    tracks, scores = fusion.run(scene := fusion.build(sources=sources))
    (truth,) = scene["groundtruth"].groundtruth_paths
    axes.plot(*line(truth), "k--", label="Truth")
    for track in tracks:
        axes.plot(*line(track), ".-C0")
    axes.set(title=f"{name}: GOSPA {scores['gospa']:.1f} m", xlabel="East, m")
panels[0].set(ylabel="North, m")
panels[0].legend()

# %%
# Steering
# --------
# Four masts are helped by a receiver on a rover, which a sensor manager moves. Stone Soup's rewards
# expect a detection for each target, and a scan is of all of them at once, so it gets this one.
#
# .. literalinclude:: ../../examples/compose/management.py
#    :language: python
#    :pyobject: SharperTracks

managers = {"Random walk": RandomSensorManager, "Steered": GreedySensorManager}
figure, panels = plt.subplots(1, 2, figsize=(9, 4.6), sharex=True, sharey=True, layout="tight")
for axes, (name, manager) in zip(panels, managers.items(), strict=True):
    (track,), rover, scores = management.run(scene := management.build(manager=manager))
    (truth,) = scene["groundtruth"].groundtruth_paths
    axes.plot(*np.transpose(management.MASTS), "^", color="grey", label="Masts")
    axes.plot(*line(rover.states, (0, 1)), ".-C1", label="Rover")
    axes.plot(*line(track), ".-C0", label="Track")
    axes.plot(*line(truth), "k--", label="Truth")
    axes.set(title=f"{name}: mean error {scores['mean_error']:.1f} m", xlabel="East, m")
panels[0].set(ylabel="North, m")
panels[0].legend()
plt.show()
