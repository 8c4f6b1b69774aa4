"""A map on any grid as an image of limited size."""

import math

import numpy as np
from stonesoup.types.state import State

from .._arrays import Array
from ..grid import Grid
from ..maps import strengths_in

#: From weak to strong. Warm and pale, so that the blues and greens of tracks show on top.
COLOURS = ("#fff8dc", "#fee391", "#fec44f", "#fe9929", "#e8650e")


class Raster:
    """Square pixels, at most `longest_side` along each axis, that each sum whole cells."""

    def __init__(self, grid: Grid, longest_side: int) -> None:
        #: The south-west corner of the image.
        self.corner = grid.points.min(axis=0) - grid.cell_size / 2
        cells = ((grid.points - self.corner) // grid.cell_size).astype(np.int64)
        #: Cells along the side of a pixel, and its width in metres.
        self.pooling = math.ceil((cells.max() + 1) / longest_side)
        self.pixel_size = self.pooling * grid.cell_size
        columns, rows = (cells // self.pooling).T
        self.shape = int(rows.max()) + 1, int(columns.max()) + 1
        self._pixels = rows * self.shape[1] + columns

    def strengths(self, map: State) -> Array:
        """The strength in each cell."""
        return strengths_in(map, len(self._pixels))

    def pooled(self, strengths: Array) -> Array:
        """The strength in each pixel, with rows running north and columns east."""
        cells = np.flatnonzero(strengths > 0)
        sums = np.bincount(self._pixels[cells], strengths[cells], math.prod(self.shape))
        return sums.astype(float).reshape(self.shape)

    def image(self, map: State) -> Array:
        """The pooled strengths of a map."""
        return self.pooled(self.strengths(map))

    def pixel_at(self, x: float, y: float) -> int:
        """The number, row by row, of the pixel nearest to a place."""
        (west, south), (rows, columns) = self.corner.tolist(), self.shape
        row, column = (y - south) // self.pixel_size, (x - west) // self.pixel_size
        return int(min(max(row, 0), rows - 1) * columns + min(max(column, 0), columns - 1))

    def edges(self) -> tuple[Array, Array]:
        """The x and the y of the pixels' edges."""
        x, y = (
            start + self.pixel_size * np.arange(count + 1)
            for start, count in zip(self.corner, self.shape[::-1], strict=True)
        )
        return x, y
