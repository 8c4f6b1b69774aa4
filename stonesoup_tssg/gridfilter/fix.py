"""From a belief to what a track shows: a position, its ellipse, a velocity and a strength."""

from datetime import datetime
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._arrays import LOG_PER_DB, Array
from ..maps import DiagonalMap
from ..models.lattice import Lattice
from ..models.motion import EmitterMotion, motion_matrices
from .belief import Belief
from .walk import PACES

#: Steps of Weiszfeld's iteration, each lengthened by this factor.
_STEPS, _STRIDE = 4, 1.4
#: The squared Mahalanobis distance of the 95% ellipse. A cell beyond it counts as if on it, so that
#: a faint second mode does not swell the ellipse. That leaves this share of a Gaussian's variance.
_EDGE, _KEPT = 5.99, 0.95
#: A heading lasts about this many seconds, or this many intervals if that is longer.
_HEADING, _HEADING_SCANS = 30.0, 3


class Fix(NamedTuple):
    """Points and velocities are complex numbers, x + iy."""

    time: datetime
    #: The time since the fix before, if there was one, and whether any sensor was heard.
    seconds: float | None
    heard: bool
    place: complex
    #: The position's covariance: var x, cov xy, var y.
    spread: tuple[float, float, float]
    #: In dB.
    strength: float
    #: A Kalman filter on the fixes gives the velocity. This is its own position, and its variances
    #: along one axis: of position, between the two, and of velocity.
    velocity: complex
    filtered: complex
    variances: tuple[float, float, float]

    def moments(self) -> tuple[Array, Array]:
        """The mean, as a column, and the covariance of x, vx, y, vy."""
        (xx, xy, yy), (position, between, velocity) = self.spread, self.variances
        gain = between / position
        rest, square = velocity - gain * between, gain * gain
        mean = [self.place.real], [self.velocity.real], [self.place.imag], [self.velocity.imag]
        covar = (
            (xx, gain * xx, xy, gain * xy),
            (gain * xx, rest + square * xx, gain * xy, square * xy),
            (xy, gain * xy, yy, gain * yy),
            (gain * xy, square * xy, gain * yy, rest + square * yy),
        )
        return np.array(mean), np.array(covar)


def fix_of(lattice: Lattice, belief: Belief, before: Fix | None, speed: float) -> Fix:
    """The position is the geometric median, which has the least expected distance to the truth."""
    chances, strengths = belief.chances.reshape(-1, len(lattice.strengths)), lattice.strengths
    strength = float(chances.sum(axis=0) @ strengths) + belief.quiet.level
    chances = chances.sum(axis=1, dtype=float)
    places, cell = lattice.places[belief.window].ravel(), lattice.cell_size
    place = complex(chances @ places)
    for _ in range(_STEPS):
        offsets = places - place
        weights = chances / np.hypot(np.abs(offsets), cell / 2)
        place += _STRIDE * complex(weights @ offsets) / float(weights.sum())
    offsets = places - place
    x, y = offsets.real, offsets.imag
    products, own = np.array([x * x, x * y, y * y]), (cell**2 / 12, 0, cell**2 / 12)
    xx, xy, yy = (products @ chances + own).tolist()
    far = np.array([yy, -2 * xy, xx]) @ products / (_EDGE * (xx * yy - xy * xy))
    spread = (products @ (chances / np.maximum(far, 1)) / _KEPT + own) * belief.misfit.widening
    xx, xy, yy = spread.tolist()
    seconds = before and abs(belief.time - before.time).total_seconds()
    moving = _followed(before, seconds, place, (xx + yy) / 2, speed)
    return Fix(belief.time, seconds, belief.heard, place, (xx, xy, yy), strength, *moving)


def _followed(
    before: Fix | None, seconds: float | None, place: complex, noise: float, speed: float
) -> tuple[complex, complex, tuple[float, float, float]]:
    """One step of the Kalman filter behind the velocity. Both axes share their variances."""
    if before is None:
        return 0j, place, (noise, 0.0, speed**2 / 2)
    carry, kept, *added = _transition(speed, seconds)
    position, between, velocity = before.variances
    position += carry * (2 * between + carry * velocity) + added[0]
    between = kept * (between + carry * velocity) + added[1]
    velocity = kept * kept * velocity + added[2]
    expected, total = before.filtered + carry * before.velocity, position + noise
    surprise = (place - expected) / total
    variances = position * noise / total, between * noise / total, velocity - between**2 / total
    return kept * before.velocity + between * surprise, expected + position * surprise, variances


@lru_cache(maxsize=256)
def _transition(speed: float, seconds: float) -> list[float]:
    step, noise = motion_matrices(speed, max(_HEADING, _HEADING_SCANS * seconds), 0, seconds)
    return [*step[:2, 1].tolist(), *noise[0, :2].tolist(), float(noise[1, 1])]


@lru_cache(maxsize=256)
def motion_like(speed: float, seconds: float) -> EmitterMotion:
    """The linear Gaussian motion that is nearest to the filter's own, for Kalman smoothers."""
    wander = sum(pace**2 * chance for pace, chance in PACES) * speed**2 * seconds
    return EmitterMotion(speed, max(_HEADING, _HEADING_SCANS * seconds), wander)


def map_of(lattice: Lattice, belief: Belief) -> DiagonalMap:
    """Σ strength · probability in each of the model's cells: the paper's map."""
    powers = np.exp(LOG_PER_DB * (lattice.strengths + belief.quiet.level))
    cells, size = lattice.model_cells[belief.window].ravel(), lattice.model.grid.size
    mean, square = (
        np.bincount(cells, (belief.chances @ p).ravel(), size) for p in (powers, powers**2)
    )
    return DiagonalMap(mean[:, None], np.maximum(square - mean**2, 0), belief.time)
