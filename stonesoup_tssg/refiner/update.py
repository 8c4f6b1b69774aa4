"""The iterated Kalman update of a hypothesis, with each emitter linearised by regression."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg.lapack import dtrtri

from .._arrays import Array
from . import tuning
from .field import Field
from .hypothesis import Hypothesis, diagonal_blocks
from .likelihood import Likelihood
from .points import normal_points

_REGRESSION_POINTS = 32


@dataclass(frozen=True, eq=False)
class Linearisation:
    """readings ≈ expected + jacobian · (state − about), give or take √spread."""

    about: Array
    expected: Array
    jacobian: Array
    spread: Array
    #: Emitters x sensors: the mean power from each emitter, and the sum of those and the floor.
    powers: Array
    total: Array
    floor: Array

    def at(self, state: Array) -> Array:
        return self.expected + (state - self.about) @ self.jacobian.T


@dataclass(frozen=True, eq=False)
class Fit:
    """A hypothesis updated with a scan. `mean` and `covar` are those of its observed entries."""

    prior: Hypothesis
    mean: Array
    covar: Array
    evidence: float
    line: Linearisation
    #: Of each reading, with the linearisation's spread and the heavy tails.
    variance: Array

    @property
    def log_weight(self) -> float:
        return self.prior.log_weight + self.evidence - tuning.UPKEEP * len(self.prior)

    @property
    def emitters(self) -> Array:
        """A row of x, y and log-power for each."""
        return self.mean[1:].reshape(-1, 3)

    @cached_property
    def posterior(self) -> Hypothesis:
        return self.prior.conditioned(
            self.mean, self.covar, self.log_weight - self.prior.log_weight
        )


def linearise(scan: Likelihood, mean: Array, marginals: Array) -> Linearisation:
    """Regress the readings on each emitter's marginal, with the others at their mean power."""
    unit = normal_points(_REGRESSION_POINTS, 3)
    roots = np.linalg.cholesky(marginals)
    varied = scan.power(mean[1:].reshape(-1, 1, 3) + unit @ roots.mT)
    floor = scan.floor * np.exp(mean[0])
    powers = np.exp(np.log(varied + 1e-300).mean(axis=1)) if scan.decibels else varied.mean(axis=1)
    total = floor + powers.sum(axis=0)
    if scan.decibels:
        varied = np.log(varied + np.maximum(total - powers, floor)[:, None])
    centre = varied.mean(axis=1)
    varied -= centre[:, None]
    slopes = unit.T @ varied / len(unit)
    spread = np.einsum("mkn,mkn->n", varied, varied) / len(unit) - (slopes**2).sum(axis=(0, 1))
    jacobian = (np.linalg.inv(roots).mT @ slopes).reshape(-1, len(total))
    expected, by_floor = total, floor
    if scan.decibels:
        expected, by_floor = np.log(total) + (centre - np.log(total)).sum(axis=0), floor / total
    jacobian = np.vstack([by_floor, jacobian]).T
    return Linearisation(mean, expected, jacobian, np.maximum(spread, 0), powers, total, floor)


def update(
    prior: Hypothesis,
    scan: Likelihood,
    field: Field,
    start: tuple[Array, Array] | None = None,
    steps: int | None = None,
) -> Fit:
    """Iterate to the posterior, from the prior or from the mean and marginals in `start`."""
    seen = prior.observed
    prior_mean, prior_covar = prior.mean[seen], prior.covar[np.ix_(seen, seen)]
    root = np.linalg.cholesky(prior_covar)
    inverse_root = dtrtri(root, lower=True)[0]
    mean, marginals = start or (prior_mean, diagonal_blocks(prior_covar, 3))
    limit = np.r_[1.0, np.tile([field.spacing / 2, field.spacing / 2, 0.5], len(prior))]
    steps = steps or tuning.STEPS
    for step in range(steps):
        line = linearise(scan, mean, marginals)
        variance = scan.noise(line.total, line.floor) + line.spread
        error = scan.readings - line.expected
        if step or start is None:
            slopes = line.jacobian[:, 1:].T.reshape(len(prior), 3, len(error))
            doubt = ((marginals @ slopes) * slopes).sum(axis=(0, 1))
            variance = scan.tolerant(variance + doubt, error**2) - doubt
        # In coordinates where the prior is a standard normal, the precision is I + WᵀW.
        scale = variance**-0.5
        whitened = (line.jacobian * scale[:, None]) @ root
        factor = np.linalg.cholesky(np.eye(len(seen)) + whitened.T @ whitened)
        inverse_factor = dtrtri(factor, lower=True)[0]
        half = root @ inverse_factor.T
        covar = half @ half.T
        innovation = scan.readings - line.at(prior_mean)
        move = prior_mean + half @ (inverse_factor @ (whitened.T @ (innovation * scale))) - mean
        reach = np.abs(move / limit).max()
        settled = (np.abs(move) < 0.3 * np.sqrt(np.diag(covar))).all()
        before, marginals = marginals, diagonal_blocks(covar, 3)
        settled &= (np.einsum("mii->mi", before) < 2 * np.einsum("mii->mi", marginals)).all()
        last = settled or step == steps - 1
        mean = mean + move * min(1.0 if last or not step else tuning.DAMP, 1 / max(reach, 1e-9))
        emitters = mean[1:].reshape(-1, 3)
        emitters[:, :2] = field.inside(emitters[:, :2])
        if last:
            break
    # Taken at the mean that was reached, this is the log evidence, or less if a limit held it back.
    misfit = np.sum(((scan.readings - line.at(mean)) * scale) ** 2)
    misfit += np.sum((inverse_root @ (mean - prior_mean)) ** 2)
    evidence = -misfit / 2 + np.log(scale).sum() - np.log(np.diag(factor)).sum()
    return Fit(prior, mean, covar, float(evidence), line, variance)
