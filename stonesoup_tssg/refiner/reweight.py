"""Correct a linearised update by importance sampling, where the posterior is far from Gaussian."""

from dataclasses import replace

import numpy as np
from scipy.special import log_ndtr

from .._arrays import Array
from .field import Field
from .hypothesis import FLOOR, SEEN, SHARED
from .likelihood import Likelihood
from .points import log_normal, normal_points
from .update import Fit

#: Points are drawn from the prior times the linearised likelihood to this power.
_POWER = 0.3
#: Weights are tempered until this share of the points is effective.
_EFFECTIVE = 0.2


def reweight(fit: Fit, scan: Likelihood, field: Field) -> Fit:
    """The moments and evidence of the exact posterior for dB or counts."""
    seen = fit.prior.observed
    prior_mean = fit.prior.mean[seen]
    prior_precision = np.linalg.inv(fit.prior.covar[np.ix_(seen, seen)])
    precision = np.linalg.inv(fit.covar)
    wide = (1 - _POWER) * prior_precision + _POWER * precision
    centre = prior_mean + _POWER * np.linalg.solve(wide, precision @ (fit.mean - prior_mean))
    root = np.linalg.cholesky(np.linalg.inv(wide))
    # More sensors make each point dearer, and the posterior closer to the linearised one.
    count = 1024 if len(scan.sensors) <= 25 else 512 if len(scan.sensors) <= 50 else 256
    unit = normal_points(count, len(seen))
    points = centre + unit @ root.T
    log_proposal = -np.sum(unit**2, axis=1) / 2 - np.log(np.diag(root)).sum()
    log_proposal -= len(seen) * np.log(2 * np.pi) / 2

    emitters = points[:, SHARED:].reshape(len(points), -1, SEEN)
    log_target = scan.log_density(scan.power(emitters).sum(axis=1), np.exp(points[:, [FLOOR]]))
    log_target += log_normal(points - prior_mean, prior_precision)
    # The bounds are soft, so that some weight is left when every point lies outside them.
    room = np.minimum(emitters[..., :2] - field.low, field.high - emitters[..., :2])
    log_target += log_ndtr(room / (0.05 * field.spacing) + 2).sum(axis=(1, 2))

    log_weights = log_target - log_proposal
    top = log_weights.max()
    evidence = top + np.log(np.mean(np.exp(log_weights - top)))
    weights = _tempered(log_weights - top)
    mean = weights @ points
    covar = (points - mean).T @ ((points - mean) * weights[:, None])
    return replace(fit, mean=mean, covar=covar, evidence=float(evidence))


def _tempered(log_weights: Array) -> Array:
    while True:
        weights = np.exp(log_weights)
        weights /= weights.sum()
        if not weights @ weights > 1 / (_EFFECTIVE * len(weights)):
            return weights
        log_weights = 0.8 * np.maximum(log_weights, -1e6)
