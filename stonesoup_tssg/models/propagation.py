"""How much of an emitter's strength reaches each sensor."""

from abc import abstractmethod
from typing import Any, Self

import numpy as np
from scipy.spatial.distance import cdist

from .._arrays import Array
from .._base import Component, Property
from ..errors import require_positive


class Propagation(Component):
    """Subclass this, and define :meth:`gain`, to use your own propagation."""

    #: Whether strengths are relative to a survey's emitter, and so are reported in dB.
    relative = False
    #: If they are: how far emitters' strengths spread about that one's, in dB.
    strength_spread = 6.0
    _tabulated = True

    @abstractmethod
    def gain(self, sensors: Array, emitters: Array) -> Array:
        """The power that each sensor (rows) gets from a unit emitter at each position (columns).

        Both arguments have a row of x, y for each. The result is linear, never in dB.
        """

    def doubt(self, emitters: Array) -> Array:
        """The dB by which the gains from each position may be wrong, beyond the readings' noise."""
        return np.zeros(len(emitters))

    def with_sensors(self, count: int) -> Self:
        """The propagation with `count` more sensors at the end. Override it if sensors differ."""
        return self

    def select(self, sensors: Array) -> Self:
        """The propagation to the sensors with these indices. Override it if sensors differ."""
        return self


class PathLoss(Propagation):
    """h(r) = 1 / (1 + (r / R0)^N). The defaults are the paper's."""

    half_power_distance: float = Property(default=60.0, doc="R0: where h is one half, in metres.")
    exponent: float = Property(default=2.0, doc="N: 2 in free space, up to about 4 indoors.")

    _assignable = "half_power_distance exponent"

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        require_positive("The half-power distance", self.half_power_distance)
        require_positive("The path-loss exponent", self.exponent)

    def gain(self, sensors: Array, emitters: Array) -> Array:
        loss = cdist(sensors, emitters, "sqeuclidean")
        loss *= self.half_power_distance**-2.0
        if self.exponent != 2:
            loss **= self.exponent / 2
        loss += 1
        return np.reciprocal(loss, out=loss)
