"""What a fit leaves unexplained, and which birth, death or split would explain it best."""

import numpy as np

from .._arrays import Array
from .hypothesis import diagonal_blocks
from .likelihood import Likelihood
from .update import Fit

_SPLIT_ANGLES = np.pi * np.arange(4) / 4


class Residual:
    """Scores a change to the expected readings, with the existing emitters free to adjust.

    Each score is the gain in log evidence under the fit's linearisation. It only picks the edits
    that are worth a full update.
    """

    def __init__(self, fit: Fit, scan: Likelihood) -> None:
        self.fit, self.scan = fit, scan
        self.prior_mean = fit.prior.mean[fit.prior.observed]
        self.innovation = scan.readings - fit.line.at(self.prior_mean)
        # The innovation's covariance S has the inverse diag(1 / variance) − absorbedᵀ·absorbed.
        self.weighted = fit.line.jacobian / fit.variance[:, None]
        self.absorbed = self.weighted @ np.linalg.cholesky(fit.covar)
        self.pull = self.innovation / fit.variance - self.absorbed @ (
            self.innovation @ self.absorbed
        )

    def _size(self, changes: Array) -> Array:
        """cᵀS⁻¹c for each row c."""
        size = changes**2 @ (1 / self.fit.variance) - np.sum(
            (changes @ self.absorbed) ** 2, axis=-1
        )
        return np.maximum(size, 1e-300)

    def _gain(self, changes: Array) -> Array:
        return changes @ self.pull - self._size(changes) / 2

    def _change(self, added: Array) -> Array:
        """The change in the readings when each sensor gets this much more power."""
        if self.scan.decibels:
            return np.log1p(np.maximum(added / self.fit.line.total, -1 + 1e-12))
        return added

    def births(self, gains: Array, power: float | None) -> tuple[Array, Array]:
        """The score and the best log-power of a new emitter, for each row of `gains`."""
        if power is not None:
            return self._gain(self._change(power * gains)), np.full(len(gains), np.log(power))
        if not self.scan.decibels:
            match, size = np.maximum(gains @ self.pull, 0), self._size(gains)
            return match**2 / size / 2, np.log(np.maximum(match, 1e-3 * np.sqrt(size)) / size)
        # Step down a ladder from the power that would explain the readings with no other emitter.
        gains = gains + 1e-300
        top = np.mean(self.scan.readings - np.log(gains), axis=1)
        ladder = top - np.array([0, 0.7, 1.5, 2.5, 3.5, 5])[:, None]
        scores = np.stack(
            [self._gain(self._change(np.exp(rung)[:, None] * gains)) for rung in ladder]
        )
        return scores.max(axis=0), np.take_along_axis(ladder, scores.argmax(axis=0)[None], 0)[0]

    def deaths(self) -> Array:
        """The score of removing each emitter."""
        fit, count = self.fit, len(self.fit.prior)
        slopes = fit.line.jacobian[:, 1:].T.reshape(count, 3, -1)
        shift = (self.prior_mean - fit.line.about)[1:].reshape(count, 1, 3)
        changes = self._change(-fit.line.powers) - (shift @ slopes)[:, 0]
        # An emitter that is gone can absorb nothing: hold it at its prior mean (Savage-Dickey).
        moves = (self.innovation - changes) @ self.weighted @ fit.covar[:, 1:]
        own = np.einsum("mmi->mi", moves.reshape(count, count, 3))
        after, before = diagonal_blocks(fit.covar, 3), fit.prior.marginals[:, :3, :3]
        held = np.sum(own * np.linalg.solve(after, own[..., None])[..., 0], axis=1)
        volume = np.linalg.slogdet(before)[1] - np.linalg.slogdet(after)[1]
        return self._gain(changes) + (volume - held) / 2

    def splits(self, reach: float) -> tuple[Array, Array]:
        """For each emitter, the score and the offset of its best parting into two halves."""
        offsets = reach * np.column_stack(
            [np.cos(_SPLIT_ANGLES), np.sin(_SPLIT_ANGLES), 0 * _SPLIT_ANGLES]
        )
        emitters = self.fit.emitters[:, None]
        halves = (self.scan.power(emitters + offsets) + self.scan.power(emitters - offsets)) / 2
        changes = self._change(halves - self.scan.power(emitters))
        scores = np.maximum(changes @ self.pull, 0) ** 2 / self._size(changes) / 2
        return scores.max(axis=1), offsets[scores.argmax(axis=1), :2]
