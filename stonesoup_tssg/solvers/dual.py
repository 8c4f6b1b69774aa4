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
#: A step that would lower the cost by less than this, in squared standard deviations, is the last.
_TOLERANCE = 1e-14
#: The noise variance that stands for a row that is left out.
_UNHEARD = 1e250
#: An inexact step admits this share of the cells that ask to leave zero, if they are this many.
_ADMITTED, _FEWEST_THINNED = 0.3, 10


class WorkingSet:
    """Some cells' gains in float64, and the problem on those cells alone.

    It works on v = scale · u, whose Hessian is diag(1 / scale²) + Σ p g gᵀ, so the sum outlives a
    change of scale. `cells` None is every cell, with no copy of the gains.
    """

    def __init__(self, gains: Array, variance: Array, cells: Array | None) -> None:
        self.gains, self._all_variances = gains, variance
        self.cells = np.arange(len(gains)) if cells is None else cells[:0]
        self._room = self._block = gains if cells is None else np.empty((0, gains.shape[1]))
        self._variance, self._active = variance, np.zeros(len(self.cells), dtype=bool)
        self._spread, self._offset = np.sqrt(variance), np.zeros(len(self.cells))
        self._chunk = next(chunks(1, gains.shape[1])).stop
        # Over the positive cells: Σ offset · g, and the lower triangle of Σ p g gᵀ.
        self._base = np.zeros(gains.shape[1])
        self._gram = np.zeros((gains.shape[1],) * 2, order="F")
        self._factored: tuple[Array, Array] | None = None
        if cells is not None:
            self.add(cells)

    def add(self, cells: Array) -> None:
        """Work on these cells too."""
        start, sensors = self._block.shape
        self.cells = np.concatenate([self.cells, cells])
        self._variance = self._all_variances[self.cells]
        self._spread = np.sqrt(self._variance)
        self._offset = np.concatenate([self._offset, np.zeros(len(cells))])
        self._active = np.concatenate([self._active, np.zeros(len(cells), dtype=bool)])
        if len(self.cells) > len(self._room):
            self._room = np.empty((min(2 * len(self.cells), len(self.gains)), sensors))
            self._room[:start] = self._block
        self._block = self._room[: len(self.cells)]
        for chunk in chunks(len(cells), sensors):
            self._block[start:][chunk] = self.gains.take(cells[chunk], axis=0)

    def activate(self, active: Array) -> None:
        """Make these the positive cells, touching only those that change."""
        changed = (active != self._active).nonzero()[0]
        if not len(changed):
            return
        if len(changed) > np.count_nonzero(active):  # Starting again is less work.
            self._gram[:], self._base[:], changed = 0, 0, active.nonzero()[0]
        self._active, self._factored, joined = active, None, active[changed]
        for sign, some in ((1.0, changed[joined]), (-1.0, changed[~joined])):
            for start in range(0, len(some), self._chunk):
                cells = some[start : start + self._chunk]
                columns = self._block.take(cells, axis=0)
                self._base += sign * (self._offset[cells] @ columns)
                columns *= self._spread[cells, None]
                blas.dsyrk(sign, columns.T, 1.0, self._gram, lower=True, overwrite_c=True)

    def factor(self, noise: Array) -> Array:
        """The lower Cholesky factor of the Hessian, given each row's :func:`noise_variance`."""
        if self._factored and (self._factored[0] == noise).all():
            return self._factored[1]
        for ridge in (0.0, 1e-13, 1e-10, 1e-7):
            hessian = self._gram.copy(order="F")
            diagonal = hessian.ravel(order="F")[:: len(noise) + 1]
            # Readings far above the noise leave it lost in rounding, and then need a ridge.
            diagonal += noise + ridge * diagonal.max() if ridge else noise
            factor, failed = lapack.dpotrf(hessian, lower=True, clean=False, overwrite_a=True)
            if not failed:
                break
        self._factored = noise, factor
        return factor

    def minimise(
        self, rows: Rows, offset: Array, dual: Array | None, likely: Array | None = None
    ) -> tuple[Array, Array]:
        """u and x(u). `offset` is m − p c. Start from `dual`, or as if `likely` were positive."""
        noise, block, variance = noise_variance(rows), self._block, self._variance
        readings = rows.values * rows.scale * noise
        if self._active.any() and (offset != self._offset)[self._active].any():
            self._base = (offset * self._active) @ block
        self._offset = offset

        def newton_point(active: Array) -> Array:
            self.activate(active)
            return lapack.dpotrs(self.factor(noise), readings - self._base, lower=True)[0]

        if dual is None:
            point = newton_point(np.ones(len(offset), bool) if likely is None else likely)
        else:
            point = rows.scale * dual
        unclipped = offset + variance * (block @ point)
        if dual is None and (thrifty := self._most_urgent(unclipped)) is not None:
            point = newton_point(thrifty)
            unclipped = offset + variance * (block @ point)
        for _ in range(_MOST_STEPS):
            active = unclipped > 0
            step = newton_point(active) - point
            lift = block @ step
            change = variance * lift
            end = unclipped + change
            crossing = (active != (end > 0)).nonzero()[0]
            slope = len(crossing) and -((change * active) @ lift + (step * noise) @ step)
            if -slope < _TOLERANCE:
                return (point + step) * rows.scale * noise, np.maximum(end, 0)
            length = _step_length(slope, unclipped[crossing], lift[crossing], change[crossing])
            point += length * step
            unclipped = end if length == 1 else unclipped + length * change
        warnings.warn(
            "The map's update did not converge, so this scan's map is approximate. Check that the "
            "noise level is in the readings' unit.",
            ConvergenceWarning,
            stacklevel=2,
        )
        return point * rows.scale * noise, np.maximum(unclipped, 0)

    def _most_urgent(self, unclipped: Array) -> Array | None:
        """The cells of an inexact step from the first guess, or None if an exact one costs little.

        Where the guess lacks one cell, its whole neighbourhood asks to leave zero, and exact steps
        would add all those to the Hessian only to take most of them out again.
        """
        positive = unclipped > 0
        joining = (positive > self._active).nonzero()[0]
        if len(joining) < np.count_nonzero(self._active) or len(joining) < _FEWEST_THINNED:
            return None
        waiting = round(len(joining) * (1 - _ADMITTED))
        urgency = unclipped[joining] / np.maximum(self._spread[joining], 1e-150)
        positive[joining[np.argpartition(urgency, waiting)[:waiting]]] = False
        return positive


def noise_variance(rows: Rows) -> Array:
    """1 / scale²: each row's noise, in the unit of the map."""
    return 1 / np.maximum(rows.scale**2, 1 / _UNHEARD)


def _step_length(slope: float, start: Array, lift: Array, change: Array) -> float:
    """How much of a Newton step to take: all, unless the cost has turned upward by then.

    Along the step the cost's slope is piecewise linear. It rises from `slope` to zero at the
    step's end, but for a bend at each of these cells, which cross zero on the way.
    """
    bends, places = np.abs(change) * lift, -start / change
    if bends @ (1 - places) <= 0:
        return 1.0
    order = places.argsort()
    bends, places = bends[order], places[order]
    # Past the k-th bend, the slope at length t is rates[k] t − levels[k].
    rates, levels = bends.cumsum() - slope, (bends * places).cumsum() - slope
    passed = np.count_nonzero(rates * places < levels)
    rising = passed and rates[passed - 1] > 0
    return float(levels[passed - 1] / rates[passed - 1]) if rising else 1.0
