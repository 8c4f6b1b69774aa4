"""A set of labelled emitters with one joint Gaussian, and the ways to predict and edit it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._arrays import Array

#: The state opens with the log of the noise floor's scale and the offset of a doubted sensor.
FLOOR, OFFSET = range(2)
SHARED = 2
#: Then come these entries for each emitter. Readings depend on the first `SEEN` of them.
X, Y, LOG_POWER, VX, VY = range(5)
SEEN, WIDTH = 3, 5
#: An emitter's entries in Stone Soup's order: x, vx, y, vy.
KINEMATIC = np.array([X, VX, Y, VY])


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """One account of the scans so far: which emitters there are, and what is known of them."""

    labels: tuple[int, ...]
    mean: Array
    covar: Array
    log_weight: float = 0.0
    #: The sensor that this account takes to read high or low, if any, and what that costs a scan.
    suspect: int | None = None
    doubt_upkeep: float = 0.0

    @classmethod
    def empty(cls, floor_std: float) -> "Hypothesis":
        return cls((), np.zeros(SHARED), np.diag([floor_std**2, 1.0]))

    def __len__(self) -> int:
        return len(self.labels)

    @cached_property
    def slots(self) -> Array:
        """Emitters x 5: the index of each entry of each emitter."""
        return SHARED + np.arange(WIDTH * len(self)).reshape(-1, WIDTH)

    @cached_property
    def observed(self) -> Array:
        """The entries that readings depend on: the shared ones, then each x, y and log-power."""
        return np.concatenate([np.arange(SHARED), self.slots[:, :SEEN].ravel()])

    @property
    def emitters(self) -> Array:
        """Emitters x 5: their means."""
        return self.mean[SHARED:].reshape(-1, WIDTH)

    @property
    def marginals(self) -> Array:
        """Emitters x 5 x 5: their covariances."""
        return diagonal_blocks(self.covar, WIDTH)

    def predicted(self, transition: Array, noise: Array, floor_variance: float) -> "Hypothesis":
        """After each emitter has moved by the same 5 x 5 `transition` and `noise`."""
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
        grow = np.eye(size + WIDTH, size)
        if alike:
            grow[size + LOG_POWER, self.slots[:, LOG_POWER]] = 1 / len(self)
        joint_mean, covar = grow @ self.mean, grow @ self.covar @ grow.T
        joint_mean[size:] += mean
        covar[size:, size:] += np.diag(std**2)
        labels = (*self.labels, label)
        return replace(self, labels=labels, mean=joint_mean, covar=covar).charged(cost)

    def doubting(self, sensor: int, offset: float, std: float, upkeep: float) -> "Hypothesis":
        return replace(self.reset(OFFSET, offset, std), suspect=sensor, doubt_upkeep=upkeep)

    def trusting(self) -> "Hypothesis":
        """With no sensor in doubt."""
        return replace(self.reset(OFFSET, 0.0, 1.0), suspect=None, doubt_upkeep=0.0)

    def charged(self, cost: float) -> "Hypothesis":
        return replace(self, log_weight=self.log_weight - cost)

    def reset(self, entry: int, value: float, std: float) -> "Hypothesis":
        """With all that was known of one entry of the state replaced."""
        mean, covar = self.mean.copy(), self.covar.copy()
        covar[entry] = covar[:, entry] = 0
        mean[entry], covar[entry, entry] = value, std**2
        return replace(self, mean=mean, covar=covar)

    def conditioned(self, mean: Array, covar: Array, log_weight: float) -> "Hypothesis":
        """The posterior, given that of the observed entries. Velocities follow by regression."""
        seen = self.observed
        before = self.covar[np.ix_(seen, seen)]
        gain = np.linalg.solve(before, self.covar[seen]).T
        joint = self.covar + gain @ (covar - before) @ gain.T
        joint_mean = self.mean + gain @ (mean - self.mean[seen])
        return replace(self, mean=joint_mean, covar=(joint + joint.T) / 2, log_weight=log_weight)


def diagonal_blocks(matrix: Array, width: int) -> Array:
    """The emitters' own blocks of a covariance that opens with the shared entries."""
    count = (len(matrix) - SHARED) // width
    return np.einsum("iaib->iab", matrix[SHARED:, SHARED:].reshape(count, width, count, width))
