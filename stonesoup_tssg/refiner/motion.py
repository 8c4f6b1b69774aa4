"""The refiner's motion: a user's own linear model, or one whose smoothness is learnt."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any

import numpy as np
from stonesoup.models.base import GaussianModel, LinearModel
from stonesoup.models.transition.base import TransitionModel

from .._arrays import Array
from ..errors import InputError, require_mapping
from .hypothesis import LOG_POWER, SEEN
from .update import Fit


class Motion:
    """A fixed model. `slots` is where each entry of its state lies among an emitter's own."""

    def __init__(self, model: Any, mapping: Sequence[int], speed: float, spacing: float) -> None:
        if not all(
            isinstance(model, kind) for kind in (TransitionModel, LinearModel, GaussianModel)
        ):
            raise InputError(
                f"transition_model is a {type(model).__name__}; give a linear Gaussian one."
            )
        require_mapping("mapping", mapping, model.ndim_state)
        self._model = model
        rest = [entry for entry in range(model.ndim_state) if entry not in mapping]
        self.slots = np.empty(model.ndim_state, int)
        self.slots[[*mapping, *rest]] = [*range(LOG_POWER), *range(SEEN, SEEN + len(rest))]
        crossing = timedelta(seconds=min(spacing / speed, 1e6))
        transition, (x, y) = np.abs(model.matrix(time_interval=crossing)), mapping
        if (transition[x, y] > 0) != (transition[y, x] > 0):
            raise InputError(
                f"mapping is {tuple(mapping)}, and in this transition_model one of those entries "
                "is a rate of the other. Give the indices of x and y, such as (0, 3) with "
                "constant acceleration."
            )
        # Each further entry of a newborn is as uncertain as would, on its own, move it at the
        # typical speed over one sensor spacing.
        effects = transition[np.ix_(mapping, rest)].max(axis=0)
        idle = np.sqrt(np.diag(model.covar(time_interval=crossing)))[rest] + 1e-9
        travel = speed * crossing.total_seconds() / np.sqrt(2)
        #: The standard deviations of those entries.
        self.newborn: Array = np.divide(travel, effects, out=np.array(idle), where=effects > 0)

    def over(self, seconds: float) -> Any:
        """The model for the next interval."""
        return self._model

    def reported(self, model: Any, widening: float) -> Any:
        """The model that goes with a covariance that was widened so, for a smoother."""
        return model

    def learn(self, fit: Fit, tracks: Sequence[str]) -> None:
        """Take in what a scan said of each track. `tracks` names the fit's emitters."""
