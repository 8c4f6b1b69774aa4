"""A simulated array of sensors that read the emitters' summed power."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from numbers import Real
from typing import Any

import numpy as np
from stonesoup.movable import FixedMovable
from stonesoup.sensor.sensor import Sensor
from stonesoup.types.array import StateVector
from stonesoup.types.state import State

from ._arrays import Array, generator_for
from ._base import Component, Property
from .errors import InputError, require_count, require_mapping, require_positive, require_type
from .models.superposition import Superposition, require_superposition
from .types import Scan


class SensorArray(Component, Sensor):
    """Any number of sensors as one Stone Soup sensor, which gives one scan at a time.

    Emitters are read where they are, not at the nearest cell: (1) and (2) hold exactly.

    On a platform, the model's sensor positions are metres ahead and to the left of the array's own
    ``position``, and each scan says where that put them. Iterating over the array gives an object
    with each sensor's ``position``, so ``plotter.plot_sensors(array)`` draws them all.
    """

    measurement_model: Superposition = Property(
        doc="The sensors' positions, the propagation and the noise."
    )
    seed: int | None = Property(
        default=None,
        doc="Fixes the noise and the missing readings. Default: they follow NumPy's global "
        "generator.",
    )
    strength: float = Property(
        default=10.0,
        doc="The strength of an emitter whose metadata has no 'strength', in the tracks' unit.",
    )
    missing_probability: float = Property(default=0.0, doc="The chance that a reading is lost.")
    mapping: Sequence[int] = Property(
        default=(0, 2), doc="Where x and y are in a truth state. A platform has its own mapping."
    )

    _assignable = (
        "measurement_model strength missing_probability mapping "
        "movement_controller mounting_offset rotation_offset"
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        require_type("strength", self.strength, Real, "a number")
        require_superposition(self.measurement_model)
        if self.seed is not None:
            require_count("The seed", self.seed, least=0)
        require_positive("missing_probability", self.missing_probability, or_zero=True)
        if self.missing_probability > 1:
            raise InputError(f"missing_probability is {self.missing_probability}; give 0 to 1.")
        require_mapping("mapping", self.mapping)
        self._random = None if self.seed is None else generator_for(self.seed)

    @property
    def position(self) -> Any:
        """Where the array is mounted or, if it is not, the middle of its fixed sensors."""
        if self.movement_controller is not None:
            return super().position
        places = [sensor.position for sensor in self]
        return StateVector(np.mean(places, axis=0)) if places else None

    @position.setter
    def position(self, value: StateVector) -> None:
        Sensor.position.fset(self, value)  # type: ignore[attr-defined]

    def __iter__(self) -> Iterator[FixedMovable]:
        places = self._on_platform(self.measurement_model.sensor_positions)
        return (FixedMovable([State(xy)], (0, 1)) for xy in places if np.isfinite(xy).all())

    def __len__(self) -> int:
        return int(np.isfinite(self.measurement_model.sensor_positions).all(axis=1).sum())

    def __bool__(self) -> bool:
        return True

    def __contains__(self, sensor: Any) -> bool:
        return any(np.array_equal(sensor.position, own.position) for own in self)

    def _on_platform(self, offsets: Array) -> Array:
        if self.movement_controller is None:
            return offsets
        if np.nan_to_num(offsets).any():
            heading = float(self.orientation[2, 0])  # type: ignore[index]
            cos, sin = np.cos(heading), np.sin(heading)
            offsets = offsets @ [[cos, sin], [-sin, cos]]
        return offsets + np.asarray(self.position, dtype=float)[:2, 0]

    def measure(  # type: ignore[override]
        self,
        ground_truths: Iterable[Any],
        noise: Array | bool = True,
        *,
        timestamp: datetime | None = None,
        sensor_positions: Array | None = None,
        random_state: Any = None,
        **kwargs: Any,
    ) -> set[Scan]:
        """One scan of these truth states, or of these paths' or platforms' latest states.

        `noise` is False for none, or the values to add. `timestamp` dates a scan of an empty
        field. `sensor_positions` places the sensors that move, as in :class:`Scan`.
        `random_state` replaces the array's own for this scan.
        """
        model, truths = self.measurement_model, list(ground_truths)
        times = [truth.timestamp for truth in truths if truth.timestamp is not None]
        scan = Scan(
            np.zeros(model.ndim_meas),
            timestamp=timestamp or max(times, default=self.timestamp),
            measurement_model=model,
            sensor_positions=sensor_positions,
        )
        if self.movement_controller is not None:
            mounted = self._on_platform(model.sensor_positions)
            given = mounted if scan.sensor_positions is None else scan.sensor_positions
            scan.sensor_positions = np.where(np.isnan(given), mounted, given)
        # Sorted, because the order of a set varies between runs and rounding follows it.
        emitters = np.reshape(sorted(map(self._place_and_power, truths)), (-1, 3))
        power = model.gain_from(emitters[:, :2], scan) @ emitters[:, 2]
        readings = model.reading_of(power)
        if noise is True:
            random = generator_for(self._random if random_state is None else random_state)
            readings = np.where(np.isfinite(readings), model.law.given(power).draw(random), np.nan)
            readings[random.random(len(readings)) < self.missing_probability] = np.nan
        else:
            readings += np.ravel(noise)
        placed = np.isfinite(model.positions_in(scan)).all(axis=1)
        scan.state_vector[:, 0] = np.where(placed & np.isfinite(readings), readings, np.nan)
        return {scan}

    def _place_and_power(self, truth: Any) -> tuple[float, float, float]:
        mapping = getattr(truth, "position_mapping", self.mapping)[:2]
        require_mapping("The sensor array's mapping", mapping, len(truth.state_vector))
        x, y = (float(truth.state_vector[index, 0]) for index in mapping)
        strength = getattr(truth, "metadata", {}).get("strength", self.strength)
        return x, y, self.measurement_model.power_of(float(strength))
