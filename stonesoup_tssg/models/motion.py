"""How one emitter moves between scans."""

from datetime import timedelta
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import speed_of_light
from stonesoup.models.base import TimeVariantModel
from stonesoup.models.transition.linear import LinearGaussianTransitionModel
from stonesoup.types.array import CovarianceMatrix

from .._arrays import Array
from .._base import Component, Property
from ..errors import InputError, require_positive


class _Motion(Component, LinearGaussianTransitionModel, TimeVariantModel):
    """Drops Stone Soup's seed, so that a subclass can declare it as its last argument."""

    seed: Any = None


class EmitterMotion(_Motion):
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
    seed: int | None = Property(default=None, doc="Fixes the noise that the model draws.")

    _assignable = "speed correlation_time wander"

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        require_positive("The speed", self.speed)
        if self.speed > speed_of_light:
            raise InputError(
                f"The speed is {self.speed:g}; give a typical one in metres per second."
            )
        require_positive("correlation_time", self.correlation_time)
        require_positive("wander", self.wander, or_zero=True)

    @property
    def ndim_state(self) -> int:
        return 4

    def matrix(self, time_interval: timedelta, **kwargs: Any) -> Array:  # type: ignore[override]
        return self._matrices(time_interval)[0]

    def covar(self, time_interval: timedelta, **kwargs: Any) -> CovarianceMatrix:  # type: ignore[override]
        return CovarianceMatrix(self._matrices(abs(time_interval))[1])

    def _matrices(self, interval: timedelta) -> tuple[Array, Array]:
        seconds = interval.total_seconds()
        return motion_matrices(self.speed, self.correlation_time, self.wander, seconds)


def motion_matrices(
    speed: ArrayLike, correlation_time: ArrayLike, wander: ArrayLike, seconds: float
) -> tuple[Array, Array]:
    """F and Q of :class:`EmitterMotion`. Arrays of settings give a stack of each."""
    tau, variance = np.asarray(correlation_time, dtype=float), np.square(speed) / 2
    step = seconds / tau
    lost = -np.expm1(-step)
    # The closed form cancels to nothing for a short step, where its series is exact enough.
    drift = np.where(step > 1e-4, 2 * (step - lost) - lost**2, 2 * step**3 / 3)
    transition, noise = np.zeros((2, *tau.shape, 4, 4))
    for x, v in (0, 1), (2, 3):
        transition[..., x, x], transition[..., x, v], transition[..., v, v] = (
            1,
            tau * lost,
            1 - lost,
        )
        noise[..., x, x] = variance * tau**2 * drift + np.multiply(wander, seconds)
        noise[..., x, v] = noise[..., v, x] = variance * tau * lost**2
        noise[..., v, v] = variance * lost * (2 - lost)
    return transition, noise
