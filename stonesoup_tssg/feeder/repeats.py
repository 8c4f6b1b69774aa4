"""Finds a sensor that repeats a value for longer than rounding and a still emitter explain."""

import numpy as np

from .._arrays import Array

#: A run of equal readings is a fault once it is this long, and chance gives it less often than so.
_SHORTEST, _UNLIKELY = 5, 1e-6
#: A run counts for no more than this many repeats in a sensor's record.
_LONGEST_COUNTED = 100


class Repeats:
    """Most readings repeat nothing, so the work for those is kept small."""

    def __init__(self, count: int) -> None:
        self._last = np.full(count, np.nan)
        #: The repeats in each present run; and before it, each sensor's repeats and readings.
        self._runs: dict[int, int] = {}
        self._repeats, self._readings = np.zeros((2, count))

    def add(self, sensors: Array, values: Array) -> tuple[list[int], list[int]]:
        """Take in one scan. Returns the sensors that are stuck, and those that are unproven.

        The unproven have only ever repeated themselves, on a site where repeats are rare. They are
        held back early, because a new track has no past to weigh a false reading against.
        """
        repeated = sensors[self._last[sensors] == values].tolist()
        self._last[sensors] = values
        self._readings[sensors] += 1
        for sensor in self._runs.keys() & sensors.tolist():
            if sensor not in repeated:
                run = self._runs.pop(sensor)
                self._repeats[sensor] += min(run, _LONGEST_COUNTED)
                self._readings[sensor] -= max(run - _LONGEST_COUNTED, 0)
        for sensor in repeated:
            self._runs[sensor] = self._runs.get(sensor, 0) + 1
        long = [sensor for sensor in repeated if self._runs[sensor] + 1 >= _SHORTEST]
        new = [sensor for sensor in repeated if self._runs[sensor] + 1 == self._readings[sensor]]
        if not (long or new):
            return [], []
        chances = np.maximum(self._readings - 1, 0).sum()
        repeats = self._repeats.sum() + sum(self._runs.values())
        stuck = [sensor for sensor in long if self._stuck(sensor, repeats, chances)]
        return stuck, new if 4 * repeats < chances else []

    def _stuck(self, sensor: int, repeats: float, chances: float) -> bool:
        run, own, tries = self._runs[sensor], self._repeats[sensor], self._readings[sensor] - 1
        rate = max((repeats - own - run + 1) / (chances - tries + 1), own / (tries - run + 1))
        # A long recording gives chance more tries.
        return bool(rate**run * max(chances / 300, 1) < _UNLIKELY)
