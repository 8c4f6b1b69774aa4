"""The three kinds of reading: linear, as in the paper, dB, and counts."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from stonesoup.models.base import LinearModel

from .._arrays import LOG_PER_DB, WIDEST_DB, Array
from .._base import Property, not_a_setting
from ..errors import InputError, require_positive
from .readings import CountLaw, DecibelLaw
from .superposition import Superposition


class LinearSuperposition(Superposition, LinearModel):
    """y = H x + offset + noise: the paper's, where the offset is zero. Readings may be negative."""

    offset: float | Sequence[float] | None = Property(
        default=None, doc="What a sensor reads with no emitter: one number, or one per sensor."
    )

    decibels = False
    _per_sensor = ("noise_std", "offset")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.offset is not None:
            self.floor = self._each("offset")

    def matrix(self, **kwargs: Any) -> Array:
        """H."""
        return self.gains()

    def linearised(self, measured: Array, total: Array, sensors: Array) -> tuple[Array, Array]:
        return measured, self.noise[sensors]


class DecibelSuperposition(Superposition):
    """z = 10 log10(floor + H x) + noise: powers add, and the noise is in dB.

    With the defaults the noise is Gaussian and a blank reading says nothing. :func:`calibrate`
    fits the other settings. The map filters use ``noise_std`` and ``noise_floor`` alone.
    """

    noise_std: float | Sequence[float] = Property(
        default=4.0, doc="The noise of a reading in dB: one number, or one per sensor."
    )
    noise_floor: float | Sequence[float] | None = Property(
        default=None,
        doc="What a sensor reads with no emitter, in dB: one number, or one per sensor. "
        "Default: trackers estimate it from the readings.",
    )
    floor_noise: float | Sequence[float] | None = Property(
        default=None,
        doc="The noise at the floor in dB. If given, noise_std is shadowing: it acts on the "
        "signal, and shows in a reading as far as the signal does.",
    )
    skew: float = Property(
        default=0.0, doc="Fades spread 1 + skew times as far as noise_std, and peaks 1 − skew."
    )
    threshold: float | None = Property(
        default=None,
        doc="The level in dB that a sensor reports half of the time. If given, a blank reading "
        "is evidence that the signal was weak.",
    )
    threshold_width: float = Property(
        default=2.0, doc="The standard deviation of that threshold from scan to scan, in dB."
    )
    uptime: float | Sequence[float] = Property(
        default=1.0, doc="With a threshold: the chance that a sensor reports a strong signal."
    )
    traffic: Sequence[float] | None = Property(
        default=None,
        doc="How often each sensor is the loudest, in any unit. It says where to expect emitters. "
        "Default: as often as any other.",
    )

    decibels, kind = True, "dB"
    _per_sensor = ("noise_std", "noise_floor", "floor_noise", "uptime", "traffic")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.noise_floor is not None:
            self.floor = self.power_in(self._each("noise_floor"))
        require_positive("threshold_width", self.threshold_width)
        require_positive("skew", self.skew, or_zero=True)
        if self.skew >= 1:
            raise InputError(f"skew is {self.skew}; give a number from 0 to below 1.")
        if self.traffic is not None and not self._each("traffic", above=-1e-300).any():
            raise InputError("traffic is zero for every sensor; leave it out.")
        if self.threshold is not None and (self.floor_is_unknown or np.ndim(self.threshold)):
            raise InputError("Give one threshold for all sensors, and a noise_floor with it.")
        self.law = DecibelLaw(
            self.floor,
            self.noise,
            None if self.floor_noise is None else self._each("floor_noise", above=0),
            self.skew,
            None if self.threshold is None else float(self._each("threshold")[0]),
            self.threshold_width,
            self._each("uptime", above=0, most=1),
        )

    @property
    def floor_is_unknown(self) -> bool:
        return self.noise_floor is None

    def reading_of(self, power: Array) -> Array:
        with np.errstate(divide="ignore"):
            return np.log((power.T + self.floor).T) / LOG_PER_DB

    def power_in(self, readings: Array) -> Array:
        return np.exp(LOG_PER_DB * np.clip(readings, -WIDEST_DB, WIDEST_DB))

    def linearised(self, measured: Array, total: Array, sensors: Array) -> tuple[Array, Array]:
        # y = t (1 + k z − ln t), with noise k σ t.
        return total * (1 + np.log(measured / total)), LOG_PER_DB * self.noise[sensors] * total

    def jacobian(self, state: Any, **kwargs: Any) -> Array:
        total = self.gains() @ np.asarray(state.state_vector, dtype=float).ravel() + self.floor
        return self.gains() / (LOG_PER_DB * total[:, None])


class CountSuperposition(Superposition):
    """Counts per second with Poisson noise, at the rate background + efficiency · H x."""

    noise_std = not_a_setting("counts have Poisson noise; give the exposure")
    background: float | Sequence[float] | None = Property(
        default=None,
        doc="A sensor's counts per second with no emitter: one number, or one per sensor. "
        "Default: trackers estimate it from the readings.",
    )
    efficiency: float | Sequence[float] = Property(
        default=1.0, doc="How much a sensor counts of an emitter, beside the others."
    )
    exposure: float = Property(default=1.0, doc="The seconds over which a reading was counted.")

    decibels, kind = False, "counts"
    _per_sensor = ("background", "efficiency")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._sensitivity = self._each("efficiency", above=0)
        if self.background is not None:
            self.floor = self._each("background", above=0)
        self.law = CountLaw(self.floor, self.exposure)

    def _noise(self) -> Array:
        """That of the background, or of one count if it is unknown."""
        require_positive("exposure", self.exposure)
        if self.background is None:
            return np.full(self.ndim_meas, 1 / self.exposure)
        return np.sqrt(self._each("background", above=0) / self.exposure)

    @property
    def floor_is_unknown(self) -> bool:
        return self.background is None

    def linearised(self, measured: Array, total: Array, sensors: Array) -> tuple[Array, Array]:
        return measured, np.sqrt(np.maximum(total, 1 / self.exposure) / self.exposure)

    def jacobian(self, state: Any, **kwargs: Any) -> Array:
        return self.gains()
