"""The cells on which a map of signal strength is kept."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.spatial import KDTree
from stonesoup.base import clearable_cached_property

from ._arrays import Array, as_points, require_memory
from ._base import Component, Property
from .errors import InputError, require_positive

#: More cells than any site needs; a count above it means a size typed in the wrong unit.
MOST_CELLS = 100_000_000


class Grid(Component):
    """Cells at known positions. Use :class:`RectangularGrid` or :class:`PointGrid`."""

    #: The centre of each cell, one row of x, y for each.
    points: Array
    #: The width of a cell in metres.
    cell_size: float
    #: West, south, east and north edges in metres.
    bounds: Sequence[float]

    _tabulated = True

    @property
    def size(self) -> int:
        """The number of cells, G in the paper."""
        return len(self.points)

    def matches(self, other: "Grid") -> bool:
        """Whether `other` has the same cells in the same order."""
        return self is other or (
            self.size == other.size
            and np.allclose(self.points, other.points, rtol=0, atol=1e-6 * self.cell_size)
        )


class RectangularGrid(Grid):
    """Square cells that cover a rectangle, numbered eastward from the south-west, row by row.

    Where a side is not a whole number of cells, the cells overhang both of its ends equally.
    """

    bounds: Sequence[float] = Property(doc="West, south, east and north edges in metres.")
    cell_size: float = Property(doc="The width of a cell in metres.")

    _assignable = "bounds cell_size"

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.bounds = checked_bounds(self.bounds)
        require_positive("The cell size", self.cell_size)
        west, south, east, north = self.bounds
        cells = max((east - west) / self.cell_size, 1) * max((north - south) / self.cell_size, 1)
        if cells > MOST_CELLS:
            raise InputError(
                f"Cells of {self.cell_size:g} m over {east - west:,.0f} by {north - south:,.0f} m "
                f"make {cells:.3g} cells, {cells * 4 / 1e9:,.1f} GB for each sensor; the limit is "
                f"{MOST_CELLS:,} cells. Give a larger cell size, in metres, or smaller bounds."
            )

    @property
    def shape(self) -> tuple[int, int]:
        """Rows (northward) and columns (eastward): ``map.reshape(grid.shape)`` is an image."""
        west, south, east, north = self.bounds
        rows, columns = (
            max(math.ceil(side / self.cell_size - 1e-9), 1) for side in (north - south, east - west)
        )
        return rows, columns

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def matches(self, other: Grid) -> bool:
        alike = self.bounds == other.bounds and self.cell_size == other.cell_size
        return (alike and isinstance(other, RectangularGrid)) or super().matches(other)

    @clearable_cached_property("bounds", "cell_size")
    def points(self) -> Array:  # type: ignore[override]
        """The centre of each cell, one row of x, y for each."""
        require_memory(32 * self.size, f"A grid of {self.size:,} cells", "Use larger cells.")
        west, south, east, north = self.bounds
        y, x = (
            middle + self.cell_size * (np.arange(count) - (count - 1) / 2)
            for middle, count in zip(
                ((south + north) / 2, (west + east) / 2), self.shape, strict=True
            )
        )
        return np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)


class PointGrid(Grid):
    """Cells at arbitrary points, such as along roads or corridors."""

    points: Array = Property(doc="The centre of each cell, one row of x, y for each.")
    cell_size: float = Property(
        default=None, doc="The width of a cell. Default: the median gap between nearest points."
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.points = as_points("The grid's points", self.points)
        if len(np.unique(self.points, axis=0)) < len(self.points):
            raise InputError("The grid lists a point twice; give each cell once.")
        if self.cell_size is None:
            if len(self.points) == 1:
                raise InputError("A grid of one point has no spacing; give its cell_size.")
            self.cell_size = float(np.median(KDTree(self.points).query(self.points, k=2)[0][:, 1]))
        require_positive("The cell size", self.cell_size)
        half = self.cell_size / 2
        self.bounds = [*(self.points.min(0) - half).tolist(), *(self.points.max(0) + half).tolist()]


def sensor_spacing(bounds: Sequence[float], sensors: int) -> float:
    """√(area / sensors): the length against which defaults measure all others."""
    west, south, east, north = bounds
    return math.sqrt((east - west) * (north - south) / sensors)


def checked_bounds(bounds: Any) -> list[float]:
    """`bounds` as west, south, east, north, refused unless they enclose an area."""
    try:
        west, south, east, north = edges = [float(edge) for edge in bounds]
    except (TypeError, ValueError):
        raise InputError(f"The bounds are {bounds!r}; give four numbers: X0 Y0 X1 Y1.") from None
    if not (np.isfinite(edges).all() and west < east and south < north):
        raise InputError(
            f"The bounds {edges} enclose no area; give X0 Y0 X1 Y1 with X0 < X1 and Y0 < Y1."
        )
    return edges
