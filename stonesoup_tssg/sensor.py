"""A simulated array of sensors that read the emitters' summed power."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

import numpy as np
from stonesoup.sensor.sensor import Sensor

from ._arrays import Array
from ._base import Component, Property
from .errors import InputError, require_count, require_positive
from .models.measurement import Superposition, require_superposition
from .types import Scan


class SensorArray(Component, Sensor):
    """All the sensors of a site as one Stone Soup sensor, which gives one scan at a time.

    Emitters are read where they are, not at the nearest cell: (1) and (2) hold exactly.
    """

    measurement_model: Superposition = Property(
        doc="The sensors' positions, the propagation and the noise."
    )
    seed: int | None = Property(default=None, doc="Fixes the noise and the missing readings.")
    strength: float = Property(
        default=10.0,
        doc="The strength of an emitter whose metadata has no 'strength', in the tracks' unit.",
    )
    missing_probability: float = Property(default=0.0, doc="The chance that a reading is lost.")
    mapping: Sequence[int] = Property(default=(0, 2), doc="Where x and y are in a truth state.")

    _assignable = (
        "measurement_model strength missing_probability mapping "
        "movement_controller mounting_offset rotation_offset"
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        require_superposition(self.measurement_model)
        if self.seed is not None:
            require_count("The seed", self.seed, least=0)
        require_positive("missing_probability", self.missing_probability, or_zero=True)
        if self.missing_probability > 1:
            raise InputError(f"missing_probability is {self.missing_probability}; give 0 to 1.")
        if len(self.mapping) != 2:
            raise InputError(f"mapping is {self.mapping!r}; give the indices of x and y.")
        self._random = np.random.default_rng(self.seed)

    def measure(  # type: ignore[override]
        self,
        ground_truths: Iterable[Any],
        noise: Array | bool = True,
        *,
        timestamp: datetime | None = None,
        sensor_positions: Array | None = None,
        **kwargs: Any,
    ) -> set[Scan]:
        """One scan of these truth states, or of these paths' latest states.

        `noise` is False for none, or the values to add. `timestamp` dates a scan of an empty
        field. `sensor_positions` places the sensors that move, as in :class:`Scan`.
        """
        model, truths = self.measurement_model, list(ground_truths)
        scan = Scan(
            np.zeros(model.ndim_meas),
            timestamp=timestamp or max((t.timestamp for t in truths), default=self.timestamp),
            measurement_model=model,
            sensor_positions=sensor_positions,
        )
        # Sorted, because the order of a set varies between runs and rounding follows it.
        emitters = np.reshape(sorted(map(self._place_and_power, truths)), (-1, 3))
        readings = model.reading_of(model.gain_from(emitters[:, :2], scan) @ emitters[:, 2])
        if noise is True:
            readings += self._random.normal(0, model.noise)
            readings[self._random.random(len(readings)) < self.missing_probability] = np.nan
        else:
            readings += np.ravel(noise)
        placed = np.isfinite(model.positions_in(scan)).all(axis=1)
        scan.state_vector[:, 0] = np.where(placed & np.isfinite(readings), readings, np.nan)
        return {scan}

    def _place_and_power(self, truth: Any) -> tuple[float, float, float]:
        if truth.ndim <= max(self.mapping):
            raise InputError(
                f"A truth state has {truth.ndim} entries and mapping is {list(self.mapping)}; "
                "set the sensor array's mapping to the indices of x and y."
            )
        x, y = (float(truth.state_vector[index, 0]) for index in self.mapping)
        strength = getattr(truth, "metadata", {}).get("strength", self.strength)
        return x, y, self.measurement_model.power_of(float(strength))
