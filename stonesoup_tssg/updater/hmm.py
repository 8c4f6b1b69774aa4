"""The exact Bayes filter for one emitter of known strength: (7)."""

import math
from numbers import Real
from typing import Any

import numpy as np
from scipy.special import softmax
from stonesoup.types.hypothesis import SingleHypothesis
from stonesoup.types.state import State

from .._arrays import Array
from .._base import Property
from ..errors import InputError
from ..maps import DiagonalMapUpdate, strengths_in
from ..models.scans import as_scan
from ..solvers.rows import chunks
from .base import MapUpdater


class HMMUpdater(MapUpdater):
    """The paper's benchmark. The map is the strength times the probability of each cell.

    Only the prediction's mean is used, and an empty one counts as uniform.
    """

    strength: float = Property(doc="The emitter's strength, in the unit of the tracks' strength.")

    _assignable = "strength"

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        known = isinstance(self.strength, Real) and math.isfinite(self.strength)
        if not known or self.measurement_model.power_of(self.strength) <= 0:
            raise InputError(
                f"strength is {self.strength!r}; give a number, positive unless it is in dB."
            )

    def update(
        self, hypothesis: SingleHypothesis, *, noise_floor: Array | None = None, **kwargs: Any
    ) -> State:
        """The corrected map. `noise_floor` replaces the model's, as a linear power per sensor."""
        prediction: Any = hypothesis.prediction
        if not hypothesis:
            return prediction
        scan = as_scan(hypothesis.measurement)
        model = self._model_for(scan.measurement_model)
        predicted = np.maximum(strengths_in(prediction, model.ndim_state), 0)
        power = model.power_of(self.strength)
        gains, peaks = model.scaled_gains(scan)
        with np.errstate(divide="ignore"):
            evidence = np.log(predicted) if predicted.any() else np.zeros(len(predicted))
        for chunk in chunks(*gains.shape):
            evidence[chunk] += model.log_likelihood(
                scan, gains[chunk] * (power * peaks), noise_floor
            )
        if not np.isfinite(evidence.max()):  # No cell can give these readings.
            return prediction
        chance = softmax(evidence)
        variance = power**2 * chance * (1 - chance)
        return DiagonalMapUpdate(power * chance[:, None], variance, hypothesis, scan.timestamp)
