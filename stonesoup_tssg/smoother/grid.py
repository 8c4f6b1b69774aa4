"""The forward-backward smoother for the grid filter's tracks."""

import copy
from typing import Any

import numpy as np
from stonesoup.smoother.base import Smoother
from stonesoup.types.track import Track

from .._base import Component, Property, not_a_setting
from ..errors import InputError
from ..gridfilter import GridFilter
from ..gridfilter.belief import Recursion
from ..gridfilter.fix import Fix, fix_of
from ..models.scans import as_scan
from ..models.superposition import Superposition
from ..states import recast
from ..types import EmitterStatePrediction, EmitterStateUpdate, Scan


class GridSmoother(Component, Smoother):
    """Gives each state the belief over cells and strengths that all of its track's scans give.

    Tracks hold no beliefs, so these are computed again from the scan in each state's hypothesis.
    Memory does not grow with the track beyond its states.
    """

    measurement_model: Superposition = Property(doc="The tracker's.")
    speed: float = Property(doc="The emitter's typical speed in m/s.")
    strength: float | None = Property(default=None, doc="Its strength, where that is known.")
    transition_model = not_a_setting("the motion is a random walk over cells, set by the speed")

    _assignable = "measurement_model speed strength"

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        GridFilter(self.measurement_model, self.speed, strength=self.strength)  # Checks them.

    def smooth(self, track: Track, **kwargs: Any) -> Track:
        """A new track with the same id, times and metadata."""
        smoothed, states = copy.copy(track), list(track)
        recursion = Recursion(self.measurement_model, self.speed, self.strength)
        scans = [self._scan_of(state) for state in states]
        # The velocity's filter runs backward here. It is averaged with the track's own.
        smoothed.states, later = [], None
        for state, belief in zip(reversed(states), recursion.smoothed(scans), strict=True):
            if belief is None:
                smoothed.states.append(state)
                later = None
                continue
            later = fix_of(recursion.lattice(belief), belief, later, self.speed)
            smoothed.states.append(self._revised(state, later))
        smoothed.states.reverse()
        return smoothed

    def _scan_of(self, state: Any) -> Scan:
        model = self.measurement_model
        if isinstance(state, EmitterStatePrediction):
            return Scan(np.full(model.ndim_meas, np.nan), timestamp=state.timestamp)
        if not isinstance(state, EmitterStateUpdate):
            raise InputError(
                "GridSmoother needs the scan that each state was made from, as a tracker's own "
                "states hold it. Use EmitterSmoother for other tracks."
            )
        hypothesis: Any = state.hypothesis
        return as_scan(hypothesis.measurement, model)

    def _revised(self, state: Any, fix: Fix) -> Any:
        mean, covar = fix.moments()
        if state.ndim == len(mean):
            mean[1::2] = (np.asarray(state.state_vector)[1::2] - mean[1::2]) / 2
        covar[::2, 1::2] = covar[1::2, ::2] = 0
        strength = fix.strength if self.strength is None else self.strength
        return recast(state, type(state), mean, covar, strength=strength, mapping=(0, 2))
