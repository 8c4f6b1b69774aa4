"""Section VII's three scenes. Each draw has its own sensors, paths and noise."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from stonesoup_tssg import LinearSuperposition, RectangularGrid, Scan

CELL, STRENGTH = 30.0, 10.0
START = datetime(2025, 1, 1)


@dataclass
class Scene:
    model: LinearSuperposition
    #: Scans x emitters x 2, in metres; NaN while an emitter is absent.
    truth: np.ndarray
    scans: list[Scan]

    def first_map(self):
        """The true map at the first scan."""
        at_cell = (self.model.grid.points[:, None] == self.truth[0]).all(axis=2)
        return STRENGTH * at_cell.sum(axis=1)

    def present(self, scan):
        """The positions of the emitters that are there at one scan."""
        return self.truth[scan][~np.isnan(self.truth[scan, :, 0])]


def one_emitter(random):
    """From the south-west corner until it leaves, with 20 sensors."""
    return _draw(random, side=10, sensors=20, lives=[((0, 0), 0, None)])


def two_emitters(random):
    """From the middles of the south and west edges until one leaves, with 100 sensors."""
    return _draw(random, side=10, sensors=100, lives=[((4, 0), 0, None), ((0, 4), 0, None)])


def birth_and_death(random):
    """A third emitter starts at the fifth scan, and the first is gone at the tenth, of 15."""
    lives = [((7, 0), 0, 9), ((0, 7), 0, None), ((0, 0), 4, None)]
    return _draw(random, side=15, sensors=100, lives=lives, longest=15)


def _draw(random, side, sensors, lives, longest=100):
    grid = RectangularGrid([0, 0, side * CELL, side * CELL], CELL)
    model = LinearSuperposition(grid, random.uniform(0, side * CELL, (sensors, 2)))
    while (cells := _walks(random, side, lives, longest)) is None:
        pass
    truth, scans = (cells + 0.5) * CELL, []
    for second, places in enumerate(truth):
        gains = model.gain_from(places[~np.isnan(places[:, 0])])
        readings = STRENGTH * gains.sum(axis=1) + random.normal(size=sensors)
        scans.append(Scan(readings, timestamp=START + timedelta(seconds=second)))
    return Scene(model, truth, scans)


def _walks(random, side, lives, longest):
    """Each step is stay, north, east or north-east. None if two emitters ever share a cell."""
    cells = np.full((longest, len(lives), 2), np.nan)
    for emitter, (start, born, gone) in enumerate(lives):
        life = cells[born:gone, emitter]
        steps = random.integers(0, 2, life.shape)
        life[:] = start + steps.cumsum(axis=0) - steps[0]
    inside = ~(cells >= side).any(axis=(1, 2))
    cells = cells[np.logical_and.accumulate(inside)]
    shared = (cells[:, :, None] == cells[:, None]).all(axis=3)
    return None if np.triu(shared, 1).any() else cells
