"""One scan as the refiner sees it: readings with unit noise, and their exact likelihood."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._arrays import Array
from ..models.readings import Law, LinearLaw
from ..models.superposition import Superposition
from ..types import Scan
from . import tuning


@dataclass(frozen=True, eq=False)
class Likelihood:
    """Arrays run over the sensors that were heard, and then over those whose silence is evidence.

    The reading model puts each on a scale where its noise is about a standard normal. That is what
    the Kalman steps fit. A *total* is the power at each sensor, its floor included.
    """

    model: Superposition
    scan: Scan
    #: The model's law, with any floor that the model lacks.
    law: Law
    #: The dB by which the propagation may be wrong where the emitters are.
    doubt: float = 0.0
    #: The factor on the readings' variance.
    inflation: float = 1.0

    @cached_property
    def heard(self) -> Array:
        return self.model.heard(self.scan)

    @cached_property
    def sensors(self) -> Array:
        if getattr(self.law, "threshold", None) is None:
            return self.heard
        return np.concatenate([self.heard, self.model.silent(self.scan)])

    @cached_property
    def _laws(self) -> tuple[Law, Law]:
        return self.law.of(self.heard), self.law.of(self.sensors[len(self.heard) :])

    @property
    def linear(self) -> bool:
        return isinstance(self.law, LinearLaw)

    @cached_property
    def floor(self) -> Array:
        """Before the scale that the state holds."""
        return self.law.floor[self.sensors]

    @cached_property
    def measured(self) -> Array:
        """The totals that the sensors which were heard report."""
        return self.model.power_in(self.scan.readings[self.heard])

    @cached_property
    def readings(self) -> Array:
        steadied = self._laws[0].steadied(self.measured, self.doubt)
        return np.pad(steadied, (0, len(self.sensors) - len(self.heard)))

    @property
    def variance(self) -> Array:
        return np.full(len(self.sensors), self.inflation)

    def expected(self, total: Array) -> Array:
        """The `readings` that these totals would give with no noise."""
        (heard, silent), count = self._laws, len(self.heard)
        if count == len(self.sensors):
            return heard.steadied(total, self.doubt)
        parts = (
            heard.steadied(total[..., :count], self.doubt),
            silent.steadied_silence(total[..., count:], self.doubt),
        )
        return np.concatenate(parts, axis=-1)

    def gain(self, emitters: Array) -> Array:
        """The leading axes of `emitters`, then sensors."""
        gain = self.model.gain_from(emitters.reshape(-1, 2), self.scan)
        if len(self.heard) < len(gain):
            gain = gain[self.sensors]
        return gain.T.reshape(*emitters.shape[:-1], len(self.sensors))

    def power(self, emitters: Array) -> Array:
        """What each sensor gets from emitters given as x, y and log-power on the last axis."""
        return self.gain(emitters[..., :2]) * np.exp(emitters[..., 2:3])

    def tolerant(self, variance: Array, error: Array) -> Array:
        """`variance`, widened until no reading lies too far out: the noise has heavy tails."""
        return np.maximum(variance, (error / tuning.WILD) ** 2)

    def log_density(self, power: Array, floor_scale: Any) -> Array:
        """Of the scan, for each row of the emitters' `power`, by the reading model itself."""
        (heard, silent), count = self._laws, len(self.heard)
        outcome = replace(heard, floor=heard.floor * floor_scale).given(
            power[..., :count], self.doubt
        )
        total = outcome.log_density(self.scan.readings[self.heard]).sum(axis=-1)
        if count < len(self.sensors):
            quiet = silent.steadied_silence(power[..., count:] + silent.floor, self.doubt)
            total -= np.square(quiet).sum(axis=-1) / 2
        return total / self.inflation
