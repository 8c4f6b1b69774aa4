"""How strength moves between cells from one scan to the next: (3) and (4a)."""

from abc import abstractmethod
from collections.abc import Sequence
from datetime import timedelta
from typing import Any

import numpy as np
from scipy import sparse
from stonesoup.models.base import GaussianModel, LinearModel
from stonesoup.models.transition.base import TransitionModel
from stonesoup.types.array import CovarianceMatrix

from .._arrays import Array, require_memory
from .._base import Component, Property, not_a_setting
from ..errors import InputError, require_choice, require_positive
from ..grid import Grid, RectangularGrid
from .diffusion import GraphWalk, LatticeWalk

#: One emitter of strength s, in a cell with probability q, has a variance there of about s · s q.
#: This share of the map's total stands for s.
_MOVING = 0.1
#: As much noise again, times this, is spread evenly for an emitter that appears among the others.
_APPEARING = 0.2


class MapTransition(Component, TransitionModel, LinearModel, GaussianModel):
    """x' = F x + noise, where F[j, i] is the probability of moving from cell i to cell j.

    Subclass this, and define :meth:`move`, to use your own motion.
    """

    grid: Grid = Property(doc="The cells of the map.")
    noise_variance: float | None = Property(
        default=None,
        doc="Q is this times the identity; the paper has 1. Default: Q follows the predicted map "
        "m, as diag(0.1 Σm (m + 0.2 mean m)), which suits any unit and any cell size.",
    )
    seed = not_a_setting("maps are estimated, not drawn")

    _assignable = "noise_variance"

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if not isinstance(self.grid, Grid):
            raise InputError(f"grid is {self.grid!r}; give a Grid.")
        if self.noise_variance is not None:
            require_positive("noise_variance", self.noise_variance, or_zero=True)

    @property
    def ndim_state(self) -> int:
        return self.grid.size

    @abstractmethod
    def move(self, columns: Array, time_interval: timedelta | None) -> Array:
        """F times `columns`, which has a row for each cell, as a new array."""

    def process_variance(self, predicted: Array) -> Array:
        """The diagonal of Q, given the predicted strengths."""
        if self.noise_variance is not None:
            return np.full(len(predicted), float(self.noise_variance))
        strengths = np.maximum(predicted, 0)
        return _MOVING * strengths.sum() * (strengths + _APPEARING * strengths.mean())

    def locate(
        self, cells: Array, weights: Array, intervals: Sequence[timedelta | None]
    ) -> tuple[Array, Array]:
        """The position (30) and covariance (31) of a cluster after each interval in turn."""
        cluster = np.bincount(cells, weights, self.grid.size)[:, None]
        for interval in intervals:
            cluster = self.move(cluster, interval)
        reached = np.flatnonzero(cluster > 0)
        if not len(reached):  # All of it has left the grid.
            return moments(self.grid, cells, weights)
        return moments(self.grid, reached, cluster[reached, 0])

    def matrix(self, time_interval: timedelta | None = None, **kwargs: Any) -> Array:
        """F as a dense matrix, for Stone Soup's own predictors."""
        require_square(self.grid.size, 4)
        return self.move(np.eye(self.grid.size), time_interval)

    def covar(self, **kwargs: Any) -> CovarianceMatrix:
        """Q as a dense matrix, for Stone Soup's own predictors."""
        if self.noise_variance is None:
            raise InputError(
                "This transition's noise follows the map, which only MapPredictor supports; "
                "give it a noise_variance."
            )
        require_square(self.grid.size, 1)
        return CovarianceMatrix(self.noise_variance * np.eye(self.grid.size))


class SpeedTransition(MapTransition):
    """A random walk in any direction, scaled to the time between scans. The edges reflect."""

    speed: float = Property(doc="The emitters' typical speed in m/s.")

    _assignable = "speed"

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        require_positive("The speed", self.speed, or_zero=True)
        grid = self.grid
        self._walk = LatticeWalk(grid) if isinstance(grid, RectangularGrid) else GraphWalk(grid)

    def _variance(self, time_interval: timedelta | None) -> float:
        if time_interval is None:
            raise InputError("SpeedTransition needs times; give every scan and map a timestamp.")
        return (self.speed * time_interval.total_seconds()) ** 2

    def move(self, columns: Array, time_interval: timedelta | None) -> Array:
        return self._walk.spread(columns, self._variance(time_interval))

    def locate(
        self, cells: Array, weights: Array, intervals: Sequence[timedelta | None]
    ) -> tuple[Array, Array]:
        """As for any transition, but in closed form, which takes no account of the edges."""
        position, covariance = moments(self.grid, cells, weights)
        return position, covariance + sum(map(self._variance, intervals)) * np.eye(2)


