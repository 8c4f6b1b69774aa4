"""How one emitter moves between scans."""

import math
from datetime import timedelta
from typing import Any

import numpy as np
from stonesoup.models.base import TimeVariantModel
from stonesoup.models.transition.linear import LinearGaussianTransitionModel
from stonesoup.types.array import CovarianceMatrix

from .._arrays import Array
from .._base import Component, Property
from ..errors import require_positive


class EmitterMotion(Component, LinearGaussianTransitionModel, TimeVariantModel):
    """Motion in x, vx, y, vy with an Ornstein-Uhlenbeck velocity, set by a typical speed.

    Each axis has dv = −v dt / τ + noise, with a steady variance of speed² / 2. Stone Soup's own
    ``OrnsteinUhlenbeck`` is the same on one axis, but loses precision over short intervals.
    """

    speed: float = Property(doc="The typical speed in m/s, not a maximum.")
    correlation_time: float = Property(
        default=30.0, doc="τ: the seconds after which an emitter has mostly forgotten its heading."
    )
    wander: float = Property(
        default=0.0, doc="A random walk of the position on top of that, in m² per second."
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        require_positive("The speed", self.speed)
        require_positive("correlation_time", self.correlation_time)
        require_positive("wander", self.wander, or_zero=True)

    @property
    def ndim_state(self) -> int:
        return 4

    def matrix(self, time_interval: timedelta, **kwargs: Any) -> Array:  # type: ignore[override]
        lost = -math.expm1(-time_interval.total_seconds() / self.correlation_time)
        return _both_axes([[1, self.correlation_time * lost], [0, 1 - lost]])

    def covar(self, time_interval: timedelta, **kwargs: Any) -> CovarianceMatrix:  # type: ignore[override]
        seconds, tau = abs(time_interval.total_seconds()), self.correlation_time
        step, lost = seconds / tau, -math.expm1(-seconds / tau)
        # The closed form cancels to nothing for a short step, where its series is exact enough.
        drift = 2 * (step - lost) - lost**2 if step > 1e-4 else 2 * step**3 / 3
        axis = np.array([[tau**2 * drift, tau * lost**2], [tau * lost**2, lost * (2 - lost)]])
        axis *= self.speed**2 / 2
        axis[0, 0] += self.wander * seconds
        return CovarianceMatrix(_both_axes(axis))


def _both_axes(axis: Any) -> Array:
    matrix = np.zeros((4, 4))
    matrix[:2, :2] = matrix[2:, 2:] = axis
    return matrix
