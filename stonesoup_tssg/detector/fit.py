"""How well one scan is explained by an emitter in each of some clusters."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from .._arrays import LOG_PER_DB, Array
from ..models.superposition import Superposition
from ..types import Scan
from .cluster import Cluster

#: Gauss-Newton steps in a fit to dB readings, at most; it stops once no power moves by this share.
_STEPS, _SETTLED = 8, 0.1
#: A centroid is never exact, so an emitter is any mixture of the corners of a small triangle.
_CORNERS = np.array([[0, 1], [-(0.75**0.5), -0.5], [0.75**0.5, -0.5]])


class Fit(NamedTuple):
    """An emitter near each cluster's centroid, with the powers that best explain the scan."""

    clusters: list[Cluster]
    powers: Array
    #: The sum of squared whitened residuals.
    misfit: float
    #: What each emitter adds to the whitened readings, with a last column for an unknown floor.
    parts: Array
    #: The power that the fit gives each sensor, its floor included.
    total: Array


class ScanFitter:
    """Fits sets of clusters to one scan. An emitter may lie up to `slack` metres off a centroid."""

    def __init__(self, model: Superposition, scan: Scan, slack: float) -> None:
        self._model, self._scan, self._slack = model, scan, slack
        self._heard = heard = model.heard(scan)
        self._readings, self._noise = scan.readings[heard], model.noise[heard]
        self._floor, self._measured = model.floor[heard], model.power_in(self._readings)
        self._gains: dict[Cluster, Array] = {}
        #: How many sensors have a reading.
        self.sensors = len(heard)

    def _columns(self, clusters: list[Cluster]) -> list[Array]:
        if new := [cluster for cluster in clusters if cluster not in self._gains]:
            corners = np.vstack([cluster.position + self._slack * _CORNERS for cluster in new])
            gains = self._model.gain_from(corners, self._scan)[self._heard]
            self._gains.update(zip(new, np.hsplit(gains, len(new)), strict=True))
        return [self._gains[cluster] for cluster in clusters]

    def loudness(self, clusters: list[Cluster]) -> Array:
        """What each cluster's strength in the map adds to the readings, in standard deviations."""
        gains = np.hstack(self._columns(clusters)).reshape(self.sensors, len(clusters), -1)
        noise = self._model.linearised(self._measured, self._measured, self._heard)[1]
        norms = np.linalg.norm(gains.mean(axis=2) / noise[:, None], axis=0)
        return norms * [cluster.power for cluster in clusters]

    def fit(self, clusters: list[Cluster], near: Fit | None = None) -> Fit:
        """Fit the powers and, if the model does not know it, a common floor. Start from `near`."""
        unknown_floor = np.full((self.sensors, 1), float(self._model.floor_is_unknown))
        gains = np.hstack([*self._columns(clusters), unknown_floor])
        if self._model.decibels:
            total = self._measured if near is None else near.total
            for _ in range(_STEPS):
                before = total
                power, noise = self._model.linearised(self._measured, total, self._heard)
                weights = _weights(gains, power - self._floor, noise)
                total = gains @ weights + self._floor
                total = np.maximum(total, np.minimum(before, self._measured) / 10)
                if np.abs(total / before - 1).max() < _SETTLED:
                    break
            residuals = np.log(self._measured / total) / (LOG_PER_DB * self._noise)
        else:
            noise = self._model.linearised(self._measured, self._measured, self._heard)[1]
            weights = _weights(gains, self._readings - self._floor, noise)
            total = gains @ weights + self._floor
            residuals = (self._readings - total) / noise
        starts = np.arange(0, len(weights), len(_CORNERS))
        parts = np.add.reduceat(gains * weights / noise[:, None], starts, axis=1)
        powers = np.add.reduceat(weights, starts)[:-1]
        return Fit(clusters, powers, float(residuals @ residuals), parts, total)


def _weights(gains: Array, power: Array, noise: Array) -> Array:
    """Non-negative least squares, on unit columns so that the unit of power does not matter."""
    design = gains / noise[:, None]
    norms = np.sqrt(np.einsum("ij,ij->j", design, design))
    norms[norms == 0] = 1
    return nnls(design / norms, power / noise, maxiter=30 * len(norms))[0] / norms