class StencilTransition(MapTransition):
    """The same few moves from every cell of a rectangle, one move for each scan."""

    moves: Sequence[Sequence[float]] = Property(
        default_factory=lambda: [[0, 0, 0.25], [0, 1, 0.25], [1, 0, 0.25], [1, 1, 0.25]],
        doc="Rows of cells east, cells north and probability. Default: the paper's stay, north, "
        "east and north-east.",
    )
    edge: str = Property(
        default="stay",
        doc="Strength that would cross an edge either stops at it (stay) or is lost (leave).",
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if not isinstance(self.grid, RectangularGrid):
            raise InputError("A stencil needs a RectangularGrid; use SpeedTransition on points.")
        require_choice("edge", self.edge, ("stay", "leave"))
        moves = _as_table(self.moves)
        if not (
            moves.shape[1] == 3
            and (moves[:, :2] % 1 == 0).all()
            and (moves[:, 2] >= 0).all()
            and np.isclose(moves[:, 2].sum(), 1)
        ):
            raise InputError(
                f"moves is {self.moves!r}; give rows of whole cells east, whole cells north and a "
                "probability, with the probabilities summing to 1."
            )
        shape, size = self.grid.shape, self.grid.size
        origins = np.arange(size)
        row, column = np.unravel_index(origins, shape)
        self._matrix = sparse.csr_array((size, size))
        for east, north, probability in moves:
            to = row + int(north), column + int(east)
            inside = (to[0] >= 0) & (to[0] < shape[0]) & (to[1] >= 0) & (to[1] < shape[1])
            kept = probability * (inside | (self.edge == "stay"))
            ends = np.ravel_multi_index(to, shape, mode="clip")
            self._matrix += sparse.csr_array((kept, (ends, origins)), shape=(size, size))

    def move(self, columns: Array, time_interval: timedelta | None) -> Array:
        return self._matrix @ columns


class MatrixTransition(MapTransition):
    """Your own F, applied once for each scan. A column that sums below 1 loses strength."""

    probabilities: Array = Property(
        doc="F, dense or sparse: entry [j, i] is the probability of moving from cell i to cell j. "
        "A sparse one is kept, and saved, as {to: [...], from: [...], probability: [...]}."
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        shape = self.grid.size, self.grid.size
        given: Any = self.probabilities
        try:
            if isinstance(given, dict):
                given = sparse.coo_array(
                    (given["probability"], (given["to"], given["from"])), shape
                )
            matrix = sparse.coo_array(given if sparse.issparse(given) else _as_table(given))
        except (KeyError, TypeError, ValueError):
            matrix = sparse.coo_array((1, 0))
        if matrix.shape != shape or not (matrix.data >= 0).all():
            raise InputError(
                f"probabilities must be a {shape[0]:,} x {shape[1]:,} matrix, none negative."
            )
        if matrix.sum(axis=0).max() > 1 + 1e-6:
            raise InputError(
                "A column of probabilities sums to more than 1. Entry [j, i] is the probability of "
                "moving from cell i to cell j; transpose the matrix if its rows sum to 1."
            )
        if sparse.issparse(given):
            entries = {"to": matrix.row, "from": matrix.col, "probability": matrix.data}
            self.probabilities = {name: part.tolist() for name, part in entries.items()}  # type: ignore[assignment]
        self._matrix = sparse.csr_array(matrix, dtype=float)

    def move(self, columns: Array, time_interval: timedelta | None) -> Array:
        return self._matrix @ columns


def _as_table(value: Any) -> Array:
    """`value` as a 2-D array, or one NaN if it is not a table of numbers."""
    try:
        table = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        table = np.empty(0)
    return table if table.ndim == 2 else np.full((1, 1), np.nan)


def moments(grid: Grid, cells: Array, weights: Array) -> tuple[Array, Array]:
    """The centroid (29) of weighted cells and their covariance (31), plus a cell's own."""
    shares, points = weights / weights.sum(), grid.points[cells]
    centroid = shares @ points
    offsets = points - centroid
    return centroid, (offsets.T * shares) @ offsets + grid.cell_size**2 / 12 * np.eye(2)


def require_square(cells: int, copies: int) -> None:
    """Refuse work that holds `copies` matrices of cells x cells, if they cannot fit."""
    require_memory(
        8.0 * copies * cells**2,
        f"A full covariance on {cells:,} cells",
        "Use a diagonal map, which is MapFilter's default, or larger cells.",
    )
