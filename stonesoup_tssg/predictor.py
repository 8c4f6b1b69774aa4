"""The prediction of a map: (8)."""

from datetime import datetime, timedelta
from typing import Any

import numpy as np
from stonesoup.predictor import Predictor
from stonesoup.types.prediction import GaussianStatePrediction, Prediction, StatePrediction
from stonesoup.types.state import GaussianState, State

from ._base import Component, Property, not_a_setting
from .errors import InputError
from .maps import DiagonalMap, DiagonalMapPrediction, strengths_in
from .models.transition import MapTransition, require_square


class MapPredictor(Component, Predictor):
    """m = F x, with P' = F P Fᵀ + Q for a full covariance or p' = F p + diag(Q) for a diagonal one.

    A prediction to the prior's own time leaves the map as it is. Nothing is cached.
    """

    transition_model: MapTransition = Property(doc="How strength moves between cells.")
    control_model = not_a_setting("nothing steers the emitters")

    _assignable = "transition_model"

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if not isinstance(self.transition_model, MapTransition):
            raise InputError(
                f"transition_model is a {type(self.transition_model).__name__}; give a "
                "MapTransition, such as SpeedTransition."
            )

    def predict(self, prior: State, timestamp: datetime | None = None, **kwargs: Any) -> State:
        """The map at `timestamp`, with the same kind of covariance as `prior`."""
        prior = getattr(prior, "state", prior)
        model = self.transition_model
        strengths = strengths_in(prior, model.ndim_state)
        interval = interval_between(prior.timestamp, timestamp)
        if interval == timedelta(0):
            return unchanged(prior, timestamp)
        if isinstance(prior, DiagonalMap):
            mean, variance = model.move(np.array([strengths, prior.variance]).T, interval).T
            variance = np.maximum(variance, 0) + model.process_variance(mean)
            return DiagonalMapPrediction(mean[:, None], variance, timestamp, transition_model=model)
        mean = model.move(strengths[:, None], interval)
        if not isinstance(prior, GaussianState):
            return StatePrediction(mean, timestamp=timestamp, transition_model=model)
        require_square(model.ndim_state, 8)
        covariance = model.move(model.move(np.asarray(prior.covar, float), interval).T, interval)
        covariance[np.diag_indices(len(mean))] += model.process_variance(mean[:, 0])
        # A bare prior, without its own history, so that maps never form a chain.
        bare = GaussianState(prior.state_vector, prior.covar, prior.timestamp)
        return GaussianStatePrediction(
            mean, covariance, timestamp, transition_model=model, prior=bare
        )


def unchanged(state: State, timestamp: datetime | None) -> State:
    """`state` as the prediction for `timestamp`, without the hypothesis that an update holds."""
    if isinstance(state, Prediction):
        return State.from_state(state, timestamp=timestamp)
    return Prediction.from_state(state, timestamp=timestamp)


def interval_between(earlier: datetime | None, later: datetime | None) -> timedelta | None:
    """The time that passed, or None if either is unknown. Time may not run backward."""
    if earlier is None or later is None:
        return None
    if later < earlier:
        raise InputError(f"The scan at {later} follows one at {earlier}; give scans in time order.")
    return later - earlier
