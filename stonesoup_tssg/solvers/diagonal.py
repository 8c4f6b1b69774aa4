"""The update of a map with a variance per cell. Its cost is linear in the cells."""

import numpy as np
from scipy.linalg import blas, lapack

from .._arrays import Array
from .dual import WorkingSet, noise_variance
from .rows import Rows, chunks

#: With no more entries of H than this, every cell is worked on.
_FEW_ENTRIES = 2**18
#: The first working set holds the cells predicted above this share of the strongest.
_LIKELY = 0.02
#: The fewest cells that may join the working set at once.
_FEWEST_JOINING = 512
#: A sample has about this many cells for each row, and at least as many as for 100 rows.
_SAMPLED_PER_ROW = 24
#: After a sample's solution, cells this many standard deviations from leaving zero are worked on.
_MARGIN = 0.15
#: 2³² over the golden ratio: its multiples, wrapped, spread evenly over any run of cells.
_GOLDEN = np.uint32(2654435769)


class DiagonalPrior:
    """A predicted map m with variances p. Each solution starts from the one before it."""

    def __init__(self, mean: Array, variance: Array) -> None:
        self.mean, self.variance = mean, variance
        self._working: WorkingSet | None = None
        self._dual: Array | None = None
        self._margin: Array | float = 0.0

    def pull(self, rows: Rows) -> Array:
        """m / p + Hᵀy: how hard the prediction and the readings lift each cell off zero."""
        return self._over_variance(self.mean) + rows.back_project(rows.values)

    def distance(self, estimate: Array) -> float:
        """Σ (x − m)² / p."""
        return float(self._over_variance((estimate - self.mean) ** 2).sum())

    def _over_variance(self, values: Array) -> Array:
        return np.divide(values, self.variance, out=np.zeros(len(values)), where=self.variance > 0)

    def sampled(self, rows: Rows, norms: Array) -> "tuple[Array, DiagonalPrior] | None":
        """Some cells, and a prior on them that stands for the whole; None if there are few cells.

        A cell is drawn by its part in the map, in the readings and in their spread, and its mean
        and variance are divided by that chance.
        """
        count = _SAMPLED_PER_ROW * max(len(rows.scale), 100)
        if len(norms) < 4 * count:
            return None
        strength = np.abs(self.mean)
        parts = strength, strength * norms, np.sqrt(self.variance) * norms
        chance = sum(
            (part * (count / len(parts) / (part.sum() or 1)) for part in parts), np.zeros(1)
        )
        for _ in range(3):  # What the certain cells cannot use goes to the others.
            chance *= count / (np.minimum(chance, 1).sum() or count)
        draws = np.arange(len(norms), dtype=np.uint32) * _GOLDEN
        cells = np.flatnonzero(draws < chance * 2**32)
        if not len(cells):
            return None
        chance = np.minimum(chance[cells], 1)
        return cells, DiagonalPrior(self.mean[cells] / chance, self.variance[cells] / chance)

    def start_from(self, sample: "DiagonalPrior", norms: Array) -> None:
        """Begin the next solution where the sample's last one ended."""
        self._dual, self._working, self._margin = sample._dual, None, _MARGIN * norms

    def solve(self, rows: Rows, cost: Array) -> Array:
        """The non-negative map that best fits the prediction, the rows and the cost per cell.

        Newton's method runs on the cells that may be positive. One pass over H then checks the
        others, and those that would leave zero join in.
        """
        offset = self.mean - self.variance * cost
        if self._dual is not None and len(self._dual) != len(rows.scale):
            self._dual = None
        working = self._working
        if working is None or working.gains is not rows.gains:
            few = rows.gains.size <= _FEW_ENTRIES and rows.gains.dtype == float
            cells = None if few else self._first_cells(rows, offset)
            working = self._working = WorkingSet(rows.gains, self.variance, cells)
            if few:
                self._dual, estimate = working.minimise(rows, offset, self._dual, self._likely())
                return estimate
        while True:
            self._dual, strengths = working.minimise(rows, offset[working.cells], self._dual)
            if len(working.cells) == len(offset):
                break
            if not len(wanting := self._wanting(rows, offset, working.cells)):
                break
            working.add(wanting)
        estimate = np.zeros(len(offset))
        estimate[working.cells] = strengths
        return estimate

    def _likely(self) -> Array:
        return self.mean > _LIKELY * max(self.mean.max(), 0)

    def _first_cells(self, rows: Rows, offset: Array) -> Array:
        if self._dual is None:
            return np.flatnonzero(self._likely())
        lift = rows.back_project(self._dual) + self._margin
        return np.flatnonzero(offset + self.variance * lift > 0)

    def _wanting(self, rows: Rows, offset: Array, working: Array) -> Array:
        """The cells outside the working set that most want to leave zero."""
        assert self._dual is not None
        outside = offset + self.variance * rows.back_project(self._dual)
        outside[working] = 0
        wanting = np.flatnonzero(outside > 0)
        room = max(len(working), _FEWEST_JOINING)
        if len(wanting) <= room:
            return wanting
        urgency = outside[wanting] ** 2 / np.maximum(self.variance[wanting], 1e-300)
        return np.sort(wanting[np.argpartition(urgency, -room)[-room:]])

    def uncertainty(self, rows: Rows, estimate: Array) -> Array:
        """The diagonal of (10) over the positive cells, given that the others are zero."""
        cells = (estimate > 0).nonzero()[0]
        working = self._working
        if working is None or working.gains is not rows.gains:
            working = WorkingSet(rows.gains, self.variance, cells)
        working.activate(estimate.take(working.cells) > 0)
        # p − p² ‖L⁻¹ h‖², where L Lᵀ = I + H diag(p) Hᵀ.
        whiten = lapack.dtrtri(working.factor(noise_variance(rows)), lower=True)[0]
        size = 1.0
        if rows.gains.dtype != whiten.dtype:  # float32 has too small a range for some units.
            size = np.abs(whiten).max() or 1.0
            whiten = (whiten / size).astype(rows.gains.dtype, order="F")
        multiply = blas.get_blas_funcs("trmm", (whiten,))
        explained = np.empty(len(cells))
        for chunk in chunks(len(cells), len(whiten)):
            columns = rows.gains.take(cells[chunk], axis=0).T
            columns = multiply(1.0, whiten, columns, lower=True, overwrite_b=True)
            explained[chunk] = np.vecdot(columns.T, columns.T)
        variance, before = np.zeros(len(estimate)), self.variance[cells]
        variance[cells] = before * np.maximum(1 - before * size**2 * explained, 0)
        return variance
