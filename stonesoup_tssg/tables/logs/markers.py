"""Notices a number that a logger writes to mean "no reading", and that nobody declared."""

from collections import Counter

import numpy as np

from ..._arrays import Array
from ..._faults import warn

_USUAL = {0, -1, 99, -99, 100, -100, -101, -105, -110, -120, 127, -127, -128, -200, 255, -255}
_LARGE = (9999, 32767, 32768, 65535, 99999, 999999)
#: A spike has at least this many readings, and this many times those of any value near it.
_FEWEST, _HEIGHT, _NEAR = 5, 5, 6


class MarkerWatch:
    """Counts whole numbers. A marker is a spike at a usual value or at an end of the range."""

    def __init__(self, name: str, decibels: bool) -> None:
        self._name, self._decibels = name, decibels
        self._counts: Counter[float] = Counter()
        self._lowest, self._highest = np.inf, -np.inf
        self._total = 0

    def add(self, values: Array) -> None:
        if not len(values):
            return
        self._total += len(values)
        self._lowest = min(self._lowest, values.min())
        self._highest = max(self._highest, values.max())
        usual = (abs(values) <= 1000) | np.isin(abs(values), _LARGE)
        whole, counts = np.unique(values[usual & (values == np.rint(values))], return_counts=True)
        self._counts.update(dict(zip(whole.tolist(), counts.tolist(), strict=True)))

    def report(self) -> None:
        for value in sorted(_USUAL | {self._lowest, self._highest}):
            near = max(self._counts[value + step] for step in range(-_NEAR, _NEAR + 1) if step)
            count = self._counts[value]
            nothing_counted = value == self._lowest == 0 and not self._decibels
            if _FEWEST <= count < self._total and count > _HEIGHT * near and not nothing_counted:
                warn(
                    f"{self._name}: {count:,} of {self._total:,} readings are exactly {value:g}. "
                    f"If that means no reading, give --missing {value:g}."
                )
