"""Scans, surveys and emitter states: what goes into a tracker and what comes out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from stonesoup.models.transition.base import TransitionModel
from stonesoup.types.detection import Detection
from stonesoup.types.prediction import Prediction
from stonesoup.types.state import GaussianState
from stonesoup.types.update import Update

from ._arrays import Array, as_points
from ._base import Component, Property
from .errors import InputError


class Scan(Component, Detection):
    """One reading from each sensor at one time, in the site's order. NaN is no reading."""

    sensor_positions: Array | None = Property(
        default=None,
        doc="Where sensors were for this scan, a row of x, y for each. A row of NaN, or None for "
        "all, leaves a sensor at its usual place.",
    )
    tag: str | None = Property(default=None, doc="The emitter's identity, where sensors report it.")
    ignored: Sequence[int] = Property(
        default=(),
        doc="The indices of sensors that were off or are not trusted, so that their lack of a "
        "reading says nothing of where emitters are.",
    )
    doubted: Mapping[int, Sequence[float]] | None = Property(
        default=None,
        doc="By a sensor's index, the dB by which its reading may be too high, and the log odds "
        "that it is. The grid filter allows for either value.",
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.sensor_positions is not None:
            self.sensor_positions = as_points(
                "The scan's sensor_positions", self.sensor_positions, allow_unknown=True
            )
            if len(self.sensor_positions) != self.ndim:
                raise InputError(
                    f"A scan has {self.ndim} readings and {len(self.sensor_positions)} sensor "
                    "positions; give a row for each sensor, NaN for those that stay put."
                )

    @property
    def readings(self) -> Array:
        """The readings as a flat array."""
        return np.asarray(self.state_vector, dtype=float).ravel()


class EmitterState(Component, GaussianState):
    """An emitter's state, x, vx, y, vy unless `mapping` says otherwise, and its strength."""

    strength: float | None = Property(
        default=None,
        doc="In the readings' unit at distance zero or, on a surveyed site, in dB above the "
        "survey's emitter.",
    )
    transition_model: TransitionModel | None = Property(
        default=None, doc="The motion that was assumed since the scan before, for a smoother."
    )
    mapping: Sequence[int] = Property(default=(0, 2), doc="The indices of x and y in the state.")


class EmitterStatePrediction(Prediction, EmitterState):  # type: ignore[misc]
    """What ``Prediction.from_state`` makes of an :class:`EmitterState`."""


class EmitterStateUpdate(Update, EmitterState):  # type: ignore[misc]
    """What ``Update.from_state`` makes of an :class:`EmitterState`."""


@dataclass(frozen=True, eq=False)
class Survey:
    """Readings of one emitter at known positions."""

    #: Where the emitter was: a row of x, y for each of K scans.
    positions: Array
    #: K x sensors, in the site's order. NaN is no reading.
    readings: Array
    #: K x sensors x 2 where any sensor moves. NaN leaves a sensor at its usual place.
    sensor_positions: Array | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "positions", as_points("The survey's positions", self.positions))
        object.__setattr__(self, "readings", np.asarray(self.readings, dtype=float))
        if self.readings.ndim != 2 or len(self.readings) != len(self.positions):
            raise InputError(
                f"The survey has {len(self.positions)} positions and readings of shape "
                f"{self.readings.shape}; give a row of readings for each position."
            )
        wanted = (*self.readings.shape, 2)
        if self.sensor_positions is not None and np.shape(self.sensor_positions) != wanted:
            raise InputError(
                f"The survey's sensor_positions have shape {np.shape(self.sensor_positions)}; "
                f"give x, y for each reading: {wanted}."
            )
