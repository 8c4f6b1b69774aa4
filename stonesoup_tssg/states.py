"""Where a position is in any state, and the history that Stone Soup expects a state to hold."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from stonesoup.types.detection import Detection
from stonesoup.types.hypothesis import SingleHypothesis
from stonesoup.types.prediction import GaussianStatePrediction
from stonesoup.types.state import State

from .errors import InputWarning, require_mapping
from .types import EmitterState, EmitterStatePrediction, EmitterStateUpdate


def position_mapping(state: Any, mapping: Sequence[int] | None = None) -> tuple[int, int]:
    """The indices of x and y in `state`: those that it names itself, or else `mapping`.

    With neither, a state is x, vx, y, vy if it has four entries or more, and x, y if not.
    """
    entries = len(state.state_vector)
    if isinstance(state, EmitterState):
        mapping = state.mapping
    elif mapping is None:
        mapping = (0, 1) if entries < 4 else (0, 2)
        if entries > 5:
            warnings.warn(
                f"States of {entries} entries are taken to start x, vx, y, vy. Give a mapping, "
                "the indices of x and y, such as (0, 3) with constant acceleration.",
                InputWarning,
                stacklevel=2,
            )
    if len(mapping) != 2 or not 0 <= min(mapping) < max(mapping) < entries:
        require_mapping("The mapping", mapping, entries)
    return mapping[0], mapping[1]


def recast(state: Any, kind: Any, *args: Any, **changes: Any) -> Any:
    """``State.from_state``, whose own annotations do not allow a class as the `kind`."""
    return State.from_state(state, *args, target_type=kind, **changes)


def continued(before: Any, state: EmitterState, scan: Detection | None) -> EmitterState:
    """`state` as the Update by `scan` of the state `before` it, or as a Prediction with no scan.

    Stone Soup's deleters and ``KalmanSmoother`` need these types, and a track takes the scan's
    metadata from them. The prediction is made with ``state.transition_model``, and does not hold
    `before`, so states form no chain. `before` is None for a track's first state.
    """
    if scan is None:
        return recast(state, EmitterStatePrediction)
    prediction = prediction_of(before, state.transition_model, state.timestamp)
    return recast(state, EmitterStateUpdate, hypothesis=SingleHypothesis(prediction, scan))


def prediction_of(before: Any, model: Any, time: Any) -> Any:
    """The state `before`, carried to `time` by a linear Gaussian `model`; None without either."""
    if before is None or model is None:
        return None
    interval = time - before.timestamp
    transition = np.asarray(model.matrix(time_interval=interval))
    return GaussianStatePrediction(
        transition @ before.state_vector,
        transition @ before.covar @ transition.T + model.covar(time_interval=interval),
        time,
        transition_model=model,
    )
