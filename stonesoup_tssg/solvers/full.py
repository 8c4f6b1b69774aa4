"""The update of a map with a full covariance, as in the paper. Its cost is cubic in the cells."""

from functools import cached_property

import numpy as np
from scipy.linalg import blas, lapack

from .._arrays import Array
from ..errors import InputError
from .quadratic import SOLVERS
from .rows import Rows


class FullPrior:
    """A predicted map m with covariance P, and the solver that corrects it."""

    def __init__(
        self, mean: Array, covariance: Array, solver: str = "exact", iterations: int | None = None
    ) -> None:
        self.mean, self.covariance = mean, covariance
        self._solver, self._iterations = SOLVERS[solver], iterations

    @cached_property
    def _precision(self) -> Array:
        """P⁻¹. LAPACK is given transposes of symmetric matrices, which spares it a reordering."""
        factor, failed = lapack.dpotrf(self.covariance.T, lower=True)
        if failed:
            raise InputError(
                "The map's predicted covariance is not positive definite. Give the prior a "
                "positive variance in every cell, and the transition a positive noise_variance."
            )
        half = lapack.dpotri(factor, lower=True, overwrite_c=True)[0].T
        precision = half + half.T
        np.fill_diagonal(precision, half.diagonal())
        return precision

    def pull(self, rows: Rows) -> Array:
        """P⁻¹m + Hᵀy: how hard the prediction and the readings lift each cell off zero."""
        return self._precision @ self.mean + rows.back_project(rows.values)

    def distance(self, estimate: Array) -> float:
        """(x − m)ᵀ P⁻¹ (x − m)."""
        change = estimate - self.mean
        return float(change @ self._precision @ change)

    def solve(self, rows: Rows, cost: Array) -> Array:
        """The non-negative map that best fits the prediction, the rows and the cost per cell."""
        hessian = _plus_gram(self._precision, 1.0, rows.matrix())
        return self._solver(hessian, self.pull(rows) - cost, self.mean, self._iterations)

    def uncertainty(self, rows: Rows, estimate: Array) -> Array:
        """P − P Hᵀ (H P Hᵀ + I)⁻¹ H P, which is (10) whatever the estimate."""
        matrix = rows.matrix()
        cross = matrix @ self.covariance
        factor = np.linalg.cholesky(cross @ matrix.T + np.eye(len(matrix)))
        return _plus_gram(self.covariance, -1.0, blas.dtrsm(1.0, factor, cross, lower=True))


def _plus_gram(symmetric: Array, sign: float, matrix: Array) -> Array:
    """symmetric + sign · matrixᵀ matrix, with no square temporary."""
    return blas.dgemm(sign, matrix, matrix, 1.0, symmetric.T, trans_a=True).T
