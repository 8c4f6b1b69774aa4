"""A set of labelled emitters with one joint Gaussian, and the ways to predict and edit it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._arrays import Array

#: An emitter's place in the state, after one shared entry for the log of the floor's scale.
X, Y, LOG_POWER, VX, VY = range(5)
WIDTH = 5
#: The same entries in Stone Soup's order: x, vx, y, vy.
KINEMATIC = np.array([X, VX, Y, VY])


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """One account of the scans so far: which emitters there are, and what is known of them."""

    labels: tuple[int, ...]
    mean: Array
    covar: Array
    log_weight: float = 0.0

    @classmethod
    def empty(cls, floor_std: float) -> "Hypothesis":
        return cls((), np.zeros(1), np.array([[floor_std**2]]))

    def __len__(self) -> int:
        return len(self.labels)

    @cached_property
    def slots(self) -> Array:
        """Emitters x 5: the index of each entry of each emitter."""
        return 1 + np.arange(WIDTH * len(self)).reshape(-1, WIDTH)

    @cached_property
    def observed(self) -> Array:
        """The entries that readings depend on: the floor, then each emitter's x, y and power."""
        return np.concatenate([[0], self.slots[:, :VX].ravel()])

    @property
    def emitters(self) -> Array:
        """Emitters x 5: their means."""
        return self.mean[1:].reshape(-1, WIDTH)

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
        covar[0, 0] += floor_variance
        return replace(self, mean=step @ self.mean, covar=covar)

    def without(self, emitter: int, cost: float) -> "Hypothesis":
        kept = np.delete(np.arange(len(self.mean)), self.slots[emitter])
        labels = self.labels[:emitter] + self.labels[emitter + 1 :]
        covar = self.covar[np.ix_(kept, kept)]
        return Hypothesis(labels, self.mean[kept], covar, self.log_weight - cost)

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
        return Hypothesis((*self.labels, label), joint_mean, covar, self.log_weight - cost)

    def conditioned(self, mean: Array, covar: Array, evidence: float) -> "Hypothesis":
        """The posterior, given that of the observed entries. Velocities follow by regression."""
        seen = self.observed
        before = self.covar[np.ix_(seen, seen)]
        gain = np.linalg.solve(before, self.covar[seen]).T
        joint = self.covar + gain @ (covar - before) @ gain.T
        joint_mean = self.mean + gain @ (mean - self.mean[seen])
        return Hypothesis(
            self.labels, joint_mean, (joint + joint.T) / 2, self.log_weight + evidence
        )


def diagonal_blocks(matrix: Array, width: int) -> Array:
    """The emitters' own blocks of a covariance whose first row is the floor's."""
    count = len(matrix) // width
    return np.einsum("iaib->iab", matrix[1:, 1:].reshape(count, width, count, width))
