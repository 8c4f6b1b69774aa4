"""The Kalman-like updaters: linearise, solve one non-negative problem, update the covariance."""

from typing import Any

import numpy as np
from stonesoup.types.hypothesis import SingleHypothesis
from stonesoup.types.state import GaussianState, State
from stonesoup.types.update import GaussianStateUpdate

from .._arrays import Array
from .._base import Property
from ..errors import InputError, require_choice, require_count
from ..maps import DiagonalMap, DiagonalMapUpdate, strengths_in
from ..models.scans import as_scan
from ..models.transition import require_square
from ..solvers import SOLVERS, DiagonalPrior, FullPrior, Prior, Rows
from ..solvers.rows import summed_gains
from .base import MapUpdater
from .penalty import Correction, FixedPenalty, FractionOfBound, PenaltyRule

WEIGHTS = ("column-norm", "equal")

#: On a diagonal map, no reading and no cell's uncertainty exceeds this many times the noise. No
#: grid models readings more finely, and Newton's method would need hundreds of steps to try.
_CLEAREST = 2000.0


class AgnosticUpdater(MapUpdater):
    """The non-negative least-squares map (9), with the Kalman covariance (10).

    It takes a ``GaussianState`` or a :class:`DiagonalMap`, and linear or dB readings.
    """

    solver: str = Property(
        default="exact",
        doc="exact, or the gradient projection jacobi (15) or gauss-seidel (16), which need a "
        "full covariance.",
    )
    iterations: int | None = Property(
        default=None, doc="Gradient projection's budget for a scan. Default: until it converges."
    )
    linearisations: int = Property(
        default=4, doc="How many times a scan in dB is linearised and solved."
    )

    _assignable = "solver iterations linearisations"

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        require_choice("solver", self.solver, SOLVERS)
        require_count("linearisations", self.linearisations)
        if self.iterations is not None:
            require_count("iterations", self.iterations)
            if self.solver == "exact":
                raise InputError("iterations needs the solver jacobi or gauss-seidel.")
        self._last_norms: tuple[Rows, Array] | None = None

    def check_map(self, state: State) -> None:
        if isinstance(state, GaussianState):
            require_square(state.ndim, 8)
        elif not isinstance(state, DiagonalMap):
            raise InputError(
                f"{type(self).__name__} needs a map with an uncertainty; give a DiagonalMap or a "
                "GaussianState."
            )
        elif self.solver != "exact":
            raise InputError(
                f"The solver {self.solver} needs a full covariance; give a GaussianState as the "
                "prior, or use the exact solver."
            )

    def update(
        self,
        hypothesis: SingleHypothesis,
        *,
        variance_floor: float = 0.0,
        noise_floor: Array | None = None,
        **kwargs: Any,
    ) -> State:
        """The corrected map, or the prediction itself if no sensor was heard.

        `variance_floor` adds that share of one scan's measurement variance to each cell's.
        `noise_floor` replaces the model's, as a linear power for each sensor.
        """
        prediction: Any = hypothesis.prediction
        self.check_map(prediction)
        if not hypothesis:
            return prediction
        scan = as_scan(hypothesis.measurement)
        model = self._model_for(scan.measurement_model)
        if not len(heard := model.heard(scan)):
            return prediction
        floor = (model.floor if noise_floor is None else noise_floor)[heard]
        gains, peaks = model.scaled_gains(scan)
        total = measured = model.power_in(scan.readings[heard])

        def rows_about(total: Array, gains: Array) -> Rows:
            power, noise = model.linearised(measured, total, heard)
            if isinstance(prediction, DiagonalMap):
                noise = noise * max(np.abs(power / noise).max() / _CLEAREST, 1)
            scale, values = np.zeros((2, len(peaks)))
            scale[heard], values[heard] = peaks[heard] / noise, (power - floor) / noise
            return Rows(gains, scale, values)

        rows = rows_about(total, gains)
        norms = self._column_norms(rows)
        prior = self._prior(prediction, norms**2, variance_floor)
        whole = Correction(prior, rows, self._weights(norms))
        penalty = self._penalty(whole)
        # On a fine grid, a sample of the cells settles the linearisation and gives the start.
        correction = whole.sampled(norms) or whole
        estimate = self._estimate(correction, penalty, prediction)
        for _ in range(self.linearisations - 1 if model.decibels else 0):
            fitted = (peaks * summed_gains(correction.rows.gains, estimate))[heard] + floor
            # Half a step in log power, and at most 10 dB down, since the map may explain nothing.
            total = np.sqrt(total * np.maximum(fitted, total / 100))
            correction = correction._replace(rows=rows_about(total, correction.rows.gains))
            estimate = self._estimate(correction, penalty, prediction)
        if correction.prior is not prior:
            correction = whole.continuing(correction, norms)
            estimate = self._estimate(correction, penalty, prediction)
        uncertainty = prior.uncertainty(self._informing(correction, penalty, estimate), estimate)
        kind = DiagonalMapUpdate if isinstance(prediction, DiagonalMap) else GaussianStateUpdate
        return kind(estimate[:, None], uncertainty, hypothesis, scan.timestamp)

    def _column_norms(self, rows: Rows) -> Array:
        """With linear readings these change only when the set of sensors does."""
        last = self._last_norms
        if last is None or last[0].gains is not rows.gains or (last[0].scale != rows.scale).any():
            last = self._last_norms = rows, rows.column_norms()
        return last[1]

    def _prior(self, prediction: Any, precision: Array, variance_floor: float) -> Prior:
        """`precision` is that with which this scan measures each cell."""
        added = np.divide(variance_floor, precision, np.zeros(len(precision)), where=precision > 0)
        mean = strengths_in(prediction, self.measurement_model.ndim_state)
        if isinstance(prediction, DiagonalMap):
            variance = prediction.variance + added
            vague = variance * precision > _CLEAREST**2
            variance[vague] = _CLEAREST**2 / precision[vague]
            return DiagonalPrior(mean, variance)
        covariance = np.asarray(prediction.covar, dtype=float)
        if added.any():
            covariance = covariance + np.diag(added)
        return FullPrior(mean, covariance, self.solver, self.iterations)

    def _weights(self, norms: Array) -> Array:
        return norms

    def _penalty(self, correction: Correction) -> float:
        return 0.0

    def _estimate(self, correction: Correction, penalty: float, prediction: State) -> Array:
        return correction.prior.solve(correction.rows, penalty * correction.weights)

    def _informing(self, correction: Correction, penalty: float, estimate: Array) -> Rows:
        """The rows that reduce the covariance."""
        return correction.rows


