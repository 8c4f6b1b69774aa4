"""Fixed points that stand in for draws from a standard normal, so that runs repeat exactly."""

from functools import cache

import numpy as np
from scipy.special import ndtri
from scipy.stats.qmc import Sobol

from .._arrays import Array


@cache
def normal_points(count: int, dimensions: int) -> Array:
    """Sobol points in mirrored pairs, with a mean of exactly 0 and a covariance of exactly I."""
    half = ndtri(Sobol(dimensions, rng=0).random(count // 2))
    points = np.concatenate([half, -half])
    return np.linalg.solve(np.linalg.cholesky(points.T @ points / count), points.T).T
