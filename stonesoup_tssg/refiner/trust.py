"""How far dB readings can be trusted, learnt from what the best hypothesis leaves of them."""

import warnings
from collections.abc import Sequence

import numpy as np

from .._arrays import LOG_PER_DB, Array
from ..errors import InputWarning
from . import tuning
from .hypothesis import OFFSET, Hypothesis
from .likelihood import Likelihood
from .update import Fit

#: Errors are averaged over about this many scans, and the first guess counts as so many readings.
_MEMORY, _GUESSED = 100, 60
#: A sensor that the best hypothesis has doubted for this many scans in a row gets its verdict.
_TRIAL = 12


class Persistence:
    """The factor by which errors exceed the site's noise, in size and in lasting from scan to scan.

    Errors with a lag-one correlation ρ say as much as white ones with (1 + ρ) / (1 − ρ) times their
    variance. An emitter that has not been found also leaves lasting errors, so the filter's own
    factor is capped at `most`, and the rest only widens the reported covariance.
    """

    def __init__(self, sensors: int, most: float) -> None:
        self._most = self._factor = most
        self._last: Array = np.zeros(sensors)
        self._guess = _GUESSED * np.array([1, 1, (most - 1) / (most + 1)])
        self._sums = np.zeros(3)

    @property
    def inflation(self) -> float:
        """The factor on the readings' variance."""
        return min(max(self._factor, 1.0), self._most)

    @property
    def widening(self) -> float:
        """The factor on the reported covariance."""
        return max(self._factor / self._most, 1.0)

    def learn(self, fit: Fit, scan: Likelihood) -> None:
        errors = np.clip((scan.readings - fit.line.at(fit.mean)) / scan.noise, -4, 4)
        last = self._last[scan.sensors]
        paired = errors[last != 0]
        self._sums = (1 - 1 / _MEMORY) * self._sums + [len(paired), paired @ paired, errors @ last]
        self._last[scan.sensors] = errors
        count, square, lagged = self._sums + self._guess
        correlation = min(max(lagged / square, 0.0), 0.8)
        self._factor = square / count * (1 + correlation) / (1 - correlation)


class Offsets:
    """Corrections for sensors that read high or low, taken over from the hypotheses."""

    def __init__(self, names: Sequence[str]) -> None:
        #: What to subtract from each sensor's log-reading.
        self.values = np.zeros(len(names))
        self._names = names
        self._warned: set[int] = set()
        self._suspect: int | None = None
        self._scans = 0

    def review(self, hypotheses: list[Hypothesis]) -> list[Hypothesis]:
        """`hypotheses`, or after a verdict those that agreed, free to doubt another sensor."""
        sensor, offset = hypotheses[0].suspect, hypotheses[0].mean[OFFSET]
        self._scans = self._scans + 1 if sensor == self._suspect else 1
        self._suspect = sensor
        if sensor is None or self._scans < _TRIAL:
            return hypotheses
        # Shadowing alone can put a sound sensor a few dB out for a while.
        total = self.values[sensor] + offset
        self.values[sensor] = total * (abs(total) > tuning.FAULT_SIZE - tuning.FAULT_STD / 2)
        if self.values[sensor] and sensor not in self._warned:
            self._warned.add(sensor)
            warnings.warn(
                f"Sensor {self._names[sensor]} read about {abs(total) / LOG_PER_DB:.0f} dB "
                f"{'higher' if total > 0 else 'lower'} than the others imply for {_TRIAL} scans in "
                "a row, and its readings are corrected while that lasts. Check its antenna, gain "
                "and position.",
                InputWarning,
                stacklevel=2,
            )
        return [each.trusting() for each in hypotheses if each.suspect == sensor]
