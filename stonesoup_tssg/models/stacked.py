"""Readings as a function of all emitters' states at once, for Stone Soup's nonlinear filters."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from stonesoup.models.base import GaussianModel
from stonesoup.models.measurement.base import MeasurementModel
from stonesoup.types.array import CovarianceMatrix, StateVectors

from .._base import Component, Property
from ..errors import InputError
from .superposition import Superposition


class StackedSuperposition(Component, MeasurementModel, GaussianModel):
    """The paper's (1) and (2) off the grid, for emitters of known number and strength.

    The state is x, vx, y, vy of the first emitter, then of the second, and so on. Give this model
    to Stone Soup's unscented or particle updater, with scans that name no model of their own.
    """

    superposition: Superposition = Property(
        doc="The sensors, the propagation and the noise. Its grid is not used."
    )
    strengths: Sequence[float] = Property(doc="Each emitter's strength, in the tracks' unit.")
    sensors: Sequence[int] | None = Property(
        default=None, doc="The indices of the sensors that have a reading. Default: all."
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if not isinstance(self.superposition, Superposition):
            raise InputError("superposition must be a LinearSuperposition or DecibelSuperposition.")
        if np.ndim(self.strengths) != 1 or not len(self.strengths):
            raise InputError(f"strengths is {self.strengths!r}; list one for each emitter.")
        self._powers = np.array([self.superposition.power_of(each) for each in self.strengths])
        every = np.arange(self.superposition.ndim_meas)
        self._rows = every if self.sensors is None else np.asarray(self.sensors, dtype=int)
        if not np.isin(self._rows, every).all():
            raise InputError(f"sensors is {self.sensors!r}; give indices from 0 to {every[-1]}.")
        if np.isnan(self.superposition.sensor_positions[self._rows]).any():
            raise InputError(
                "A sensor has no position; give superposition.with_settings(sensor_positions=...) "
                "for this scan, or leave it out of sensors."
            )

    @property
    def ndim_state(self) -> int:  # type: ignore[override]
        return 4 * len(self.strengths)

    @property
    def mapping(self) -> Sequence[int]:  # type: ignore[override]
        return range(0, self.ndim_state, 2)

    @property
    def ndim_meas(self) -> int:
        return len(self._rows)

    def covar(self, **kwargs: Any) -> CovarianceMatrix:
        """R."""
        return CovarianceMatrix(np.diag(self.superposition.noise[self._rows] ** 2))

    def function(self, state: Any, noise: Any = False, **kwargs: Any) -> StateVectors:
        vectors = np.asarray(state.state_vector, dtype=float)
        if len(vectors) != self.ndim_state:
            raise InputError(
                f"The state has {len(vectors)} entries; give x, vx, y, vy for each of "
                f"{len(self.strengths)} emitters."
            )
        power = np.sum(
            [
                strength * self.superposition.gain_from(emitter[::2].T)
                for strength, emitter in zip(
                    self._powers, np.split(vectors, len(self._powers)), strict=True
                )
            ],
            axis=0,
        )
        readings = self.superposition.reading_of(power)[self._rows]
        if noise is None or isinstance(noise, bool):
            noise = self.rvs(readings.shape[1], **kwargs) if noise else 0
        return StateVectors(readings + noise)
