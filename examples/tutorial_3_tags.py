"""
Tagged animals, with no survey
==============================

Receivers stand on a grid, and each logs the tags that it decodes. Nobody has walked the site with
a test tag, so it is learnt from the log itself.
"""

# %%
# A simulated field
# -----------------
# The 25 receivers are 100 m apart. Their gains differ, and ``r12`` has a damaged antenna. A reading
# below about -95 dBm is lost.

import csv
from pathlib import Path
from tempfile import TemporaryDirectory

import matplotlib.pyplot as plt
import numpy as np

import stonesoup_tssg as tssg

places = np.array([(x, y) for y in range(0, 500, 100) for x in range(0, 500, 100)])
names = [f"r{number}" for number in range(len(places))]
gains = np.random.default_rng(0).normal(-35, 2, len(places))
gains[12] -= 12
field = tssg.DecibelSuperposition(
    tssg.RectangularGrid([0, 0, 400, 400], cell_size=20),
    places,
    tssg.SurveyedPropagation(tssg.PathLoss(2, 3), gains),
    noise_std=5,
    noise_floor=-115,
    threshold=-95,
)
animals = tssg.EmitterSimulator(
    [-50, -50, 450, 450], 0.5, scans=50, scan_period=15, presence=1, strength_range=[-3, 3], seed=2
)

# %%
# These are the two files that you would have: the receivers, and a log with a row for each packet.

receivers, log = tssg.SensorArray(field, seed=0), []
for time, present in animals:
    for animal in present:
        (scan,) = receivers.measure([animal])
        heard = np.flatnonzero(np.isfinite(scan.readings))
        log += [(time, names[n], f"tag{animal.id}", round(scan.readings[n])) for n in heard]

scratch = TemporaryDirectory()
sensors, readings = Path(scratch.name, "sensors.csv"), Path(scratch.name, "readings.csv")
with sensors.open("w", newline="") as first, readings.open("w", newline="") as second:
    csv.writer(first).writerows([("sensor", "x", "y"), *zip(names, *places.T, strict=True)])
    csv.writer(second).writerows([("time", "sensor", "tag", "rss"), *log])
print(*readings.read_text().splitlines()[:4], sep="\n")

# %%
# Learn the site
# --------------
# From here on, this is what ``track readings.csv --sensors sensors.csv --speed 0.5 --smooth`` does.
# It picks out the damaged antenna.

site = tssg.read_site(sensors, readings=readings)
print(site.describe())

# %%
# Track and smooth
# ----------------

site, scans, tagged = tssg.open_readings(readings, site)
tracker = site.tracker(scans, speed=0.5, per_tag=tagged)
tracks = {track.id: track for _, alive in tracker for track in alive}
smoother = site.smoother(speed=0.5, targets=1)
smoothed = [smoother.smooth(track) for track in tracks.values()]
scratch.cleanup()

paths = {path for _, present in animals for path in present}
for name, found in ("As tracked", tracks.values()), ("Smoothed", smoothed):
    print(f"{name}: mean error {tssg.score_tracks(found, paths)['mean_error']:.0f} m")

figure, (ground, learnt) = plt.subplots(1, 2, figsize=(9, 4.4), layout="constrained")
ground.plot(*places.T, "^", color="silver")
for path in paths:
    ground.plot(*np.array([s.state_vector[[0, 2], 0] for s in path]).T, "k--", linewidth=1)
for track in smoothed:
    ground.plot(*np.array([s.state_vector[[0, 2], 0] for s in track]).T, label=track.id)
ground.set(xlabel="East, m", ylabel="North, m", title="Smoothed tracks, and the truth dashed")
ground.legend(ncols=3, loc="upper center")

fitted = site.measurement_model.propagation.gains_db
learnt.axline((0, 0), slope=1, color="silver")
learnt.plot(gains - np.median(gains), fitted - np.median(fitted), "o")
learnt.locator_params(nbins=5)
learnt.set(xlabel="True, dB", ylabel="Learnt, dB", title="Each receiver's gain, less the median")
plt.show()
