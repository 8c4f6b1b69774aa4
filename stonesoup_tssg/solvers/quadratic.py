"""Solvers of min ½ xᵀAx − bᵀx over x ≥ 0, for a positive definite A.

Gradient projection takes a budget of iterations. Without one it runs until the optimality
conditions hold, and warns if they never do.
"""

import warnings
from collections.abc import Callable

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import nnls

from .._arrays import Array
from ..errors import ConvergenceWarning

#: How far the gradient may be from optimal, as a share of the largest entry of b.
_TOLERANCE = 1e-10
_MOST_ITERATIONS = 20_000
#: The cells in the first working set, and the fewest that may join a later one.
_FIRST_CELLS = 32


def is_optimal(estimate: Array, gradient: Array, pull: Array) -> bool:
    """Whether the gradient is zero on the positive cells and not negative on the rest."""
    violation = np.where(estimate > 0, np.abs(gradient), -gradient)
    return bool(violation.max() <= _TOLERANCE * np.abs(pull).max())


def exact(hessian_rows: Callable[[Array], Array], pull: Array, start: Array) -> Array:
    """Solve on a working set of cells, and widen it until no other cell would leave zero.

    Of A it asks only for the rows of those cells.
    """
    slack = _TOLERANCE * np.abs(pull).max()
    estimate, descent = np.zeros(len(pull)), pull
    working = _largest(start, _FIRST_CELLS)
    while True:
        if len(cells := np.flatnonzero(working)):
            # With A = UᵀU the cost is ½‖Ux − U⁻ᵀb‖², here in units that give A a unit diagonal.
            rows = hessian_rows(cells)
            square = rows[:, cells]
            unit = np.sqrt(square.diagonal())
            factor = cholesky(square / np.outer(unit, unit), check_finite=False)
            target = solve_triangular(factor, pull[cells] / unit, trans="T", check_finite=False)
            estimate[cells] = nnls(factor, target, maxiter=30 * len(cells))[0] / unit
            descent = pull - estimate[cells] @ rows
        wanting = ~working & (descent > slack)
        if not wanting.any():
            return estimate
        working |= _largest(wanting * descent, max(len(cells) // 2, _FIRST_CELLS))


def _largest(scores: Array, count: int) -> Array:
    """A mask of the `count` largest scores, less any that are not positive."""
    chosen = np.zeros(len(scores), dtype=bool)
    chosen[np.argsort(scores)[-count:]] = True
    return chosen & (scores > 0)


def jacobi(hessian: Array, pull: Array, start: Array, iterations: int | None = None) -> Array:
    """Gradient projection on all cells at once (15)."""
    # No eigenvalue exceeds the largest row sum, so this step never raises the cost.
    step = 1 / np.abs(hessian).sum(axis=1).max()

    def sweep(estimate: Array, gradient: Array) -> Array:
        return np.maximum(estimate - step * gradient, 0)

    return _project_gradient(sweep, hessian, pull, start, iterations)


def gauss_seidel(hessian: Array, pull: Array, start: Array, iterations: int | None = None) -> Array:
    """Gradient projection one cell at a time (16), each with the step that is best for it."""

    def sweep(estimate: Array, gradient: Array) -> Array:
        for cell, row in enumerate(hessian):
            change = max(-gradient[cell] / row[cell], -estimate[cell])
            if change:
                estimate[cell] += change
                gradient += change * row
        return estimate

    return _project_gradient(sweep, hessian, pull, start, iterations)


def _project_gradient(
    sweep: Callable[[Array, Array], Array],
    hessian: Array,
    pull: Array,
    start: Array,
    iterations: int | None,
) -> Array:
    estimate = np.maximum(start, 0.0)
    for _ in range(iterations or _MOST_ITERATIONS):
        gradient = hessian @ estimate - pull
        if iterations is None and is_optimal(estimate, gradient, pull):
            return estimate
        estimate = sweep(estimate, gradient)
    if iterations is None:
        warnings.warn(
            f"Gradient projection had not converged after {_MOST_ITERATIONS:,} iterations. "
            "Use the exact solver, or set iterations to accept an approximate map.",
            ConvergenceWarning,
            stacklevel=2,
        )
    return estimate


PROJECTIONS = {"jacobi": jacobi, "gauss-seidel": gauss_seidel}
SOLVERS = ("exact", *PROJECTIONS)
