"""A set of labelled emitters with one joint Gaussian, and the ways to predict and edit it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._arrays import Array

#: The state opens with one entry that all emitters share: the log of the floors' scale.
FLOOR, SHARED = 0, 1
#: Then each emitter has x, y and its log-power, on which readings depend, and then the rest of its
#: motion's state, such as vx and vy.
LOG_POWER, SEEN = 2, 3


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """One account of the scans so far: which emitters there are, and what is known of them."""

    labels: tuple[int, ...]
    mean: Array
    covar: Array
    #: The entries for each emitter, and what each costs at a scan.
    width: int
    upkeep: float
    log_weight: float = 0.0
    #: How many more emitters there are, whose places were lost in a gap.
    lost: int = 0

    @classmethod
    def empty(cls, floor_std: float, width: int, upkeep: float) -> "Hypothesis":
        return cls((), np.zeros(SHARED), np.diag([floor_std**2]), width, upkeep)

    def __len__(self) -> int:
        return len(self.labels)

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

    def predicted(self, transition: Array, noise: Array, floor_variance: float) -> "Hypothesis":
        """After each emitter has moved by the same `transition` and `noise`."""
        rows, columns = self.slots[:, :, None], self.slots[:, None, :]
        step = np.eye(len(self.mean))
        step[rows, columns] = transition
        covar = step @ self.covar @ step.T
        covar[rows, columns] += noise
        covar[FLOOR, FLOOR] += floor_variance
        return replace(self, mean=step @ self.mean, covar=covar)

    def without(self, emitters: list[int], cost: float = 0.0) -> "Hypothesis":
        kept = np.delete(np.arange(len(self.mean)), self.slots[emitters].ravel())
        labels = tuple(label for m, label in enumerate(self.labels) if m not in emitters)
        covar = self.covar[np.ix_(kept, kept)]
        return replace(self, labels=labels, mean=self.mean[kept], covar=covar).charged(cost)

    def with_emitter(
        self, label: int, mean: Array, std: Array, cost: float, *, alike: bool = False
    ) -> "Hypothesis":
        """With one more emitter. If `alike`, its log-power is added to the others' mean."""
        size = len(self.mean)
        grow = np.eye(size + self.width, size)
        if alike:
            grow[size + LOG_POWER, self.slots[:, LOG_POWER]] = 1 / len(self)
        joint_mean, covar = grow @ self.mean, grow @ self.covar @ grow.T
        joint_mean[size:] += mean
        covar[size:, size:] += np.diag(std**2)
        labels = (*self.labels, label)
        return replace(self, labels=labels, mean=joint_mean, covar=covar).charged(cost)

    def charged(self, cost: float) -> "Hypothesis":
        return replace(self, log_weight=self.log_weight - cost)

    def reset(self, entry: int, value: float, std: float) -> "Hypothesis":
        """With all that was known of one entry of the state replaced."""
        mean, covar = self.mean.copy(), self.covar.copy()
        covar[entry] = covar[:, entry] = 0
        mean[entry], covar[entry, entry] = value, std**2
        return replace(self, mean=mean, covar=covar)

    def conditioned(self, mean: Array, covar: Array, log_weight: float) -> "Hypothesis":
        """The posterior, given that of the observed entries. The rest follow by regression."""
        seen = self.observed
        before = self.covar[np.ix_(seen, seen)]
        gain = np.linalg.solve(before, self.covar[seen]).T
        joint = self.covar + gain @ (covar - before) @ gain.T
        joint_mean = self.mean + gain @ (mean - self.mean[seen])
        return replace(self, mean=joint_mean, covar=(joint + joint.T) / 2, log_weight=log_weight)


def diagonal_blocks(matrix: Array, width: int) -> Array:
    """The emitters' own blocks of a covariance that opens with the shared entry."""
    count = (len(matrix) - SHARED) // width
    return np.einsum("iaib->iab", matrix[SHARED:, SHARED:].reshape(count, width, count, width))
