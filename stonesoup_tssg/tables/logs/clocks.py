"""Checks each sensor's clock against the others', by when it starts, falls silent and stops.

The order of the rows plays no part, so these findings may drop readings.
"""

from collections.abc import Iterable

import numpy as np

from ..._arrays import Array
from ..._faults import listed
from ..times import DAY, SECOND, SET_CLOCK, ahead_or_behind, as_datetime
from .ledger import Ledger
from .rows import Rows, changes

_YEAR = 365 * DAY
#: A shift must be at least so long, and so many times the usual difference between sensors.
_LEAST_SHIFT, _STANDS_OUT = 20 * SECOND, 10


class _Era:
    """Each sensor's part in a stretch of readings that has no break of a year."""

    def __init__(self, sensors: int) -> None:
        self.readings = np.zeros(sensors, np.int64)
        self.first, self.last = np.full((2, sensors), np.nan)
        #: The most of the others' readings that it missed in one silence, the length of that
        #: silence, and the line that ended it.
        self.missed, self.silence, self.resumed = np.zeros((3, sensors))
        #: The number of its silences, and the sum of their logarithms.
        self._pauses, self._logs = np.zeros((2, sensors))
        #: The place of its last reading among all.
        self._rank = np.full(sensors, np.nan)

    def add(self, rows: Rows) -> None:
        """`rows` are the next in time."""
        order = np.argsort(rows.sensor, kind="stable")
        sensor, time, rank = rows.sensor[order], rows.time[order], self.readings.sum() + order
        opens = changes(sensor)
        silence = time - np.where(opens, self.last[sensor], np.roll(time, 1))
        missed = rank - np.where(opens, self._rank[sensor], np.roll(rank, 1))
        np.fmax.at(self.missed, sensor, missed)
        most = missed == self.missed[sensor]
        self.silence[sensor[most]] = silence[most]
        self.resumed[sensor[most]] = rows.line[order[most]]
        np.add.at(self._pauses, sensor[silence > 0], 1)
        np.add.at(self._logs, sensor[silence > 0], np.log(silence[silence > 0]))
        closes = np.roll(opens, -1)
        self.first[sensor[opens]] = np.fmin(self.first[sensor[opens]], time[opens])
        self.last[sensor[closes]], self._rank[sensor[closes]] = time[closes], rank[closes]
        self.readings += np.bincount(sensor, minlength=len(self.readings))

    def size(self) -> tuple[int, int]:
        return int(np.count_nonzero(self.readings)), self.readings.sum()

    def interval(self, sensor: int) -> float:
        """The usual time between a sensor's stamps, which a few long gaps hardly move."""
        return float(np.exp(self._logs[sensor] / max(self._pauses[sensor], 1)))

    def holds(self, times: Array) -> Array:
        return (times >= np.nanmin(self.first)) & (times <= np.nanmax(self.last))


