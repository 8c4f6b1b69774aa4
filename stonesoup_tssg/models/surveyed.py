"""Propagation fitted to a survey: path loss, a gain per sensor and a map of what they leave."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy.spatial.distance import cdist

from .._arrays import LOG_PER_DB, Array, as_points, per_sensor
from .._base import Property
from ..errors import InputError, require_positive, require_type
from .propagation import PathLoss, Propagation

#: How far sensors' gains spread about their mean, in dB, before the survey says otherwise.
GAIN_SPREAD = 6.0
#: The residual is tabulated this finely, out to this many length scales, if the table is small.
_STEPS_PER_SCALE, _FADED, _LARGEST_TABLE = 6, 5, 8_000_000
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
        require_type("path_loss", self.path_loss, Propagation, "a PathLoss")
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
            residual = (
                self._table.at(emitters[part]) if self._table else self._exact(emitters[part])
            )
            gain[:, part] *= np.exp(LOG_PER_DB * (self.gains_db + residual)).T
        return gain

    def select(self, sensors: Array) -> Self:
        chosen = self.with_settings(gains_db=self.gains_db[sensors], weights=self.weights[sensors])
        chosen._table = self._table and replace(self._table, values=self._table.values[:, sensors])
        return chosen

    def _exact(self, emitters: Array) -> Array:
        """Emitters x sensors."""
        reach = cdist(emitters, self.anchors) * (np.sqrt(3) / self.length_scale)
        return ((1 + reach) * np.exp(-reach)) @ self.weights.T

    @cached_property
    def _table(self) -> "_Table | None":
        step, margin = self.length_scale / _STEPS_PER_SCALE, _FADED * self.length_scale
        corner = self.anchors.min(axis=0) - margin
        shape = np.ceil((self.anchors.max(axis=0) + margin - corner) / step) + 1
        if shape.prod() * len(self.gains_db) > _LARGEST_TABLE:
            return None
        nodes = corner + step * np.indices(shape.astype(int)).reshape(2, -1).T
        parts = [self._exact(nodes[at : at + _CHUNK]) for at in range(0, len(nodes), _CHUNK)]
        return _Table(corner, step, shape.astype(int), np.vstack(parts))


@dataclass(frozen=True)
class _Table:
    """Residuals at the nodes of a lattice, nodes x sensors, read by bilinear interpolation."""

    corner: Array
    step: float
    shape: Array
    values: Array

    def at(self, points: Array) -> Array:
        place = np.clip((points - self.corner) / self.step, 0, self.shape - 1 - 1e-9)
        node = place.astype(int)
        east, north = (place - node).T
        height = self.shape[1]
        corners = (node @ [height, 1])[:, None] + [0, 1, height, height + 1]
        shares = (
            np.stack([1 - east, east], 1)[:, :, None] * np.stack([1 - north, north], 1)[:, None]
        )
        return (shares.reshape(-1, 1, 4) @ self.values[corners])[:, 0]
