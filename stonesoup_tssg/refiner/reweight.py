"""Correct a linearised update by importance sampling, where the posterior is far from Gaussian."""

from dataclasses import replace

import numpy as np
from scipy.special import log_ndtr

from .._arrays import Array
from . import tuning
from .field import Field
from .likelihood import Likelihood
from .points import normal_points
from .update import Fit


def reweight(fit: Fit, scan: Likelihood, field: Field) -> Fit:
    """The moments and evidence of the exact posterior, from a widened copy of the linearised one."""
    seen = fit.prior.observed
    prior_mean = fit.prior.mean[seen]
    prior_precision = np.linalg.inv(fit.prior.covar[np.ix_(seen, seen)])
    precision = np.linalg.inv(fit.covar)
    # The proposal is prior × linearised likelihood ^ POWER.
    wide = (1 - tuning.POWER) * prior_precision + tuning.POWER * precision
    centre = prior_mean + tuning.POWER * np.linalg.solve(wide, precision @ (fit.mean - prior_mean))
    root = np.linalg.cholesky(np.linalg.inv(wide))
    unit = normal_points(tuning.POINTS, len(seen))
    points = centre + unit @ root.T
    log_proposal = -np.sum(unit**2, axis=1) / 2 - np.log(np.diag(root)).sum()

    emitters = points[:, 1:].reshape(len(points), -1, 3)
    floor = np.exp(points[:, :1]) * scan.floor
    powers = scan.power(emitters)
    total = powers.sum(axis=1) + floor
    square_error = scan.straightened(scan.readings - scan.reading_of(total)) ** 2
    variance = scan.tolerant(scan.noise(total, floor), square_error)
    log_target = -np.sum(square_error / variance + np.log(variance), axis=1) / 2
    log_target += _log_density(points - prior_mean, prior_precision)
    room = np.minimum(emitters[..., :2] - field.low, field.high - emitters[..., :2])
    log_target += log_ndtr(room / (0.05 * field.spacing) + 2).sum(axis=(1, 2))

    log_weights = log_target - log_proposal
    top = log_weights.max()
    evidence = top + np.log(np.mean(np.exp(log_weights - top)))
    for heat in 0.8 ** np.arange(30):
        weights = np.exp(heat * (log_weights - top))
        weights /= weights.sum()
        if 1 / (weights @ weights) >= tuning.ESS * len(points):
            break
    mean = weights @ points
    covar = (points - mean).T @ ((points - mean) * weights[:, None])
    return replace(fit, mean=mean, covar=covar, evidence=float(evidence))


def _log_density(offsets: Array, precision: Array) -> Array:
    return (np.linalg.slogdet(precision)[1] - np.sum(offsets @ precision * offsets, axis=1)) / 2
