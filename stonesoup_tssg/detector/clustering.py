"""The clustering methods of section VI-A, on scikit-learn. Each gives a label to every cell.

Those for an unknown count take no weights, so they see a sample of the cells, drawn evenly by
strength. That also bounds their cost on a fine grid.
"""

from collections.abc import Callable, Iterable

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist
from sklearn.cluster import DBSCAN, AgglomerativeClustering, KMeans
from sklearn.metrics import silhouette_score
from sklearn.mixture import GaussianMixture

from .._arrays import Array
from .cluster import Cluster

#: scikit-learn sums up to this many points on one thread, so results repeat exactly.
_SAMPLE = 256
#: Cutting one straight, even line in two scores 0.63, so a lower score shows no second cluster.
_LEAST_SILHOUETTE = 0.65
#: A search over the number of clusters ends this many counts after its best.
_PATIENCE = 3
#: The fewest sampled points that make a cluster dense.
_DENSE = 5


def kmeans(occupied: Cluster, count: int) -> Array:
    """k-means weighted by strength. There are fewer clusters only if there are fewer cells."""
    sample = occupied.thinned(_SAMPLE)
    if len(sample.cells) < count:
        sample = occupied
    centres = _centres(sample, min(count, len(sample.cells)))
    return cdist(occupied.points, centres).argmin(axis=1)


def _centres(sample: Cluster, count: int) -> Array:
    if count == 1:
        return sample.position[None]
    # Start from the strongest cell, then each time the one that adds most to the cost.
    starts = [int(np.argmax(sample.strengths))]
    while len(starts) < count:
        squared = cdist(sample.points, sample.points[starts], "sqeuclidean").min(axis=1)
        starts.append(int(np.argmax(sample.strengths * squared)))
    model = KMeans(count, init=sample.points[starts], n_init=1, tol=0)
    return model.fit(sample.points, sample_weight=sample.strengths / sample.power).cluster_centers_


def silhouette(occupied: Cluster, one_hill: bool) -> Array:
    """k-means with the count of highest mean silhouette, which is undefined for one cluster.

    There is one if the map is nearly all `one_hill` and no count scores well.
    """
    points = occupied.points[occupied.drawn(_SAMPLE)]
    # Spread the copies of a cell over its area, or each cell would be a perfect cluster.
    spread = points + occupied.grid.cell_size * np.random.default_rng(0).uniform(
        -0.5, 0.5, points.shape
    )
    distances, sample = cdist(spread, spread), occupied.thinned(_SAMPLE)

    def trial(count: int) -> tuple[float, Array]:
        centres = _centres(sample, count)
        labels = cdist(points, centres).argmin(axis=1)
        if not 1 < len(set(labels)) < len(labels):
            return _LEAST_SILHOUETTE if one_hill else -1.0, centres
        return silhouette_score(distances, labels, metric="precomputed"), centres

    return cdist(occupied.points, _best(trial, _counts(points))).argmin(axis=1)


def aic(occupied: Cluster, resolution: float) -> Array:
    """The mixture of Gaussians, none narrower than `resolution` / 2, with the lowest AIC."""
    scaled = (occupied.points - occupied.position) / resolution
    points = scaled[occupied.drawn(_SAMPLE)]

    def trial(count: int) -> tuple[float, Array]:
        mixture = GaussianMixture(count, reg_covar=0.25, random_state=0).fit(points)
        return -mixture.aic(points), mixture.predict(scaled)

    return _best(trial, _counts(points))


def hierarchical(occupied: Cluster, resolution: float) -> Array:
    """Average linkage, which joins clusters until they are twice `resolution` apart."""
    points = occupied.points[occupied.drawn(_SAMPLE)]
    model = AgglomerativeClustering(None, linkage="average", distance_threshold=2 * resolution)
    return model.fit_predict(points)[KDTree(points).query(occupied.points)[1]]


def density(occupied: Cluster, resolution: float) -> Array:
    """DBSCAN with `resolution` as its radius. Faint, scattered cells join no cluster."""
    points = occupied.points[occupied.drawn(_SAMPLE)]
    labels = DBSCAN(resolution, min_samples=_DENSE).fit_predict(points)
    distance, nearest = KDTree(points).query(occupied.points)
    return np.where(distance <= resolution, labels[nearest], -1)


def _counts(points: Array) -> range:
    return range(1, len(np.unique(points, axis=0)) + 1)


def _best(trial: Callable[[int], tuple[float, Array]], counts: Iterable[int]) -> Array:
    """The result of the trial that scores highest, trying larger counts while they may help."""
    scores, results = [], []
    for count in counts:
        score, result = trial(count)
        scores.append(score)
        results.append(result)
        if len(scores) - 1 - np.argmax(scores) >= _PATIENCE:
            break
    return results[np.argmax(scores)]
