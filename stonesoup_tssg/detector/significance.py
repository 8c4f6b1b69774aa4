"""Which clusters the readings need. A map holds some strength even when there is only noise."""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from .._arrays import Array
from .cluster import Cluster
from .fit import Fit, ScanFitter

#: A cluster that adds less than this many standard deviations to the readings is not tested.
_FAINT = 0.1
#: One whose fitted emitter adds less than this is dropped untried, until so few are to spare.
_IDLE, _SINGLY = 1.0, 8
#: The evidence asked of a cluster at the place of an earlier detection, as a share of the usual.
_KNOWN = 0.5
#: A cluster is joined to its neighbour rather than dropped, unless that adds this much misfit.
_JOINING = 4.0
#: How many of the widest clusters are tried in two halves.
_SPLITS = 1


class ScanTest:
    """A greedy search for the clusters of least cost: their misfit, plus a price for each.

    The price is `threshold`², and less for a cluster within `reach` of one of the `earlier`
    detections, since noise has fewer chances to put one there.
    """

    def __init__(self, fitter: ScanFitter, threshold: float, earlier: Array, reach: float) -> None:
        self._fitter, self._threshold = fitter, threshold
        self._earlier, self._reach = earlier, reach

    def select(self, clusters: list[Cluster], count: int | None, split: bool) -> Fit:
        """Drop, join and, with `split`, halve clusters. With a `count`, that many remain."""
        loudness = self._fitter.loudness(clusters)
        loud = max(np.count_nonzero(loudness > _FAINT), count or 0)
        kept = np.sort(np.argsort(-loudness, kind="stable")[:loud])
        fit = self._pruned(self._fitter.fit([clusters[index] for index in kept]), count)
        while len(fit.clusters) < (count or 0) and (halves := self._halved(fit, _SPLITS + 1)):
            fit = min(halves, key=lambda other: other.misfit)
        for other in self._halved(fit, _SPLITS) if split and count != 1 else ():
            other = self._pruned(other, count) if count else other
            if self._cost(other, other) + (_JOINING if count else 0) < self._cost(fit, other):
                return other
        return fit

    def _prices(self, clusters: list[Cluster]) -> Array:
        prices = np.full(len(clusters), float(self._threshold) ** 2)
        if len(clusters) and len(self._earlier):
            distances = cdist([cluster.position for cluster in clusters], self._earlier)
            rows, columns = linear_sum_assignment(np.minimum(distances, self._reach))
            prices[rows[distances[rows, columns] < self._reach]] *= _KNOWN**2
        return prices

    def _cost(self, fit: Fit, richer: Fit) -> float:
        """Misfit counts for less where even the `richer` fit leaves more than noise would.

        Errors of the model then do not count as emitters.
        """
        freedom = max(self._fitter.sensors - len(richer.clusters), 1)
        return fit.misfit / max(richer.misfit / freedom, 1) + self._prices(fit.clusters).sum()

    def _pruned(self, fit: Fit, count: int | None) -> Fit:
        while len(fit.clusters) > (count or 0):
            # Among many clusters, those that the fit hardly uses go together, which is quicker.
            sizes = np.linalg.norm(fit.parts[:, :-1], axis=0)
            spare = max(len(sizes) - (count or 0) - _SINGLY, 0)
            if idle := min(np.count_nonzero(sizes < _IDLE), spare):
                kept = np.sort(np.argsort(sizes, kind="stable")[idle:])
                fit = self._fitter.fit([fit.clusters[index] for index in kept], fit)
                continue
            options = [self._fitter.fit(clusters, fit) for clusters in self._simpler(fit)]
            costs = np.array([self._cost(option, fit) for option in options])
            if count is None and costs.min() > self._cost(fit, fit):
                break
            costs[0] += _JOINING
            fit = options[costs.argmin()]
        return fit

    def _simpler(self, fit: Fit) -> Iterator[list[Cluster]]:
        """Sets with one cluster fewer: the least needed dropped, then joined to its nearest."""
        clusters, count = fit.clusters, len(fit.clusters)
        sizes = np.linalg.norm(fit.parts, axis=0)
        shapes = fit.parts / np.where(sizes > 0, sizes, 1)
        gram = shapes.T @ shapes + np.diag(np.where(sizes > 0, 1e-9, 1))
        need = (sizes**2 / np.linalg.inv(gram).diagonal())[:count] - self._prices(clusters)
        weakest = int(np.lexsort(([cluster.power for cluster in clusters], need))[0])
        yield clusters[:weakest] + clusters[weakest + 1 :]
        if count > 1:
            positions = [cluster.position for cluster in clusters]
            distances = cdist(positions, positions) + np.diag(np.full(count, np.inf))
            closest = int(distances.min(axis=1).argmin())
            pairs = {tuple(sorted((i, int(distances[i].argmin())))) for i in (weakest, closest)}
            for first, second in sorted(pairs):
                rest = [c for i, c in enumerate(clusters) if i not in (first, second)]
                yield [*rest, clusters[first].joined(clusters[second])]

    def _halved(self, fit: Fit, most: int) -> list[Fit]:
        """Fits with one cluster more, from halving each of the widest in turn."""
        divisible = [cluster for cluster in fit.clusters if len(cluster.cells) > 1]
        return [
            self._fitter.fit([c for c in fit.clusters if c is not wide] + wide.halved(), fit)
            for wide in sorted(divisible, key=lambda cluster: -cluster.inertia)[:most]
        ]
