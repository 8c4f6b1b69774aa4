"""The reading model: what sensors report, given the power that emitters deliver to them.

There is a *law* for each kind of reading. Calibration, the filters, the screen and the simulator
all ask it. Powers are linear, and nothing here knows Stone Soup.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit

from .._arrays import LOG_PER_DB, Array
from .outcomes import LEAN, WILD, BySensor, Counts, Hearing, Outcome, SplitNormal

#: Sensors tend to fall silent together, so estimators count a silence as this much of a reading.
SILENCE = 0.5
#: A wild reading lies anywhere within this many dB, or this many times a linear noise.
_WILD_RANGE = 100.0
#: The spread on each side of a dB reading's mode is matched this many deviations out.
_MATCHED = 1.5
#: A floor that has moved is out by this many times the doubt in the signal.
_FLOOR_DOUBT = 1.6
#: One Gaussian that stands for both kinds of floor has this many times that doubt.
_BLENDED_DOUBT = 0.3
#: The share by which an inverse-square law is wrong, through shielding and scatter.
_COUNT_ERROR = 0.1
#: Keeps the logarithm of a power finite.
_FAINTEST = 1e-45


@dataclass(frozen=True, eq=False)
class Law(BySensor, ABC):
    #: The power at each sensor with no emitter.
    floor: Any

    @abstractmethod
    def given(self, power: Array, doubt: Any = None) -> Outcome:
        """The outcome of `power`, against which this law's arrays broadcast.

        With no `doubt` the law is taken at its word, as in a simulation. An estimator gives the dB
        by which the propagation may be wrong, and the outcome then allows for wild readings too.
        """

    @abstractmethod
    def level(self, power: Array) -> Array:
        """The reading with no noise."""

    @abstractmethod
    def steadied(self, total: Array, doubt: float) -> Array:
        """A `total` power, floor included, on a scale where the noise is about a standard normal.

        This is for estimators that work by least squares.
        """

    def steadied_silence(self, total: Array, doubt: float) -> Array:
        """A residual whose square is about −2 times a silence's share of the log-likelihood."""
        return np.zeros_like(total)


@dataclass(frozen=True, eq=False)
class LinearLaw(Law):
    """The power and the floor, with Gaussian noise."""

    noise: Any

    def level(self, power: Array) -> Array:
        return power + self.floor

    def steadied(self, total: Array, doubt: float) -> Array:
        return total / self.noise

    def given(self, power: Array, doubt: Any = None) -> Outcome:
        mean, noise = np.broadcast_arrays(self.level(power), self.noise)
        return SplitNormal(mean, noise, noise, 0.0 if doubt is None else WILD / _WILD_RANGE / noise)


@dataclass(frozen=True, eq=False)
class CountLaw(Law):
    """Counts per second, at the rate power + floor."""

    exposure: Any = 1.0

    def level(self, power: Array) -> Array:
        return power + self.floor + _FAINTEST

    def steadied(self, total: Array, doubt: float) -> Array:
        # Anscombe's transform, for a variance of count + (error · count)².
        count = np.maximum(total, 0) * self.exposure + 3 / 8
        return 2 / _COUNT_ERROR * np.arcsinh(_COUNT_ERROR * np.sqrt(count))

    def given(self, power: Array, doubt: Any = None) -> Outcome:
        if doubt is None:
            return Counts(self.level(power), self.exposure)
        return Counts(self.level(power), self.exposure, _COUNT_ERROR * power, WILD / _WILD_RANGE)


@dataclass(frozen=True, eq=False)
class DecibelLaw(Law):
    """Shadowing acts on the signal, the floor is added, and a low level may go unreported."""

    #: The spread of a reading in dB: on a strong signal, and at the floor if that differs.
    shadowing: Any
    floor_noise: Any = None
    #: The signal's spread is 1 + skew times the shadowing in fades, and 1 − skew times in peaks.
    skew: Any = 0.0
    #: See `Hearing`. With no threshold, a blank reading says nothing.
    threshold: Any = None
    width: Any = 2.0
    uptime: Any = 1.0

    def level(self, power: Array) -> Array:
        return np.log(power + self.floor + _FAINTEST) / LOG_PER_DB

    def given(self, power: Array, doubt: Any = None) -> Outcome:
        spread = self.shadowing if doubt is None else np.sqrt(self.shadowing**2 + np.square(doubt))
        below, above = spread * (1 + self.skew), spread * (1 - self.skew)
        shift, moved = LEAN * (below - above), None
        if self.floor_noise is None:
            mode, below, above = np.broadcast_arrays(self.level(power) + shift, below, above)
        else:
            signal = power * np.exp(LOG_PER_DB * shift) + _FAINTEST
            mode, share = self.level(signal), signal / (signal + self.floor)
            # Near the floor, a peak in the signal shows far more than a fade does.
            step, quiet = _MATCHED * LOG_PER_DB, 1 - share * share
            own = quiet * self.floor_noise**2
            below, above = (
                np.sqrt(np.square(np.log1p(share * np.expm1(step * side)) / step) + own)
                for side in (-below, above)
            )
            if np.any(doubt):
                moved = quiet * np.square(_FLOOR_DOUBT * doubt)
        wild = 0.0 if doubt is None else WILD / _WILD_RANGE
        return SplitNormal(mode, below, above, wild, moved, self.hearing)

    def steadied(self, total: Array, doubt: float) -> Array:
        spread = LOG_PER_DB * np.hypot(self.shadowing, doubt)
        if self.floor_noise is None:
            return np.log(total + _FAINTEST) / spread
        # As a power, the noise is √((spread · signal)² + (floor's noise · floor)²).
        quiet = LOG_PER_DB * np.hypot(self.floor_noise, _BLENDED_DOUBT * doubt) * self.floor
        return np.arcsinh((total - self.floor) * (spread / quiet)) / spread

    def steadied_silence(self, total: Array, doubt: float) -> Array:
        margin = np.log(total + _FAINTEST) / LOG_PER_DB - self.threshold
        spread = np.sqrt(self.shadowing**2 + self.width**2 + doubt**2)
        audible = (1 - WILD) * expit(margin * (1.7 / spread))  # Within 0.01 of Φ.
        return np.sqrt(-2 * SILENCE * np.log1p(-self.uptime * audible))

    @property
    def hearing(self) -> Hearing | None:
        return None if self.threshold is None else Hearing(self.threshold, self.width, self.uptime)
