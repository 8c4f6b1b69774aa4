"""A set of labelled emitters with a joint Gaussian, and the ways to predict and edit it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._arrays import Array
from .mixture import Mixture

#: The state opens with one entry that all emitters share: the log of the floors' scale.
FLOOR, SHARED = 0, 1
#: Then each emitter has x, y and its log-power, on which readings depend, and then the rest of its
#: motion's state, such as vx and vy.
LOG_POWER, SEEN = 2, 3


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """One account of the scans so far: which emitters there are, and what is known of them."""

    labels: tuple[int, ...]
    #: A Gaussian for each kind of motion.
    kinds: Mixture
    #: The entries for each emitter, and what each costs at a scan.
    width: int
    upkeep: float
    log_weight: float = 0.0
    #: How many more emitters there are, whose places were lost in a gap.
    lost: int = 0

    @classmethod
    def empty(cls, floor_std: float, width: int, upkeep: float, shares: Array) -> "Hypothesis":
        means = np.zeros((len(shares), SHARED))
        return cls((), Mixture(shares, means, means[..., None] + floor_std**2), width, upkeep)

    def __len__(self) -> int:
        return len(self.labels)

    @property
    def mean(self) -> Array:
        return self.kinds.mean

    @property
    def covar(self) -> Array:
        return self.kinds.covar

    @cached_property
    def slots(self) -> Array:
        """Emitters x width: the index of each entry of each emitter."""
        return SHARED + np.arange(self.width * len(self)).reshape(-1, self.width)

    @cached_property
    def observed(self) -> Array:
        """The entries that readings depend on: the shared one, then each x, y and log-power."""
        return np.concatenate([np.arange(SHARED), self.slots[:, :SEEN].ravel()])

    @property
    def emitters(self) -> Array:
        """Emitters x width: their means."""
        return self.mean[SHARED:].reshape(-1, self.width)

    @property
    def marginals(self) -> Array:
        """Emitters x width x width: their covariances."""
        return diagonal_blocks(self.covar, self.width)

    def predicted(
        self, arrivals: Array, transitions: Array, noises: Array, floor_variance: float
    ) -> "Hypothesis":
        """After a chance to change kind, and a step by each kind's own transition and noise."""
        rows, columns = self.slots[:, :, None], self.slots[:, None, :]
        step, noise = np.zeros((2, *self.kinds.covars.shape))
        step[:, rows, columns], noise[:, rows, columns] = transitions[:, None], noises[:, None]
        step[:, FLOOR, FLOOR], noise[:, FLOOR, FLOOR] = 1, floor_variance
        return replace(self, kinds=self.kinds.switched(arrivals).mapped(step, 0, noise))

    def without(self, emitters: list[int], cost: float = 0.0) -> "Hypothesis":
        kept = np.delete(np.arange(len(self.mean)), self.slots[emitters].ravel())
        labels = tuple(label for m, label in enumerate(self.labels) if m not in emitters)
        return replace(self, labels=labels, kinds=self.kinds.marginal(kept)).charged(cost)

    def with_emitter(
        self, label: int, mean: Array, std: Array, cost: float, *, alike: bool = False
    ) -> "Hypothesis":
        """With one more emitter. If `alike`, its log-power is added to the others' mean."""
        size = len(self.mean)
        grow = np.eye(size + self.width, size)
        if alike:
            grow[size + LOG_POWER, self.slots[:, LOG_POWER]] = 1 / len(self)
        old = np.zeros(size)
        kinds = self.kinds.mapped(grow, np.append(old, mean), np.diag(np.append(old, std**2)))
        return replace(self, labels=(*self.labels, label), kinds=kinds).charged(cost)

    def charged(self, cost: float) -> "Hypothesis":
        return replace(self, log_weight=self.log_weight - cost)

    def reset(self, entry: int, value: float, std: float) -> "Hypothesis":
        """With all that was known of one entry of the state replaced."""
        at = 1.0 * (np.arange(len(self.mean)) == entry)
        kinds = self.kinds.mapped(np.diag(1 - at), value * at, np.diag(std**2 * at))
        return replace(self, kinds=kinds)

    def conditioned(self, mean: Array, covar: Array, log_weight: float) -> "Hypothesis":
        """The posterior, given what a scan made of the observed entries' mean and covariance."""
        kinds = self.kinds.conditioned(self.observed, mean, covar)
        return replace(self, kinds=kinds, log_weight=log_weight)


def diagonal_blocks(matrix: Array, width: int) -> Array:
    """The emitters' own blocks of a covariance that opens with the shared entry."""
    count = (len(matrix) - SHARED) // width
    return np.einsum("iaib->iab", matrix[SHARED:, SHARED:].reshape(count, width, count, width))
