"""The update of a map with a variance per cell. Its cost is linear in the cells.

The solution is x(u) = max(0, m + p (Hᵀu − c)), where u has one entry for each row and minimises

    ½ uᵀu − uᵀy + ½ Σ x(u)² / p

That is convex, with gradient u + H x(u) − y and Hessian I + H diag(p) Hᵀ over the positive cells.
"""

import warnings

import numpy as np
from scipy.optimize import brentq

from .._arrays import Array
from ..errors import ConvergenceWarning
from .rows import Rows, chunks

_MOST_STEPS = 200
#: The gradient at which Newton's method stops, as a share of the largest whitened reading.
_TOLERANCE = 1e-9
#: The first working set holds the cells predicted above this share of the strongest.
_LIKELY = 0.02
#: The fewest cells that may join the working set at once.
_FEWEST_JOINING = 512


class DiagonalPrior:
    """A predicted map m with variances p. Each solution starts from the one before it."""

    def __init__(self, mean: Array, variance: Array) -> None:
        self.mean, self.variance = mean, variance
        self._working: _WorkingSet | None = None

    def pull(self, rows: Rows) -> Array:
        """m / p + Hᵀy: how hard the prediction and the readings lift each cell off zero."""
        return self._over_variance(self.mean) + rows.back_project(rows.values)

    def distance(self, estimate: Array) -> float:
        """Σ (x − m)² / p."""
        return float(self._over_variance((estimate - self.mean) ** 2).sum())

    def _over_variance(self, values: Array) -> Array:
        return np.divide(values, self.variance, out=np.zeros(len(values)), where=self.variance > 0)

    def solve(self, rows: Rows, cost: Array) -> Array:
        """The non-negative map that best fits the prediction, the rows and the cost per cell.

        Newton's method runs on the cells that may be positive. One pass over H then checks the
        others, and those that would leave zero join in.
        """
        if self._working is None or self._working.gains is not rows.gains:
            self._working = _WorkingSet(rows.gains, self.variance)
            self._working.add(np.flatnonzero(self.mean > _LIKELY * max(self.mean.max(), 0)))
        working = self._working
        offset = self.mean - self.variance * cost
        while True:
            strengths = working.minimise(rows, offset[working.cells])
            outside = offset + self.variance * rows.back_project(working.dual)
            outside[working.cells] = 0
            wanting = np.flatnonzero(outside > 0)
            if not len(wanting):
                break
            room = max(len(working.cells), _FEWEST_JOINING)
            if len(wanting) > room:
                urgency = outside[wanting] ** 2 / np.maximum(self.variance[wanting], 1e-300)
                wanting = np.sort(wanting[np.argpartition(urgency, -room)[-room:]])
            working.add(wanting)
        estimate = np.zeros(len(offset))
        estimate[working.cells] = strengths
        return estimate

    def uncertainty(self, rows: Rows, estimate: Array) -> Array:
        """The diagonal of (10) over the positive cells, given that the others are zero."""
        cells = np.flatnonzero(estimate > 0)
        working = self._working
        if working is None or working.gains is not rows.gains:
            working = _WorkingSet(rows.gains, self.variance)
            working.add(cells)
        working.activate(estimate[working.cells] > 0)
        inverse = np.linalg.inv(working.hessian(rows.scale)) * np.outer(rows.scale, rows.scale)
        variance = np.zeros(len(estimate))
        for chunk in chunks(len(cells), len(inverse)):
            columns = rows.gains[cells[chunk]].astype(float, copy=False)
            before = self.variance[cells[chunk]]
            explained = before * np.einsum("ij,ij->i", columns @ inverse, columns)
            variance[cells[chunk]] = before * np.clip(1 - explained, 0, 1)
        return variance


class _WorkingSet:
    """Some cells' gains in float64, and the dual problem on those cells alone."""

    def __init__(self, gains: Array, variance: Array) -> None:
        self.gains, self._variance = gains, variance
        self.cells = np.empty(0, dtype=int)
        self.dual = np.zeros(gains.shape[1])
        # One block of gains for each call of `add`, so that growing copies nothing.
        self._blocks: list[tuple[slice, Array]] = []
        self._active = np.empty(0, dtype=bool)
        self._gram = np.zeros((len(self.dual), len(self.dual)))

    def add(self, cells: Array) -> None:
        start = len(self.cells)
        self.cells = np.concatenate([self.cells, cells])
        self._active = np.concatenate([self._active, np.zeros(len(cells), dtype=bool)])
        block = self.gains[cells].astype(float, copy=False)
        self._blocks.append((slice(start, len(self.cells)), block))

    def activate(self, active: Array) -> None:
        """Bring Σ p g gᵀ over the positive cells up to date, touching only those that changed."""
        for sign, changed in ((1, active & ~self._active), (-1, self._active & ~active)):
            cells = self.cells[changed]
            for chunk in chunks(len(cells), len(self.dual)):
                columns = self.gains[cells[chunk]] * np.sqrt(self._variance[cells[chunk], None])
                self._gram += sign * (columns.T @ columns)
        self._active = active

    def hessian(self, scale: Array) -> Array:
        hessian = self._gram * scale * scale[:, None]
        hessian.flat[:: len(scale) + 1] += 1
        return hessian

    def _to_cells(self, vector: Array) -> Array:
        return np.concatenate([block @ vector for _, block in self._blocks])

    def _to_rows(self, strengths: Array) -> Array:
        return np.sum([strengths[part] @ block for part, block in self._blocks], axis=0)

    def minimise(self, rows: Rows, offset: Array) -> Array:
        """Newton's method from the last dual. `offset` is m − p c; returns x(u)."""
        variance = self._variance[self.cells]
        tolerance = _TOLERANCE * max(np.abs(rows.values).max(), 1)
        unclipped = offset + variance * self._to_cells(rows.scale * self.dual)
        for _ in range(_MOST_STEPS):
            strengths = np.maximum(unclipped, 0)
            gradient = self.dual + rows.scale * self._to_rows(strengths) - rows.values
            if np.abs(gradient).max() <= tolerance:
                return strengths
            self.activate(unclipped > 0)
            step = -np.linalg.solve(self.hessian(rows.scale), gradient)
            lift = self._to_cells(rows.scale * step)
            length = _step_length(step, gradient, unclipped, lift, variance * lift)
            self.dual = self.dual + length * step
            unclipped = unclipped + length * variance * lift
        warnings.warn(
            "The map's update did not converge, so this scan's map is approximate. Check that the "
            "noise level is in the readings' unit.",
            ConvergenceWarning,
            stacklevel=2,
        )
        return np.maximum(unclipped, 0)


def _step_length(step: Array, gradient: Array, start: Array, lift: Array, change: Array) -> float:
    """How much of a Newton step to take: all, unless the dual cost has turned upward by then."""
    initial, curvature, strengths = gradient @ step, step @ step, np.maximum(start, 0)

    def slope(length: float) -> float:
        moved = np.maximum(start + length * change, 0) - strengths
        return float(initial + length * curvature + moved @ lift)

    if initial >= 0 or slope(1) <= -1e-6 * initial:
        return 1.0
    return float(brentq(slope, 0, 1, xtol=1e-300, rtol=0.01, disp=False))