class WeightedUpdater(AgnosticUpdater):
    """What the updaters that favour sparse maps share: the weight of each cell."""

    weights: str = Property(
        default="column-norm",
        doc="column-norm counts a cell's strength in standard deviations of one scan's "
        "measurement of it. equal, the paper's choice, draws the map toward the sensors.",
    )

    _assignable = "weights"

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        require_choice("weights", self.weights, WEIGHTS)

    def _weights(self, norms: Array) -> Array:
        return np.ones(len(norms)) if self.weights == "equal" else norms


class L1Updater(WeightedUpdater):
    """The sparsity-aware map (11), whose cost adds 2λ wᵀx to (9), with the covariance (10)."""

    penalty: PenaltyRule = Property(
        default=None,
        doc="The rule that sets λ. Default: FixedPenalty(1.5) with column-norm weights, and the "
        "paper's FractionOfBound(0.1) with equal ones.",
    )

    _assignable = "penalty"

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.penalty is None:
            self.penalty = FractionOfBound() if self.weights == "equal" else FixedPenalty(1.5)
        if not isinstance(self.penalty, PenaltyRule):
            raise InputError(
                f"penalty is {self.penalty!r}; give a rule, such as FractionOfBound(0.1) or "
                "FixedPenalty(2)."
            )

    def _penalty(self, correction: Correction) -> float:
        return self.penalty.choose(correction)


class EnhancedUpdater(L1Updater):
    """The map (11) with the covariance (28), whose inverse gains λ wwᵀ / (2 wᵀx)."""

    def _informing(self, correction: Correction, penalty: float, estimate: Array) -> Rows:
        total = correction.weights @ estimate
        if total == 0:
            return correction.rows
        return correction.rows.extended(np.sqrt(penalty / (2 * total)) * correction.weights, 0.0)
