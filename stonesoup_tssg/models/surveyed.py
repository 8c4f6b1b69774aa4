"""Propagation fitted to a survey: path loss, a gain per sensor and a map of what they leave."""

from typing import Any, Self

import numpy as np
from scipy.spatial.distance import cdist

from .._arrays import LOG_PER_DB, Array, as_points, per_sensor
from .._base import Property
from ..errors import InputError, require_positive
from .propagation import PathLoss, Propagation

#: How far sensors' gains spread about their mean, in dB, before the survey says otherwise.
GAIN_SPREAD = 6.0
_CHUNK = 4096  # emitters at a time, which bounds the table of correlations


class SurveyedPropagation(Propagation):
    """gain = h(r) · 10^((sensor's gain + residual) / 10), for an emitter like the survey's.

    The residual of sensor n at position p is Σ weights[n, a] · k(|p − anchors[a]|), the mean of a
    Gaussian process with the Matérn 3/2 correlation k. It fades to zero away from the survey.
    :func:`calibrate` makes these.
    """

    path_loss: PathLoss = Property(doc="h, common to all sensors.")
    gains_db: Array = Property(
        doc="Each sensor's reading of the survey's emitter at distance zero."
    )
    anchors: Array = Property(doc="The surveyed places, a row of x, y for each.")
    weights: Array = Property(doc="Sensors x anchors, in dB.")
    length_scale: float = Property(doc="The distance over which the residual changes, in metres.")

    relative = True

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.gains_db = per_sensor("gains_db", self.gains_db, np.size(self.gains_db))
        self.anchors = as_points("anchors", self.anchors)
        try:
            self.weights = np.array(self.weights, dtype=float)
        except (TypeError, ValueError):
            self.weights = np.array(np.nan)
        wanted = (len(self.gains_db), len(self.anchors))
        if self.weights.shape != wanted or not np.isfinite(self.weights).all():
            raise InputError(f"weights must be finite numbers, sensors x anchors: {wanted}.")
        require_positive("length_scale", self.length_scale)

    def gain(self, sensors: Array, emitters: Array) -> Array:
        if len(sensors) != len(self.gains_db):
            raise InputError(
                f"The survey was fitted for {len(self.gains_db)} sensors and is used with "
                f"{len(sensors)}; fit it again with these sensors."
            )
        gain = self.path_loss.gain(sensors, emitters)
        for start in range(0, len(emitters), _CHUNK):
            part = slice(start, start + _CHUNK)
            reach = cdist(self.anchors, emitters[part]) * (np.sqrt(3) / self.length_scale)
            residual = self.weights @ ((1 + reach) * np.exp(-reach))
            gain[:, part] *= np.exp(LOG_PER_DB * (self.gains_db[:, None] + residual))
        return gain

    def select(self, sensors: Array) -> Self:
        return self._replace(gains_db=self.gains_db[sensors], weights=self.weights[sensors])
