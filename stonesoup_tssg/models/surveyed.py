"""Propagation fitted to a survey: path loss, a gain per sensor and a map of what they leave."""

from collections.abc import Sized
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
#: A fit is this many dB further out on another day, and for another emitter.
_ANOTHER_DAY = 2.5
#: The variance with which one anchor measures the residual, as a share of the residual's own.
_BLUR = 0.3
#: The residual is tabulated this finely, out to this many length scales, if the table is small.
_STEPS_PER_SCALE, _FADED, _LARGEST_TABLE = 6, 5, 8_000_000
_CHUNK = 4096  # emitters at a time, which bounds the table of correlations


class SurveyedPropagation(Propagation):
    """gain = h(r) · 10^((sensor's gain + residual) / 10), for an emitter like the survey's.

    The residual of sensor n at position p is Σ weights[n, a] · k(‖p − anchors[a]‖), the mean of a
    Gaussian process with the Matérn 3/2 correlation k. It fades to zero away from the survey.
    :func:`calibrate` makes these.
    """

    path_loss: PathLoss = Property(doc="h, common to all sensors.")
    gains_db: Array = Property(
        doc="Each sensor's reading of the survey's emitter at distance zero."
    )
    anchors: Array = Property(
        default=(), doc="The surveyed places, a row of x, y for each. Default: no residual."
    )
    weights: Array = Property(default=(), doc="Sensors x anchors, in dB.")
    length_scale: float = Property(
        default=1.0, doc="The distance over which the residual changes, in metres."
    )
    residual_std: float = Property(
        default=0.0, doc="The residual's size in dB: the further doubt away from the anchors."
    )
    strength_spread: float = Property(
        default=6.0, doc="How far emitters' strengths spread about the survey's emitter's, in dB."
    )

    relative = True

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        require_type("path_loss", self.path_loss, Propagation, "a PathLoss")
        self.gains_db = per_sensor("gains_db", self.gains_db, np.size(self.gains_db))
        unmapped = isinstance(self.anchors, Sized) and not len(self.anchors)
        self.anchors = np.empty((0, 2)) if unmapped else as_points("anchors", self.anchors)
        try:
            self.weights = np.array(self.weights, dtype=float)
        except (TypeError, ValueError):
            self.weights = np.array(np.nan)
        wanted = (len(self.gains_db), len(self.anchors))
        if unmapped and not self.weights.size:
            self.weights = np.empty(wanted)
        if self.weights.shape != wanted or not np.isfinite(self.weights).all():
            raise InputError(f"weights must be finite numbers, sensors x anchors: {wanted}.")
        require_positive("length_scale", self.length_scale)
        require_positive("residual_std", self.residual_std, or_zero=True)
        require_positive("strength_spread", self.strength_spread)

    def gain(self, sensors: Array, emitters: Array) -> Array:
        if len(sensors) != len(self.gains_db):
            raise InputError(
                f"The survey was fitted for {len(self.gains_db)} sensors and is used with "
                f"{len(sensors)}; fit it again with these sensors."
            )
        gain = self.path_loss.gain(sensors, emitters)
        for start in range(0, len(emitters), _CHUNK):
            part = slice(start, start + _CHUNK)
            residual = self.residual(emitters[part])
            gain[:, part] *= np.exp(LOG_PER_DB * (self.gains_db + residual)).T
        return gain

    def residual(self, emitters: Array) -> Array:
        """Emitters x sensors, in dB."""
        return self._table.at(emitters) if self._table else self._exact(emitters)

    def doubt(self, emitters: Array) -> Array:
        unexplained = np.zeros(len(emitters))
        for start in range(0, len(emitters) if len(self.anchors) else 0, _CHUNK):
            part, (inverse, usual) = slice(start, start + _CHUNK), self._coverage
            near = matern(cdist(emitters[part], self.anchors), self.length_scale)
            unexplained[part] = np.maximum(1 - np.sum(near @ inverse * near, axis=1) - usual, 0)
        return np.sqrt(_ANOTHER_DAY**2 + self.residual_std**2 * unexplained)

    @cached_property
    def _coverage(self) -> tuple[Array, float]:
        """K⁻¹, and the variance left at a held-out anchor, which the fitted noise already has."""
        near = matern(cdist(self.anchors, self.anchors), self.length_scale)
        inverse = np.linalg.inv(near + _BLUR * np.eye(len(near)))
        return inverse, float(np.median(1 / inverse.diagonal())) - _BLUR

    def with_sensors(self, count: int) -> Self:
        return self.with_settings(
            gains_db=np.pad(self.gains_db, (0, count), "median"),
            weights=np.pad(self.weights, ((0, count), (0, 0))),
        )

    def select(self, sensors: Array) -> Self:
        chosen = self.with_settings(gains_db=self.gains_db[sensors], weights=self.weights[sensors])
        chosen._table = self._table and replace(self._table, values=self._table.values[:, sensors])
        return chosen

    def _exact(self, emitters: Array) -> Array:
        """Emitters x sensors."""
        return matern(cdist(emitters, self.anchors), self.length_scale) @ self.weights.T

    @cached_property
    def _table(self) -> "_Table | None":
        if not len(self.anchors):
            return None
        step, margin = self.length_scale / _STEPS_PER_SCALE, _FADED * self.length_scale
        corner = self.anchors.min(axis=0) - margin
        shape = np.ceil((self.anchors.max(axis=0) + margin - corner) / step) + 1
        if shape.prod() * len(self.gains_db) > _LARGEST_TABLE:
            return None
        nodes = corner + step * np.indices(shape.astype(int)).reshape(2, -1).T
        parts = [self._exact(nodes[at : at + _CHUNK]) for at in range(0, len(nodes), _CHUNK)]
        return _Table(corner, step, shape.astype(int), np.vstack(parts))


def matern(distance: Array, length_scale: float) -> Array:
    """The Matérn 3/2 correlation."""
    reach = distance * (np.sqrt(3) / length_scale)
    return (1 + reach) * np.exp(-reach)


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
