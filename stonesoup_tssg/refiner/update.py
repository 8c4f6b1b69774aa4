"""The iterated Kalman update of a hypothesis, with each emitter linearised by regression."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dtrtri

from .._arrays import Array
from . import tuning
from .field import Field
from .hypothesis import FLOOR, SEEN, SHARED, Hypothesis, diagonal_blocks
from .likelihood import Likelihood
from .points import normal_points

_REGRESSION_POINTS = 32
#: The share by which the floor is raised to find its slope.
_NUDGE = 1e-4


class Start(NamedTuple):
    """Where to linearise: the observed entries' mean, and each emitter's 3 x 3 covariance."""

    mean: Array
    marginals: Array


@dataclass(frozen=True, eq=False)
class Linearisation:
    """readings ≈ expected + jacobian · (state − about), give or take √spread."""

    about: Array
    expected: Array
    jacobian: Array
    spread: Array
    #: Emitters x sensors: the mean power from each emitter.
    powers: Array
    #: The sum of those and the floor.
    total: Array

    def at(self, state: Array) -> Array:
        return self.expected + (state - self.about) @ self.jacobian.T

    @property
    def slopes(self) -> Array:
        """Emitters x 3 x sensors: each emitter's part of the Jacobian."""
        return self.jacobian[:, SHARED:].T.reshape(len(self.powers), SEEN, len(self.total))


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
        return self.prior.log_weight + self.evidence - self.prior.upkeep * len(self.prior)

    @property
    def emitters(self) -> Array:
        """A row of x, y and log-power for each."""
        return self.mean[SHARED:].reshape(-1, SEEN)

    @property
    def marginals(self) -> Array:
        return diagonal_blocks(self.covar, SEEN)

    @cached_property
    def posterior(self) -> Hypothesis:
        return self.prior.conditioned(self.mean, self.covar, self.log_weight)


def linearise(scan: Likelihood, start: Start) -> Linearisation:
    """Regress the readings on each emitter's marginal, with the others at their mean power."""
    mean, unit = start.mean, normal_points(_REGRESSION_POINTS, SEEN)
    roots = np.linalg.cholesky(start.marginals)
    varied = scan.power(mean[SHARED:].reshape(-1, 1, SEEN) + unit @ roots.mT)
    floor = scan.floor * (1 if scan.linear else np.exp(mean[FLOOR]))
    in_db = scan.model.decibels
    powers = np.exp(np.log(varied + 1e-300).mean(axis=1)) if in_db else varied.mean(axis=1)
    total = floor + powers.sum(axis=0)
    middle, raised = scan.expected(np.array([total, total + _NUDGE * floor]))
    varied = scan.expected(varied + np.maximum(total - powers, floor)[:, None])
    centre = varied.mean(axis=1)
    expected, jacobian = middle + (centre - middle).sum(axis=0), np.zeros((len(total), len(mean)))
    jacobian[:, FLOOR] = (raised - middle) / _NUDGE * (not scan.linear)
    varied -= centre[:, None]
    slopes = unit.T @ varied / len(unit)
    spread = np.einsum("mkn,mkn->n", varied, varied) / len(unit) - (slopes**2).sum(axis=(0, 1))
    jacobian[:, SHARED:] = (np.linalg.inv(roots).mT @ slopes).reshape(-1, len(total)).T
    return Linearisation(mean, expected, jacobian, np.maximum(spread, 0), powers, total)


def update(prior: Hypothesis, scan: Likelihood, field: Field, start: Start | None = None) -> Fit:
    """Iterate to the posterior: from the prior or, for longer, from `start` after an edit."""
    seen = prior.observed
    prior_mean, prior_covar = prior.mean[seen], prior.covar[np.ix_(seen, seen)]
    root = np.linalg.cholesky(prior_covar)
    mean, marginals = start or (prior_mean, diagonal_blocks(prior_covar, SEEN))
    limit = np.array([1.0] * SHARED + [field.spacing / 2, field.spacing / 2, 0.5] * len(prior))
    steps = tuning.NEW_STEPS if start else tuning.STEPS
    for step in range(steps):
        line = linearise(scan, Start(mean, marginals))
        variance = scan.variance + line.spread
        if step or not start:  # A newborn's first guess may be far out, and the readings right.
            doubt = ((marginals @ line.slopes) * line.slopes).sum(axis=(0, 1))
            variance = scan.tolerant(variance + doubt, scan.readings - line.expected) - doubt
        # In coordinates where the prior is a standard normal, the precision is I + WᵀW.
        scale = variance**-0.5
        whitened = (line.jacobian * scale[:, None]) @ root
        factor = np.linalg.cholesky(np.eye(len(seen)) + whitened.T @ whitened)
        inverse_factor = dtrtri(factor, lower=True)[0]
        half = root @ inverse_factor.T
        covar = half @ half.T
        innovation = scan.readings - line.at(prior_mean)
        move = prior_mean + half @ (inverse_factor @ (whitened.T @ (innovation * scale))) - mean
        before, marginals = marginals, diagonal_blocks(covar, SEEN)
        last = step == steps - 1 or _settled(move, covar, before, marginals)
        share = 1.0 if last or not step else tuning.DAMPING
        mean = mean + move * min(share, 1 / max(np.abs(move / limit).max(), 1e-9))
        emitters = mean[SHARED:].reshape(-1, SEEN)
        emitters[:, :2] = field.inside(emitters[:, :2])
        if last:
            break
    # Taken at the mean that was reached, this is the log evidence, or less if a limit held it back.
    misfit = np.sum(((scan.readings - line.at(mean)) * scale) ** 2)
    misfit += np.sum((dtrtri(root, lower=True)[0] @ (mean - prior_mean)) ** 2)
    evidence = -misfit / 2 + np.log(scale).sum() - np.log(np.diag(factor)).sum()
    return Fit(prior, mean, covar, float(evidence), line, variance)


def _settled(move: Array, covar: Array, before: Array, after: Array) -> bool:
    """Whether a step is small beside the doubt, and the regression covered about the right area."""
    narrowed = before.diagonal(axis1=1, axis2=2) / after.diagonal(axis1=1, axis2=2)
    return bool((move**2 < 0.09 * covar.diagonal()).all() and (narrowed < 2).all())
