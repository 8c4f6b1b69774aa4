"""The posterior of a first scan, by annealed sampling over the whole site.

With no past to go by, a few noisy readings fit many arrangements of emitters. The mode that a
search finds is then a poor estimate, and says little of the evidence for that many emitters.
"""

from dataclasses import replace

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.special import logsumexp, softmax

from .._arrays import Array
from .field import Field
from .hypothesis import FLOOR, LOG_POWER, SEEN, SHARED
from .likelihood import Likelihood
from .points import log_normal
from .update import Fit

#: The points, the moves that each emitter is offered at a stage, and the most stages.
_POINTS, _MOVES, _STAGES = 512, 4, 12
#: A stage goes as far as leaves this share of the points effective.
_EFFECTIVE = 0.5


def census(fit: Fit, scan: Likelihood, field: Field, gains: Array) -> Fit:
    """`fit` with the exact posterior's moments and evidence, for emitters that may be anywhere.

    `gains` are cells x sensors, and each emitter is heard from the centre of its cell. Points start
    half from the prior and half about `fit`. They pass to the posterior in stages, each of which
    reweights them, resamples them and offers each emitter some Metropolis moves.
    """
    random, count = np.random.default_rng(0), len(fit.prior)
    bridge = _Bridge(fit, scan, field, gains, random)
    points = bridge.first_points()
    (start, goal), power, evidence = bridge.log_densities(points), 0.0, 0.0
    for stage in range(_STAGES):
        step = 1 - power
        while (
            stage < _STAGES - 1
            and (softmax(step * (goal - start)) ** 2).sum() * _EFFECTIVE * _POINTS > 1
        ):
            step *= 0.7
        evidence += logsumexp(step * (goal - start)) - np.log(_POINTS)
        edges = np.cumsum(softmax(step * (goal - start)))
        kept = np.searchsorted(edges, (np.arange(_POINTS) + 0.5) / _POINTS)
        points, start, goal, power = points[kept], start[kept], goal[kept], power + step
        for move in range(_MOVES * count):
            tried, bias = bridge.moved(points, move % count, far=move // count % 2 == 0)
            new_start, new_goal = bridge.log_densities(tried)
            gained = (1 - power) * (new_start - start) + power * (new_goal - goal) + bias
            taken = np.log(random.random(_POINTS)) < gained
            points[taken], start[taken], goal[taken] = (
                tried[taken],
                new_start[taken],
                new_goal[taken],
            )
        if power >= 1:
            break
    mean, covar = _moments(points, points[goal.argmax()], field.cell_size)
    return replace(fit, mean=mean, covar=covar + fit.covar / _POINTS, evidence=float(evidence))


class _Bridge:
    """The densities between which the points pass. A point has the fit's observed entries."""

    def __init__(
        self, fit: Fit, scan: Likelihood, field: Field, gains: Array, random: np.random.Generator
    ) -> None:
        self._fit, self._scan, self._field, self._random = fit, scan, field, random
        self._gains = gains
        #: The entries whose prior stays the fit's own: the floor and the log-powers.
        self._levels = np.r_[FLOOR, SHARED + LOG_POWER + SEEN * np.arange(len(fit.prior))]
        entries = fit.prior.observed[self._levels]
        self._mean, self._covar = fit.prior.mean[entries], fit.prior.covar[np.ix_(entries, entries)]
        self._precisions = np.linalg.inv(self._covar), np.linalg.inv(2 * fit.covar)

    def first_points(self) -> Array:
        fit, half = self._fit, _POINTS // 2
        points = self._draws(fit.mean, 2 * fit.covar, _POINTS)
        points[:half, self._levels] = self._draws(self._mean, self._covar, half)
        for emitter in range(len(fit.prior)):
            points[:half, _place(emitter)] = self._field.draw(self._random, half)
        return points

    def _draws(self, mean: Array, covar: Array, count: int) -> Array:
        return mean + self._random.normal(size=(count, len(mean))) @ np.linalg.cholesky(covar).T

    def log_densities(self, points: Array) -> tuple[Array, Array]:
        """Of the first points, and of the prior times the likelihood."""
        emitters = points[:, SHARED:].reshape(len(points), -1, SEEN)
        prior = log_normal(points[:, self._levels] - self._mean, self._precisions[0])
        cells, places = self._field.located(emitters[..., :2])
        prior += places.sum(axis=1)
        near = log_normal(points - self._fit.mean, self._precisions[1])
        power = (np.exp(emitters[:, None, :, LOG_POWER]) @ self._gains[cells])[:, 0]
        likelihood = self._scan.log_density(power, np.exp(points[:, [FLOOR]]))
        return np.logaddexp(prior, near) - np.log(2), prior + likelihood

    def moved(self, points: Array, emitter: int, far: bool) -> tuple[Array, Array | float]:
        """Proposals, and the log of their backward over their forward density.

        An emitter steps by a share of the gap between two other points or, if `far`, goes anywhere.
        """
        tried, random, place = points.copy(), self._random, _place(emitter)
        gaps = (points - random.permutation(points)) * random.uniform(-1, 1, (_POINTS, 1))
        gaps = random.permutation(gaps)
        tried[:, self._levels] += gaps[:, self._levels] / 2
        if not far:
            tried[:, place] += gaps[:, place]
            return tried, 0.0
        tried[:, place] = self._field.draw(random, _POINTS)
        return tried, np.subtract(*self._field.located(np.array([points, tried])[..., place])[1])


def _place(emitter: int) -> slice:
    return slice(SHARED + SEEN * emitter, SHARED + SEEN * emitter + 2)


def _moments(points: Array, best: Array, blur: float) -> tuple[Array, Array]:
    """Any emitter of a point may be any of the best's, so each is matched with the nearest.

    Positions are centred on their geometric medians.
    """
    emitters, centres = (
        points[:, SHARED:].reshape(len(points), -1, SEEN),
        best[SHARED:].reshape(-1, SEEN),
    )
    centres = centres[:, :2]
    for _ in range(5):
        gaps = np.linalg.norm(centres[:, None] - emitters[:, None, :, :2], axis=-1)
        order = np.array([linear_sum_assignment(each)[1] for each in gaps])
        emitters = np.take_along_axis(emitters, order[..., None], axis=1)
        weights = 1 / (np.linalg.norm(emitters[..., :2] - centres, axis=-1, keepdims=True) + blur)
        centres = (weights * emitters[..., :2]).sum(axis=0) / weights.sum(axis=0)
    matched = np.hstack([points[:, :SHARED], emitters.reshape(len(points), -1)])
    mean = matched.mean(axis=0)
    mean[SHARED:].reshape(-1, SEEN)[:, :2] = centres
    return mean, (matched - mean).T @ (matched - mean) / len(points)
