"""Improves each state of a finished track with the states that came after it."""

from itertools import pairwise
from typing import Any

import numpy as np
from stonesoup.models.transition.linear import LinearGaussianTransitionModel
from stonesoup.smoother.base import Smoother
from stonesoup.types.track import Track

from .._arrays import POSITION, Array
from .._base import Component, Property
from ..errors import InputError
from ..types import EmitterState

#: The squared Mahalanobis distance from its prediction beyond which a state has jumped.
_LONGEST_STEP = 16.0


class EmitterSmoother(Component, Smoother):
    """The Rauch-Tung-Striebel smoother, for tracks of x, vx, y, vy that hold no predictions.

    Stone Soup's ``KalmanSmoother`` needs each state to hold its prediction, a chain that grows
    without bound. This one predicts again from the model. Strengths are left as they are.
    """

    transition_model: LinearGaussianTransitionModel = Property(
        doc="The motion that the tracker assumed, such as EmitterMotion."
    )
    filter_first: bool = Property(
        default=False,
        doc="Treat each state's position as a separate measurement, and run a Kalman filter "
        "first. This suits the tracks of MapAssociator, which are detections joined up.",
    )

    _assignable = "transition_model filter_first"

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        model = self.transition_model
        if not isinstance(model, LinearGaussianTransitionModel) or model.ndim_state != 4:
            raise InputError(
                "transition_model must be linear in x, vx, y, vy, as EmitterMotion is."
            )

    def smooth(self, track: Track, **kwargs: Any) -> Track:
        """A new track with the same id and times."""
        means = [np.array(state.state_vector, dtype=float).ravel() for state in track]
        if any(len(mean) != 4 for mean in means):
            raise InputError("EmitterSmoother takes tracks whose states are x, vx, y, vy.")
        covars = [np.array(state.covar, dtype=float) for state in track]
        steps = [self._step(before, after) for before, after in pairwise(track)]
        if self.filter_first:
            _filter(means, covars, steps)
        filtered = list(means)
        for now in reversed(range(len(steps))):
            transition, noise = steps[now]
            predicted = transition @ covars[now] @ transition.T + noise
            # A track that was moved at a stroke says little of the time before.
            jump = filtered[now + 1] - transition @ means[now]
            if jump @ np.linalg.solve(predicted, jump) > _LONGEST_STEP:
                predicted = predicted + np.outer(jump, jump)
            # G = P Fᵀ (F P Fᵀ + Q)⁻¹
            gain = np.linalg.solve(predicted, transition @ covars[now]).T
            means[now] = means[now] + gain @ (means[now + 1] - transition @ means[now])
            covars[now] = covars[now] + gain @ (covars[now + 1] - predicted) @ gain.T
        states = [
            EmitterState(mean, covar, state.timestamp, strength=getattr(state, "strength", None))
            for mean, covar, state in zip(means, covars, track, strict=True)
        ]
        return Track(states, id=track.id)

    def _step(self, before: Any, after: Any) -> tuple[Array, Array]:
        model = getattr(after, "transition_model", None) or self.transition_model
        interval = after.timestamp - before.timestamp
        return (
            np.asarray(model.matrix(time_interval=interval)),
            np.asarray(model.covar(time_interval=interval)),
        )


def _filter(means: list[Array], covars: list[Array], steps: list[tuple[Array, Array]]) -> None:
    """Replace each state after the first by the Kalman update with its position."""
    for now, (transition, noise) in enumerate(steps, start=1):
        mean = transition @ means[now - 1]
        covar = transition @ covars[now - 1] @ transition.T + noise
        spread = (covar + covars[now])[POSITION, POSITION]
        gain = np.linalg.solve(spread, covar[POSITION]).T
        means[now] = mean + gain @ (means[now] - mean)[POSITION]
        covars[now] = covar - gain @ spread @ gain.T
