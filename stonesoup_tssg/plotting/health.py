"""When each sensor reported, and how well it agrees with the tracks. Nothing here judges one."""

import math
from collections.abc import Collection

import numpy as np

from .._arrays import Array
from ..models.misfit import UNBIASED
from ..models.superposition import Superposition
from ..types import Scan
from .frames import Estimate

#: Residuals are cut to this many times the noise, so that one absurd reading cannot overflow.
_WIDEST = 1e6
#: Residuals are taken of this many scans, and then of a share that falls to this.
_ALL_SCANS, _LEAST_SHARE = 2000, 0.02
#: Its multiples, wrapped, pick a sample that no cycle of tags can fall in step with.
_GOLDEN = (5**0.5 - 1) / 2
#: The most periods, and how many gaps between scans show the usual one.
_PERIODS, _GAPS = 256, 31


class Uptime:
    """In each period of the run, how many times had scans, and at how many each sensor reported.

    The periods are of equal length, which doubles whenever the run outgrows them.
    """

    def __init__(self, sensors: int) -> None:
        self._start, self._seconds, self._latest = math.nan, 2.0**-10, math.nan
        #: A row for each period, with a column for each sensor and a last one for the times.
        self._counts = np.zeros((_PERIODS, sensors + 1), dtype=np.int64)
        self._counted = np.zeros(sensors + 1, dtype=bool)
        self._first_gaps: list[float] = []

    def add(self, time: float, heard: Array) -> None:
        """Note the sensors that have these indices. Several calls may share a time."""
        if time != self._latest:
            if math.isnan(self._start):
                self._start = time
            elif len(self._first_gaps) < _GAPS:
                self._first_gaps.append(time - self._latest)
            while time - self._start >= _PERIODS * self._seconds:
                self._counts = np.vstack([_paired(self._counts), 0 * self._counts[::2]])
                self._seconds *= 2
            self._latest, self._counted[:] = time, False
            self._counts[self._period, -1] += 1
        new = heard[~self._counted[heard]]
        self._counted[new] = True
        self._counts[self._period, new] += 1

    @property
    def _period(self) -> int:
        return int((self._latest - self._start) / self._seconds)

    @property
    def missing(self) -> Array:
        """The share of the times at which each sensor had no reading, of any tag."""
        totals = self._counts.sum(axis=0)
        return 1 - totals[:-1] / max(totals[-1], 1)

    def shares(self) -> tuple[float, Array]:
        """A period's seconds, and for each period and sensor the share of times with a reading.

        It is NaN in a period with no scan. Periods are joined until that is not the usual case.
        """
        counts, seconds, last = self._counts, self._seconds, self._period
        while last and seconds < 1.5 * np.median(self._first_gaps):
            counts, seconds, last = _paired(counts), 2 * seconds, last // 2
        counts = counts[: last + 1]
        return seconds, counts[:, :-1] / np.where(counts[:, -1:] > 0, counts[:, -1:], np.nan)


def _paired(counts: Array) -> Array:
    return counts[::2] + counts[1::2]


class Residuals:
    """Running sums of each reading less what the tracks at that scan would have produced."""

    def __init__(self, model: Superposition) -> None:
        self._model = model
        self._scans = 0
        self._weight, self._sum, self._squares = np.zeros((3, model.ndim_meas))

    def add(self, scan: Scan, heard: Array, estimates: Collection[Estimate]) -> None:
        self._scans += 1
        share = max(min(_ALL_SCANS / self._scans, 1), _LEAST_SHARE)
        if self._scans * _GOLDEN % 1 >= share or not len(heard):
            return
        if not np.isfinite([(each.x, each.y, each.strength) for each in estimates]).all():
            return
        power = np.zeros(self._model.ndim_meas)
        if estimates:
            gains = self._model.gain_from(np.array([(each.x, each.y) for each in estimates]), scan)
            power = gains @ [self._model.power_of(each.strength) for each in estimates]
        residuals = scan.readings[heard] - self._expected(scan, power, heard)
        audible = self._model.law.of(heard).given(power[heard]).audible()
        known = np.isfinite(residuals) & (audible > UNBIASED)
        sensors = heard[known]
        widest = _WIDEST * self._model.noise[sensors]
        residuals = residuals[known].clip(-widest, widest)
        self._weight[sensors] += 1 / share
        self._sum[sensors] += residuals / share
        self._squares[sensors] += residuals**2 / share

    def _expected(self, scan: Scan, power: Array, heard: Array) -> Array:
        model = self._model
        if not model.floor_is_unknown:
            return model.reading_of(power)[heard]
        # Take the one floor for all sensors, if any, that fits this scan best.
        readings = scan.readings[heard]
        lowest, middle = np.sort(readings)[[0, len(readings) // 2]]
        floors = np.r_[0, model.power_in(np.linspace(lowest - 10, middle, 32))]
        options = model.reading_of(power[:, None] + floors)[heard]
        return options[:, abs(options - readings[:, None]).sum(axis=0).argmin()]

    def moments(self) -> tuple[Array, Array]:
        """The mean and the standard deviation of each sensor's residuals; NaN if it has none."""
        weight = np.where(self._weight > 0, self._weight, np.nan)
        mean = self._sum / weight
        return mean, np.sqrt(np.maximum(self._squares / weight - mean**2, 0))
