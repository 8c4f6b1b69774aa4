"""How well each sensor agrees with the tracks, as running sums."""

from collections.abc import Sequence

import numpy as np

from .._arrays import Array
from ..models.measurement import Superposition
from ..types import Scan
from .frames import Estimate

#: Fewer readings than this are too few to judge a sensor by.
_FEWEST = 10
#: In units of its noise: the mean residual, and the spread, that a sound sensor stays within.
_WORST_OFFSET, _WORST_SPREAD = 2.0, 2.5
#: How much more often than the median sensor one may be missing, or repeat its last reading.
_WORST_MISSING, _WORST_REPEATS = 0.25, 0.4
#: Residuals are cut to this many times the noise, so that one absurd reading cannot overflow.
_WIDEST = 1e6


class SensorHealth:
    """A residual is a reading less what the tracks at that scan would have produced."""

    def __init__(self, model: Superposition) -> None:
        self._model = model
        self._scans = 0
        self._heard, self._repeats, self._count, self._sum, self._squares = np.zeros(
            (5, model.ndim_meas)
        )
        self._last = np.full(model.ndim_meas, np.nan)

    def add(self, scan: Scan, estimates: Sequence[Estimate]) -> None:
        heard = self._model.heard(scan)
        readings = scan.readings[heard]
        self._scans += 1
        self._heard[heard] += 1
        self._repeats[heard] += readings == self._last[heard]
        self._last[heard] = readings
        if not len(heard) or not np.isfinite([each.strength for each in estimates]).all():
            return
        residuals = readings - self._expected(scan, estimates, heard)
        known = np.isfinite(residuals)
        sensors = heard[known]
        widest = _WIDEST * self._model.noise[sensors]
        residuals = residuals[known].clip(-widest, widest)
        self._count[sensors] += 1
        self._sum[sensors] += residuals
        self._squares[sensors] += residuals**2

    def _expected(self, scan: Scan, estimates: Sequence[Estimate], heard: Array) -> Array:
        model = self._model
        power = np.zeros(model.ndim_meas)
        if estimates:
            gains = model.gain_from(np.array([(each.x, each.y) for each in estimates]), scan)
            power = gains @ [model.power_of(each.strength) for each in estimates]
        if not model.floor_is_unknown:
            return model.reading_of(power)[heard]
        # Take the one floor for all sensors, if any, that fits this scan best.
        readings = scan.readings[heard]
        lowest, middle = np.quantile(readings, (0, 0.5))
        floors = np.r_[0, model.power_in(np.linspace(lowest - 10, middle, 32))]
        options = model.reading_of(power[:, None] + floors)[heard]
        return options[:, abs(options - readings[:, None]).sum(axis=0).argmin()]

    @property
    def missing(self) -> Array:
        """The share of scans in which each sensor had no reading."""
        return 1 - self._heard / max(self._scans, 1)

    def residuals(self) -> tuple[Array, Array]:
        """The mean and the standard deviation of each sensor's residuals; NaN if it has none."""
        count = np.where(self._count > 0, self._count, np.nan)
        mean = self._sum / count
        return mean, np.sqrt(np.maximum(self._squares / count - mean**2, 0))

    def verdicts(self) -> list[str]:
        """What is wrong with each sensor, in a few words; empty for a sound one."""
        mean, spread = (each / self._model.noise for each in self.residuals())
        judged = self._count >= _FEWEST
        # A model that fits every sensor badly is no one sensor's fault.
        usual_offset, usual_spread = (
            np.median(abs(each[judged])) if judged.any() else 0 for each in (mean, spread)
        )
        offset = judged & (abs(mean) > max(_WORST_OFFSET, 4 * usual_offset))
        repeats = self._repeats / np.maximum(self._heard, 1)
        fixed = np.isfinite(self._model.sensor_positions).all(axis=1)
        usual_missing = np.median(self.missing[fixed]) if fixed.any() else 1
        often_missing = fixed & (self.missing > usual_missing + _WORST_MISSING)
        faults = {
            "never heard": (self._heard == 0) & (self._scans > 0),
            "stuck": (self._heard >= _FEWEST) & (repeats > np.median(repeats) + _WORST_REPEATS),
            "reads high": offset & (mean > 0),
            "reads low": offset & (mean < 0),
            "erratic": judged & (spread > _WORST_SPREAD * max(usual_spread, 1)),
            "often missing": often_missing & (self._heard > 0) & (self._scans >= _FEWEST),
        }
        return [
            ", ".join(name for name, found in faults.items() if found[sensor])
            for sensor in range(self._model.ndim_meas)
        ]
