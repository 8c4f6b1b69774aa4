"""The refiner's motion: a user's own linear model, or several kinds to choose among."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any

import numpy as np
from stonesoup.models.base import GaussianModel, LinearModel
from stonesoup.models.transition.base import TransitionModel

from .._arrays import Array
from ..errors import InputError, require_mapping
from ..models.motion import EmitterMotion, motion_matrices
from .hypothesis import LOG_POWER, SEEN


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
        #: The prior chance of each kind of motion.
        self.shares = np.ones(1)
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

    def over(self, interval: timedelta) -> tuple[Array, Array]:
        """F and Q for each kind of motion."""
        matrices = self._model.matrix, self._model.covar
        transition, noise = (np.array([each(time_interval=interval)]) for each in matrices)
        return transition, noise

    def reported(self, interval: timedelta, shares: Array, widening: float) -> Any:
        """One model for a smoother, which goes with a covariance that was widened so."""
        return self._model


class Agility(Motion):
    """A few kinds of :class:`EmitterMotion`, from straight to erratic."""

    def __init__(self, speed: float, spacing: float, kinds: Sequence[Sequence[float]]) -> None:
        super().__init__(EmitterMotion(speed), (0, 2), speed, spacing)
        pace, reach, jitter, prior = np.transpose(kinds)
        self._times = reach * spacing / speed
        self.newborn = np.full(2, speed * np.median(pace) / np.sqrt(2))
        self._speeds, self._jitters, self._spacing = speed * pace, speed * jitter, spacing
        self.shares = prior / prior.sum()

    def _wanders(self, seconds: float) -> Array:
        return np.minimum(self._jitters * seconds, self._spacing) ** 2 / (seconds or 1.0)

    def over(self, interval: timedelta) -> tuple[Array, Array]:
        seconds = interval.total_seconds()
        return motion_matrices(self._speeds, self._times, self._wanders(seconds), seconds)

    def reported(self, interval: timedelta, shares: Array, widening: float) -> EmitterMotion:
        # A smoother needs the mean of the kinds' noises, which follow their rates.
        time = 1 / (shares @ (1 / self._times))
        speed = np.sqrt(widening * shares @ self._speeds**2)
        wander = widening * shares @ self._wanders(interval.total_seconds())
        return EmitterMotion(float(speed), float(time), float(wander))
