"""What every updater of a map shares."""

from typing import Any

import numpy as np
from stonesoup.types.prediction import GaussianMeasurementPrediction
from stonesoup.types.state import GaussianState, State
from stonesoup.updater import Updater

from .._base import Component, Property
from ..grid import Grid
from ..maps import DiagonalMap
from ..models.superposition import Superposition, require_superposition


class MapUpdater(Component, Updater):
    """Corrects a map with a scan. ``update`` takes a ``SingleHypothesis(prediction, scan)``.

    As in Stone Soup, a scan's own ``measurement_model`` comes before the updater's.
    """

    measurement_model: Superposition = Property(
        doc="The map's grid, and how it gives rise to the readings of a scan that names no model."
    )

    _assignable = "measurement_model"

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._check_model(self.measurement_model)
        self._regridded: dict[tuple[Superposition, Grid], Superposition] = {}

    def _check_model(self, model: Any) -> None:
        """Refuse a kind of model that this updater cannot use."""
        require_superposition(model)

    def _model_for(self, named: Any) -> Superposition:
        """The model that a scan `named`, or else this updater's, on the map's grid."""
        own = self.measurement_model
        if named is None or named is own:
            return own
        self._check_model(named)
        if named.grid.matches(own.grid):
            return named
        if (key := (named, own.grid)) not in self._regridded:
            self._regridded = {key: named.with_settings(grid=own.grid)}
        return self._regridded[key]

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
        model = self._model_for(measurement_model)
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
