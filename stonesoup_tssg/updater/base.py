"""What every updater of a map shares."""

from typing import Any

import numpy as np
from stonesoup.types.detection import Detection
from stonesoup.types.prediction import GaussianMeasurementPrediction
from stonesoup.types.state import GaussianState, State
from stonesoup.updater import Updater

from .._base import Component, Property
from ..errors import InputError
from ..maps import DiagonalMap
from ..models.measurement import Superposition, require_superposition
from ..types import Scan


class MapUpdater(Component, Updater):
    """Corrects a map with a scan. ``update`` takes a ``SingleHypothesis(prediction, scan)``."""

    measurement_model: Superposition = Property(doc="How the map gives rise to readings.")

    _assignable = "measurement_model"

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        require_superposition(self.measurement_model)

    def check_map(self, state: State) -> None:
        """Refuse a kind of map that this updater cannot correct."""

    def predict_measurement(
        self,
        predicted_state: State,
        measurement_model: Superposition | None = None,
        measurement_noise: bool = True,
        **kwargs: Any,
    ) -> GaussianMeasurementPrediction:
        """The readings expected of a map, with their covariance to first order."""
        model = measurement_model or self.measurement_model
        jacobian = np.asarray(model.jacobian(predicted_state))
        if isinstance(predicted_state, GaussianState):
            cross = np.asarray(predicted_state.covar) @ jacobian.T
        elif isinstance(predicted_state, DiagonalMap):
            cross = (jacobian * predicted_state.variance).T
        else:
            cross = np.zeros_like(jacobian.T)
        return GaussianMeasurementPrediction(
            model.function(predicted_state),
            jacobian @ cross + measurement_noise * model.covar(),
            predicted_state.timestamp,
            cross_covar=cross,
        )


def as_scan(measurement: Detection) -> Scan:
    """Any Stone Soup detection that holds one reading for each sensor, as a scan."""
    if isinstance(measurement, Scan):
        return measurement
    if not isinstance(measurement, State):
        raise InputError(f"A {type(measurement).__name__} is not a scan; give a Scan.")
    return Scan(measurement.state_vector, timestamp=measurement.timestamp)
