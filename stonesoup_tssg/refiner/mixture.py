"""A few weighted Gaussians, with the steps of an interacting multiple model filter."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._arrays import Array


@dataclass(frozen=True, eq=False)
class Mixture:
    """Each array has the members on its first axis."""

    shares: Array
    means: Array
    covars: Array

    @cached_property
    def mean(self) -> Array:
        return self.shares @ self.means

    @cached_property
    def covar(self) -> Array:
        offsets = self.means - self.mean
        return self.covars.T @ self.shares + (offsets.T * self.shares) @ offsets

    def marginal(self, entries: Array) -> "Mixture":
        covars = self.covars[:, entries[:, None], entries]
        return Mixture(self.shares, self.means[:, entries], covars)

    def mapped(self, matrix: Array, shift: Array | float, noise: Array) -> "Mixture":
        """That of matrix · x + shift + noise. Each term may be common, or one for each member."""
        means = (matrix @ self.means[..., None])[..., 0] + shift
        return Mixture(self.shares, means, matrix @ self.covars @ matrix.mT + noise)

    def switched(self, arrivals: Array) -> "Mixture":
        """After any member has become each member with the small chances in `arrivals`."""
        shares = (1 - arrivals.sum()) * self.shares + arrivals
        new, offsets = (arrivals / shares)[:, None, None], (self.mean - self.means)[..., None]
        covars = (1 - new) * (self.covars + new * offsets @ offsets.mT) + new * self.covar
        return Mixture(shares, self.means + (new * offsets)[..., 0], covars)

    def conditioned(self, seen: Array, mean: Array, covar: Array) -> "Mixture":
        """Given the news that takes a Gaussian like the whole mixture to `mean` and `covar`.

        Those are of the entries in `seen`. The news is the ratio of the two Gaussians,
        exp(pull·d − |root·d|² / 2) at an offset d from `mean`. Along an axis where it widened the
        Gaussian, it adds noise instead.
        """
        block = np.ix_(seen, seen)
        white = np.linalg.inv(np.linalg.cholesky(self.covar[block]))
        ratios, axes = np.linalg.eigh(white @ covar @ white.T)
        ratios, axes = ratios.clip(1e-12), axes.T @ white
        root = np.sqrt(np.maximum(1 / ratios - 1, 0))[:, None] * axes
        pull = axes.T @ (axes @ (mean - self.mean[seen]))
        spread = self.covar[:, seen] @ axes.T * np.sqrt(np.maximum(ratios - 1, 0))

        # The pull tilts each member, and then root · d = 0 is a measurement with unit noise.
        cross, offsets = self.covars[..., seen], self.means[:, seen] - mean
        tilt = cross @ pull
        innovation = np.eye(len(seen)) + root @ cross[:, seen] @ root.T
        factor = np.linalg.cholesky(innovation)
        unit = np.linalg.solve(factor, root)
        gain, miss = cross @ unit.mT, unit @ (offsets + tilt[:, seen])[..., None]
        scores = (offsets + tilt[:, seen] / 2) @ pull - np.sum(miss**2, axis=(1, 2)) / 2
        scores += np.log(self.shares + 1e-300)
        scores -= np.log(factor.diagonal(axis1=1, axis2=2)).sum(axis=1)
        shares = np.exp(scores - scores.max())
        covars = self.covars - gain @ gain.mT + spread @ spread.T
        means = self.means + tilt - (gain @ miss)[..., 0]
        return Mixture(shares / shares.sum(), means, (covars + covars.mT) / 2)
