"""Finds readings that no emitter on the site could have caused."""

from collections import OrderedDict, deque
from statistics import median

import numpy as np

from .._arrays import LOG_PER_DB, Array
from ..models.superposition import Superposition

#: However small the site, a reading within this many dB of the usual level is possible.
LEAST_REACH = 60
#: A scan's level is the median of at least so many of the latest readings. The usual level in dB
#: is the median over so many scans, so that a whole scan of nonsense shows.
_RECENT, _RECENT_SCANS = 25, 5
#: No receiver reports more than this in dB, or more than this many times its noise.
_MOST_DB, _MOST_NOISES = 300, 1e15
#: Levels are kept for this many of the tags that were heard last.
_MOST_TAGS = 2000


class Limits:
    """How far from the usual level the site's own propagation and noise can take a reading.

    Each tag has its own usual level.
    """

    def __init__(self, model: Superposition) -> None:
        self._decibels, self._noise = model.decibels, float(model.noise.max())
        self._most = _MOST_DB if model.decibels else _MOST_NOISES * self._noise
        self._pasts: OrderedDict[str | None, tuple[deque[float], deque[float]]] = OrderedDict()
        self._above = self._below = float(LEAST_REACH)
        if model.fixed.any():
            # An emitter on top of a sensor gives the widest spread of readings.
            places = model.sensor_positions[model.fixed][:: 1 + model.fixed.sum() // 64]
            levels = np.log(model.gain_from(places)[model.fixed] + 1e-300) / LOG_PER_DB
            usual, slack = np.median(levels, axis=0), 6 * self._noise if model.decibels else 10
            self._above, self._below = (
                float(np.clip(spread.max() + slack, LEAST_REACH * model.decibels, 300))
                for spread in (levels - usual, usual - levels)
            )

    def impossible(self, tag: str | None, values: Array, *, trust_unit: bool = True) -> Array:
        """Which of one scan's `values` are impossible. Unless `trust_unit`, only absurd ones."""
        wrong = abs(values) > self._most
        sane = [value for value in values.tolist() if abs(value) <= self._most]
        if not (sane and trust_unit):
            return wrong
        past = self._pasts.pop(tag, None) or (deque(maxlen=_RECENT), deque(maxlen=_RECENT_SCANS))
        recent, levels = self._pasts[tag] = past
        if len(self._pasts) > _MOST_TAGS:
            self._pasts.popitem(last=False)
        recent.extend(sane)
        if len(sample := sane if len(sane) >= _RECENT else recent) < 3:
            return wrong
        usual = median(sample)
        if self._decibels:
            levels.append(usual)
            usual = median(levels)
            return wrong | (values > usual + self._above) | (values < usual - self._below)
        # This scan's own level counts too, since a strong emitter may have just come on.
        level = max(abs(usual), median(map(abs, sample)), self._noise)
        level = max(level, median(sane)) if len(sane) >= 3 else level
        return wrong | (values > 3 * level * 10 ** (self._above / 10)) | (values < -20 * level)
