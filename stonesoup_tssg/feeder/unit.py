"""Notices readings that are in another unit than the site's."""

import numpy as np

from .._arrays import LOG_PER_DB, Array
from .._faults import warn
from ..models.superposition import Superposition
from .limits import LEAST_REACH

#: The unit is judged on the first so many readings.
_JUDGED = 300


class UnitCheck:
    """Notices dB readings on a linear site, and linear readings on a dB site."""

    def __init__(self, model: Superposition) -> None:
        self._model = model
        self._values: list[float] = []
        self._reported = False
        #: Whether the readings so far look to be in the other unit.
        self.doubtful = False

    def add(self, values: Array) -> None:
        if self._reported or not len(values):
            return
        self._values += values.clip(-1e30, 1e30).tolist()
        low, middle, high = np.quantile(self._values, (0.05, 0.5, 0.98))
        if self._model.decibels:
            # Powers crowd towards zero and barely pass it. So do levels whose floor is near 0 dB.
            floor_is_high = np.median(self._model.floor) > 0.1
            crowded = -3 < middle < 0.4 * high and low > -0.5 * high and not floor_is_high
            self.doubtful = crowded or (low > -1 and high < 1) or middle > 255
        else:
            self.doubtful = middle < -5 * self._model.noise.max() or middle < high < 0
        if len(self._values) >= _JUDGED:
            self.report()

    def report(self) -> None:
        if self._reported or not self._values:
            return
        self._reported, model, usual = True, self._model, np.median(self._values)
        if self.doubtful:
            typical = f"The readings (median {usual:.3g}) look"
            warn(
                f"{typical} linear, and the site is for dB. Make the site with --noise-std, or "
                "with --counts."
                if model.decibels
                else f"{typical} like dB, and the site is for linear ones. Make the site with "
                "--shadowing-db in place of --noise-std or --counts."
            )
        elif model.decibels and model.floor.any():
            floor = np.log(np.median(model.floor)) / LOG_PER_DB
            if not -LEAST_REACH / 2 < usual - floor < 2 * LEAST_REACH:
                warn(
                    f"The readings (median {usual:.3g} dB) are far from the site's noise floor "
                    f"({floor:.3g} dB). Check that they have the survey's sign and unit."
                )
