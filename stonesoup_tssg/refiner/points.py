"""Gaussians: their density, and fixed points that stand in for draws, so that runs repeat."""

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


def log_normal(offsets: Array, precision: Array) -> Array:
    """The log density of each row of `offsets` under a Gaussian about zero."""
    volume = np.linalg.slogdet(precision / (2 * np.pi))[1]
    return (volume - np.sum(offsets @ precision * offsets, axis=1)) / 2
