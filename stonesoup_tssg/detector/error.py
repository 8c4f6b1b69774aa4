"""How far each cluster's centroid may be from its emitter, by what one scan says.

A centroid is not a fit to the scan: it lags, leans toward strength that is left over, and is bound
to the cells. So no bound on the noise alone gives its error. Instead the emitters are fitted to the
scan off the grid, with each cluster's spread S as a prior about its centroid. That puts an emitter
d from the centroid, with the covariance P = (S⁻¹ + J)⁻¹, where J is the scan's Fisher information
with every strength unknown. The centroid's mean square error is then P + d dᵀ.
"""

from typing import NamedTuple

import numpy as np

from .._arrays import Array
from ..models.superposition import Superposition
from ..types import Scan
from .cluster import Cluster

#: The most Gauss-Newton steps and halvings of one, and the least χ² for which one is taken.
_STEPS, _HALVINGS, _SETTLED = 8, 5, 0.1
#: The prior's standard deviation of each log power: wide, only to keep the fit defined.
_POWER_DOUBT = 3.0
#: Slopes of the gain are taken over this share of a cell, and no error is claimed to be less.
_NUDGE = 1e-3
#: A place, then a step east of it and a step north.
_STENCIL = np.array([[[0, 0]], [[1, 0]], [[0, 1]]])
_FAINTEST = 1e-200


class _Point(NamedTuple):
    """The fit at one value of the unknowns, with the readings whitened.

    The unknowns are each emitter's offset, each log power, and the log of an unknown floor, all in
    standard deviations of their priors.
    """

    unknowns: Array
    residuals: Array
    jacobian: Array
    #: Each emitter's offset from its centroid in metres.
    offsets: Array

    @property
    def cost(self) -> float:
        return float(self.residuals @ self.residuals + self.unknowns @ self.unknowns)

    def covariance(self) -> Array:
        """(I + JᵀJ)⁻¹, by eigenvalues, which stay positive however clear the scan."""
        values, vectors = np.linalg.eigh(self.jacobian.T @ self.jacobian)
        return (vectors / (1 + values.clip(0))) @ vectors.T


class CentroidErrors:
    """Fits one emitter near each cluster to a scan. `powers` is a first guess at theirs."""

    def __init__(
        self, model: Superposition, scan: Scan, clusters: list[Cluster], powers: Array
    ) -> None:
        self._model, self._scan, self._powers = model, scan, powers
        self._heard = model.heard(scan)
        self._measured = model.power_in(scan.readings[self._heard])
        self._unknown_floor = self._measured.min() if model.floor_is_unknown else 0.0
        self._centroids = np.array([cluster.position for cluster in clusters])
        self._roots = np.linalg.cholesky([cluster.covariance for cluster in clusters])
        self._nudge = _NUDGE * model.grid.cell_size

    def covariances(self) -> list[Array]:
        """P + d dᵀ for each cluster.

        If the fit leaves more than noise would, P grows in proportion, up to the site's size.
        """
        best = self._fitted()
        joint, freedom = best.covariance(), max(len(best.residuals) - len(best.unknowns), 1)
        misfit = best.residuals @ best.residuals / freedom
        west, south, east, north = self._model.grid.bounds
        widest = (east - west) ** 2 + (north - south) ** 2
        found = []
        for index, (root, offset) in enumerate(zip(self._roots, best.offsets, strict=True)):
            own = slice(2 * index, 2 * index + 2)
            fitted = root @ joint[own, own] @ root.T
            fitted *= max(misfit / max(misfit * fitted.trace() / widest, 1), 1)
            found.append(fitted + np.outer(offset, offset) + self._nudge**2 * np.eye(2))
        return found

    def _fitted(self) -> _Point:
        point = self._at(np.zeros(3 * len(self._powers) + 1))
        for _ in range(_STEPS):
            descent = point.jacobian.T @ point.residuals - point.unknowns
            step = point.covariance() @ descent
            if step @ descent < _SETTLED:
                break
            step /= max(np.abs(step).max(), 1)
            trials = (self._at(point.unknowns + step / 2**half) for half in range(_HALVINGS))
            if (better := next((each for each in trials if each.cost < point.cost), None)) is None:
                break
            point = better
        return point

    def _at(self, unknowns: Array) -> _Point:
        model, heard, count = self._model, self._heard, len(self._powers)
        offsets = np.einsum("kab,kb->ka", self._roots, unknowns[: 2 * count].reshape(-1, 2))
        factors = np.exp(_POWER_DOUBT * unknowns[2 * count :])
        places = (self._centroids + offsets + self._nudge * _STENCIL).reshape(-1, 2)
        # Sensors x stencil x emitters.
        parts = model.gain_from(places, self._scan)[heard].reshape(len(heard), 3, count)
        parts *= self._powers * factors[:-1]
        floor = np.full(len(heard), self._unknown_floor * factors[-1])
        total = np.maximum(parts[:, 0].sum(axis=1) + floor + model.floor[heard], _FAINTEST)
        power, noise = model.linearised(self._measured, total, heard)
        slopes = np.einsum("sak,kab->skb", parts[:, 1:] - parts[:, :1], self._roots / self._nudge)
        jacobian = np.column_stack(
            [slopes.reshape(len(heard), -1), _POWER_DOUBT * parts[:, 0], _POWER_DOUBT * floor]
        )
        return _Point(unknowns, (power - total) / noise, jacobian / noise[:, None], offsets)
