"""Keeps a broken sensor's readings from the tracker, and says which sensor it is."""

from collections import deque
from collections.abc import Iterator, Sequence
from datetime import datetime
from statistics import median
from typing import Any

import numpy as np
from ordered_set import OrderedSet
from stonesoup.buffered_generator import BufferedGenerator
from stonesoup.feeder.base import DetectionFeeder

from .._arrays import LOG_PER_DB, Array
from .._base import Component, Property
from .._faults import Faults, listed, quoted, warn
from ..errors import InputError, require_reader
from ..models.measurement import Superposition, require_superposition
from ..types import Scan

#: A run of equal or missing readings is a fault once chance would give it less often than this.
_UNLIKELY = 1e-6
_SHORTEST_STUCK, _SHORTEST_SILENCE = 5, 30
#: However small the site, a reading within this many dB of the usual level is possible.
_LEAST_REACH = 60
#: A scan's level is the median of at least so many of the latest readings. The usual level in dB
#: is the median over so many scans, so that a whole scan of nonsense shows.
_RECENT, _RECENT_SCANS = 25, 5
#: No receiver reports more than this in dB, or more than this many times its noise.
_MOST_DB, _MOST_NOISES = 300, 1e15
#: The unit is judged on the first so many readings.
_JUDGED = 300


class ScanScreen(Component, DetectionFeeder):
    """Blanks the readings that are impossible or come from a stuck sensor.

    Each such sensor gets an :class:`InputWarning` with a count, as does one that falls silent or
    has no position. So do readings that look to be in another unit than the site's. A scan is
    judged on itself and earlier scans only.
    """

    measurement_model: Superposition = Property(doc="Says what readings the site can give.")
    sensor_names: Sequence[str] | None = Property(
        default=None, doc="For the warnings. Default: the sensors' indices."
    )

    _assignable = "reader measurement_model sensor_names"

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        require_reader("reader", self.reader)
        require_superposition(self.measurement_model)
        count = self.measurement_model.ndim_meas
        if self.sensor_names is not None and len(self.sensor_names) != count:
            raise InputError(
                f"There are {len(self.sensor_names)} sensor_names for {count} sensors; give one "
                "for each."
            )

    @BufferedGenerator.generator_method
    def data_gen(self) -> Iterator[tuple[datetime, Any]]:
        model, live = self.measurement_model, getattr(self.reader, "live", False)
        names = self.sensor_names or [str(n) for n in range(model.ndim_meas)]
        watch = _Watch(model, names, Faults(live=live))
        try:
            for time, scans in self.reader:
                yield time, watch.screened(time, scans)
        except (KeyboardInterrupt, GeneratorExit):
            if live:
                watch.report()
            raise
        watch.report()


class _Watch:
    """One pass over the scans."""

    def __init__(self, model: Superposition, names: Sequence[str], faults: Faults) -> None:
        self._model, self._names, self._faults = model, names, faults
        self._unit, self._limits = _UnitCheck(model), _Limits(model)
        self._repeats, self._silences = _Repeats(len(names)), _Silences(len(names))

    def screened(self, time: datetime, scans: Any) -> OrderedSet[Scan]:
        heard = np.zeros(len(self._names), bool)
        screened = OrderedSet(self._screened(time, scan, heard) for scan in scans)
        for sensor, count in self._silences.add(heard):
            self._count("silent", sensor, time, "has fallen silent", "scan", count)
        return screened

    def report(self) -> None:
        self._unit.report()
        self._faults.report()
        fixed = np.isfinite(self._model.sensor_positions[:, 0])
        never = [self._names[int(n)] for n in np.flatnonzero(fixed & (self._silences.heard == 0))]
        if never and self._silences.heard.any():
            warn(
                f"There is no reading from {listed(never)} ({len(never):,} in all). Check that "
                "each was on, and is spelt as in the sensors file."
            )

    def _screened(self, time: datetime, scan: Scan, heard: Array) -> Scan:
        readings = scan.readings
        present = np.isfinite(readings)
        placed = np.zeros_like(present)
        placed[self._model.heard(scan)] = True
        heard |= present
        for sensor in np.flatnonzero(present & ~placed):
            self._count("no position", sensor, time, "has no position, so its reading is ignored")
        self._unit.add(readings[present].clip(-1e30, 1e30))
        wrong = present & self._limits.absurd(readings)
        if (present & ~wrong).any() and not self._unit.doubtful:
            wrong |= self._limits.exceeded(readings, present & ~wrong)
        for sensor in np.flatnonzero(wrong):
            value = f"{readings[sensor]:g}"
            fault = (
                f"read an impossible {value}, which is ignored. If that means no reading, give "
                f"--missing {value}"
            )
            self._count("impossible reading", sensor, time, fault)
        stuck = self._repeats.stuck(readings, present & ~wrong)
        for sensor in np.flatnonzero(stuck):
            fault = f"is stuck at {readings[sensor]:g}, and is ignored until that changes"
            self._count("stuck", sensor, time, fault)
        if not (blanks := wrong | stuck | self._repeats.unproven()).any():
            return scan
        return scan.with_settings(state_vector=np.where(blanks, np.nan, readings)[:, None])

    def _count(
        self, kind: str, sensor: Any, time: datetime, fault: str, unit: str = "reading", n: int = 1
    ) -> None:
        name = self._names[sensor]
        message = f"At {time:%Y-%m-%d %H:%M:%S}, sensor {quoted(name)} {fault}."
        self._faults.add(kind, message, unit, name, n)


