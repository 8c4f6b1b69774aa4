"""Which hypotheses go on to the next scan, and the one estimate that they give together."""

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from .._arrays import Array
from . import tuning
from .hypothesis import LOG_POWER, Hypothesis
from .update import Fit


def select(fits: list[Fit], most: int) -> list[Fit]:
    """The best fits, best first, less those that repeat a better one or lie far behind."""
    fits = sorted(fits, key=lambda fit: -fit.log_weight)
    kept: list[Fit] = []
    for fit in fits:
        if len(kept) == most or fit.log_weight < fits[0].log_weight - tuning.WEIGHT_RANGE:
            break
        if not any(_same(better, fit) for better in kept):
            kept.append(fit)
    return kept


def _same(better: Fit, other: Fit) -> bool:
    """Whether each emitter of `other` is within 2σ of its own one of `better`."""
    if len(better.prior) != len(other.prior):
        return False
    offsets, marginals = other.emitters[None] - better.emitters[:, None], better.marginals
    moved = offsets[..., :2]
    far = np.sum(moved @ np.linalg.inv(marginals[:, :2, :2]) * moved, axis=-1) > 4
    far |= offsets[..., LOG_POWER] ** 2 > 4 * (marginals[:, LOG_POWER, LOG_POWER, None] + 1e-3)
    return not far[linear_sum_assignment(far)].any()


def blend(hypotheses: list[Hypothesis], temper: float, widening: float) -> tuple[Array, Array]:
    """The mean and covariance of each emitter of the first, over all with as many emitters.

    Their log-weights are scaled by `temper`, and their covariances by `widening`.
    """
    best = hypotheses[0]
    alike = [each for each in hypotheses if len(each) == len(best)]
    behind = np.array([each.log_weight - best.log_weight for each in alike])
    weights = np.exp(temper * behind)
    weights /= weights.sum()
    means, covars = [], []
    for each in alike:
        gaps = cdist(best.emitters[:, :2], each.emitters[:, :2], "sqeuclidean")
        order = linear_sum_assignment(gaps)[1]
        means.append(each.emitters[order])
        covars.append(each.marginals[order] * widening)
    mean = np.average(means, axis=0, weights=weights)
    offsets = (np.array(means) - mean)[..., None]
    return mean, np.average(covars + offsets @ offsets.mT, axis=0, weights=weights)
