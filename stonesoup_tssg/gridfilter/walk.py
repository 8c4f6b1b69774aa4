"""How a belief over cells and strengths spreads between scans."""

import math
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from scipy import fft

from .._arrays import Array
from ..models.lattice import Lattice, Window

#: Along each axis, a step has one of these sizes, in units of speed x time, with these chances.
PACES = ((0.3, 0.3), (1.2, 0.6), (3.0, 0.1))
#: The drift of a strength in dB per √s.
DRIFT = 0.12
#: The least chance of a jump to anywhere. It rises to 1 as speed x time nears the site's size.
JUMP = 1e-5
#: A step is followed out to this many times speed x time.
_REACH = 7


class Walk(NamedTuple):
    """The transition over one interval: a step along each axis or, with the chance `jump`, a fresh
    start from the prior.

    A plain random walk would forget the prior, and spread evenly to the bounds. So a step is drawn
    toward each cell by the root of its prior, which makes the prior about what the walk settles to.
    """

    #: Each of these three is symmetric.
    north: Array
    east: Array
    drift: Array
    #: Rows x columns x 1: each cell's pull, and the factor on the steps from each cell.
    #: Those steps sum to 1 - `jump`.
    pull: Array
    share: Array
    jump: float
    #: The cells that a step may cross.
    reach: int

    def grown(self, window: Window) -> Window:
        """`window`, with all that can be reached from it."""
        (rows, columns), reach = window, self.reach
        return Window(
            slice(max(rows.start - reach, 0), min(rows.stop + reach, len(self.north))),
            slice(max(columns.start - reach, 0), min(columns.stop + reach, len(self.east))),
        )

    def step(self, chances: Array, origin: Window, goal: Window) -> Array:
        """Rows x columns x strengths over `origin`, carried to `goal`, without the jump."""
        moved = self._spread(chances * self.share[origin], origin, goal)
        moved *= self.pull[goal]
        return moved

    def back(self, values: Array, goal: Window, origin: Window) -> Array:
        """For each state over `origin`, the mean of `values` over `goal` after a step from it."""
        return self._spread(values * self.pull[goal], goal, origin) * self.share[origin]

    def _spread(self, chances: Array, origin: Window, goal: Window) -> Array:
        rows, columns, rungs = chances.shape
        moved = (chances.reshape(-1, rungs) @ self.drift).reshape(rows, -1)
        moved = (self.north[goal.rows, origin.rows] @ moved).reshape(-1, columns, rungs)
        return self.east[goal.columns, origin.columns] @ moved


def jump_chance(lattice: Lattice, speed: float, seconds: float) -> float:
    area = lattice.cells * lattice.cell_size**2
    return min(JUMP + (speed * max(seconds, 0)) ** 2 / area, 1.0)


def walk_over(lattice: Lattice, speed: float, seconds: float) -> Walk:
    """The walk for an interval, which is rounded to within 1.2% so that few walks are made."""
    rounded = 10 ** (round(100 * math.log10(seconds)) / 100) if seconds > 0 else 0.0
    key, tables = (Walk, lattice), lattice.model.tables
    if key not in tables:
        tables[key] = lru_cache(maxsize=64)(partial(_walk, lattice))
    return tables[key](speed, rounded)


def _walk(lattice: Lattice, speed: float, seconds: float) -> Walk:
    stride, jump = speed * seconds / lattice.cell_size, jump_chance(lattice, speed, seconds)
    steps = [((pace * stride) ** 2, chance) for pace, chance in PACES]
    north, east = (_diffusion(count, steps) for count in lattice.places.shape)
    drift = _diffusion(len(lattice.strengths), [(DRIFT**2 * seconds / lattice.step**2, 1)])
    pull = np.sqrt(lattice.cell_prior)
    share, reach = (1 - jump) / (north @ pull @ east), math.ceil(_REACH * stride) + 1
    return Walk(north, east, drift, pull[..., None], share[..., None], jump, reach)


def _diffusion(count: int, mixture: list[tuple[float, float]]) -> Array:
    """A mixture of random walks on a line of cells whose ends reflect, each with its variance."""
    rates = 1 - np.cos(np.pi * np.arange(count) / count)
    spectrum = sum(chance * np.exp(-variance * rates) for variance, chance in mixture)
    walk = fft.idct(fft.dct(np.eye(count), norm="ortho") * spectrum, norm="ortho")
    return np.where(walk > 1e-12, walk, 0).astype(np.float32)
