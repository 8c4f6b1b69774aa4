"""Keeps a broken sensor's readings from the tracker, and says which sensor it is."""

import copy
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import Any

import numpy as np
from ordered_set import OrderedSet
from stonesoup.buffered_generator import BufferedGenerator
from stonesoup.feeder.base import DetectionFeeder

from .._arrays import Array
from .._base import Component, Property
from .._faults import Faults, quoted
from ..errors import InputError, require_reader, require_type
from ..models.scans import as_scan
from ..models.superposition import Superposition, require_superposition
from ..types import Scan
from .judge import Judge
from .limits import Limits
from .repeats import Repeats
from .unit import UnitCheck


class ScanScreen(Component, DetectionFeeder):
    """Blanks the readings of sensors that are stuck or read high or low, and impossible ones.

    Those sensors, and dead ones, are listed in each scan's ``ignored``, so that their silence is
    not taken as evidence. Each gets an :class:`InputWarning`, as do readings with no position or in
    another unit than the site's. A scan is judged on itself and earlier scans only.
    """

    measurement_model: Superposition = Property(doc="Says what readings the site can give.")
    sensor_names: Sequence[str] | None = Property(
        default=None, doc="For the warnings. Default: the sensors' indices."
    )

    _assignable = "reader measurement_model sensor_names"
    _watch: "Watch | None" = None

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        require_reader("reader", self.reader)
        require_superposition(self.measurement_model)
        require_type("sensor_names", self.sensor_names, Sequence | None, "a list of text")
        count = self.measurement_model.ndim_meas
        if self.sensor_names is not None and len(self.sensor_names) != count:
            raise InputError(
                f"There are {len(self.sensor_names)} sensor_names for {count} sensors; give one "
                "for each."
            )

    @property
    def live(self) -> bool:
        """Whether the reader is a stream."""
        return bool(getattr(self.reader, "live", False))

    @property
    def verdicts(self) -> dict[int, str]:
        """What has been found wrong with each faulty sensor, in a few words, by its index."""
        return self._watch.verdicts if self._watch else {}

    @BufferedGenerator.generator_method
    def data_gen(self) -> Iterator[tuple[datetime, Any]]:
        faults = Faults(live=self.live)
        watch = self._watch = Watch(self.measurement_model, self.sensor_names, faults)
        try:
            for time, scans in self.reader:
                yield time, watch.screened(time, scans)
        except (KeyboardInterrupt, GeneratorExit):
            if faults.live:
                watch.report()
            raise
        watch.report()


def plausible(steps: Iterable[tuple[datetime, Any]], model: Superposition) -> Iterator[Scan]:
    """The scans without stuck and impossible readings, for a `model` too rough to judge by."""
    watch = Watch(model, None, Faults(), judged=False)
    for time, scans in steps:
        yield from watch.screened(time, scans)
    watch.unit.report()


