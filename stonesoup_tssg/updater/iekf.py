"""Sparsity as one more measurement: (17) to (27)."""

import math
import warnings
from numbers import Real
from typing import Any

import numpy as np
from stonesoup.types.state import State

from .._arrays import Array
from .._base import Property
from ..errors import ConvergenceWarning, InputError, require_count, require_positive
from ..models.sparsity import L1Sparsity, SparsityMeasure
from ..solvers import Rows
from .kalman import WeightedUpdater
from .penalty import Correction

_MOST_STEPS = 500
#: Gauss-Newton stops when no cell changes by more than this share of the strongest.
_TOLERANCE = 1e-8


class SparsityIEKFUpdater(WeightedUpdater):
    """Adds the measurement μ = ρ(w·x) + noise, and minimises (18) by projected Gauss-Newton (27).

    Each step solves (9) with ρ linearised at the current map, which is the projection in the
    metric ΨΨᵀ, and is halved until the cost falls. The covariance is (26).
    """

    measure: SparsityMeasure = Property(default_factory=L1Sparsity, doc="ρ in the paper.")
    expected: float = Property(
        default=0.0,
        doc="μ: the value that ρ should have. The paper uses the number of emitters, which only "
        "the inverse-Gaussian ρ approximates.",
    )
    sparsity_std: float = Property(default=5.0, doc="σ_k: how far ρ may be from μ.")
    steps: int | None = Property(
        default=None, doc="L: the budget of Gauss-Newton steps. Default: until they converge."
    )

    _assignable = "measure expected sparsity_std steps"

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if not isinstance(self.measure, SparsityMeasure):
            raise InputError(f"measure is {self.measure!r}; give one such as L1Sparsity().")
        if not (isinstance(self.expected, Real) and math.isfinite(self.expected)):
            raise InputError(f"expected is {self.expected!r}; give a number.")
        require_positive("sparsity_std", self.sparsity_std)
        if self.steps is not None:
            require_count("steps", self.steps)

    def _misfit(self, weights: Array, estimate: Array) -> float:
        return (self.expected - self.measure.value(weights * estimate)) / self.sparsity_std

    def _cost(self, correction: Correction, estimate: Array) -> float:
        residuals = correction.rows.residuals(estimate)
        misfit = self._misfit(correction.weights, estimate)
        return correction.prior.distance(estimate) + residuals @ residuals + misfit**2

    def _informing(self, correction: Correction, penalty: float, estimate: Array) -> Rows:
        weights = correction.weights
        row = weights * self.measure.gradient(weights * estimate) / self.sparsity_std
        return correction.rows.extended(row, self._misfit(weights, estimate) + row @ estimate)

    def _estimate(self, correction: Correction, penalty: float, prediction: State) -> Array:
        estimate = np.maximum(correction.prior.mean, 0)
        for _ in range(self.steps or _MOST_STEPS):
            rows = self._informing(correction, penalty, estimate)
            target = correction.prior.solve(rows, np.zeros(len(estimate)))
            if isinstance(self.measure, L1Sparsity):  # Linear, so one step is exact.
                return target
            step, cost = target - estimate, self._cost(correction, estimate)
            least = _TOLERANCE * max(target.max(), estimate.max())
            while np.abs(step).max() > least and self._cost(correction, estimate + step) >= cost:
                step /= 2
            estimate = estimate + step
            if np.abs(step).max() <= least:
                return estimate
        if self.steps is None:
            warnings.warn(
                f"Gauss-Newton had not converged after {_MOST_STEPS} steps. Use a larger "
                "sparsity_std, or set steps to accept an approximate map.",
                ConvergenceWarning,
                stacklevel=2,
            )
        return estimate