class _Limits:
    """How far from the usual level the site's own propagation and noise can take a reading."""

    def __init__(self, model: Superposition) -> None:
        self._decibels, self._noise = model.decibels, float(model.noise.max())
        self._recent: deque[float] = deque(maxlen=_RECENT)
        self._levels: deque[float] = deque(maxlen=_RECENT_SCANS)
        fixed = np.isfinite(model.sensor_positions[:, 0])
        self._above = self._below = float(_LEAST_REACH)
        if fixed.any():
            # An emitter on top of a sensor gives the widest spread of readings.
            places = model.sensor_positions[fixed][:: 1 + fixed.sum() // 64]
            levels = np.log(model.gain_from(places)[fixed] + 1e-300) / LOG_PER_DB
            usual, slack = np.median(levels, axis=0), 6 * self._noise if model.decibels else 10
            self._above, self._below = (
                float(np.clip(spread.max() + slack, _LEAST_REACH * model.decibels, 300))
                for spread in (levels - usual, usual - levels)
            )

    def absurd(self, readings: Array) -> Array:
        return abs(readings) > (_MOST_DB if self._decibels else _MOST_NOISES * self._noise)

    def exceeded(self, readings: Array, present: Array) -> Array:
        values = readings[present]
        if len(values) < _RECENT:
            self._recent.extend(values.tolist())
            values = np.array(self._recent)
        if len(values) < 3:
            return np.zeros_like(present)
        usual = np.median(values)
        if self._decibels:
            self._levels.append(usual)
            usual = median(self._levels)
            return (readings > usual + self._above) | (readings < usual - self._below)
        # This scan's own level counts too, since a strong emitter may have just come on.
        level = max(abs(usual), np.median(abs(values)), self._noise)
        if present.sum() >= 3:
            level = max(level, np.median(readings[present]))
        return (readings > 3 * level * 10 ** (self._above / 10)) | (readings < -20 * level)


class _Repeats:
    """Finds a sensor that repeats a value for longer than rounding and a still emitter explain."""

    def __init__(self, count: int) -> None:
        self._last = np.full(count, np.nan)
        #: Repeats in each sensor's present run; and before it, repeats and chances to repeat.
        self._run, self._repeats, self._chances = np.zeros((3, count))

    def unproven(self) -> Array:
        """The sensors that have only ever repeated themselves, on a site where repeats are rare.

        They are held back before they count as stuck, because a new track has no past to weigh a
        false reading against.
        """
        rare = 4 * (self._repeats + self._run).sum() < (self._chances + self._run).sum()
        return rare & (self._chances == 0) & (self._run > 0)

    def stuck(self, readings: Array, present: Array) -> Array:
        same = present & (readings == self._last)
        changed = present & ~same & ~np.isnan(self._last)
        ended = np.where(changed, np.minimum(self._run, 100), 0)
        self._repeats += ended
        self._chances += ended + changed
        self._run = np.where(changed, 0, self._run + same)
        self._last = np.where(present, readings, self._last)
        suspects = same & (self._run + 1 >= _SHORTEST_STUCK)
        if not suspects.any():
            return suspects
        repeats, chances = self._repeats + self._run, self._chances + self._run
        others = (repeats.sum() - repeats + 1) / (chances.sum() - chances + 1)
        rate = np.maximum(others, self._repeats / (self._chances + 1))
        # A long recording gives chance more tries.
        return suspects & (rate**self._run * max(chances.sum() / 300, 1) < _UNLIKELY)


class _Silences:
    """Finds a sensor that misses more scans in a row than its own record explains."""

    def __init__(self, count: int) -> None:
        self._scans = 0
        #: For each sensor, the scans in which it was heard, and those since it last was.
        self.heard, self._run, self._counted = np.zeros((3, count), int)

    def add(self, heard: Array) -> list[tuple[int, int]]:
        """Each silent sensor, with its missed scans that have not been counted yet."""
        self._scans += 1
        self.heard += heard
        self._run = np.where(heard, 0, self._run + 1)
        self._counted[heard] = 0
        if self._run.max() < _SHORTEST_SILENCE:
            return []
        miss_rate = 1 - self.heard / (self._scans - self._run + 1)
        silent = (self._run >= _SHORTEST_SILENCE) & (miss_rate**self._run < _UNLIKELY)
        news = [(int(n), int(self._run[n] - self._counted[n])) for n in np.flatnonzero(silent)]
        self._counted[silent] = self._run[silent]
        return news


class _UnitCheck:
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
        self._values += values.tolist()
        low, middle, high = np.quantile(self._values, (0.05, 0.5, 0.98))
        if self._model.decibels:
            # Powers crowd towards zero and barely pass it. So do levels whose floor is near 0 dB.
            floor_is_high = np.median(self._model.floor) > 0.1
            crowded = -3 < middle < 0.4 * high and low > -0.5 * high and not floor_is_high
            self.doubtful = crowded or (low > -1 and high < 1) or middle > 200
        else:
            self.doubtful = middle < -5 * self._model.noise.max() or middle < high < 0
        if len(self._values) >= _JUDGED:
            self.report()

    def report(self) -> None:
        if self.doubtful and not self._reported:
            typical = f"The readings (median {np.median(self._values):.3g}) look"
            warn(
                f"{typical} linear, and the site is for dB. Make the site with --noise-std."
                if self._model.decibels
                else f"{typical} like dB, and the site is for linear ones. Make the site with "
                "--shadowing-db in place of --noise-std."
            )
        elif self._values and not self._reported and self._model.floor.any():
            usual, floor = (
                np.median(self._values),
                np.log(np.median(self._model.floor)) / LOG_PER_DB,
            )
            if not -_LEAST_REACH / 2 < usual - floor < 1.5 * _LEAST_REACH:
                warn(
                    f"The readings (median {usual:.3g} dB) are far from the site's noise floor "
                    f"({floor:.3g} dB). Check that they have the survey's sign and unit."
                )
        self._reported = True
