"""The benchmark's scene, and a stopwatch that takes contenders in turn."""

import math
import time

import numpy as np

import stonesoup_tssg as tssg

SPEED = 7.0
#: Metres between sensors, on average.
SPACING = 45.0
#: Scans that are not timed: they build H and import what is needed.
WARM_UP = 2
#: Scans in a turn. With one, a small filter would mostly be refilling the cache after its rival.
TURN = 10


def model_of(cells, sensors=100, *, decibels=False):
    """Sensors at random over a square, with the paper's propagation or, in dB, a radio's."""
    side = SPACING * math.sqrt(sensors)
    grid = tssg.RectangularGrid([0, 0, side, side], side / round(math.sqrt(cells)))
    positions = np.random.default_rng(0).uniform(0, side, (sensors, 2))
    if decibels:
        return tssg.DecibelSuperposition(grid, positions, tssg.PathLoss(4.5, 2.5), 4.0, -25.0)
    return tssg.LinearSuperposition(grid, positions)


def site_of(model):
    return tssg.Site([f"rx{number}" for number in range(model.ndim_meas)], model)


def scans_of(model, count, emitters=5):
    """`count` scans, and those of the warm-up. The cells have no effect on them."""
    truth = tssg.EmitterSimulator(
        model.grid.bounds, SPEED, emitters, count + WARM_UP, presence=1, seed=0
    )
    return [scan for _, (scan,) in tssg.ScanSimulator(truth, tssg.SensorArray(model, seed=0))]


def interleaved(*contenders):
    """Each contender's mean CPU seconds for a scan. A contender is a function and its scans."""
    count, seconds = len(contenders[0][1]), np.zeros(len(contenders))
    for step, scans in contenders:
        for scan in scans[:WARM_UP]:
            step(scan)
    for first in range(WARM_UP, count, TURN):
        for number, (step, scans) in enumerate(contenders):
            start = time.process_time()
            for scan in scans[first : first + TURN]:
                step(scan)
            seconds[number] += time.process_time() - start
    return seconds / (count - WARM_UP)
