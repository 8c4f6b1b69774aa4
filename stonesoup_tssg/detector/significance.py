"""Which clusters the readings need. A map holds some strength even when there is only noise."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls
from scipy.spatial.distance import cdist

from .._arrays import Array
from ..models.measurement import Superposition
from ..types import Scan
from .cluster import Cluster

#: Gauss-Newton steps in a fit to dB readings.
_STEPS = 5


class Fit(NamedTuple):
    """A point emitter at each cluster's centroid, with the powers that best explain one scan."""

    clusters: list[Cluster]
    powers: Array
    #: The sum of squared whitened residuals.
    misfit: float
    #: Whitened gains with unit columns, and the fitted coefficient of each column.
    design: Array
    coefficients: Array


class ScanTest:
    """Compares sets of clusters by their likelihood ratio on one scan."""

    def __init__(self, model: Superposition, scan: Scan) -> None:
        self._model, self._scan, self._heard = model, scan, model.heard(scan)
        self._gains: dict[Cluster, Array] = {}

    def fit(self, clusters: list[Cluster]) -> Fit:
        """Fit the clusters' powers and, if the model does not know it, a common noise floor."""
        model, scan, heard = self._model, self._scan, self._heard
        if new := [cluster for cluster in clusters if cluster not in self._gains]:
            positions = np.array([cluster.position for cluster in new])
            self._gains.update(zip(new, model.gain_from(positions, scan).T, strict=True))
        columns = [self._gains[cluster] for cluster in clusters]
        # The last column is the unknown floor, or zero.
        gains = np.array([*columns, np.full(model.ndim_meas, float(model.floor_is_unknown))]).T
        total = measured = model.power_in(scan.readings)
        for _ in range(_STEPS if model.decibels else 1):
            power, whitening = model.linearised(scan, total)
            design = gains * whitening[:, None]
            norms = np.linalg.norm(design, axis=0)
            norms[norms == 0] = 1
            design /= norms
            coefficients = nnls(design, whitening * (power - model.floor), maxiter=1000)[0]
            fitted = gains @ (coefficients / norms)
            if model.decibels:
                total = np.maximum(fitted + model.floor, np.minimum(total, measured) / 10)
        expected = model.reading_of(total - model.floor) if model.decibels else fitted
        residuals = ((scan.readings - expected) / model.noise)[heard]
        powers = (coefficients / norms)[:-1]
        return Fit(clusters, powers, residuals @ residuals, design, coefficients)

    def pruned(self, clusters: list[Cluster], threshold: float, count: int | None) -> Fit:
        """Drop or join clusters until `count` remain or, with no count, each one is needed.

        A cluster is needed if the misfit would rise by `threshold`² without it. That is scaled up
        when the residuals exceed the noise, so that errors of the model do not count as emitters.
        """
        fit = self.fit(clusters)
        while len(fit.clusters) > (count or 0):
            idle = np.flatnonzero(fit.powers == 0)
            if count is None and len(idle) > 1:
                fit = self.fit([c for i, c in enumerate(fit.clusters) if i not in idle[1:]])
                continue
            simpler = min(map(self.fit, _simplifications(fit)), key=lambda other: other.misfit)
            freedom = max(len(self._heard) - len(fit.clusters), 1)
            allowed = threshold**2 * max(fit.misfit / freedom, 1)
            if count is None and simpler.misfit - fit.misfit > allowed:
                break
            fit = simpler
        return fit


def _simplifications(fit: Fit) -> list[list[Cluster]]:
    """Sets with one cluster fewer: the weakest dropped or joined, or the closest two joined."""
    clusters, count = fit.clusters, len(fit.clusters)
    gram = fit.design.T @ fit.design + 1e-9 * np.eye(count + 1)
    evidence = (fit.coefficients**2 / np.linalg.inv(gram).diagonal())[:count]
    weakest = int(np.lexsort(([cluster.power for cluster in clusters], evidence))[0])
    options = [clusters[:weakest] + clusters[weakest + 1 :]]
    if count > 1:
        positions = [cluster.position for cluster in clusters]
        distances = cdist(positions, positions) + np.diag(np.full(count, np.inf))
        closest = int(distances.min(axis=1).argmin())
        pairs = {tuple(sorted((i, int(distances[i].argmin())))) for i in (weakest, closest)}
        for first, second in sorted(pairs):
            rest = [c for i, c in enumerate(clusters) if i not in (first, second)]
            options.append([*rest, clusters[first].joined(clusters[second])])
    return options
