"""How a belief over cells and strengths spreads between scans."""

import math
from functools import lru_cache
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
    start from the prior. Each matrix is symmetric, so it serves the smoother as well."""

    north: Array
    east: Array
    drift: Array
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
    shape = *lattice.places.shape, len(lattice.strengths)
    stride = speed * rounded / lattice.cell_size
    matrices = _matrices(shape, stride, DRIFT**2 * rounded / lattice.step**2)
    return Walk(*matrices, jump_chance(lattice, speed, seconds), math.ceil(_REACH * stride) + 1)


@lru_cache(maxsize=64)
def _matrices(
    shape: tuple[int, int, int], stride: float, drift: float
) -> tuple[Array, Array, Array]:
    steps = [((pace * stride) ** 2, chance) for pace, chance in PACES]
    return (
        _diffusion(shape[0], steps),
        _diffusion(shape[1], steps),
        _diffusion(shape[2], [(drift, 1)]),
    )


def _diffusion(count: int, mixture: list[tuple[float, float]]) -> Array:
    """A mixture of random walks on a line of cells whose ends reflect, each with its variance."""
    rates = 1 - np.cos(np.pi * np.arange(count) / count)
    spectrum = sum(chance * np.exp(-variance * rates) for variance, chance in mixture)
    walk = fft.idct(fft.dct(np.eye(count), norm="ortho") * spectrum, norm="ortho")
    return np.where(walk > 1e-12, walk, 0).astype(np.float32)