class Watch:
    """One pass over the scans."""

    def __init__(
        self, model: Superposition, names: Sequence[str] | None, faults: Faults, judged: bool = True
    ) -> None:
        self._model, self._faults = model, faults
        self._names = names or [str(sensor) for sensor in range(model.ndim_meas)]
        self.unit, self._limits = UnitCheck(model), Limits(model)
        self._repeats, self._judge = Repeats(model.ndim_meas), Judge(model) if judged else None
        self._found: dict[int, dict[str, bool]] = {}
        self._ever_heard = np.zeros(model.ndim_meas, bool)
        #: For each sensor with impossible readings: when they began, and some of their values.
        self._impossible: dict[int, tuple[datetime, Counter[float]]] = {}

    def screened(self, time: datetime, scans: Iterable[Any]) -> OrderedSet[Scan]:
        # Sorted, because the order of a set varies between runs.
        ordered = sorted((as_scan(scan) for scan in scans), key=lambda scan: scan.tag or "")
        present = [np.isfinite(scan.readings).nonzero()[0] for scan in ordered]
        checked = [self._checked(time, *each) for each in zip(ordered, present, strict=True)]
        if (judge := self._judge) is None or self.unit.doubtful:
            return OrderedSet(checked)
        doubts = judge.odd  # From earlier scans only, since a tracker weighs this one itself.
        judge.weigh(checked, present)
        for finding in judge.findings.values():
            self._name_fault(time, *finding)
        named = doubts.keys() & judge.findings.keys()
        return OrderedSet([_amended(scan, judge.dead, doubts, named) for scan in checked])

    @property
    def verdicts(self) -> dict[int, str]:
        return {n: ", ".join(words) for n, words in sorted(self._found.items()) if words}

    def report(self) -> None:
        self.unit.report()
        self._faults.report()

    def _checked(self, time: datetime, scan: Scan, sensors: Array) -> Scan:
        """`scan` without the readings that are wrong on their face. `sensors` have readings."""
        model, values = self._model, scan.readings[sensors]
        if len(placed := model.heard(scan)) < len(sensors):
            for sensor in np.setdiff1d(sensors, [*placed, *scan.ignored]).tolist():
                self._count(
                    "no position", sensor, time, "has no position, so its reading is ignored"
                )
        self.unit.add(values)
        wrong = self._limits.impossible(scan.tag, values, trust_unit=not self.unit.doubtful)
        blanks: set[int] = set()
        if wrong.any():
            blanks = set(sensors[wrong].tolist())
            for sensor, value in zip(sensors[wrong].tolist(), values[wrong].tolist(), strict=True):
                self._note_impossible(time, sensor, value)
            sensors, values = sensors[~wrong], values[~wrong]
        for sensor in sensors[~self._ever_heard[sensors]].tolist():
            self._ever_heard[sensor] = True
            if self._found.get(sensor, {}).pop("never heard", False):
                self._faults.withdraw("never heard", self._names[sensor])
        stuck, unproven = self._repeats.add(sensors, values)
        for sensor in stuck:
            fault = f"is stuck at {scan.readings[sensor]:g}, and is ignored until that changes"
            self._count("stuck", sensor, time, fault)
        return _amended(scan, blanks.union(stuck, unproven), {}, ())

    def _note_impossible(self, time: datetime, sensor: int, value: float) -> None:
        """One value over and over is a marker. Many, and no sound one, are a wrong offset."""
        first, values = self._impossible.setdefault(sensor, (time, Counter()))
        if len(values) < 3 or value in values:
            values[value] += 1
        if len(values) > 1 and not self._ever_heard[sensor]:
            self._faults.withdraw("impossible readings", self._names[sensor])
            fault = (
                f"read {' and '.join(f'{each:g}' for each in list(values)[:2])}. All its readings "
                "are far from the other sensors', and are ignored. Check its offset and unit"
            )
            self._count("wrong offset", sensor, first, fault, count=1 + (values.total() == 2))
        else:
            fault = (
                f"read an impossible {value:g}, which is ignored. If that means no reading, give "
                f"--missing {value:g}"
            )
            self._count("impossible readings", sensor, time, fault)

    def _name_fault(self, time: datetime, sensor: int, offset: float | None) -> None:
        if offset is None and self._ever_heard[sensor]:
            fault = "has fallen silent, though emitters are in its range. Its silence is ignored"
            self._count("fallen silent", sensor, time, fault, unit="")
        elif offset is None and sensor not in self._impossible:
            fault = (
                "has given no reading, though emitters are in its range. Check that it is on, and "
                "is spelt as in the sensors file"
            )
            self._count("never heard", sensor, time, fault, unit="")
        elif offset is not None:
            word = "high" if offset > 0 else "low"
            fault = (
                f"reads about {abs(offset):.0f} dB {word}er than the others imply, and is "
                "corrected while that lasts. Check its antenna, gain and position"
            )
            self._count(f"reads {word}", sensor, time, fault, unit="")

    def _count(
        self,
        kind: str,
        sensor: int,
        time: datetime,
        fault: str,
        unit: str = "reading",
        count: int = 1,
    ) -> None:
        if unit or kind not in self._found.get(sensor, ()):
            name = self._names[sensor]
            message = f"At {time:%Y-%m-%d %H:%M:%S}, sensor {quoted(name)} {fault}."
            self._faults.add(kind, message, unit, name, count)
            self._found.setdefault(sensor, {})[kind] = True


def _amended(
    scan: Scan, ignored: set[int], doubts: dict[int, tuple[float, float]], proven: Iterable[int]
) -> Scan:
    """`scan` without the `ignored` sensors, and with the `doubts`.

    An offset that is `proven` is taken from the reading. The doubt is then that it should not be.
    """
    if not (ignored or doubts):
        return scan
    changed: Any = copy.copy(scan)
    changed.ignored, doubted = sorted(ignored.union(scan.ignored)), dict(doubts)
    changed.state_vector = scan.state_vector.astype(float)
    changed.state_vector[changed.ignored] = np.nan
    for sensor in proven:
        offset, odds = doubts[sensor]
        changed.state_vector[sensor] -= offset
        doubted[sensor] = -offset, -odds
    changed.doubted = doubted or scan.doubted
    return changed
