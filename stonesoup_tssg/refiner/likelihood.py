"""One scan as the refiner sees it: which sensors were heard, and how likely their readings are."""

from dataclasses import dataclass

import numpy as np

from .._arrays import Array
from ..models.propagation import Propagation
from . import tuning


@dataclass(frozen=True, eq=False)
class Likelihood:
    """Arrays run over the sensors that were heard. dB readings are held as natural logarithms."""

    readings: Array
    positions: Array
    propagation: Propagation
    decibels: bool
    #: Linear power with no emitter, before the scale that the state holds; zero if not in dB.
    floor: Array
    variance: Array
    #: Each sensor's place among all the site's sensors.
    sensors: Array
    floor_variance: Array

    def gain(self, emitters: Array) -> Array:
        """The leading axes of `emitters`, then sensors."""
        gain = self.propagation.gain(self.positions, emitters.reshape(-1, 2))
        return np.asarray(gain)[self.sensors].T.reshape(*emitters.shape[:-1], len(self.readings))

    def power(self, emitters: Array) -> Array:
        """What each sensor gets from emitters given as x, y and log-power on the last axis."""
        return self.gain(emitters[..., :2]) * np.exp(emitters[..., 2:3])

    def reading_of(self, total: Array) -> Array:
        return np.log(total) if self.decibels else total

    def noise(self, total, floor):
        if not self.decibels or not tuning.HET:
            return self.variance
        seen = np.exp(self.readings)
        top = {
            1: np.maximum(total, seen),
            2: total,
            3: np.maximum(seen, floor),
            4: np.sqrt(total * np.maximum(seen, floor)),
        }[tuning.HET]
        return self.variance + (self.floor_variance - self.variance) * floor / top

    def straightened(self, error):
        if not self.decibels or not tuning.SKEW:
            return error
        std = np.sqrt(self.variance / tuning.INFLATE)
        s = tuning.SKEW / std
        return error * (1 + tuning.SKEW2 * np.tanh(s * error)) - tuning.CEN * tuning.SKEW2 * tuning.SKEW * std * 0.8

    def tolerant(self, variance: Array, square_error: Array) -> Array:
        """`variance`, widened until no reading lies too far out. This gives the noise heavy tails."""
        return np.maximum(
            variance, square_error / (tuning.WILD_DB if self.decibels else tuning.WILD) ** 2
        )
