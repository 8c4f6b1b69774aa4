"""Readings as the sum of all emitters' power: (1), (2) and (4b)."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from scipy.spatial.distance import cdist
from stonesoup.models.base import GaussianModel
from stonesoup.models.measurement.base import MeasurementModel
from stonesoup.types.array import CovarianceMatrix, StateVectors

from .._arrays import LOG_PER_DB, Array, as_points, per_sensor, require_memory
from .._base import Component, Property, not_a_setting
from ..errors import InputError
from ..grid import Grid, sensor_spacing
from ..solvers.rows import chunks
from ..types import Scan
from .propagation import PathLoss, Propagation
from .readings import Law, LinearLaw
from .surveyed import GAIN_SPREAD

#: H is kept in float32 when it has more entries than this.
_MOST_DOUBLES = 2**20
#: An emitter is expected within about this many spacings of a sensor, and rarely anywhere.
_NEAR, _ANYWHERE = 0.7, 1e-3


class Superposition(Component, MeasurementModel, GaussianModel):
    """What the models of linear readings, of dB and of counts share.

    The state is a map: the linear strength in each cell. The model alone says how likely a scan
    is. Build a new one to change a setting, because H is computed once.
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
    #: The kind of reading in a word: linear, dB or counts.
    kind: ClassVar[str] = "linear"
    #: The settings that may have a value for each sensor.
    _per_sensor: ClassVar[tuple[str, ...]] = ("noise_std",)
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
        self.noise = self._noise()
        #: Each sensor's floor as a linear power; zero where it has none or it is to be estimated.
        self.floor = np.zeros(self.ndim_meas)
        #: A factor on each sensor's gains.
        self._sensitivity = np.ones(self.ndim_meas)

    def _noise(self) -> Array:
        return self._each("noise_std", above=0)

    def _each(self, name: str, above: float = -np.inf, most: float = np.inf) -> Array:
        values = per_sensor(name, getattr(self, name), self.ndim_meas)
        if (values <= above).any() or (values > most).any():
            limit = f" and at most {most:g}" * (most < np.inf)
            raise InputError(f"{name} must be above {above:g}{limit} for every sensor.")
        return values

    @cached_property
    def law(self) -> Law:
        """What each sensor reports, given the power that reaches it."""
        return LinearLaw(self.floor, self.noise)

    def log_likelihood(self, scan: Scan, power: Array, floor: Array | None = None) -> Array:
        """Of `scan`, for each row of `power`, which has a column for each sensor.

        `floor` replaces the model's, as a linear power for each sensor.
        """
        law = self.law if floor is None else replace(self.law, floor=floor)
        heard, silent = self.heard(scan), self.silent(scan)
        outcome, readings = law.of(heard).given(power[..., heard]), scan.readings[heard]
        terms = (outcome.log_density(readings) + outcome.log_reported(readings)).sum(axis=-1)
        if outcome.hearing is not None:
            terms += law.of(silent).given(power[..., silent]).log_silence().sum(axis=-1)
        return terms

    def expected_share(self, cells: Array) -> Array:
        """The prior on an emitter's place among equal `cells`: it follows the sensors' density."""
        traffic, spacing = (
            getattr(self, "traffic", None),
            sensor_spacing(self.grid.bounds, self.ndim_meas),
        )
        weights = np.ones(self.ndim_meas) + (0 if traffic is None else traffic / np.mean(traffic))
        density = np.full(len(cells), _ANYWHERE)
        for chunk in chunks(len(cells), self.ndim_meas):
            gaps = cdist(cells[chunk], self.sensor_positions[self.fixed])
            density[chunk] += np.exp(-0.5 * (gaps / (_NEAR * spacing)) ** 2) @ weights[self.fixed]
        return density / density.sum()

    @cached_property
    def tables(self) -> dict[Any, Any]:
        """What trackers have computed from this model, kept here so that they can share it."""
        return {}

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "tables"}

    def with_sensors(self, count: int) -> Self:
        """This model with `count` more sensors, which move. Each is like the median of the rest."""
        changes = {
            name: [*values, *[float(np.median(values))] * count]
            for name in self._per_sensor
            if np.ndim(values := getattr(self, name))
        }
        if self.decibels and self.propagation.relative:  # Their own gains are unknown.
            noise = float(np.hypot(np.median(self.noise), GAIN_SPREAD))
            changes["noise_std"] = [*self.noise.tolist(), *[noise] * count]
        return self.with_settings(
            sensor_positions=np.vstack([self.sensor_positions, np.full((count, 2), np.nan)]),
            propagation=self.propagation.with_sensors(count),
            **changes,
        )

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
        return (
            self._cell_gains(self.sensor_positions, self.propagation, float) * self._sensitivity
        ).T

    def scaled_gains(self, scan: Scan | None = None) -> tuple[Array, Array]:
        """H for `scan` as the map filter holds it: H = diag(peaks) gainsᵀ.

        Returns the gains, cells x sensors and at most 1, and each sensor's peak gain.
        """
        gains, peaks = self._scaled_gains
        if scan is None or scan.sensor_positions is None:
            return gains, peaks * self._sensitivity
        positions = self.positions_in(scan)
        heard = self.heard(scan)
        moved = heard[(positions[heard] != self.sensor_positions[heard]).any(axis=1)]
        if len(moved):
            gains, peaks = gains.copy(), peaks.copy()
            gains[:, moved], peaks[moved] = _normalised(
                self._cell_gains(positions[moved], self.propagation.select(moved), gains.dtype)
            )
        return gains, peaks * self._sensitivity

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
        return (self._listening(scan) & np.isfinite(scan.readings)).nonzero()[0]

    def silent(self, scan: Scan) -> Array:
        """The indices of the sensors that had a position and were listening, and heard nothing."""
        return (self._listening(scan) & ~np.isfinite(scan.readings)).nonzero()[0]

    def _listening(self, scan: Scan) -> Array:
        if scan.sensor_positions is None and not len(scan.ignored):
            return self.fixed
        listening = np.isfinite(self.positions_in(scan).sum(axis=1))
        listening[list(scan.ignored)] = False
        return listening

    @cached_property
    def fixed(self) -> Array:
        """Whether each sensor has a position of its own."""
        return np.isfinite(self.sensor_positions.sum(axis=1))

    def gain_from(self, emitters: Array, scan: Scan | None = None) -> Array:
        """Sensors x emitters, for emitters anywhere; zero for a sensor with no position."""
        gain = _checked_gain(self.propagation, self.positions_in(scan), emitters)
        gain *= self._sensitivity[:, None]
        return gain

    def power_in(self, readings: Array) -> Array:
        """The total linear power that each reading reports, any noise floor included."""
        return readings

    @abstractmethod
    def linearised(self, measured: Array, total: Array, sensors: Array) -> tuple[Array, Array]:
        """The `measured` powers of some `sensors` as powers with additive noise, and that noise.

        It holds to first order about the powers `total`.
        """

    def reading_of(self, power: Array) -> Array:
        """The noise-free readings when the emitters deliver `power`; sensors run down axis 0."""
        return self.law.level(power.T).T

    def function(self, state: Any, noise: Any = False, **kwargs: Any) -> StateVectors:
        readings = self.reading_of(self.gains() @ np.asarray(state.state_vector, dtype=float))
        if noise is None or isinstance(noise, bool):
            noise = self.rvs(readings.shape[1], **kwargs) if noise else 0
        return StateVectors(readings + noise)

    def strength_of(self, power: float) -> float:
        """An emitter's linear power in the unit of the tracks' strength."""
        in_db = self.decibels or self.propagation.relative
        return float(np.log(power) / LOG_PER_DB if in_db else power)

    def power_of(self, strength: float) -> float:
        """The inverse of :meth:`strength_of`."""
        in_db = self.decibels or self.propagation.relative
        return float(np.exp(strength * LOG_PER_DB) if in_db else strength)


def require_superposition(model: object) -> None:
    """Refuse any other kind of measurement model."""
    if not isinstance(model, Superposition):
        raise InputError(
            f"measurement_model is a {type(model).__name__}; give a LinearSuperposition, a "
            "DecibelSuperposition or a CountSuperposition."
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
