"""The distributions that a sensor's reading can have. Nothing here knows Stone Soup."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.special import gammaln, log_ndtr, ndtr

from .._arrays import Array

#: A split normal's mean lies above its mode by this times the difference of its two spreads.
LEAN = float(np.sqrt(2 / np.pi))
#: The chance that a reading is wild: it has nothing to do with the emitters.
WILD = 1e-4
#: The chance that a sensor's floor has moved since it was measured.
_MOVED = 0.2


@dataclass(frozen=True, eq=False)
class BySensor:
    """Each field is one value for all sensors, or an array that broadcasts against the others."""

    def of(self, index: Any) -> Self:
        """The same with every array indexed, as by the sensors that were heard."""
        return type(self)(*(_indexed(part, index) for part in vars(self).values()))


def _indexed(part: Any, index: Any) -> Any:
    if isinstance(part, BySensor):
        return part.of(index)
    return part[index] if getattr(part, "ndim", 0) else part


@dataclass(frozen=True, eq=False)
class Hearing(BySensor):
    """A sensor reports a level z with the chance uptime · Φ((z − threshold) / width)."""

    threshold: Any
    width: Any
    uptime: Any


class Outcome(BySensor, ABC):
    """The distribution of the level at each sensor, and the chance that it is reported."""

    #: None where a blank reading says nothing of the emitters.
    hearing: Hearing | None = None

    @abstractmethod
    def moments(self) -> tuple[Array, Array]:
        """The level's mean and variance."""

    @abstractmethod
    def log_density(self, readings: Array) -> Array:
        """Of each level."""

    @abstractmethod
    def draw(self, random: Any) -> Array:
        """Readings, with NaN where there is none."""

    def audible(self) -> Any:
        """The chance that a sensor which is up reports the level."""
        return 1.0

    def log_silence(self) -> Any:
        """Of a blank reading."""
        if self.hearing is None:
            return 0.0
        return np.log1p(-self.hearing.uptime * self.audible())

    def log_reported(self, readings: Array) -> Any:
        """The log of the chance that each level is reported. Emitters do not change it."""
        if (hearing := self.hearing) is None:
            return 0.0
        return np.log(hearing.uptime) + log_ndtr((readings - hearing.threshold) / hearing.width)


@dataclass(frozen=True, eq=False)
class SplitNormal(Outcome):
    """Half of one Gaussian below a mode, and half of another above it."""

    mode: Array
    below: Array
    above: Array
    #: The density of a wild reading.
    wild: Any = 0.0
    #: The variance that both halves gain if the floor has moved.
    moved: Array | None = None
    hearing: Hearing | None = None

    def moments(self) -> tuple[Array, Array]:
        gap = self.above - self.below
        return self.mode + LEAN * gap, (1 - LEAN**2) * gap**2 + self.above * self.below

    def log_density(self, readings: Array) -> Array:
        error = readings - self.mode
        if not isinstance(self.wild, np.ndarray) and not self.wild:
            squared, peak = _halves(error, self.below, self.above)
            return np.log(peak) - squared / 2
        density = _density(error, self.below, self.above)
        if self.moved is not None:
            wider = (np.sqrt(side * side + self.moved) for side in (self.below, self.above))
            density += _MOVED * (_density(error, *wider) - density)
        return np.log(density + self.wild)

    def audible(self) -> Any:
        """Exact with no skew. With skew, the threshold's width is added to each half."""
        if (hearing := self.hearing) is None:
            return 1.0
        below, above = (np.sqrt(side**2 + hearing.width**2) for side in (self.below, self.above))
        margin = self.mode + LEAN * (self.above - above - self.below + below) - hearing.threshold
        side = np.where(margin > 0, below, above)
        tail = 2 * side / (above + below) * ndtr(-np.abs(margin) / side)
        return WILD / 4 + (1 - WILD) * np.where(margin > 0, 1 - tail, tail)

    def draw(self, random: Any) -> Array:
        shape = np.shape(self.mode)
        noise = random.normal(size=shape)
        if np.any(self.above != self.below):
            high = random.random(shape) * (self.above + self.below) < self.above
            noise = np.copysign(noise, high - 0.5)
        levels = self.mode + noise * np.where(noise > 0, self.above, self.below)
        if self.hearing is not None:
            levels[random.random(shape) >= np.exp(self.log_reported(levels))] = np.nan
        return levels


def _halves(error: Array, below: Array, above: Array) -> tuple[Array, Array]:
    """The squared deviation of each error, and the density at the mode."""
    return np.square(error / np.where(error > 0, above, below)), LEAN / (above + below)


def _density(error: Array, below: Array, above: Array) -> Array:
    squared, peak = _halves(error, below, above)
    return peak * np.exp(-0.5 * np.minimum(squared, 100))


@dataclass(frozen=True, eq=False)
class Counts(Outcome):
    """A count over `exposure` seconds, divided by them: Poisson, about a rate that may be wrong."""

    rate: Array
    exposure: Any
    #: The standard deviation of the rate itself, which makes the count negative binomial.
    error: Any = 0.0
    wild: float = 0.0

    def moments(self) -> tuple[Array, Array]:
        return self.rate, self.rate / self.exposure + np.square(self.error)

    def log_density(self, readings: Array) -> Array:
        count, mean = np.maximum(readings, 0) * self.exposure, self.rate * self.exposure
        shape = 1 / np.maximum(np.square(self.error / self.rate), 1e-8)
        density = gammaln(count + shape) - gammaln(shape) - gammaln(count + 1)
        density += count * np.log(mean / (mean + shape)) - shape * np.log1p(mean / shape)
        return np.logaddexp(density, np.log(self.wild)) if self.wild else density

    def draw(self, random: Any) -> Array:
        return random.poisson(self.rate * self.exposure) / self.exposure