class Clocks:
    """Judges all of a log's readings, which come in `batches` in the order of time."""

    def __init__(self, batches: Iterable[Rows], ledger: Ledger) -> None:
        self._ledger, self._wrong = ledger, list[_Era]()
        self._shifts = np.zeros(len(ledger.sensors))
        #: The sensors whose clocks are found wrong.
        self.suspects: set[int] = set()
        if not (eras := _eras(batches, len(ledger.sensors))):
            return
        dated = [era for era in eras if np.nanmax(era.last) >= SET_CLOCK]
        if 10 * sum(era.size()[1] for era in dated) < sum(era.size()[1] for era in eras):
            dated = eras
        self._main = main = max(dated, key=_Era.size)
        # Several sensors that agree on another year are another season.
        fewest = min(main.size()[0] / 2, 3)
        self._wrong = [era for era in eras if era not in dated or era.size()[0] < fewest]
        self._shifts = _shifts(main)
        counts = [self._shifts, *(era.readings for era in self._wrong)]
        self.suspects = set(np.flatnonzero(np.any(counts, axis=0)).tolist())
        if not self._shifts.any():
            self._question_halves(main)
            self._question_counters(main)
            self._question_jumps(main)

    def trusted(self, rows: Rows) -> Rows:
        """`rows` without those of wrong clocks, which are counted."""
        if not self.suspects:
            return rows
        misdated = np.any([np.zeros(rows.size), *(e.holds(rows.time) for e in self._wrong)], axis=0)
        wrong = misdated | (self._shifts[rows.sensor] != 0)
        for sensor in np.unique(rows.sensor[wrong]).tolist():
            own = np.flatnonzero(wrong & (rows.sensor == sensor))
            row = own[rows.line[own].argmin()]
            cause = f"is {ahead_or_behind(self._shifts[sensor])} the others"
            if misdated[row]:
                usual = as_datetime(np.nanmedian(self._main.first)).date()
                cause = f"reads {as_datetime(rows.time[row]).date()}, and others {usual}"
            message = (
                f"{self._ledger.clock_of(sensor)} {cause}. Its readings with such times were "
                "ignored; to use them, correct the times or track them alone."
            )
            self._ledger.add("clock", rows.line[row], message, "reading", sensor, len(own))
        return rows.at(~wrong)

    def _question_halves(self, era: _Era) -> None:
        """Where two parts of the sensors span as long a time, never the same, either may err."""
        heard = np.flatnonzero(era.readings > 1)
        heard = heard[np.argsort(era.first[heard])]
        first, reached = era.first[heard], np.maximum.accumulate(era.last[heard])
        if len(cuts := np.flatnonzero(first[1:] > reached[:-1] + _LEAST_SHIFT) + 1) != 1:
            return
        (cut,) = cuts
        shift, stops = first[cut] - first[0], reached[-1] - reached[cut - 1]
        if abs(stops - shift) <= (reached[cut - 1] - first[0]) / 4:
            late = listed([self._ledger.sensors[sensor] for sensor in sorted(heard[cut:])])
            message = (
                f"the clocks of {late} may be {ahead_or_behind(shift)} the others, as they share "
                "no time with them. Times are used as they stand."
            )
            self._ledger.add("clock", None, message)

    def _question_counters(self, era: _Era) -> None:
        """Counters that were started apart span about as long a time each, but not the same."""
        heard = np.flatnonzero(era.readings >= _STANDS_OUT).tolist()
        if len(heard) < 4 or np.nanmax(era.last) >= SET_CLOCK:
            return
        first, last = era.first[heard], era.last[heard]
        starts, stops, lengths = (
            np.median(abs(t - np.median(t))) for t in (first, last, last - first)
        )
        if min(starts, stops) > max(3 * lengths, np.median([era.interval(n) for n in heard]) / 2):
            message = (
                "the times have no date, and the sensors start and stop at unlike times. "
                "If each counts from its own start, give times from one clock."
            )
            self._ledger.add("clock", None, message)

    def _question_jumps(self, era: _Era) -> None:
        """A clock that jumps forward leaves a silence, and outlasts the others by just as long."""
        heard = np.flatnonzero(era.readings)
        heard = heard[np.argsort(-era.last[heard])]
        for n, sensor in enumerate(heard[:2].tolist()):
            ends = era.last[heard[n + 1 : n + 4]]
            if len(ends) < 2 or era.readings[sensor] < _STANDS_OUT:
                break
            end, silence = np.median(ends), era.silence[sensor]
            lead, scatter = era.last[sensor] - end, max(era.interval(sensor), end - ends[-1])
            marked = lead > max(_STANDS_OUT * scatter, _LEAST_SHIFT)
            unshared = era.missed[sensor] > 5 * era.readings.sum() / era.readings[sensor]
            if marked and unshared and abs(silence - lead) <= 4 * scatter:
                self.suspects.add(sensor)
                message = (
                    f"{self._ledger.clock_of(sensor)} seems to jump to {ahead_or_behind(lead)} the "
                    "others: it is silent for that long, and ends that much later. Times are used "
                    "as they stand, so correct any that are wrong."
                )
                self._ledger.add("clock", era.resumed[sensor], message, sensor=sensor)


def _eras(batches: Iterable[Rows], sensors: int) -> list[_Era]:
    eras, latest = [], -np.inf
    for rows in map(Rows.heard, batches):
        breaks = np.diff(rows.time, prepend=latest) > _YEAR
        for part in np.split(np.arange(rows.size), np.flatnonzero(breaks)):
            if part.size:
                eras += [_Era(sensors)] if breaks[part[0]] else []
                eras[-1].add(rows.at(part))
                latest = rows.time[part[-1]]
    return eras


def _shifts(era: _Era) -> Array:
    """How far each sensor both starts and stops from when most do; 0 if that is not marked."""
    shifts, heard = np.zeros(len(era.readings)), np.flatnonzero(era.readings)
    if len(heard) < 3:
        return shifts
    first, last = era.first[heard], era.last[heard]
    starts, stops = first - np.median(first), last - np.median(last)
    length = np.median(last - first)
    usual = np.median(np.maximum(abs(starts), abs(stops)))
    usual += length / max(np.median(era.readings[heard]) - 1, 1) / _STANDS_OUT
    shift, stretch = (starts + stops) / 2, abs(stops - starts)
    marked = abs(shift) > max(_STANDS_OUT * usual, _LEAST_SHIFT)
    whole = (stretch <= abs(shift) / 4) & (stretch <= length / 2 + SECOND)
    # Sensors along a route also start and stop later, but none far beyond all the others.
    sound = ~(marked & whole)
    beyond = np.maximum(
        first[sound].min(initial=np.inf) - first, last - last[sound].max(initial=-np.inf)
    )
    shifts[heard] = np.where(~sound & (beyond > abs(shift) / 2), shift, 0)
    return shifts
