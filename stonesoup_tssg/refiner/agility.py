"""Learns how smoothly the emitters move, from a bank of small filters that follow each track."""

from collections.abc import Sequence

import numpy as np

from .._arrays import POSITION, Array
from ..models.motion import EmitterMotion, motion_matrices
from . import tuning
from .motion import Motion
from .update import Fit

#: One track in one scan counts at most this much against a kind of motion.
_SURPRISE = 5.0


class Agility(Motion):
    """Weighs a few kinds of motion by how well each predicts the scans, and blends them.

    One blend serves all emitters. It sets only the refiner's process noise: the bank's own
    estimates go nowhere.
    """

    def __init__(self, speed: float, spacing: float, kinds: Sequence[Sequence[float]]) -> None:
        super().__init__(EmitterMotion(speed), (0, 2), speed, spacing)
        pace, self._times, jitter, prior = np.transpose(kinds)
        self.newborn = np.full(2, speed * np.median(pace) / np.sqrt(2))
        self._speeds, self._jitters, self._spacing = speed * pace, speed * jitter, spacing
        self._weights = self._prior = prior / prior.sum()
        self._tracks: list[str] = []
        #: Tracks x kinds of motion: each filter's x, vx, y, vy, and their covariance.
        self._means, self._covars = np.zeros((0, len(pace), 4, 1)), np.zeros((0, len(pace), 4, 4))

    def over(self, seconds: float) -> EmitterMotion:
        """Move the bank on, and return the blended motion for this interval."""
        wanders = np.minimum(self._jitters * seconds, self._spacing) ** 2 / (seconds or 1.0)
        transition, noise = motion_matrices(self._speeds, self._times, wanders, seconds)
        self._means = transition @ self._means
        self._covars = transition @ self._covars @ transition.mT + noise
        weights = self._weights = self._weights + tuning.SWITCH * (self._prior - self._weights)
        # The times span decades. In a plain mean of their rates, the briefest would prevail even
        # when it is the least likely, so they blend geometrically.
        time = float(np.exp(weights @ np.log(self._times)))
        speed = float(np.sqrt(weights @ self._speeds**2))
        return EmitterMotion(speed, time, float(weights @ wanders))

    def reported(self, model: EmitterMotion, widening: float) -> EmitterMotion:
        if widening == 1:
            return model
        return model.with_settings(
            speed=model.speed * widening**0.5, wander=model.wander * widening
        )

    def learn(self, fit: Fit, tracks: Sequence[str]) -> None:
        """Give each filter what the scan said of its track. `tracks` names the fit's emitters."""
        kinds, after = len(self._weights), fit.posterior
        means = np.repeat(after.emitters[:, None, self.slots, None], kinds, axis=1)
        covars = np.repeat(after.marginals[:, None, self.slots[:, None], self.slots], kinds, axis=1)
        if old := [m for m, track in enumerate(tracks) if track in self._tracks]:
            rows = [self._tracks.index(tracks[m]) for m in old]
            centre, pull, information = (part[old, None] for part in _message(fit))
            mean, covar = self._means[rows], self._covars[rows]
            offset, spread = mean[..., POSITION, :] - centre, covar[..., POSITION, POSITION]
            # The scan's likelihood is exp(pullᵀd − dᵀ·information·d / 2), d = position − centre.
            slope = pull - information @ offset
            shrink = np.eye(2) + information @ spread
            gain = covar[..., POSITION] @ np.linalg.inv(shrink)
            means[old] = mean + gain @ slope
            covars[old] = covar - gain @ information @ covar[..., POSITION, :]
            fits = offset.mT @ (pull + slope) + slope.mT @ gain[..., POSITION, :] @ slope
            scores = (fits[..., 0, 0] - np.linalg.slogdet(shrink)[1]) / 2
            scores = np.maximum(scores - scores.max(axis=1, keepdims=True), -_SURPRISE).sum(axis=0)
            self._weights = self._weights * np.exp(scores - scores.max())
            self._weights /= self._weights.sum()
        self._tracks, self._means, self._covars = list(tracks), means, (covars + covars.mT) / 2


def _message(fit: Fit) -> tuple[Array, Array, Array]:
    """Posterior over prior for each emitter's position: its centre, pull and information."""
    before, after = fit.prior, fit.posterior
    precision = np.linalg.inv(after.marginals[:, :2, :2])
    sizes, axes = np.linalg.eigh(precision - np.linalg.inv(before.marginals[:, :2, :2]))
    axes = axes * (sizes > 0)[:, None]  # A scan that widened the posterior says nothing that way.
    centre = before.emitters[:, :2, None]
    pull = axes @ axes.mT @ precision @ (after.emitters[:, :2, None] - centre)
    return centre, pull, (axes * sizes[:, None]) @ axes.mT
