"""The area in which emitters move, measured in sensor spacings."""

from collections.abc import Sequence

import numpy as np

from .._arrays import Array
from ..grid import RectangularGrid, sensor_spacing

_SEARCH_CELLS_PER_SENSOR, _FEWEST_SEARCH_CELLS = 4, 900


class Field:
    """The bounds, the sensor spacing, and the coarse cells in which new emitters are sought."""

    def __init__(self, bounds: Sequence[float], sensors: int) -> None:
        self.spacing = sensor_spacing(bounds, sensors)
        self.low, self.high = np.reshape(bounds, (2, 2))
        cells = max(_SEARCH_CELLS_PER_SENSOR * sensors, _FEWEST_SEARCH_CELLS)
        self.cell_size = sensor_spacing(bounds, cells)
        self.cells = self.inside(RectangularGrid(bounds, self.cell_size).points)

    def inside(self, positions: Array) -> Array:
        return np.clip(positions, self.low, self.high)
