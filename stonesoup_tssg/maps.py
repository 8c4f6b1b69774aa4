"""Maps of strength. A full-covariance map is Stone Soup's own ``GaussianState``."""

from typing import Any

import numpy as np
from stonesoup.types.prediction import Prediction
from stonesoup.types.state import State
from stonesoup.types.update import Update

from ._arrays import Array
from ._base import Component, Property
from .errors import InputError


class DiagonalMap(Component, State):
    """The linear strength in each cell, with a variance for each and no correlations."""

    variance: Array = Property(doc="The variance of each cell's strength, or one for all cells.")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        variance, cells = np.asarray(self.variance, dtype=float).ravel(), self.ndim
        if len(variance) not in (1, cells) or not 0 <= variance.min() <= variance.max() < np.inf:
            raise InputError(
                f"A map of {cells:,} cells needs one variance, or one for each cell, "
                "finite and not negative."
            )
        self.variance = variance if len(variance) == cells else np.full(cells, variance[0])


class DiagonalMapPrediction(Prediction, DiagonalMap):  # type: ignore[misc]
    """What ``Prediction.from_state`` makes of a :class:`DiagonalMap`."""


class DiagonalMapUpdate(Update, DiagonalMap):  # type: ignore[misc]
    """What ``Update.from_state`` makes of a :class:`DiagonalMap`."""


def strengths_in(state: State, cells: int) -> Array:
    """A map's strengths as a flat array, refused unless there is one for each of `cells`."""
    strengths = np.asarray(state.state_vector, dtype=float).ravel()
    if len(strengths) != cells or not np.isfinite(strengths).all():
        raise InputError(
            f"The map has {len(strengths):,} values and the grid has {cells:,} cells; give one "
            "finite strength for each cell, and use the same grid in every component."
        )
    return strengths
