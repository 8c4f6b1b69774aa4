"""The update of a map with a full covariance, as in the paper. Its cost is cubic in the cells."""

from functools import cached_property

import numpy as np
from scipy.linalg import blas, lapack

from .._arrays import Array
from ..errors import InputError
from .quadratic import PROJECTIONS, exact
from .rows import Rows


class FullPrior:
    """A predicted map m with covariance P, and the solver that corrects it."""

    def __init__(
        self, mean: Array, covariance: Array, solver: str = "exact", iterations: int | None = None
    ) -> None:
        self.mean, self.covariance = mean, covariance
        self._solver, self._iterations = solver, iterations
        self._known_rows: dict[int, Array] = {}

    @cached_property
    def _factor(self) -> Array:
        """LAPACK is given transposes of symmetric matrices, which spares it a reordering."""
        factor, failed = lapack.dpotrf(self.covariance.T, lower=True)
        if failed:
            raise InputError(
                "The map's predicted covariance is not positive definite. Give the prior a "
                "positive variance in every cell, and the transition a positive noise_variance."
            )
        return factor

    def _over_covariance(self, columns: Array) -> Array:
        return lapack.dpotrs(self._factor, columns, lower=True)[0]

    @cached_property
    def _precision(self) -> Array:
        half = lapack.dpotri(self._factor, lower=True)[0].T
        precision = half + half.T
        np.fill_diagonal(precision, half.diagonal())
        return precision

    def _precision_rows(self, cells: Array) -> Array:
        """Rows of P⁻¹. A sparse map needs few of them, which saves most of an inversion."""
        if new := [cell for cell in cells.tolist() if cell not in self._known_rows]:
            units = np.zeros((len(self.mean), len(new)), order="F")
            units[new, range(len(new))] = 1
            self._known_rows.update(zip(new, self._over_covariance(units).T, strict=True))
        return np.array([self._known_rows[cell] for cell in cells.tolist()])

    def pull(self, rows: Rows) -> Array:
        """P⁻¹m + Hᵀy: how hard the prediction and the readings lift each cell off zero."""
        return self._over_covariance(self.mean) + rows.back_project(rows.values)

    def distance(self, estimate: Array) -> float:
        """(x − m)ᵀ P⁻¹ (x − m)."""
        change = estimate - self.mean
        return float(change @ self._over_covariance(change))

    def solve(self, rows: Rows, cost: Array) -> Array:
        """The non-negative map that best fits the prediction, the rows and the cost per cell."""
        matrix, pull = rows.matrix(), self.pull(rows) - cost
        if self._solver == "exact":
            return exact(
                lambda cells: self._precision_rows(cells) + matrix[:, cells].T @ matrix,
                pull,
                self.mean,
            )
        hessian = _plus_gram(self._precision, 1.0, matrix)
        return PROJECTIONS[self._solver](hessian, pull, self.mean, self._iterations)

    def uncertainty(self, rows: Rows, estimate: Array) -> Array:
        """P − P Hᵀ (H P Hᵀ + I)⁻¹ H P, which is (10) whatever the estimate."""
        matrix = rows.matrix()
        cross = matrix @ self.covariance
        factor = np.linalg.cholesky(cross @ matrix.T + np.eye(len(matrix)))
        return _plus_gram(self.covariance, -1.0, blas.dtrsm(1.0, factor, cross, lower=True))


def _plus_gram(symmetric: Array, sign: float, matrix: Array) -> Array:
    """symmetric + sign · matrixᵀ matrix, with no square temporary."""
    return blas.dgemm(sign, matrix, matrix, 1.0, symmetric.T, trans_a=True).T
