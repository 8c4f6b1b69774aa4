"""Random walks over a grid, whose cost does not depend on how far they go.

Both keep the total strength: the edges reflect. `variance` is the walk's, per axis, in m².
"""

import numpy as np
from scipy import fft, sparse
from scipy.sparse.linalg import splu
from scipy.spatial import KDTree

from .._arrays import Array
from ..grid import Grid, RectangularGrid

#: Results below this share of a column's largest are the transform's rounding error.
_ROUNDING = 1e-13
_NEIGHBOURS = 4
#: With no side longer than this many cells, a matrix for each axis is quicker than the transform.
_SHORT_SIDE = 350


class LatticeWalk:
    """A walk between adjacent cells of a rectangle. The cosine transform makes it diagonal."""

    def __init__(self, grid: RectangularGrid) -> None:
        self._shape = grid.shape
        self._rates = [
            (1 - np.cos(np.pi * np.arange(count) / count)) / grid.cell_size**2
            for count in grid.shape
        ]
        self._bases = [
            fft.dct(np.eye(count), norm="ortho") for count in grid.shape if count <= _SHORT_SIDE
        ]
        self._last: tuple[float, list[Array]] = (np.nan, [])

    def spread(self, columns: Array, variance: float) -> Array:
        """F times `columns`, which has a row for each cell."""
        images = columns.T.reshape(-1, *self._shape)
        if len(self._bases) == 2:
            north, east = self._along_axes(variance)
            return (north @ images @ east).reshape(-1, len(columns)).T
        spectrum = fft.dctn(images, axes=(1, 2))
        spectrum *= np.outer(*(np.exp(-variance * rate) for rate in self._rates))
        spread = fft.idctn(spectrum, axes=(1, 2), overwrite_x=True).reshape(-1, len(columns))
        return _without_rounding(spread).T

    def _along_axes(self, variance: float) -> list[Array]:
        """F is the Kronecker product of these two symmetric matrices."""
        last = self._last
        if last[0] != variance:
            pairs = zip(self._bases, self._rates, strict=True)
            walks = [(basis * np.exp(-variance * rate)) @ basis.T for basis, rate in pairs]
            last = self._last = variance, [_without_rounding(walk) for walk in walks]
        return last[1]


def _without_rounding(rows: Array) -> Array:
    size = np.abs(rows)
    rows *= size > _ROUNDING * size.max(axis=1, keepdims=True)
    return rows


class GraphWalk:
    """A walk between nearest points, by one implicit step of diffusion: F = (I + variance L)⁻¹."""

    def __init__(self, grid: Grid) -> None:
        count = min(_NEIGHBOURS + 1, grid.size)
        nearest = KDTree(grid.points).query(grid.points, k=np.arange(1, count + 1))[1][:, 1:]
        origins = np.repeat(np.arange(grid.size), count - 1)
        links = sparse.coo_array(
            (np.ones(len(origins)), (origins, nearest.ravel())), shape=(grid.size, grid.size)
        )
        first, second = (links + links.T).nonzero()
        degree = np.bincount(first, minlength=grid.size)
        squared = np.square(grid.points[first] - grid.points[second]).sum(axis=1)
        # These rates move a walker a mean square distance of 2 for each unit of variance.
        rates = sparse.csc_array(
            (4 / ((degree[first] + degree[second]) * squared), (first, second)), shape=links.shape
        )
        self._laplacian = sparse.diags_array(rates.sum(axis=0)) - rates
        # Beyond this the walk has reached everywhere, and a larger step only loses precision.
        self._longest = 1e8 * grid.cell_size**2

    def spread(self, columns: Array, variance: float) -> Array:
        """F times `columns`, which has a row for each cell."""
        step = sparse.eye_array(len(columns)) + min(variance, self._longest) * self._laplacian
        return splu(sparse.csc_array(step)).solve(columns)
