"""Readings as the sum of all emitters' power: (1), (2) and (4b)."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from stonesoup.models.base import GaussianModel, LinearModel
from stonesoup.models.measurement.base import MeasurementModel
from stonesoup.types.array import CovarianceMatrix, StateVectors

from .._arrays import LOG_PER_DB, Array, as_points, per_sensor, require_memory
from .._base import Component, Property
from ..errors import InputError
from ..grid import Grid
from ..types import Scan
from .propagation import PathLoss, Propagation


class Superposition(Component, MeasurementModel, GaussianModel):
    """What :class:`LinearSuperposition` and :class:`DecibelSuperposition` share.

    The state is a map: the linear strength in each cell. Build a new model to change a setting,
    because H is computed once.
    """

    grid: Grid = Property(doc="The cells of the map.")
    sensor_positions: Array = Property(
        doc="A row of x, y for each sensor; NaN for one whose position comes with each scan."
    )
    propagation: Propagation = Property(default_factory=PathLoss, doc="h in the paper.")
    noise_std: float | Sequence[float] = Property(
        default=1.0, doc="The noise of a reading, in its own unit: one number, or one per sensor."
    )

    #: Whether readings are in dB.
    decibels: ClassVar[bool]
    # Not a setting here: the sensor array that draws the noise holds the seed.
    seed = None

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name, kind in (("grid", Grid), ("propagation", Propagation)):
            if not isinstance(getattr(self, name), kind):
                raise InputError(f"{name} is {getattr(self, name)!r}; give a {kind.__name__}.")
        self.sensor_positions = as_points(
            "sensor_positions", self.sensor_positions, allow_unknown=True
        )
        #: The noise's standard deviation for each sensor.
        self.noise = per_sensor("noise_std", self.noise_std, self.ndim_meas)
        if (self.noise <= 0).any():
            raise InputError("The noise level must be above zero for every sensor.")

    @property
    def ndim_state(self) -> int:  # type: ignore[override]
        return self.grid.size

    @property
    def mapping(self) -> Sequence[int]:  # type: ignore[override]
        return range(self.grid.size)

    @property
    def ndim_meas(self) -> int:
        return len(self.sensor_positions)

    def covar(self, **kwargs: Any) -> CovarianceMatrix:
        """R."""
        return CovarianceMatrix(np.diag(self.noise**2))

    def gains(self) -> Array:
        """H: sensors x cells. A sensor with no fixed position has a row of zeros."""
        return self._gains

    @cached_property
    def _gains(self) -> Array:
        require_memory(
            8 * self.ndim_meas * self.ndim_state,
            f"The gain from {self.ndim_state:,} cells to {self.ndim_meas:,} sensors",
            "Give a larger cell size, in metres, or smaller bounds.",
        )
        return self.gain_from(self.grid.points)

    def positions_in(self, scan: Scan | None) -> Array:
        """Where each sensor was for `scan`; NaN where that is unknown."""
        if scan is None or scan.sensor_positions is None:
            return self.sensor_positions
        return np.where(
            np.isnan(scan.sensor_positions), self.sensor_positions, scan.sensor_positions
        )

    def heard(self, scan: Scan) -> Array:
        """The indices of the sensors that have both a reading and a position in `scan`."""
        if scan.ndim != self.ndim_meas:
            raise InputError(
                f"A scan has {scan.ndim} readings and the model has {self.ndim_meas} sensors; "
                "give one reading for each sensor, NaN where there is none."
            )
        return np.flatnonzero(np.isfinite(scan.readings + self.positions_in(scan).sum(axis=1)))

    def gain_from(self, emitters: Array, scan: Scan | None = None) -> Array:
        """Sensors x emitters, for emitters anywhere; zero for a sensor with no position."""
        positions = self.positions_in(scan)
        gain = np.asarray(self.propagation.gain(np.nan_to_num(positions), emitters), dtype=float)
        if gain.shape != (len(positions), len(emitters)) or not np.all(
            (gain >= 0) & (gain < np.inf)
        ):
            raise InputError(
                f"{type(self.propagation).__name__}.gain must return finite, non-negative linear "
                f"gains of shape sensors x emitters, {(len(positions), len(emitters))}."
            )
        gain[np.isnan(positions).any(axis=1)] = 0
        return gain

    def reading_of(self, power: Array) -> Array:
        """The noise-free readings when the emitters deliver `power`; sensors run down axis 0."""
        return power

    def strength_of(self, power: float) -> float:
        """An emitter's linear power in the unit of the tracks' strength."""
        in_db = self.decibels or self.propagation.relative
        return float(np.log(power) / LOG_PER_DB if in_db else power)

    def power_of(self, strength: float) -> float:
        """The inverse of :meth:`strength_of`."""
        in_db = self.decibels or self.propagation.relative
        return float(np.exp(strength * LOG_PER_DB) if in_db else strength)


class LinearSuperposition(Superposition, LinearModel):
    """y = H x + noise, as in the paper. Readings may be negative."""

    decibels = False

    def matrix(self, **kwargs: Any) -> Array:
        """H."""
        return self.gains()


class DecibelSuperposition(Superposition):
    """z = 10 log10(floor + H x) + noise: powers add, and the noise is Gaussian in dB."""

    noise_std: float | Sequence[float] = Property(
        default=4.0, doc="The noise of a reading in dB: one number, or one per sensor."
    )
    noise_floor: float | Sequence[float] | None = Property(
        default=None,
        doc="What a sensor reads with no emitter, in dB: one number, or one per sensor. "
        "Default: trackers estimate it from the readings.",
    )

    decibels = True

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        #: Each sensor's floor as a linear power; zero where it is left to be estimated.
        self.floor = np.zeros(self.ndim_meas)
        if self.noise_floor is not None:
            self.floor = np.exp(
                LOG_PER_DB * per_sensor("noise_floor", self.noise_floor, self.ndim_meas)
            )

    def reading_of(self, power: Array) -> Array:
        with np.errstate(divide="ignore"):
            return np.log((power.T + self.floor).T) / LOG_PER_DB

    def function(self, state: Any, noise: Any = False, **kwargs: Any) -> StateVectors:
        readings = self.reading_of(self.gains() @ np.asarray(state.state_vector, dtype=float))
        if noise is None or isinstance(noise, bool):
            noise = self.rvs(readings.shape[1], **kwargs) if noise else 0
        return StateVectors(readings + noise)

    def jacobian(self, state: Any, **kwargs: Any) -> Array:
        total = self.gains() @ np.asarray(state.state_vector, dtype=float).ravel() + self.floor
        return self.gains() / (LOG_PER_DB * total[:, None])
