"""Improves each state of a finished track with the states that came after it."""

import copy
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from stonesoup.models.base import GaussianModel, LinearModel
from stonesoup.models.transition.base import TransitionModel
from stonesoup.smoother.base import Smoother
from stonesoup.types.prediction import Prediction
from stonesoup.types.state import State
from stonesoup.types.track import Track
from stonesoup.types.update import Update

from .._arrays import Array
from .._base import Component, Property
from ..errors import InputError, require_flag, require_mapping
from ..states import position_mapping, recast
from ..types import EmitterState, EmitterStatePrediction, EmitterStateUpdate

#: The squared Mahalanobis distance from its prediction beyond which a state has jumped.
_LONGEST_STEP = 16.0
#: An entry that the first state lacks has this many times its position's variance: no knowledge.
_UNKNOWN = 1e6

#: F and Q from one state to the next.
Step = tuple[Array, Array]


class EmitterSmoother(Component, Smoother):
    """The Rauch-Tung-Striebel smoother, for tracks whose states need hold no predictions.

    It predicts again from the model, and does not drag a track across a jump. Strengths are left
    as they are.
    """

    transition_model: TransitionModel = Property(
        doc="The motion that the tracker assumed, such as EmitterMotion: any linear Gaussian model."
    )
    filter_first: bool = Property(
        default=False,
        doc="Treat each state's position as a separate measurement, and run a Kalman filter "
        "first. This suits the tracks of MapAssociator, which are detections joined up. The model "
        "may then have another layout than the track.",
    )
    mapping: Sequence[int] | None = Property(
        default=None,
        doc="The indices of x and y in the model's state. Default: as in the track's states.",
    )

    _assignable = "transition_model filter_first mapping"

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        require_flag("filter_first", self.filter_first)
        model = self.transition_model
        kinds = TransitionModel, LinearModel, GaussianModel
        if not all(isinstance(model, kind) for kind in kinds):
            raise InputError(
                f"transition_model is a {type(model).__name__}; give a linear Gaussian one, such "
                "as EmitterMotion."
            )
        if self.mapping is not None:
            require_mapping("mapping", self.mapping, model.ndim_state)

    def smooth(self, track: Track, **kwargs: Any) -> Track:
        """A new track with the same id, times and metadata."""
        smoothed, states = copy.copy(track), list(track)
        if not states:
            return smoothed
        if not all(hasattr(state, "covar") for state in states):
            raise InputError("EmitterSmoother takes tracks whose states have a covariance.")
        own, mapping = self._layouts(states[0])
        steps = [self._step(before, after) for before, after in pairwise(states)]
        if self.filter_first:
            means, covars = _filter(states, own, mapping, steps, self.transition_model.ndim_state)
        else:
            means, covars = map(list, zip(*map(_moments, states), strict=True))
        _smooth(means, covars, steps)
        smoothed.states = [
            recast(state, _kind_of(state), mean, covar, mapping=mapping)
            for state, mean, covar in zip(states, means, covars, strict=True)
        ]
        return smoothed

    def _layouts(self, state: Any) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """Where x and y are in the track's states, and in the model's."""
        entries = self.transition_model.ndim_state
        as_long = state.ndim == entries
        own = position_mapping(state, self.mapping if as_long else None)
        mapping = own if self.mapping is None else tuple(self.mapping)
        convertible = self.filter_first and self.mapping is not None
        if not (convertible or (as_long and mapping == own)):
            raise InputError(
                f"The track's states have {state.ndim} entries with x and y at {own}, and the "
                f"model's {entries} are laid out otherwise. Give the tracker's own model, or set "
                "filter_first and the model's mapping."
            )
        return own, mapping

    def _step(self, before: Any, after: Any) -> Step:
        assumed = None if self.filter_first else getattr(after, "transition_model", None)
        model: Any = assumed or self.transition_model
        interval = after.timestamp - before.timestamp
        return (
            np.asarray(model.matrix(time_interval=interval)),
            np.asarray(model.covar(time_interval=interval)),
        )


def _moments(state: Any) -> tuple[Array, Array]:
    return np.array(state.mean, dtype=float).ravel(), np.array(state.covar, dtype=float)


def _kind_of(state: State) -> Any:
    if isinstance(state, Update):
        return EmitterStateUpdate
    return EmitterStatePrediction if isinstance(state, Prediction) else EmitterState


def _filter(
    states: list[Any], own: Sequence[int], mapping: Sequence[int], steps: list[Step], entries: int
) -> tuple[list[Array], list[Array]]:
    """A Kalman filter on the positions of those states that are not predictions."""
    measured, modelled = list(own), list(mapping)
    measured_block, modelled_block = np.ix_(measured, measured), np.ix_(modelled, modelled)
    mean, covar = _moments(states[0])
    if len(mean) != entries or measured != modelled:
        position, spread = mean[measured], covar[measured_block]
        mean, covar = np.zeros(entries), _UNKNOWN * (spread.trace() or 1) * np.eye(entries)
        mean[modelled], covar[modelled_block] = position, spread
    means, covars = [mean], [covar]
    for state, (transition, noise) in zip(states[1:], steps, strict=True):
        mean, covar = transition @ mean, transition @ covar @ transition.T + noise
        if not isinstance(state, Prediction):
            seen, seen_covar = _moments(state)
            spread = covar[modelled_block] + seen_covar[measured_block]
            gain = np.linalg.solve(spread, covar[modelled]).T
            mean = mean + gain @ (seen[measured] - mean[modelled])
            covar = covar - gain @ spread @ gain.T
        means.append(mean)
        covars.append(covar)
    return means, covars


def _smooth(means: list[Array], covars: list[Array], steps: list[Step]) -> None:
    """The backward pass, in place."""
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
