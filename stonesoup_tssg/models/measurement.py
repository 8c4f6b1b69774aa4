"""Readings as the sum of all emitters' power: (1), (2) and (4b)."""

from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from stonesoup.models.base import GaussianModel, LinearModel
from stonesoup.models.measurement.base import MeasurementModel
from stonesoup.types.array import CovarianceMatrix, StateVectors

from .._arrays import LOG_PER_DB, WIDEST_DB, Array, as_points, per_sensor, require_memory
from .._base import Component, Property, not_a_setting
from ..errors import InputError
from ..grid import Grid
from ..solvers.rows import chunks
from ..types import Scan
from .propagation import PathLoss, Propagation

#: H is kept in float32 when it has more entries than this.
_MOST_DOUBLES = 2**20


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
    seed = not_a_setting("the SensorArray that draws the noise holds the seed")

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
        #: Each sensor's floor as a linear power; zero where it has none or it is to be estimated.
        self.floor = np.zeros(self.ndim_meas)

    @property
    def floor_is_unknown(self) -> bool:
        """Whether the noise floor has to be estimated from the readings."""
        return False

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
        self._require_room(8)
        return self._cell_gains(self.sensor_positions, self.propagation, float).T

    def scaled_gains(self, scan: Scan | None = None) -> tuple[Array, Array]:
        """H for `scan` as the map filter holds it: H = diag(peaks) gainsᵀ.

        Returns the gains, cells x sensors and at most 1, and each sensor's peak gain.
        """
        gains, peaks = self._scaled_gains
        if scan is None or scan.sensor_positions is None:
            return gains, peaks
        positions = self.positions_in(scan)
        heard = self.heard(scan)
        moved = heard[(positions[heard] != self.sensor_positions[heard]).any(axis=1)]
        if len(moved):
            gains, peaks = gains.copy(), peaks.copy()
            gains[:, moved], peaks[moved] = _normalised(
                self._cell_gains(positions[moved], self.propagation.select(moved), gains.dtype)
            )
        return gains, peaks

    @cached_property
    def _scaled_gains(self) -> tuple[Array, Array]:
        # Four bytes an entry for H, and twice as much again for a scan's work on it.
        self._require_room(12)
        dtype = float if self.ndim_meas * self.ndim_state <= _MOST_DOUBLES else np.float32
        return _normalised(self._cell_gains(self.sensor_positions, self.propagation, dtype))

    def _require_room(self, bytes_per_entry: int) -> None:
        require_memory(
            (bytes_per_entry * self.ndim_meas + 200) * self.ndim_state,
            f"A map of {self.ndim_state:,} cells with {self.ndim_meas:,} sensors",
            "Give a larger cell size, in metres, or smaller bounds.",
        )

    def _cell_gains(self, sensors: Array, propagation: Propagation, dtype: Any) -> Array:
        """Cells x sensors, built a few cells at a time."""
        gains = np.empty((self.ndim_state, len(sensors)), dtype)
        for chunk in chunks(*gains.shape):
            gains[chunk] = _checked_gain(propagation, sensors, self.grid.points[chunk]).T
        return gains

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
        positions = self.positions_in(scan)
        return np.isfinite(scan.readings + positions[:, 0] + positions[:, 1]).nonzero()[0]

    def gain_from(self, emitters: Array, scan: Scan | None = None) -> Array:
        """Sensors x emitters, for emitters anywhere; zero for a sensor with no position."""
        return _checked_gain(self.propagation, self.positions_in(scan), emitters)

    @abstractmethod
    def power_in(self, readings: Array) -> Array:
        """The total linear power that each reading reports, any noise floor included."""

    @abstractmethod
    def linearised(self, measured: Array, total: Array, sensors: Array) -> tuple[Array, Array]:
        """The `measured` powers of some `sensors` as powers with additive noise, and that noise.

        It holds to first order about the powers `total`.
        """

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

    def power_in(self, readings: Array) -> Array:
        return readings

    def linearised(self, measured: Array, total: Array, sensors: Array) -> tuple[Array, Array]:
        return measured, self.noise[sensors]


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
        if self.noise_floor is not None:
            self.floor = np.exp(
                LOG_PER_DB * per_sensor("noise_floor", self.noise_floor, self.ndim_meas)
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

    def function(self, state: Any, noise: Any = False, **kwargs: Any) -> StateVectors:
        readings = self.reading_of(self.gains() @ np.asarray(state.state_vector, dtype=float))
        if noise is None or isinstance(noise, bool):
            noise = self.rvs(readings.shape[1], **kwargs) if noise else 0
        return StateVectors(readings + noise)

    def jacobian(self, state: Any, **kwargs: Any) -> Array:
        total = self.gains() @ np.asarray(state.state_vector, dtype=float).ravel() + self.floor
        return self.gains() / (LOG_PER_DB * total[:, None])


def require_superposition(model: object) -> None:
    """Refuse any other kind of measurement model."""
    if not isinstance(model, Superposition):
        raise InputError(
            f"measurement_model is a {type(model).__name__}; give a LinearSuperposition or a "
            "DecibelSuperposition."
        )


def _checked_gain(propagation: Propagation, sensors: Array, emitters: Array) -> Array:
    gain = np.asarray(propagation.gain(np.nan_to_num(sensors), emitters), dtype=float)
    if gain.shape != (len(sensors), len(emitters)) or not np.all((gain >= 0) & (gain < np.inf)):
        raise InputError(
            f"{type(propagation).__name__}.gain must return finite, non-negative linear "
            f"gains of shape sensors x emitters, {(len(sensors), len(emitters))}."
        )
    gain[np.isnan(sensors).any(axis=1)] = 0
    return gain


def _normalised(gains: Array) -> tuple[Array, Array]:
    """Divide each sensor's gains by their peak, in place. Returns them and the peaks."""
    peaks = gains.max(axis=0)
    gains /= np.where(peaks > 0, peaks, 1)
    return gains, peaks.astype(float)
