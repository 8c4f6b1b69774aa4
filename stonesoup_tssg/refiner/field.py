"""The area in which emitters move, measured in sensor spacings."""

from functools import cached_property

import numpy as np

from .._arrays import Array
from ..grid import RectangularGrid, sensor_spacing
from ..models.superposition import Superposition

_SEARCH_CELLS_PER_SENSOR, _FEWEST_SEARCH_CELLS = 4, 900


class Field:
    """The bounds, the sensor spacing, and the coarse cells in which new emitters are sought."""

    def __init__(self, model: Superposition) -> None:
        self._model, bounds = model, model.grid.bounds
        self.spacing = sensor_spacing(bounds, model.ndim_meas)
        self.low, self.high = np.reshape(bounds, (2, 2))
        cells = max(_SEARCH_CELLS_PER_SENSOR * model.ndim_meas, _FEWEST_SEARCH_CELLS)
        self.cell_size = sensor_spacing(bounds, cells)
        self._grid = RectangularGrid(bounds, self.cell_size)
        self.cells = self.inside(self._grid.points)

    def inside(self, positions: Array) -> Array:
        return np.clip(positions, self.low, self.high)

    def draw(self, random: np.random.Generator, count: int) -> Array:
        """Positions from the prior."""
        cells = np.searchsorted(np.cumsum(self._shares)[:-1], random.random(count))
        return self._grid.points[cells] + self.cell_size * (random.random((count, 2)) - 0.5)

    def located(self, positions: Array) -> tuple[Array, Array]:
        """The cell of each position, which is on the last axis, and the prior's log density there.

        The density is negligible outside the cells.
        """
        steps = np.rint((positions - self._grid.points[0]) / self.cell_size).astype(int)
        rows, columns = self._grid.shape
        east, north = steps[..., 0].clip(0, columns - 1), steps[..., 1].clip(0, rows - 1)
        cells, outside = north * columns + east, (east != steps[..., 0]) | (north != steps[..., 1])
        return cells, np.log(self._shares[cells] / self.cell_size**2) - 100 * outside

    @cached_property
    def _shares(self) -> Array:
        return self._model.expected_share(self.cells)

    @cached_property
    def gains(self) -> Array:
        """Cells x sensors."""
        return np.ascontiguousarray(self._model.gain_from(self.cells).T)

    @cached_property
    def doubt(self) -> float:
        """The propagation's, where it is best known."""
        return float(self._model.propagation.doubt(self.cells).min())


def field_of(model: Superposition) -> Field:
    """The model's field, which all its refiners share."""
    if Field not in model.tables:
        model.tables[Field] = Field(model)
    return model.tables[Field]
