"""Newton's method for a diagonal prior, in the dimension of the sensors and not of the cells.

The solution is x(u) = max(0, m + p (Hᵀu − c)), where u has one entry for each row and minimises

    ½ uᵀu − uᵀy + ½ Σ x(u)² / p

That is convex, with gradient u + H x(u) − y and Hessian I + H diag(p) Hᵀ over the positive cells.
"""

import warnings

import numpy as np
from scipy.linalg import blas, lapack

from .._arrays import Array
from ..errors import ConvergenceWarning
from .rows import Rows, chunks

_MOST_STEPS = 200
#: The gradient at which Newton's method stops, as a share of the largest whitened reading.
_TOLERANCE = 1e-9


class WorkingSet:
    """Some cells' gains in float64, and the problem on those cells alone."""

    def __init__(self, gains: Array, variance: Array) -> None:
        self.gains, self._variance = gains, variance
        self.cells = np.empty(0, dtype=int)
        # One block of gains for each call of `add`, so that growing copies nothing.
        self._blocks: list[tuple[slice, Array]] = []
        self._active = np.empty(0, dtype=bool)
        #: The lower triangle of Σ p g gᵀ over the active cells.
        self._gram = np.zeros((gains.shape[1],) * 2, order="F")

    def add(self, cells: Array) -> None:
        """Work on these cells too."""
        start = len(self.cells)
        self.cells = np.concatenate([self.cells, cells])
        self._active = np.concatenate([self._active, np.zeros(len(cells), dtype=bool)])
        block = np.empty((len(cells), len(self._gram)))
        for chunk in chunks(*block.shape):
            block[chunk] = self.gains.take(cells[chunk], axis=0)
        self._blocks.append((slice(start, len(self.cells)), block))

    def activate(self, active: Array) -> None:
        """Bring the Hessian up to date with these positive cells, touching only the changes."""
        joined, left = self.cells[active > self._active], self.cells[active < self._active]
        if len(joined) + len(left) > np.count_nonzero(active):  # Starting again is less work.
            self._gram[:], joined, left = 0, self.cells[active], left[:0]
        for sign, cells in ((1.0, joined), (-1.0, left)):
            for chunk in chunks(len(cells), len(self._gram)):
                some = cells[chunk]
                columns = self.gains.take(some, axis=0).astype(float, copy=False)
                columns *= np.sqrt(self._variance[some, None])
                blas.dsyrk(sign, columns.T, 1.0, self._gram, lower=True, overwrite_c=True)
        self._active = active

    def factor(self, scale: Array) -> Array:
        """The lower Cholesky factor of the Hessian."""
        ridge = 1.0
        while True:
            hessian = self._gram * scale
            hessian *= scale[:, None]
            hessian.ravel(order="F")[:: len(scale) + 1] += ridge
            factor, failed = lapack.dpotrf(hessian, lower=True, overwrite_a=True)
            if not failed or ridge == np.inf:
                return factor
            ridge *= 1e3  # Readings far above the noise leave the identity lost in rounding.

    def _to_cells(self, vector: Array) -> Array:
        return np.concatenate([block @ vector for _, block in self._blocks])

    def _to_rows(self, strengths: Array) -> Array:
        return sum(strengths[part] @ block for part, block in self._blocks)  # type: ignore[return-value]

    def _solve(self, active: Array, scale: Array, vector: Array) -> Array:
        self.activate(active)
        return lapack.dpotrs(self.factor(scale), vector, lower=True)[0]

    def minimise(self, rows: Rows, offset: Array, dual: Array | None) -> tuple[Array, Array]:
        """u and x(u), from the start `dual`. `offset` is m − p c."""
        variance, scale = self._variance[self.cells], rows.scale
        tolerance = _TOLERANCE * max(np.abs(rows.values).max(), 1)
        if dual is None:  # Start as if every cell here were positive.
            every = np.ones(len(offset), dtype=bool)
            dual = self._solve(every, scale, rows.values - scale * self._to_rows(offset))
        unclipped = offset + variance * self._to_cells(scale * dual)
        for _ in range(_MOST_STEPS):
            strengths = np.maximum(unclipped, 0)
            gradient = dual + scale * self._to_rows(strengths) - rows.values
            if np.abs(gradient).max() <= tolerance:
                return dual, strengths
            step = self._solve(unclipped > 0, scale, -gradient)
            lift = self._to_cells(scale * step)
            change = variance * lift
            length = _step_length(gradient @ step, unclipped, lift, change)
            dual = dual + length * step
            unclipped += length * change
        warnings.warn(
            "The map's update did not converge, so this scan's map is approximate. Check that the "
            "noise level is in the readings' unit.",
            ConvergenceWarning,
            stacklevel=2,
        )
        return dual, np.maximum(unclipped, 0)


def _step_length(slope: float, start: Array, lift: Array, change: Array) -> float:
    """How much of a Newton step to take: all, unless the cost has turned upward by then.

    Along the step the cost's slope is piecewise linear. It rises from `slope` to zero at the
    step's end, but for a bend at each cell that joins or leaves the positive ones on the way.
    """
    crossing = np.flatnonzero((start > 0) != (start + change > 0))
    if slope >= 0 or not len(crossing):
        return 1.0
    start, change = start[crossing], change[crossing]
    bends, places = np.abs(change) * lift[crossing], -start / change
    if bends @ (1 - places) <= 0:
        return 1.0
    order = places.argsort()
    bends, places = bends[order], places[order]
    # Past the k-th bend, the slope at length t is rates[k] t − levels[k].
    rates, levels = bends.cumsum() - slope, (bends * places).cumsum() - slope
    passed = np.count_nonzero(rates * places < levels)
    return float(levels[passed - 1] / rates[passed - 1]) if passed else 1.0
