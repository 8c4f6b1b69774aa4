"""One scan as the refiner sees it: which sensors were heard, and how likely their readings are."""

from dataclasses import dataclass

import numpy as np

from .._arrays import Array
from ..models.propagation import Propagation
from . import tuning


@dataclass(frozen=True, eq=False)
class Likelihood:
    """Arrays run over the sensors that were heard. dB readings are held as natural logarithms."""

    decibels: bool
    propagation: Propagation
    #: Where all the site's sensors are, and the places among them of those that were heard.
    positions: Array
    sensors: Array
    readings: Array
    #: Linear power with no emitter, before the scale that the state holds; zero if not in dB.
    floor: Array
    #: The standard deviation of each reading, and the factor by which its variance is inflated.
    noise: Array
    inflation: float = 1.0

    @property
    def variance(self) -> Array:
        return self.inflation * self.noise**2

    def gain(self, emitters: Array) -> Array:
        """The leading axes of `emitters`, then sensors."""
        gain = np.asarray(self.propagation.gain(self.positions, emitters.reshape(-1, 2)))
        if len(self.sensors) < len(gain):
            gain = gain[self.sensors]
        return gain.T.reshape(*emitters.shape[:-1], len(self.sensors))

    def power(self, emitters: Array) -> Array:
        """What each sensor gets from emitters given as x, y and log-power on the last axis."""
        return self.gain(emitters[..., :2]) * np.exp(emitters[..., 2:3])

    def tolerant(self, variance: Array, error: Array) -> Array:
        """`variance`, widened until no reading lies too far out: the noise has heavy tails."""
        return np.maximum(variance, (error / tuning.regime(self.decibels).wild) ** 2)

    def log_density(self, error: Array) -> Array:
        """Of each row of errors in dB readings, up to a constant, with heavy tails and skew."""
        # The last term shares the skew between a mode above zero and a mean below it.
        error = error + tuning.SKEW * (
            error * np.tanh(0.7 * error / self.noise) - 0.56 * self.noise
        )
        variance = self.tolerant(self.variance, error)
        return -np.sum(error**2 / variance + np.log(variance), axis=-1) / 2
