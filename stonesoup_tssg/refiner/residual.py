"""What a fit leaves unexplained, and which edit would explain it best."""

import numpy as np

from .._arrays import Array
from .hypothesis import SEEN, SHARED
from .likelihood import Likelihood
from .update import Fit

_SPLIT_DIRECTIONS = np.array([(np.cos(a), np.sin(a), 0) for a in np.pi * np.arange(4) / 4])
#: With dB or counts, newborns are tried at these log-powers below the most that the scan allows.
_LADDER = np.array([0, 0.7, 1.5, 2.5, 3.5, 5])


class Residual:
    """Scores a change to the expected readings, with the existing emitters free to adjust.

    Each score is the gain in log evidence under the fit's linearisation. It only picks the edits
    that are worth a full update.
    """

    def __init__(self, fit: Fit, scan: Likelihood) -> None:
        self.fit, self._scan = fit, scan
        self._expected = scan.expected(fit.line.total)
        self._prior_mean = fit.prior.mean[fit.prior.observed]
        self._innovation = innovation = scan.readings - fit.line.at(self._prior_mean)
        # The innovation's covariance S has the inverse diag(1 / variance) − absorbed·absorbedᵀ.
        self._weighted = fit.line.jacobian / fit.variance[:, None]
        self._absorbed = self._weighted @ np.linalg.cholesky(fit.covar)
        self._pull = innovation / fit.variance - self._absorbed @ (innovation @ self._absorbed)

    def births(
        self, gains: Array, power: float | None, lost: Array | float = 0.0
    ) -> tuple[Array, Array]:
        """The score and the best log-power of a new emitter, for each row of `gains`.

        With dB or counts, it may take the place of power that each sensor has `lost`.
        """
        if power is not None:
            scores = self._gain(self._change(power * gains - lost))
            return scores, np.full(len(gains), np.log(power))
        if self._scan.linear:
            gains = self._scan.expected(gains)
            match, size = np.maximum(gains @ self._pull, 0), self._size(gains)
            return match**2 / size / 2, np.log(np.maximum(match, 1e-3 * np.sqrt(size)) / size)
        gains = gains + 1e-30 * gains.max() + 1e-100
        measured = np.maximum(self._scan.measured, self._scan.floor[: len(self._scan.heard)])
        most = np.mean(np.log(measured / gains[:, : len(measured)]), axis=1)
        ladder = most - _LADDER[:, None]
        scores = np.stack(
            [self._gain(self._change(np.exp(p)[:, None] * gains - lost)) for p in ladder]
        )
        return scores.max(axis=0), ladder[scores.argmax(axis=0), np.arange(len(gains))]

    def deaths(self) -> Array:
        """The score of removing each emitter."""
        fit, count = self.fit, len(self.fit.prior)
        shift = (self._prior_mean - fit.line.about)[SHARED:].reshape(count, 1, SEEN)
        changes = self._change(-fit.line.powers) - (shift @ fit.line.slopes)[:, 0]
        # An emitter that is gone can absorb nothing: hold it at its prior mean (Savage-Dickey).
        moves = (self._innovation - changes) @ self._weighted @ fit.covar[:, SHARED:]
        own = np.einsum("mmi->mi", moves.reshape(count, count, SEEN))
        after, before = fit.marginals, fit.prior.marginals[:, :SEEN, :SEEN]
        held = np.sum(own * np.linalg.solve(after, own[..., None])[..., 0], axis=1)
        volume = np.linalg.slogdet(before)[1] - np.linalg.slogdet(after)[1]
        return self._gain(changes) + (volume - held) / 2

    def splits(self, reach: float) -> tuple[Array, Array]:
        """For each emitter, the score and the offset of its best parting into two halves."""
        offsets, emitters = reach * _SPLIT_DIRECTIONS, self.fit.emitters[:, None]
        halves = (self._scan.power(emitters + offsets) + self._scan.power(emitters - offsets)) / 2
        changes = self._change(halves - self._scan.power(emitters))
        scores = np.maximum(changes @ self._pull, 0) ** 2 / self._size(changes) / 2
        return scores.max(axis=1), offsets[scores.argmax(axis=1), :2]

    def _change(self, added: Array) -> Array:
        """The change in the readings when each sensor gets this much more power."""
        total = self.fit.line.total
        changed = total + added if self._scan.linear else np.maximum(total + added, 1e-12 * total)
        return self._scan.expected(changed) - self._expected

    def _size(self, changes: Array) -> Array:
        """cᵀS⁻¹c for each row c."""
        absorbed = np.sum((changes @ self._absorbed) ** 2, axis=-1)
        return np.maximum(changes**2 @ (1 / self.fit.variance) - absorbed, 1e-100)

    def _gain(self, changes: Array) -> Array:
        return changes @ self._pull - self._size(changes) / 2
